/* Interpolation at Lobatto nodes, and Dekker's secant method with Brent's safeguard. */
#include "events/cell.h"

enum { TAIL_TERMS = 4, MAX_ITERATIONS = 400 };

/* The error over the sum of the last terms. It is large enough for a kink or a jump. */
#define TAIL_FACTOR 4.0

/* The error over the largest miss at a probe, which may see only a sixth of a pulse's height. The
 * second factor is for an oscillation that is seen away from its crest. */
#define MISS_FACTOR 8.0
#define PHASE_FACTOR 6.0

/* A miss that is far larger than usual is a feature of unknown height. The probe may be on its
 * flank, or at a time when its oscillation passes through zero. */
#define STANDS_OUT 16.0
#define UNSEEN_FACTOR 1e4

/* Probes are off an even grid by up to this share of its spacing, so no oscillation keeps step. */
#define JITTER 0.06

/* The relative error of a polynomial that fits to rounding. */
#define EXACT (256 * DBL_EPSILON)

/* Bounds the distance between two nodes, as a share of the cell, times their number. */
#define WIDEST_GAP 1.7

uavf_dd uavf_cell_time(const uavf_cell *cell, double x) {
    return x < 0 ? uavf_time_after(cell->from, cell->length * (x + 1) / 2)
                 : uavf_time_after(cell->to, cell->length * (x - 1) / 2);
}

uavf_reading uavf_cell_mark(const uavf_cell *cell, size_t j) {
    if (j == cell->fit.marks) {
        return uavf_cell_node(cell, cell->fit.n - 1);
    }
    return (uavf_reading){uavf_cell_time(cell, cell->fit.mark[j].x), cell->fit.mark[j].value};
}

uavf_status uavf_cell_sample(uavf_cell *cell, const uavf_lobatto *basis, const uavf_curve *curve,
                             uavf_dd from, uavf_dd to) {
    const size_t n = cell->fit.n = basis->n;
    cell->from = from;
    cell->to = to;
    cell->length = uavf_time_between(from, to);
    for (size_t j = 0; j < n; j++) {
        cell->t[j] = uavf_cell_time(cell, basis->node[j]);
        cell->fit.series[j] = 0;
    }
    UAVF_TRY(curve->read(curve->context, n, cell->t, cell->value));
    cell->low = cell->high = cell->value[0];
    for (size_t j = 0; j < n; j++) {
        cell->low = uavf_min(cell->value[j], cell->low);
        cell->high = uavf_max(cell->value[j], cell->high);
        for (size_t q = 0; q < n; q++) {
            cell->fit.series[q] += cell->value[j] * basis->to_legendre[j * n + q];
        }
    }
    double tail = DBL_EPSILON * uavf_cell_size(cell);
    for (size_t q = n - TAIL_TERMS; q < n; q++) {
        tail += fabs(cell->fit.series[q]);
    }
    cell->fit.error = cell->tail = TAIL_FACTOR * tail;
    return UAVF_OK;
}

bool uavf_cell_end_is_in_doubt(const uavf_cell *cell, size_t end) {
    return cell->fit.error > EXACT * uavf_cell_size(cell) &&
           fabs(cell->value[end * (cell->fit.n - 1)]) <= cell->fit.error;
}

bool uavf_cell_is_as_fine_as(const uavf_cell *cell, double probes) {
    return probes * WIDEST_GAP <= (double)cell->fit.n;
}

uavf_status uavf_cell_probe(const uavf_cell *cell, const uavf_curve *curve, double share,
                            size_t count, uavf_probing *found) {
    uavf_dd t[UAVF_MAX_PROBES];
    double x[UAVF_MAX_PROBES], value[UAVF_MAX_PROBES];
    count = uavf_larger(uavf_smaller(count, UAVF_MAX_PROBES), 2);
    for (size_t j = 0; j < count; j++) {
        const double place = (double)(count - j) - 0.5 + JITTER * (uavf_golden_share(j * j) - 0.5);
        const double behind = share * place / (double)count;
        t[j] = uavf_time_after(cell->to, -behind * cell->length);
        x[j] = 1 - 2 * behind;
    }
    UAVF_TRY(curve->read(curve->context, count, t, value));
    const double slope = (value[count - 1] - value[0]) / (x[count - 1] - x[0]);
    *found = (uavf_probing){0, 0};
    for (size_t j = 0; j < count; j++) {
        found->miss =
            uavf_worse(found->miss, fabs(value[j] - uavf_isolation_value(&cell->fit, x[j])));
        found->ripple =
            uavf_worse(found->ripple, fabs(value[j] - value[0] - slope * (x[j] - x[0])));
    }
    return UAVF_OK;
}

