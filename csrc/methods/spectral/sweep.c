/* One step of the fixed-point iteration:
 *
 *     F_k = harmonics of F(t, angle, U),    U_k = (d/dt + i k omega)^-1 F_k for k != 0,
 *     U_0 = constant + int_a^t F_0,
 *
 * with the constant chosen so that U(a, angle(a)) = u(a). */
#include <string.h>

#include "methods/spectral/panel.h"

/* Asks for a row that will soon be needed, if the array is too large to be in cache already. */
static void fetch_ahead(const uavf_panel *panel, size_t row, const double *array, size_t length) {
    enum { AHEAD = 4, LINE = 8, MANY_ROWS = 2048 };
    if (panel->rows >= MANY_ROWS && row + AHEAD < panel->rows) {
        for (size_t j = 0; j < length; j += LINE) {
            UAVF_PREFETCH(array + (row + AHEAD) * length + j);
        }
    }
}

uavf_status uavf_panel_evaluate(uavf_panel *panel, const uavf_frame *frame, const double *t,
                                size_t count, double *x, double *out) {
    if (panel->override) {
        return panel->override->evaluate(panel->override->context, count, t, x, out);
    }
    return uavf_system_evaluate(panel->system, frame, t, x, out);
}

static uavf_status sample_direct(uavf_panel *panel) {
    const size_t n = panel->shape.n;
    memcpy(panel->points.data, panel->value.data, panel->rows * n * sizeof(double));
    UAVF_TRY(uavf_panel_evaluate(panel, &panel->frame, panel->times.data, n, panel->points.data,
                                 panel->slope.data));
    for (size_t i = 0; i < panel->rows; i++) {
        panel->row.peak[i] = panel->system->kernels->peak(n, panel->slope.data + i * n);
    }
    return UAVF_OK;
}

/* Each row is rotated next to its transform, which saves a large system two trips to memory. */
static uavf_status sample_two_scale(uavf_panel *panel) {
    const uavf_fourier *fourier = &panel->fourier;
    const uavf_rotation *rotation = &panel->system->rotation;
    const size_t n = panel->shape.n, count = fourier->angles * n, size = fourier->slots * n;
    double *points = panel->points.data, *samples = panel->samples.data;
    for (size_t i = 0, turned = 0; i < panel->rows; i++) {
        fetch_ahead(panel, i, panel->value.data, size);
        fetch_ahead(panel, i, points, count);
        uavf_fourier_synthesise(fourier, n, panel->value.data + i * size, points + i * count);
        turned = uavf_rotation_turn(rotation, &panel->frame, 1, turned, i + 1, points);
    }
    UAVF_TRY(uavf_system_field(panel->system, count, panel->times.data, points, samples));
    for (size_t i = 0, turned = 0; i < panel->rows; i++) {
        fetch_ahead(panel, i, samples, count);
        fetch_ahead(panel, i, panel->slope.data, size);
        turned = uavf_rotation_turn(rotation, &panel->frame, -1, turned, i + 1, samples);
        panel->row.peak[i] = panel->system->kernels->peak(count, samples + i * count);
        uavf_fourier_analyse(fourier, n, samples + i * count, panel->slope.data + i * size);
    }
    return UAVF_OK;
}

uavf_status uavf_panel_sample(uavf_panel *panel, bool *finite) {
    UAVF_TRY(panel->shape.harmonics ? sample_two_scale(panel) : sample_direct(panel));
    *finite = !isnan(panel->system->kernels->peak(panel->rows, panel->row.peak));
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
            fetch_ahead(panel, i, panel->slope.data, size);
            fetch_ahead(panel, i, panel->value.data, size);
            double *fresh = panel->points.data;
            uavf_levin_solve(panel, panel->slope.data + i * size + n, fresh);
            kernels->absorb(slots - 1, n, fresh, value + n, &row->ripple_change[i],
                            &row->ripple[i]);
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
