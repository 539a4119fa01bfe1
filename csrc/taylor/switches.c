/* A polynomial has no root where its first term outweighs the others, and is monotonic where that
 * holds of its derivative. */
#include "taylor/switches.h"

#include "numerics/scalar.h"

enum { MOST_HALVINGS = 64 };

/* The argument of a function that saturates may change by half its size, and by this much more. The
 * series itself shows any larger change that matters. */
#define FREE_CHANGE 8.0

uavf_status uavf_switches_init(uavf_switches *self, const uavf_taylor_series *series) {
    const uavf_tape *tape = series->tape;
    const uavf_recurrence *steps = uavf_tape_steps(tape);
    size_t count = 0;
    for (size_t j = 0; j < tape->steps; j++) {
        count += steps[j].switches != UAVF_NEVER;
    }
    *self = (uavf_switches){series, uavf_pool_take(tape->pool, count + 1, sizeof *steps), 0};
    for (size_t j = 0; self->step && j < tape->steps; j++) {
        if (steps[j].switches != UAVF_NEVER) {
            self->step[self->count++] = steps[j];
        }
    }
    return self->step ? UAVF_OK : UAVF_NO_MEMORY;
}

/* The terms of one trajectory's rows. */
typedef struct {
    const double *first;
    size_t lanes;
} terms;

static double term(terms rows, uavf_row row, int k) {
    return rows.first[(row + (size_t)k) * rows.lanes];
}

static double branch_of(const uavf_tape *tape, terms rows, const uavf_recurrence *step) {
    if (step->rule == UAVF_RULE_INTERPOLATE) {
        return (double)uavf_rank(tape->listing->weight + step->index, step->size,
                                 term(rows, step->a, 0));
    }
    if (step->switches == UAVF_AT_MULTIPLES) {
        return round((term(rows, step->a, 0) - term(rows, step->r, 0)) / term(rows, step->b, 0));
    }
    const bool has_branches =
        step->switches != UAVF_AT_OWN_ZERO && step->switches != UAVF_SATURATES;
    return has_branches ? term(rows, step->r, 0) : 0;
}

double uavf_switches_branch(const uavf_switches *self, size_t lane) {
    const terms rows = {self->series->rows + lane, self->series->lanes};
    double sum = 0;
    for (size_t j = 0; j < self->count; j++) { /* the weights keep two flips from cancelling */
        sum += branch_of(self->series->tape, rows, self->step + j) / (UAVF_PI + (double)j);
    }
    return sum;
}

static bool flips_one_way(terms rows, const uavf_recurrence *step, int order, double s) {
    const uavf_row a = step->switches == UAVF_AT_OWN_ZERO ? step->r : step->a;
    const uavf_row b = step->switches == UAVF_AT_EQUALITY ? step->b : UAVF_ROW_ZERO;
    double change = 0, change_of_slope = 0;
    for (int k = order - 1; k > 1; k--) {
        const double size = fabs(term(rows, a, k) - term(rows, b, k));
        change = (change + size) * s;
        change_of_slope = (change_of_slope + k * size) * s;
    }
    const double gap = fabs(term(rows, a, 0) - term(rows, b, 0));
    const double slope = fabs(term(rows, a, 1) - term(rows, b, 1));
    if (step->switches == UAVF_SATURATES) {
        return (change + slope) * s <= gap / 2 + FREE_CHANGE;
    }
    return change_of_slope <= slope ||
           (step->switches < UAVF_AT_LEVELS && (change + slope) * s < gap);
}

double uavf_switches_reach(const uavf_switches *self, size_t lane, int order, double s) {
    const terms rows = {self->series->rows + lane, self->series->lanes};
    int halvings = 0;
    for (size_t j = 0; j < self->count; j++) {
        while (!flips_one_way(rows, self->step + j, order, s)) {
            if (++halvings > MOST_HALVINGS) {
                return 0;
            }
            s /= 2;
        }
    }
    return s;
}
