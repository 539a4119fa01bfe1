/* One step of the fixed-point iteration:
 *
 *     F_k = harmonics of F(t, angle, U),    U_k = (d/dt + i k omega)^-1 F_k for k != 0,
 *     U_0 = constant + int_a^t F_0,
 *
 * with the constant chosen so that U(a, angle(a)) = u(a). */
#include <string.h>

#include "methods/spectral/panel.h"

uavf_status uavf_panel_evaluate(uavf_panel *panel, const uavf_frame *frame, const double *t,
                                size_t count, double *x, double *out) {
    if (panel->override) {
        return panel->override->evaluate(panel->override->context, count, t, x, out);
    }
    return uavf_system_evaluate(panel->system, frame, t, x, out);
}

uavf_status uavf_panel_sample(uavf_panel *panel, bool *finite) {
    const uavf_fourier *fourier = &panel->fourier;
    const size_t n = panel->shape.n, count = fourier->angles * n, size = fourier->slots * n;
    const bool direct = fourier->harmonics == 0;
    double *samples = direct ? panel->slope.data : panel->samples.data;
    if (direct) {
        memcpy(panel->points.data, panel->value.data, panel->rows * n * sizeof(double));
    }
    for (size_t i = 0; !direct && i < panel->rows; i++) {
        uavf_fourier_synthesise(fourier, n, panel->value.data + i * size,
                                panel->points.data + i * count);
    }
    UAVF_TRY(uavf_panel_evaluate(panel, &panel->frame, panel->times.data, count, panel->points.data,
                                 samples));
    *finite = true;
    for (size_t i = 0; i < panel->rows; i++) {
        panel->row.peak[i] = panel->system->kernels->peak(count, samples + i * count);
        *finite = *finite && !isnan(panel->row.peak[i]);
        if (!direct) {
            uavf_fourier_analyse(fourier, n, samples + i * count, panel->slope.data + i * size);
        }
    }
    return UAVF_OK;
}

void uavf_panel_relax(uavf_panel *panel) {
    /* A row that passes through zero, or decays, is still allowed this share of its peak. */
    const double least_size = 0.125;
    const uavf_kernels *kernels = panel->system->kernels;
    const size_t n = panel->shape.n, slots = panel->fourier.slots, size = slots * n;
    uavf_row_figures *row = &panel->row;
    UAVF_SWAP(double *, row->change[1], row->change[2]);
    UAVF_SWAP(double *, row->change[0], row->change[1]);
    kernels->product(panel->rows, n, n, (uavf_rows){panel->slope.data, size},
                     panel->basis->integrate, panel->samples.data, n);
    for (size_t i = 0; i < panel->rows; i++) {
        double *value = panel->value.data + i * size, *mean = panel->samples.data + i * n;
        double constant = panel->start[i], peak = 0;
        row->ripple[i] = row->ripple_change[i] = 0;
        if (slots > 1) {
            double *fresh = panel->points.data;
            uavf_levin_solve(panel, panel->slope.data + i * size + n, fresh);
            kernels->absorb(slots - 1, n, fresh, value + n, &row->ripple_change[i], &row->ripple[i]);
            double offset = 0;
            for (size_t s = 1; s < slots; s++) {
                offset += panel->start_weights.data[s] * value[s * n];
            }
            constant -= offset;
        }
        const double half = panel->h / 2;
        for (size_t j = 0; j < n; j++) {
            mean[j] = constant + half * mean[j];
        }
        kernels->absorb(1, n, mean, value, &row->change[0][i], &peak);
        const double ends = uavf_min(fabs(value[0]), fabs(value[n - 1]));
        row->size[i] = uavf_max(ends, least_size * peak) + row->ripple[i] / 2;
    }
}
