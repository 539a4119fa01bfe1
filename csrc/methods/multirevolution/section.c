/* If the state has an angle, a revolution ends when that has made its turns. Otherwise it ends when
 * the speed comes closest to what it was at the start, to first order. A plane that went by the
 * state instead would be dragged along by any component that drifts. */
#include "methods/multirevolution/section.h"

#include <string.h>

#include "numerics/summation.h"

/* Derivatives are differences over this share of the period or of an extent, and over at least this
 * share of a component. Their errors only choose another plane. */
#define NUDGE 1e-5
#define LEAST_NUDGE 1e-11

uavf_status uavf_section_init(uavf_section *self, const uavf_stride *stride,
                              const uavf_cycle *cycle) {
    const uavf_task *task = &stride->problem->task;
    *self = (uavf_section){stride, .cycle = cycle};
    return UAVF_VECTORS(task->pool, UAVF_NORMALS * (task->rows + 1), &self->normal, &self->unit,
                        &self->work);
}

typedef struct {
    const uavf_stride *stride;
    size_t rows;
    double *point, *speed, *moved; /* a state near y, the speed at y, and that at the point */
    double *turning;               /* the rate of change of the speed, over its units squared */
} derivatives;

/* How far the speed at the point has gone in the direction in which it is turning. */
static uavf_status progress_at(const derivatives *self, double t, double *progress) {
    UAVF_TRY(uavf_stride_speed(self->stride, 1, &t, self->point, self->moved));
    *progress = 0;
    for (size_t i = 0; i < self->rows; i++) {
        *progress += self->turning[i] * (self->moved[i] - self->speed[i]);
    }
    return UAVF_OK;
}

/* The share of its own size that counts as a part of each component's extent. That hides a ripple
 * which is faint beside the two widest swings, and whose growth would turn the plane. */
static double faint_share(const uavf_section *section, const double *y) {
    double widest = 0, second = 0;
    for (size_t i = 0; i < section->stride->problem->task.rows; i++) {
        const double extent = section->cycle->returns[i] ? section->cycle->extent[i] : 0;
        const double swing = extent / (extent + fabs(y[i]) + DBL_MIN);
        second = uavf_max(uavf_min(swing, widest), second);
        widest = uavf_max(swing, widest);
    }
    return second;
}

static uavf_status follow_speed(const uavf_section *section, const derivatives *self,
                                const double *t, const double *y, double *normal) {
    const uavf_cycle *cycle = section->cycle;
    const size_t rows = self->rows;
    const double period = cycle->target[rows];
    for (size_t i = 0; i < rows; i++) {
        self->point[i] = y[i] + NUDGE * period * self->speed[i];
    }
    UAVF_TRY(uavf_stride_speed(self->stride, 1, t, self->point, self->moved));
    for (size_t i = 0; i < rows; i++) {
        const double unit = section->unit[i] / period + fabs(self->speed[i]) / 4;
        self->turning[i] = (self->moved[i] - self->speed[i]) / unit / unit;
    }
    for (size_t k = 0; k <= rows; k++) {
        memcpy(self->point, y, rows * sizeof(double));
        double step = self->stride->sense * (t[1] - t[0]), progress = 0;
        if (k < rows) {
            self->point[k] +=
                NUDGE * (cycle->extent[k] + cycle->drift[k]) + LEAST_NUDGE * fabs(y[k]);
            step = self->point[k] - y[k];
        }
        UAVF_TRY(step != 0 ? progress_at(self, t[k == rows], &progress) : UAVF_OK);
        normal[k] = step != 0 ? progress / step : 0;
    }
    return UAVF_OK;
}

uavf_status uavf_section_place(uavf_section *self, size_t k, double n, double period,
                               const double *t, const double *y) {
    const size_t rows = self->stride->problem->task.rows;
    double *normal = self->normal + k * (rows + 1), *work = self->work;
    const derivatives at = {self->stride,    rows,           work, work + rows,
                            work + 2 * rows, work + 3 * rows};
    size_t angle = 0;
    const double faint = k == 0 ? faint_share(self, y) : 0;
    for (size_t i = 0; k == 0 && i < rows; i++) {
        self->unit[i] = self->cycle->extent[i] + self->cycle->drift[i] + faint * fabs(y[i]) +
                        self->stride->problem->task.tolerance.atol[i] + DBL_MIN;
    }
    self->place[k] = n;
    self->period[k] = period;
    self->places = k + 1;
    memcpy(at.point, y, rows * sizeof(double));
    UAVF_TRY(uavf_stride_speed(self->stride, 1, t, at.point, at.speed));
    while (angle < rows && self->cycle->target[angle] == 0) {
        angle++;
    }
    memset(normal, 0, (rows + 1) * sizeof(double));
    normal[angle] = 1;
    UAVF_TRY(angle == rows ? follow_speed(self, &at, t, y, normal) : UAVF_OK);
    double rise = normal[rows];
    for (size_t i = 0; i < rows; i++) {
        rise += normal[i] * at.speed[i];
    }
    for (size_t i = 0; i <= rows; i++) {
        normal[i] /= rise;
    }
    return UAVF_OK;
}

double uavf_section_normal(const uavf_section *self, double n, double *normal) {
    const size_t width = self->stride->problem->task.rows + 1;
    double weight[UAVF_NORMALS];
    uavf_lagrange_weights(self->places, self->place, n, weight);
    for (size_t i = 0; i < width; i++) {
        normal[i] = 0;
        for (size_t k = 0; k < self->places; k++) {
            normal[i] += weight[k] * self->normal[k * width + i];
        }
    }
    double period = 0;
    for (size_t k = 0; k < self->places; k++) {
        period += weight[k] * self->period[k];
    }
    return period;
}