double uavf_error_between_probes(double miss, double usual, bool may_oscillate) {
    if (miss > STANDS_OUT * usual) {
        return miss * UNSEEN_FACTOR;
    }
    return miss * MISS_FACTOR * (may_oscillate ? PHASE_FACTOR : 1);
}

typedef struct {
    uavf_crossing *crossing;
    const uavf_curve *curve;
    uavf_reading best; /* an end of the interval, from which the secant goes */
    double slope;
    bool is_simple;
} closing;

static bool is_inside(const uavf_crossing *crossing, uavf_dd t) {
    const double first = uavf_time_between(crossing->before.t, t);
    const double second = uavf_time_between(t, crossing->after.t);
    return (first > 0 && second > 0) || (first < 0 && second < 0);
}

static uavf_status narrow(closing *self, uavf_dd t) {
    uavf_crossing *crossing = self->crossing;
    t = crossing->is_rounded && is_inside(crossing, uavf_dd_of(t.hi)) ? uavf_dd_of(t.hi) : t;
    uavf_reading trial = {t, 0};
    UAVF_TRY(self->curve->read(self->curve->context, 1, &t, &trial.value));
    const bool is_before = uavf_side_of(trial.value, crossing->band) ==
                           uavf_side_of(crossing->before.value, crossing->band);
    const uavf_reading other = is_before ? crossing->after : crossing->before;
    *(is_before ? &crossing->before : &crossing->after) = trial;
    self->slope = (trial.value - self->best.value) / uavf_time_between(self->best.t, t);
    self->best = fabs(other.value) < fabs(trial.value) && !self->is_simple ? other : trial;
    return UAVF_OK;
}

static uavf_status close_in(closing *self) {
    uavf_crossing *crossing = self->crossing;
    const bool has_secant = uavf_side_of(crossing->before.value, crossing->band) != 0;
    double steps[2] = {INFINITY, INFINITY}; /* the last two */
    for (size_t j = 0; j < MAX_ITERATIONS; j++) {
        const double width = uavf_time_between(crossing->before.t, crossing->after.t);
        if (fabs(width) <= crossing->resolution) {
            break;
        }
        const uavf_dd middle = uavf_time_after(crossing->before.t, width / 2);
        double step = -self->best.value / self->slope;
        if (fabs(step) <= crossing->resolution && self->is_simple) {
            const uavf_dd root = uavf_time_after(self->best.t, step);
            crossing->before = (uavf_reading){is_inside(crossing, root) ? root : self->best.t, 0};
            crossing->after = crossing->before;
            break;
        }
        if (fabs(step) < crossing->resolution / 2) {
            step = copysign(crossing->resolution / 2, uavf_time_between(self->best.t, middle));
        }
        const uavf_dd secant = uavf_time_after(self->best.t, step);
        const bool is_good =
            has_secant && fabs(step) < steps[j % 2] / 2 && is_inside(crossing, secant);
        steps[j % 2] = is_good ? fabs(step) : fabs(width) / 2;
        UAVF_TRY(narrow(self, is_good ? secant : middle));
    }
    return UAVF_OK;
}

uavf_status uavf_crossing_close(uavf_crossing *crossing, const uavf_curve *curve) {
    const uavf_reading before = crossing->before, after = crossing->after;
    closing self = {crossing, curve, fabs(after.value) < fabs(before.value) ? after : before,
                    (after.value - before.value) / uavf_time_between(before.t, after.t), false};
    return close_in(&self);
}

uavf_status uavf_crossing_close_on_root(uavf_crossing *crossing, const uavf_curve *curve,
                                        const uavf_cell *cell) {
    const double low = 2 * uavf_time_between(cell->from, crossing->before.t) / cell->length - 1;
    const double high = 2 * uavf_time_between(cell->from, crossing->after.t) / cell->length - 1;
    double slope = 0;
    const uavf_dd guess = uavf_cell_time(cell, uavf_isolation_root(&cell->fit, low, high, &slope));
    if (!is_inside(crossing, guess)) {
        return uavf_crossing_close(crossing, curve);
    }
    closing self = {crossing, curve, crossing->before, 0, true};
    UAVF_TRY(narrow(&self, guess));
    self.slope = 2 * slope / cell->length;
    return close_in(&self);
}
