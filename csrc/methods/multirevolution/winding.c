/* The offsets are double-doubles, so that wrapping loses nothing. */
#include "methods/multirevolution/winding.h"

#define MOST_TURNS 8.0

/* The true state is off by its own rounding, and by that of the period. */
#define ROUNDINGS 16.0

enum { WRAPPED, BELOW, WHOLE, ABOVE, POINTS };

uavf_status uavf_winding_init(uavf_winding *self, const uavf_stride *stride) {
    const uavf_task *task = &stride->problem->task;
    *self = (uavf_winding){stride, task->rows,
                           .offset = uavf_pool_take(task->pool, task->rows, sizeof(uavf_dd))};
    UAVF_TRY(UAVF_VECTORS(task->pool, task->rows * POINTS, &self->points, &self->speeds));
    return self->offset ? UAVF_VECTORS(task->pool, task->rows, &self->turn) : UAVF_NO_MEMORY;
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

uavf_status uavf_winding_holds(const uavf_winding *self, double t, const double *y,
                               double revolutions, const double *shift, bool *holds) {
    *holds = true;
    if (!self->is_wound) {
        return UAVF_OK;
    }
    for (size_t i = 0; i < self->rows; i++) {
        const uavf_dd offset = uavf_winding_offset(self, i, revolutions, shift ? shift[i] : 0);
        double *point = self->points + i * POINTS;
        point[WRAPPED] = y[i];
        point[WHOLE] = uavf_dd_add(offset, uavf_dd_of(y[i])).hi;
        /* Each angle has its own share, as f may depend on a difference of two. */
        const double doubt = ROUNDINGS * DBL_EPSILON * (fabs(offset.hi) + self->turn[i]) *
                             (i % 2 ? -1 : 1) * (1 + 2 * uavf_golden_share(i));
        point[BELOW] = point[WHOLE] - doubt;
        point[ABOVE] = point[WHOLE] + doubt;
    }
    UAVF_TRY(uavf_stride_speed(self->stride, POINTS, (double[]){t, t, t, t}, self->points,
                               self->speeds));
    for (size_t i = 0; i < self->rows; i++) {
        const double *f = self->speeds + i * POINTS;
        const double doubt = fabs(f[BELOW] - f[WHOLE]) + fabs(f[ABOVE] - f[WHOLE]) +
                             ROUNDINGS * DBL_EPSILON * fabs(f[WHOLE]);
        *holds = *holds && fabs(f[WRAPPED] - f[WHOLE]) <= doubt;
    }
    return UAVF_OK;
}
