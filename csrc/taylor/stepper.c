/* The state is summed with compensation. The time needs none: a step ends at a double, and its
 * length is the difference of its ends. */
#include "taylor/stepper.h"

#include <string.h>

#include "numerics/ddouble.h"

/* Where the period of an orbit depends on its energy, the errors of n steps add up as n squared. So
 * each may take 1 / (FEW_STEPS + n^2 / SQUARES_ALLOWED) of the tolerance, with n foreseen from the
 * pace so far. That costs little, as the work grows only with the logarithm of the error. */
#define FEW_STEPS 16.0
#define SQUARES_ALLOWED 64.0

/* The order is chosen anew after so many steps, as the share may have changed. */
enum { ORDER_REVIEW = 64 };

/* The cheapest order for a relative error e is this multiple of -log(e), plus a few for the work on
 * each step that does not depend on the order. */
#define ORDER_PER_LOG 0.6
#define ORDER_BASE 3.0
enum { LEAST_ORDER = 8 };

/* No step is asked for less than this share of a component's size. */
#define LEAST_ERROR (DBL_EPSILON / 8)

/* A component's size includes this share of its change, so that it does not vanish with its value.
 */
#define CHANGE_IN_SIZE 0.25

/* The most by which a step may be longer than the last. */
#define MOST_GROWTH 8.0

/* The first unit is a guess, and is cut by this factor while the coefficients overflow. Any later
 * overflow is that of a value inside f, which short steps would only put off. */
#define OVERFLOW_CUT 1e-10

/* The defect times the length may be this share of the tolerance. A sound step has far less, and a
 * jump at its very end does no more harm than that. */
#define MOST_DEFECT 0.25

/* Roundings of a component that the defect may hold besides. */
#define DEFECT_ROUNDINGS 64.0

/* A step whose defect is too large is cut to this share. The series are of no use once the cuts
 * outnumber the steps by so many, as when the solution rests on a root. */
#define CUT 0.4
enum { MOST_CUTS = 4 };

uavf_status uavf_stepper_init(uavf_stepper *self, const uavf_task *task, const uavf_tape *tape,
                              bool is_complex) {
    *self = (uavf_stepper){.task = task, .is_complex = is_complex};
    UAVF_TRY(uavf_taylor_series_init(&self->series, tape, task->kernels, false));
    UAVF_TRY(uavf_switches_init(&self->switches, &self->series));
    return UAVF_VECTORS(task->pool, task->rows, &self->y, &self->lost, &self->next,
                        &self->next_lost, &self->slope, &self->allowed);
}

/* The two parts of a complex component share the larger of their sizes. */
static double size_of(const uavf_stepper *self, size_t i, const double *y, const double *f,
                      double h) {
    const size_t other = self->is_complex ? i ^ 1U : i;
    return uavf_max(fabs(y[i]), fabs(y[other])) +
           CHANGE_IN_SIZE * fabs(h) * uavf_max(fabs(f[i]), fabs(f[other]));
}

int uavf_taylor_order(double precision) {
    const double order = ORDER_BASE - ORDER_PER_LOG * log(uavf_max(precision, LEAST_ERROR));
    return (int)uavf_clamp(order, LEAST_ORDER, UAVF_TAYLOR_ORDER);
}

static void choose_order(uavf_stepper *self) {
    self->order =
        uavf_taylor_order(self->share * uavf_tolerance_precision(&self->task->tolerance, self->y));
}

/* f at t, on the side of any breakpoint that lies toward `inside`. */
static void start_at(const uavf_stepper *self, double t, double inside, const double *y) {
    const uavf_dd time = uavf_dd_of(uavf_span_inside(&self->task->span, t, inside));
    uavf_taylor_series_start(&self->series, &time, y);
}

/* The first unit is the time in which f would change y by its own size. */
void uavf_stepper_restart(uavf_stepper *self, double t, const double *y) {
    const uavf_task *task = self->task;
    const double rest = task->span.end - t;
    double size = 0, rate = 0;
    memcpy(self->y, y, task->rows * sizeof(double));
    memset(self->lost, 0, task->rows * sizeof(double));
    self->t = t;
    start_at(self, t, task->span.end, y);
    for (size_t i = 0; i < task->rows; i++) {
        const double scale = task->tolerance.atol[i] + DBL_MIN;
        size = uavf_max(fabs(y[i]) / scale, size);
        rate = uavf_max(fabs(self->series.f[i]) / scale, rate);
    }
    const double time = size / rate;
    self->unit = copysign(time > 0 ? uavf_min(time, fabs(rest)) : fabs(rest), rest);
    self->order = self->cuts = 0;
}

