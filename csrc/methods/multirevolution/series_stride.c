/* The rules are those of taylor/stepper.c, but a step that fails them is not tried again. */
#include <string.h>

#include "methods/multirevolution/stride.h"
#include "taylor/stepper.h"

enum { LANES = UAVF_LANES };

/* At the right length, a term is about this share of the one before it. */
#define TERM_RATIO 0.2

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

/* The last terms and the defect of the step before, in units of the error allowed. */
static void measure(const uavf_series_strider *self, const uavf_stride *stride, double *last,
                    double *defect) {
    const size_t rows = stride->problem->task.rows;
    const double *top = stride->terms + (size_t)stride->order * LANES, *f = self->series.f;
    for (size_t i = 0; i < rows; i++, top += (size_t)UAVF_TAYLOR_TERMS * LANES) {
        const double harmless = DEFECT_OF_ATOL * stride->problem->task.tolerance.atol[i];
        for (size_t lane = 0; lane < LANES; lane++) {
            const size_t at = i * LANES + lane;
            const double h = stride->unit[lane], size = fabs(stride->y[at]) + h * fabs(f[at]) / 4;
            const double weight = 1 / (stride->precision * size + stride->least[i]);
            const double term = fabs(top[lane]) + TERM_RATIO * fabs((top - LANES)[lane]);
            last[lane] = uavf_worse(last[lane], term * weight);
            const double miss = fabs(stride->sense * f[at] - stride->speed[at]) * h;
            defect[lane] = uavf_max((miss - harmless) * weight, defect[lane]);
        }
    }
}

void uavf_series_stride(uavf_series_strider *self, uavf_stride *stride) {
    double unit[LANES], last[LANES] = {0}, defect[LANES] = {0};
    for (size_t lane = 0; lane < LANES; lane++) {
        stride->unit[lane] = stride->suggested[lane];
        unit[lane] = stride->sense * stride->unit[lane];
    }
    stride->order = uavf_taylor_order(stride->precision);
    stride->from = 0;
    stride->terms = uavf_taylor_series_of_y(&self->series);
    memset(stride->base, 0, stride->problem->task.rows * LANES * sizeof(double));
    stride->problem->system->nfev += LANES;
    uavf_taylor_series_start(&self->series, stride->t, stride->y);
    uavf_taylor_series_expand(&self->series, stride->order, unit);
    measure(self, stride, last, defect);
    for (size_t lane = 0; lane < LANES; lane++) {
        if (!stride->is_active[lane]) {
            continue;
        }
        const double branch = uavf_switches_branch(&self->switches, lane);
        const bool has_switched = branch != self->branch[lane] && !isnan(stride->speed[lane]);
        double s = uavf_min(MOST_GROWTH, pow(last[lane] / LAST_TERM, -1.0 / stride->order));
        s = s > 0 ? uavf_switches_reach(&self->switches, lane, stride->order, s) : 0;
        self->branch[lane] = branch;
        stride->is_active[lane] = s > 0 && defect[lane] <= MOST_DEFECT && !has_switched;
        stride->to[lane] = uavf_min(s, stride->longest[lane] / stride->unit[lane]);
        stride->suggested[lane] *= s;
    }
}
