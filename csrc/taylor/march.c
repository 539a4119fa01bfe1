/* A step sees f only at its two ends, so it is shown to the search for pulses like any other. */
#include "taylor/march.h"

#include <assert.h>
#include <string.h>

#include "output/state_piece.h"
#include "taylor/translate.h"

enum { BATCH = UAVF_LEAST_BATCH };

/* f itself is called at every so many steps. That checks the tape against it, and gives a record
 * the points at which it is checked against the Python function. */
enum { CHECK_EVERY = 64 };

/* For the samples that the search for pulses may spend, so many steps count as one node. */
enum { STEPS_A_NODE = 8 };

/* The rounding errors of a step are about this share of its defect. */
#define ROUNDING_IN_DEFECT 0.25

/* A step of fewer roundings of t than this is left to the panels, which diagnose it. */
#define SHORTEST 64.0

/* A misfit of up to this many roundings of f is none. */
#define ROUNDINGS 64.0

/* f rounds the phase of a carrier, which the series does not. That is like so many roundings of t.
 */
#define CARRIER_ROUNDINGS 8.0

uavf_status uavf_taylor_march_init(uavf_taylor_march *self, const uavf_problem *problem,
                                   const double *y0, const uavf_observer *observer,
                                   uavf_losses *losses, bool *is_possible) {
    const uavf_task *task = &problem->task;
    const uavf_system *system = problem->system;
    *self = (uavf_taylor_march){
        .problem = problem, .observer = observer, .losses = losses, .origin = y0};
    UAVF_TRY(uavf_translate(&system->field, task->rows, task->pool, &self->tape, is_possible));
    if (!*is_possible) {
        return UAVF_OK;
    }
    UAVF_TRY(UAVF_VECTORS(task->pool, task->rows, &self->start_slope));
    return uavf_stepper_init(&self->stepper, task, &self->tape, system->rotation.is_complex);
}

/* Room for the states, the slopes and the values of f (rows, count) at some probes, and their
 * times. */
static uavf_status reserve_probes(uavf_taylor_march *self, size_t count) {
    const uavf_task *task = &self->problem->task;
    return uavf_pool_reserve(task->pool, &self->probes, (3 * task->rows + 1) * count, 0);
}

/* What the step's own error, and the rounding of a carrier's phase in f, make of the slope of row
 * i. */
static double usual_misfit(const uavf_taylor_march *self, size_t i) {
    const uavf_stepper *stepper = &self->stepper;
    const double h = fabs(stepper->b - stepper->t);
    const double rate =
        fabs(stepper->y[i]) / h + fabs(self->start_slope[i]) + fabs(stepper->series.f[i]);
    const double noise =
        stepper->series.has_carrier ? CARRIER_ROUNDINGS * DBL_EPSILON * fabs(stepper->t) * rate : 0;
    return (2 * stepper->defect * stepper->allowed[i] + noise) / h;
}

/* How far f is from the slope of the polynomial, as a share of what would spoil the step. */
static uavf_status sample_misfit(void *context, size_t count, const double *t,
                                 const double **misfit) {
    uavf_taylor_march *self = context;
    const uavf_stepper *stepper = &self->stepper;
    const size_t rows = self->problem->task.rows;
    UAVF_TRY(reserve_probes(self, count));
    double *y = self->probes.data, *slope = y + rows * count, *f = slope + rows * count;
    double *s = f + rows * count;
    for (size_t j = 0; j < count; j++) {
        s[j] = (t[j] - stepper->t) / stepper->unit;
    }
    uavf_stepper_values(stepper, count, s, y, slope);
    UAVF_TRY(uavf_system_field(self->problem->system, count, t, y, f));
    for (size_t i = 0; i < rows; i++) {
        const double weight = fabs(stepper->b - stepper->t) / 2 / stepper->allowed[i];
        const double usual = usual_misfit(self, i);
        for (size_t at = i * count; at < (i + 1) * count; at++) {
            const double miss = fabs(f[at] - slope[at] / stepper->unit);
            f[at] = miss <= ROUNDINGS * DBL_EPSILON * fabs(f[at]) + usual ? 0 : miss * weight;
        }
    }
    *misfit = f;
    return UAVF_OK;
}

