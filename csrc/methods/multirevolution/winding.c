/* The offsets are double-doubles, so that wrapping loses nothing. */
#include "methods/multirevolution/winding.h"

#define MOST_TURNS 8.0

/* f is compared at so many pairs of points, over so many roundings of the angle. */
enum { PAIRS = 6, POINTS = 2 * PAIRS };
#define SPACING 40.0

/* A period that is no round number is in doubt by so many roundings. */
#define PERIOD_ROUNDINGS 8.0

/* The two values of a pair may differ by so many times the scatter of that difference, and by so
 * many roundings of the largest value. */
#define SCATTERS 8.0
#define ROUNDINGS 16.0

uavf_status uavf_winding_init(uavf_winding *self, const uavf_stride *stride) {
    const uavf_task *task = &stride->problem->task;
    *self = (uavf_winding){stride, task->rows,
                           .offset = uavf_pool_take(task->pool, task->rows, sizeof(uavf_dd))};
    UAVF_TRY(UAVF_VECTORS(task->pool, task->rows * POINTS, &self->points, &self->speeds));
    return self->offset ? UAVF_VECTORS(task->pool, task->rows, &self->turn, &self->peak)
                        : UAVF_NO_MEMORY;
}

bool uavf_winding_is_due(const uavf_winding *self, const double *y) {
    bool is_due = false;
    for (size_t i = 0; self->is_wound && i < self->rows; i++) {
        is_due = is_due || (self->turn[i] > 0 && fabs(y[i]) > MOST_TURNS * self->turn[i]);
    }
    return is_due;
}

void uavf_winding_wrap(uavf_winding *self, double *y) {
    for (size_t i = 0; i < self->rows; i++) {
        if (self->turn[i] > 0) {
            const uavf_dd whole =
                uavf_dd_scale(uavf_dd_of(round(y[i] / self->turn[i])), self->turn[i]);
            y[i] = (y[i] - whole.hi) - whole.lo;
            self->offset[i] = uavf_dd_add(self->offset[i], whole);
            self->is_wound = true;
        }
    }
}

void uavf_winding_undo(uavf_winding *self, double *y) {
    for (size_t i = 0; i < self->rows; i++) {
        y[i] = uavf_dd_add(self->offset[i], uavf_dd_of(y[i])).hi;
        self->offset[i] = uavf_dd_of(0);
        self->turn[i] = 0;
    }
    self->is_wound = false;
}

/* The rest of a period that is a multiple of pi, as a share of it. */
static double rest_of(double turn) {
    const double rest_of_pi = 1.2246467991473532e-16;
    return turn == round(turn / UAVF_PI) * UAVF_PI ? rest_of_pi / UAVF_PI : 0;
}

/* Some doubles near the true angle, and then the same less their whole turns, without rounding. */
static void place_pairs(const uavf_winding *self, size_t i, double y, uavf_dd offset) {
    const double turn = self->turn[i], whole = uavf_dd_add(offset, uavf_dd_of(y)).hi;
    const bool is_exact = rest_of(turn) != 0 || turn == round(turn);
    double *point = self->points + i * POINTS;
    offset = uavf_dd_add(offset, uavf_dd_of(rest_of(turn) * offset.hi));
    for (size_t k = 0; k < PAIRS; k++) {
        const double scatter = DBL_EPSILON * offset.hi * (2 * uavf_golden_share(k + PAIRS * i) - 1);
        point[k] = whole + SPACING * scatter;
        point[PAIRS + k] = uavf_dd_sub(uavf_dd_of(point[k]), offset).hi +
                           (is_exact ? 0 : PERIOD_ROUNDINGS * scatter);
    }
}

/* The differences within the pairs must be no more than their scatter, which is the noise of f. */
uavf_status uavf_winding_holds(uavf_winding *self, double t, const double *y, double revolutions,
                               const double *shift, bool *holds) {
    double times[POINTS];
    *holds = true;
    if (!self->is_wound) {
        return UAVF_OK;
    }
    for (size_t k = 0; k < POINTS; k++) {
        times[k] = t;
    }
    for (size_t i = 0; i < self->rows; i++) {
        place_pairs(self, i, y[i], uavf_winding_offset(self, i, revolutions, shift ? shift[i] : 0));
    }
    self->evaluations += POINTS;
    UAVF_TRY(uavf_stride_speed(self->stride, POINTS, times, self->points, self->speeds));
    for (size_t i = 0; i < self->rows; i++) {
        const double *f = self->speeds + i * POINTS;
        double low = INFINITY, high = -INFINITY;
        for (size_t k = 0; k < PAIRS; k++) {
            low = uavf_min(f[k] - f[PAIRS + k], low);
            high = uavf_worse(high, f[k] - f[PAIRS + k]);
        }
        self->peak[i] = uavf_max(fabs(f[PAIRS]), self->peak[i]);
        *holds = *holds && uavf_max(low, -high) <=
                               SCATTERS * (high - low) + ROUNDINGS * DBL_EPSILON * self->peak[i];
    }
    return UAVF_OK;
}
