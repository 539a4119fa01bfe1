/* Predicting the harmonics that a two-scale panel will need.
 *
 * Dropping harmonic k costs amplitude / (k omega), and a grid of K harmonics lets those above 2 K
 * alias onto the mean, where they cost amplitude h. A poor prediction only costs sweeps, as the
 * attempt adds the harmonics that its residual asks for. */
#include "methods/spectral/controller.h"

enum { UNSEEN = 2 }; /* harmonics past the grid to which the residual is put down */

static void summarise(uavf_outlook *outlook, const uavf_panel *panel, double rate) {
    outlook->known = true;
    outlook->rate = rate;
    outlook->size = uavf_max(uavf_panel_norm(panel, panel->row.size, panel->row.weight), 1);
    outlook->strength = 0;
    for (size_t k = 1; k <= outlook->harmonics; k++) {
        outlook->strength += outlook->amplitude.data[k - 1] / (double)k;
    }
}

/* Re C_k of row i is at spectrum[i row_stride + (2 k - 1) slot_stride]. */
static uavf_status gather(uavf_outlook *outlook, const uavf_panel *panel, const double *spectrum,
                          size_t harmonics, size_t row_stride, size_t slot_stride) {
    UAVF_TRY(uavf_pool_reserve(panel->system->pool, &outlook->amplitude, harmonics + UNSEEN, 0));
    double *amplitude = outlook->amplitude.data;
    outlook->harmonics = harmonics;
    for (size_t k = 0; k < harmonics; k++) {
        amplitude[k] = 0;
    }
    for (size_t i = 0; i < panel->rows; i++) {
        const double *c = spectrum + i * row_stride + slot_stride;
        for (size_t k = 0; k < harmonics; k++, c += 2 * slot_stride) {
            const double size = fabs(c[0]) + fabs(c[slot_stride]);
            amplitude[k] = uavf_max(amplitude[k], size * panel->row.weight[i]);
        }
    }
    return UAVF_OK;
}

uavf_status uavf_outlook_sample(uavf_controller *controller, double t, double rate, size_t most) {
    uavf_outlook *outlook = &controller->outlook;
    uavf_harmonics *harmonics = &controller->harmonics;
    const uavf_panel *panel = controller->panel;
    harmonics->limit = most;
    const uavf_status status =
        uavf_harmonics_of_field(harmonics, t, panel->start, &controller->spectrum);
    if (status == UAVF_NOT_FINITE) {
        outlook->least =
            most + 1; /* the solution has not been there yet: stay with direct panels */
        return UAVF_OK;
    }
    /* At the limit, F may only be rough. If little is missing, the attempt can decide. */
    const double nearly = 1e-3;
    if (status == UAVF_MAX_HARMONICS && harmonics->error > nearly) {
        outlook->least = most + 1;
        return UAVF_OK;
    }
    UAVF_TRY(status == UAVF_MAX_HARMONICS ? UAVF_OK : status);
    UAVF_TRY(gather(outlook, panel, controller->spectrum.slots.data, controller->spectrum.harmonics,
                    1, harmonics->lanes));
    summarise(outlook, panel, rate);
    return UAVF_OK;
}

uavf_status uavf_outlook_record(uavf_outlook *outlook, const uavf_panel *panel, double beyond) {
    const size_t n = panel->shape.n;
    UAVF_TRY(gather(outlook, panel, panel->slope.data + n - 1, panel->shape.harmonics,
                    panel->fourier.slots * n, n));
    /* The residual holds the iteration's error too, so it counts only up to the last seen. */
    const size_t last = uavf_smaller(UNSEEN, outlook->harmonics);
    const double top =
        panel->system->kernels->peak(last, outlook->amplitude.data + outlook->harmonics - last);
    for (int j = 0; j < UNSEEN; j++) {
        outlook->amplitude.data[outlook->harmonics++] = uavf_min(beyond, top) / UNSEEN;
    }
    outlook->least = 0;
    summarise(outlook, panel, fabs(panel->omega[n - 1]));
    return UAVF_OK;
}

size_t uavf_outlook_harmonics(const uavf_outlook *outlook, double h, double slowest, double gain) {
    const double allowed = 0.5, aliasing_allowed = 0.1;
    if (!outlook->known) {
        return uavf_larger(outlook->least, 1);
    }
    const double *amplitude = outlook->amplitude.data;
    /* Harmonics that the oscillating part itself creates go as powers of its relative size, and
     * so grow as omega falls. */
    const double slowing = outlook->rate / slowest;
    const double small = uavf_min(outlook->strength / outlook->rate / outlook->size, 0.5);
    const double exponent = slowing > 1 && small > 0 ? log(slowing) / log(small) : 0;
    size_t needed = 1, aliasing = 0;
    double dropped = 0;
    for (size_t k = outlook->harmonics; k > 0; k--) {
        double size = amplitude[k - 1];
        if (exponent != 0 && size > 0 && size < small * outlook->strength * 4) {
            size = uavf_min(size * pow(size / outlook->strength, exponent), outlook->strength);
        }
        if (aliasing == 0 && size * h > aliasing_allowed) {
            aliasing = k;
        }
        dropped += size * uavf_min(h, gain / ((double)k * slowest));
        if (dropped > allowed) {
            needed = k;
            break;
        }
    }
    /* If even the last harmonic seen would harm the mean, nothing shows that fewer would do. */
    const size_t for_mean = aliasing + UNSEEN > outlook->harmonics
                                ? aliasing - uavf_smaller(aliasing, UNSEEN)
                                : (aliasing + 1) / 2;
    return uavf_fourier_round(uavf_larger(uavf_larger(needed, for_mean), outlook->least));
}
