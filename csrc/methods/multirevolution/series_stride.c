/* The rules are those of taylor/stepper.c, but a step that fails them is not tried again. */
#include <string.h>

#include "methods/multirevolution/stride.h"
#include "taylor/stepper.h"

enum { LANES = UAVF_LANES };

/* The last term is kept to this share of the error allowed, as its sign is much the same on every
 * revolution. */
#define LAST_TERM 0.125

#define MOST_GROWTH 8.0

/* The defect of a sound step is some tens of its errors, or of its roundings. A small component may
 * also have the rounding of a larger one, up to this share of its atol. */
#define MOST_DEFECT 1e4
#define DEFECT_OF_ATOL 1e-3

uavf_status uavf_series_strider_init(uavf_series_strider *self, const uavf_tape *tape,
                                     const uavf_kernels *kernels) {
    UAVF_TRY(uavf_taylor_series_init(&self->series, tape, kernels, true));
    return uavf_switches_init(&self->switches, &self->series);
}

/* The inverse of the error allowed in an entry, on a step of length h. */
static double weight_of(const uavf_series_strider *self, const uavf_stride *stride, size_t at,
                        double h) {
    const double size = fabs(stride->y[at]) + h * fabs(self->series.f[at]) / 4;
    return 1 / (stride->precision * size + stride->least[at / LANES]);
}

void uavf_series_land(uavf_series_strider *self, const uavf_stride *stride, bool *is_sound) {
    const uavf_task *task = &stride->problem->task;
    uavf_taylor_series_start(&self->series, stride->t, stride->y);
    for (size_t lane = 0; lane < LANES; lane++) {
        const double branch = uavf_switches_branch(&self->switches, lane), h = stride->unit[lane];
        is_sound[lane] = branch == self->branch[lane];
        self->branch[lane] = branch;
        for (size_t at = lane; at < task->rows * LANES; at += LANES) {
            const double defect = fabs(stride->sense * self->series.f[at] - stride->speed[at]) * h -
                                  DEFECT_OF_ATOL * task->tolerance.atol[at / LANES];
            is_sound[lane] =
                is_sound[lane] &&
                (defect <= 0 || defect * weight_of(self, stride, at, h) <= MOST_DEFECT);
        }
    }
}

void uavf_series_stride(uavf_series_strider *self, uavf_stride *stride) {
    const size_t rows = stride->problem->task.rows;
    double unit[LANES], last[LANES] = {0};
    for (size_t lane = 0; lane < LANES; lane++) {
        stride->unit[lane] = stride->suggested[lane];
        unit[lane] = stride->sense * stride->unit[lane];
    }
    stride->order = uavf_taylor_order(stride->precision);
    stride->from = 0;
    stride->terms = uavf_taylor_series_of_y(&self->series);
    memset(stride->base, 0, rows * LANES * sizeof(double));
    stride->problem->system->nfev += LANES;
    uavf_taylor_series_expand(&self->series, stride->order, unit);
    for (size_t i = 0; i < rows; i++) {
        const double *before =
            stride->terms + (i * UAVF_TAYLOR_TERMS + (size_t)stride->order - 1) * LANES;
        for (size_t lane = 0; lane < LANES; lane++) {
            const double term = fabs(before[LANES + lane]) + UAVF_TERM_RATIO * fabs(before[lane]);
            last[lane] = uavf_worse(
                last[lane], term * weight_of(self, stride, i * LANES + lane, stride->unit[lane]));
        }
    }
    for (size_t lane = 0; lane < LANES; lane++) {
        if (stride->is_active[lane]) {
            double s = uavf_min(MOST_GROWTH, pow(last[lane] / LAST_TERM, -1.0 / stride->order));
            s = s > 0 ? uavf_switches_reach(&self->switches, lane, stride->order, s) : 0;
            stride->is_active[lane] = s > 0;
            stride->to[lane] = uavf_min(s, stride->longest[lane] / stride->unit[lane]);
            stride->suggested[lane] *= s;
        }
    }
}