/* The larger of the last two terms, in units of the error allowed. */
static double last_terms(const uavf_stepper *self) {
    const uavf_tolerance *tolerance = &self->task->tolerance;
    const double *c = uavf_taylor_series_of_y(&self->series) + self->order;
    double largest = 0;
    for (size_t i = 0; i < self->task->rows; i++, c += UAVF_TAYLOR_TERMS) {
        const double size = size_of(self, i, self->y, self->series.f, self->unit);
        const double allowed = uavf_max(self->share * (tolerance->atol[i] + tolerance->rtol * size),
                                        LEAST_ERROR * size + DBL_MIN);
        largest =
            uavf_worse(largest, uavf_worse(fabs(c[0]), UAVF_TERM_RATIO * fabs(c[-1])) / allowed);
    }
    return largest;
}

bool uavf_stepper_expand(uavf_stepper *self) {
    const uavf_span *span = &self->task->span;
    const double covered = (self->t - span->start + self->unit) / (span->end - span->start);
    const double steps = (double)(self->steps + 1) / covered;
    self->share = 1 / (FEW_STEPS + steps * steps / SQUARES_ALLOWED);
    const bool is_first = self->order == 0;
    if (is_first || self->steps % ORDER_REVIEW == 0) {
        choose_order(self);
    }
    do {
        uavf_taylor_series_expand(&self->series, self->order, &self->unit);
        const double last = last_terms(self);
        if (isfinite(last)) {
            const double s = uavf_min(pow(last, -1.0 / self->order), MOST_GROWTH);
            self->ideal =
                fabs(self->unit) * uavf_switches_reach(&self->switches, 0, self->order, s);
            self->branch = uavf_switches_branch(&self->switches, 0);
            return true;
        }
        self->unit *= OVERFLOW_CUT;
    } while (is_first && self->t + self->unit != self->t && isnormal(self->unit));
    return false;
}

void uavf_stepper_values(const uavf_stepper *self, size_t count, const double *restrict s,
                         double *restrict y, double *restrict slope) {
    const double *c = uavf_taylor_series_of_y(&self->series);
    for (size_t i = 0; i < self->task->rows;
         i++, c += UAVF_TAYLOR_TERMS, y += count, slope += count) {
        for (size_t j = 0; j < count; j++) {
            y[j] = c[self->order];
            slope[j] = 0;
        }
        for (int k = self->order - 1; k >= 0; k--) {
            const double term = k > 0 ? c[k] : self->y[i];
            for (size_t j = 0; j < count; j++) {
                slope[j] = slope[j] * s[j] + y[j];
                y[j] = y[j] * s[j] + term;
            }
        }
    }
}

/* Sets the state at b, and returns whether f is on the same branch there, with a small defect. */
static bool try_end(uavf_stepper *self, double b) {
    const uavf_tolerance *tolerance = &self->task->tolerance;
    const double h = b - self->t, s = h / self->unit, *f = self->series.f;
    self->series.kernels->sum(self->task->rows, self->order, uavf_taylor_series_of_y(&self->series),
                              &s, self->next, self->slope);
    for (size_t i = 0; i < self->task->rows; i++) {
        const uavf_dd sum = uavf_dd_sum(self->y[i], self->next[i] + self->lost[i]);
        self->next[i] = sum.hi;
        self->next_lost[i] = sum.lo;
    }
    start_at(self, b, self->t, self->next);
    bool passes = uavf_switches_branch(&self->switches, 0) == self->branch;
    self->b = b;
    self->defect = 0;
    for (size_t i = 0; i < self->task->rows; i++) {
        const double size = size_of(self, i, self->next, f, h);
        const double defect = fabs(s * self->slope[i] - h * f[i]);
        const double allowed = tolerance->atol[i] + tolerance->rtol * size + DBL_MIN;
        const double rounding = DBL_EPSILON * (size + fabs(self->y[i]));
        passes = passes && defect <= MOST_DEFECT * allowed + DEFECT_ROUNDINGS * rounding &&
                 size <= DBL_MAX;
        self->defect = uavf_max(self->defect, defect / allowed);
        self->allowed[i] = allowed + DEFECT_ROUNDINGS * rounding;
    }
    return passes;
}

bool uavf_stepper_end_at(uavf_stepper *self, double b) {
    for (; self->cuts <= MOST_CUTS && b != self->t; self->cuts++) {
        if (try_end(self, b)) {
            return true;
        }
        self->ideal = CUT * fabs(b - self->t);
        b = self->t + copysign(self->ideal, self->unit);
    }
    return false;
}

void uavf_stepper_accept(uavf_stepper *self) {
    const uavf_span *span = &self->task->span;
    UAVF_SWAP(double *, self->y, self->next);
    UAVF_SWAP(double *, self->lost, self->next_lost);
    self->t = self->b;
    self->unit = copysign(uavf_min(self->ideal, fabs(span->end - span->start)), self->unit);
    self->steps++;
    self->cuts -= self->cuts > 0;
    if (uavf_span_inside(span, self->t, span->end) != self->t) {
        start_at(self, self->t, span->end, self->y);
    }
}