/* The rate of row i if it moves steadily on this step, and else zero. */
static double steady_rate(const uavf_taylor_march *self, size_t i) {
    const bool is_steady = uavf_is_steady(self->start_slope[i], self->stepper.series.f[i]);
    return is_steady && uavf_system_may_be_clock(self->problem->system, i) ? self->start_slope[i]
                                                                           : 0;
}

static uavf_status sample_values(void *context, size_t count, const double *t,
                                 const double **values) {
    uavf_taylor_march *self = context;
    const uavf_stepper *stepper = &self->stepper;
    const size_t rows = self->problem->task.rows;
    UAVF_TRY(reserve_probes(self, count));
    double *y = self->probes.data, *f = y + rows * count;
    for (size_t i = 0; i < rows; i++) {
        const uavf_clock clock = {self->origin[i], stepper->y[i], steady_rate(self, i), stepper->t,
                                  stepper->b};
        uavf_clock_read(clock, &self->problem->task.span, count, t, y + i * count);
    }
    UAVF_TRY(uavf_system_field(self->problem->system, count, t, y, f));
    for (size_t at = 0; at < rows * count; at++) {
        f[at] /= stepper->allowed[at / count];
    }
    *values = f;
    return UAVF_OK;
}

static uavf_status search_for_pulses(uavf_taylor_march *self, uavf_finding *finding) {
    const uavf_task *task = &self->problem->task;
    const uavf_stepper *stepper = &self->stepper;
    const double h = stepper->b - stepper->t;
    bool changes = !self->problem->system->field.autonomous, is_idle = true;
    for (size_t i = 0; i < task->rows; i++) {
        changes = changes || steady_rate(self, i) != 0;
        is_idle = is_idle &&
                  fabs(h * (stepper->series.f[i] - self->start_slope[i])) <= stepper->allowed[i];
    }
    const uavf_candidate step = {
        .span = &task->span,
        .a = stepper->t,
        .b = stepper->b,
        .nodes = stepper->steps % STEPS_A_NODE == 0,
        .gap = fabs(h),
        .probes = uavf_routine_probes(&task->span, h, is_idle),
        .misfit = {sample_misfit, self, task->rows, BATCH},
        .paths = 1,
        .values = {sample_values, self, changes ? task->rows : 0, BATCH},
    };
    return uavf_pulses_search(task->pulses, &step, finding);
}

static uavf_status agrees_with_f(uavf_taylor_march *self, bool *agrees) {
    const uavf_stepper *stepper = &self->stepper;
    const uavf_task *task = &self->problem->task;
    const double t = uavf_span_inside(&task->span, stepper->b, stepper->t), *misfit = NULL;
    UAVF_TRY(sample_misfit(self, 1, &t, &misfit));
    *agrees = task->kernels->peak(task->rows, misfit) <= 1;
    return UAVF_OK;
}

/* Finds the end of the next step, unless there is none to be `found`. */
static uavf_status find_step(uavf_taylor_march *self, bool *found) {
    const uavf_task *task = &self->problem->task;
    uavf_stepper *stepper = &self->stepper;
    const double t = stepper->t, stop = uavf_span_next_break(&task->span, t, self->to);
    memcpy(self->start_slope, stepper->series.f, task->rows * sizeof(double));
    self->problem->system->nfev++;
    *found = uavf_stepper_expand(stepper);
    const double h = uavf_min(stepper->ideal, task->max_step);
    *found = *found && h > SHORTEST * DBL_EPSILON * fabs(t);
    uavf_finding finding = {.t = h >= fabs(stop - t) ? stop : t + copysign(h, stop - t)};
    do { /* a pulse that is found becomes the end of the step, where the defect sees it */
        *found = *found && finding.t != stepper->b && uavf_stepper_end_at(stepper, finding.t);
        if (*found && !self->problem->system->field.low_degree) {
            UAVF_TRY(search_for_pulses(self, &finding));
            stepper->ideal = finding.error != 0 ? fabs(finding.t - t) : stepper->ideal;
        }
    } while (*found && finding.error != 0);
    const bool is_checked = stepper->steps % CHECK_EVERY == 0 || stepper->b == task->span.end;
    return *found && is_checked ? agrees_with_f(self, found) : UAVF_OK;
}

