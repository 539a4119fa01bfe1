/* The error allowed in each row, atol + rtol times its size but no less than round-off, and the
 * Legendre tails in units of it. */
#include "methods/spectral/panel.h"

/* Roundings that a comparison of two computed values must put up with. */
#define ROUNDINGS 4.0

/* Likewise for measured noise, in standard deviations. The measurement itself is rough. */
#define NOISE_MARGIN 8.0

double uavf_panel_norm(const uavf_panel *panel, const double *values, const double *weights) {
    double norm = 0, poison = 0;
    for (size_t i = 0; i < panel->rows; i++) {
        norm = uavf_max(norm, values[i] * weights[i]);
        poison += values[i] * 0;
    }
    return norm + poison;
}

static void set_weights(uavf_panel *panel) {
    /* A row that starts at zero with atol = 0 has no scale of its own until it has grown. */
    const double nascent = 1e-30, tiny = 1e-290;
    const double strictest = 0.05; /* of its share that any test allows: see add_integral */
    const uavf_rotation *rotation = &panel->system->rotation;
    uavf_row_figures *row = &panel->row;
    const double h = fabs(panel->h);
    /* Averaging over the angles damps the noise of F. */
    const double time = panel->shape.harmonics ? h / sqrt((double)panel->fourier.angles) : h;
    uavf_rotation_share(rotation, row->size);
    uavf_rotation_share(rotation, row->peak);
    uavf_rotation_tolerance(rotation, row->size, panel->run->rtol, panel->run->atol,
                            row->tolerance);
    const double largest = panel->system->kernels->peak(panel->rows, row->size);
    double speed = 0, size = 1;
    panel->noisy = false;
    for (size_t i = 0; i < panel->rows; i++) {
        const double noise = NOISE_MARGIN * uavf_max(time, h / 2) * row->noise[i];
        row->tolerance[i] += tiny + (panel->start[i] == 0 ? nascent * largest : 0);
        row->floor[i] =
            ROUNDINGS * DBL_EPSILON * (row->size[i] + time * row->peak[i]) + noise + row->jitter[i];
        row->weight[i] = 1 / uavf_max(row->tolerance[i], row->floor[i]);
        row->strict[i] = 1 / uavf_max(panel->share * row->tolerance[i], row->floor[i]);
        panel->noisy =
            panel->noisy ||
            noise > uavf_max(row->floor[i] / 2, strictest * panel->share * row->tolerance[i]);
        speed = uavf_max(speed, row->peak[i] * row->weight[i]);
        size = uavf_max(size, row->size[i] * row->weight[i]);
    }
    panel->stiffness = speed / size;
    panel->gain = uavf_max(1, h * panel->stiffness);
}

void uavf_panel_weigh_start(uavf_panel *panel, const double *slope) {
    for (size_t i = 0; i < panel->rows; i++) {
        panel->row.size[i] = fabs(panel->start[i]);
        panel->row.peak[i] = fabs(slope[i]);
    }
    set_weights(panel);
}

void uavf_panel_weigh(uavf_panel *panel) {
    set_weights(panel);
    for (size_t i = 0; i < panel->rows; i++) {
        panel->row.change[0][i] += panel->gain * panel->row.ripple_change[i];
        panel->row.ripple_change[i] = 0;
    }
}

/* Raises the tails' `mean` to the error of integrating a slot of F whose last terms are c. */
static void add_integral(const uavf_panel *panel, size_t row, bool oscillating, const double *c,
                         uavf_tails *tails) {
    /* A tail that has not fallen fivefold over four degrees says little about the terms after it,
     * and its errors add up from panel to panel. So do those of a resonance, where the whole tail
     * counts and not just the 1 / n of it that integration leaves of a polynomial. */
    const double flat = 0.2, top = fabs(c[0]) + fabs(c[1]);
    const bool rough = top > flat * (fabs(c[2]) + fabs(c[3]));
    /* Where a kink is expected, a tail that seems to fall may only be passing through zero. */
    double share =
        rough || oscillating || panel->shape.suspect ? uavf_min(0.125, 2 * panel->share) : 1;
    if (oscillating) {
        share /= (double)panel->shape.n;
    }
    const double allowed = uavf_max(panel->row.tolerance[row] * share, panel->row.floor[row]);
    const double error = top * fabs(panel->h) / (double)(2 * panel->shape.n) / allowed;
    if (!(error <= tails->mean)) {
        tails->mean = error;
        tails->rough = rough;
    }
}

uavf_tails uavf_panel_tails(uavf_panel *panel) {
    const uavf_kernels *kernels = panel->system->kernels;
    const size_t n = panel->shape.n, slots = panel->fourier.slots;
    /* Dividing by omega is right only for an F_k that is smooth in t. An f that depends on t may
     * oscillate in resonance, however weakly, so the tails of its harmonics are integrated too. */
    const size_t integrated = panel->system->field.autonomous ? 1 : slots;
    double *c = panel->points.data;
    uavf_tails tails = {0, 0, false};
    for (size_t i = 0; i < panel->rows; i++) {
        kernels->product(integrated, n, UAVF_LANES,
                         (uavf_rows){panel->slope.data + i * slots * n, n}, panel->basis->to_tail,
                         c, UAVF_LANES);
        for (size_t s = 0; s < integrated; s++) {
            add_integral(panel, i, s > 0, c + s * UAVF_LANES, &tails);
        }
        kernels->product(slots - 1, n, UAVF_LANES,
                         (uavf_rows){panel->value.data + i * slots * n + n, n},
                         panel->basis->to_tail, c, UAVF_LANES);
        double sum = 0;
        for (size_t s = 0; s + 1 < slots; s++) {
            sum += fabs(c[s * UAVF_LANES]) + fabs(c[s * UAVF_LANES + 1]) / 4;
        }
        tails.ripple = uavf_max(tails.ripple, sum / 2 * panel->gain * panel->row.weight[i]);
    }
    return tails;
}