/* Row k holds the Legendre series of s^k on [0, 1]. */
static uavf_status make_conversion(uavf_taylor_march *self) {
    enum { N = UAVF_TAYLOR_TERMS };
    UAVF_TRY(UAVF_VECTORS(self->problem->task.pool, (size_t)N * N, &self->to_legendre));
    for (int k = 0; k < N; k++) {
        double term = 1.0 / (k + 1);
        for (int q = 0; q <= k; q++) {
            self->to_legendre[k * N + q] = (2 * q + 1) * term;
            term *= (double)(k - q) / (k + q + 2);
        }
    }
    return UAVF_OK;
}

static uavf_status fill_piece(uavf_taylor_march *self, uavf_piece *piece) {
    const uavf_stepper *stepper = &self->stepper;
    const uavf_task *task = &self->problem->task;
    const size_t n = piece->n;
    const double s = (piece->b - piece->a) / stepper->unit,
                 *c = uavf_taylor_series_of_y(&stepper->series);
    UAVF_TRY(self->to_legendre ? UAVF_OK : make_conversion(self));
    UAVF_TRY(uavf_pool_reserve(task->pool, &self->coefficients, task->rows * n, 0));
    double *series = self->coefficients.data;
    piece->coefficient = series;
    for (size_t i = 0; i < task->rows; i++, c += UAVF_TAYLOR_TERMS, series += n) {
        double power = 1;
        memset(series, 0, n * sizeof(double));
        for (size_t k = 1; k < n; k++) {
            power *= s;
            for (size_t q = 0; q <= k; q++) {
                series[q] += power * c[k] * self->to_legendre[k * UAVF_TAYLOR_TERMS + q];
            }
        }
        series[0] += stepper->y[i];
    }
    return UAVF_OK;
}

static uavf_status keep(uavf_taylor_march *self) {
    const uavf_task *task = &self->problem->task;
    const uavf_observer *observer = self->observer;
    uavf_stepper *stepper = &self->stepper;
    uavf_step step = {.piece = {&uavf_state_piece, NULL, task->rows, stepper->t, stepper->b,
                                .n = (size_t)stepper->order + 1}};
    assert((stepper->b - stepper->t) * stepper->unit >= 0 && stepper->b != stepper->t);
    if (observer->reads(observer->context, stepper->t, stepper->b)) {
        UAVF_TRY(fill_piece(self, &step.piece));
    }
    if (!self->problem->system->field.low_degree) {
        uavf_pulses_accept(task->pulses, &task->span, stepper->t, stepper->b, stepper->ideal);
    }
    const double lost = ROUNDING_IN_DEFECT * stepper->defect, before = self->losses->round_off;
    self->losses->round_off = sqrt(before * before + lost * lost);
    self->losses->truncation += stepper->defect / stepper->order;
    uavf_stepper_accept(stepper);
    step.end.x = stepper->y;
    return observer->observe(observer->context, &step);
}

uavf_status uavf_taylor_march_run(uavf_taylor_march *self, double to, const double *y) {
    const uavf_task *task = &self->problem->task;
    uavf_stepper *stepper = &self->stepper;
    uavf_stepper_restart(stepper, task->monitor->t, y);
    self->to = to;
    while (stepper->t != to) {
        bool found = false;
        if (task->monitor->steps >= task->max_steps) {
            return UAVF_MAX_STEPS;
        }
        UAVF_TRY(uavf_monitor_poll(task->monitor));
        stepper->b = stepper->t;
        UAVF_TRY(find_step(self, &found));
        if (!found) {
            break;
        }
        UAVF_TRY(keep(self));
    }
    return UAVF_OK;
}
