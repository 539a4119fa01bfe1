/* Errors that no panel can get below: the noise of f, and the rounding of the times it gets. */
#include <string.h>

#include "methods/spectral/panel.h"
#include "numerics/noise.h"

/* Raises each row's noise to that found near the start's state, at the given angle. */
static uavf_status probe(uavf_panel *panel, uavf_angle angle) {
    enum { COUNT = UAVF_NOISE_SAMPLES };
    /* Noise is at most this share of the largest F: float32, with a margin. More is a feature. */
    const double credible = 1e-6;
    uavf_system *system = panel->system;
    const double grain = 2 * DBL_EPSILON * exp2(ceil(log2(fabs(panel->shape.a) + fabs(panel->h))));
    const double step =
        grain * trunc(panel->h * UAVF_NOISE_SPACING / grain); /* the times are then exact */
    const double first = step != 0 ? grain * trunc(panel->time[1] / grain) : panel->time[1];
    const double turn =
        UAVF_NOISE_SPACING / (2 * UAVF_PI) / uavf_max(1, uavf_rotation_fastest(&system->rotation));
    double times[COUNT], *points = panel->points.data, *samples = panel->samples.data;
    uavf_angle angles[COUNT];
    for (size_t j = 0; j < COUNT; j++) {
        times[j] = first + step * (double)(uavf_noise_offset(j) + 1);
        angles[j] = angle + uavf_noise_offset(j) * uavf_angle_of_double(turn);
        for (size_t i = 0; i < panel->rows; i++) {
            const double spacing = UAVF_NOISE_SPACING * (1 + (double)(i % 7) / 9);
            points[i * COUNT + j] = panel->start[i] * (1 + spacing * (double)uavf_noise_offset(j));
        }
    }
    UAVF_TRY(
        uavf_frame_set(&panel->loose_frame, system->pool, &system->rotation, angles, COUNT, 1));
    UAVF_TRY(uavf_panel_evaluate(panel, &panel->loose_frame, times, COUNT, points, samples));
    const double largest = system->kernels->peak(panel->rows * COUNT, samples);
    for (size_t i = 0; i < panel->rows; i++) {
        const double level = uavf_noise_level(samples + i * COUNT);
        if (level <= credible * largest) {
            panel->row.noise[i] = uavf_max(panel->row.noise[i], level);
        }
    }
    return UAVF_OK;
}

uavf_status uavf_panel_measure_noise(uavf_panel *panel) {
    const uavf_system *system = panel->system;
    memset(panel->row.noise, 0, panel->rows * sizeof(double));
    for (size_t place = 0; place < UAVF_NOISE_PLACES; place++) {
        /* A direct panel is probed only at angles that it passes through. */
        const double offset = panel->h * (double)place / (UAVF_NOISE_PLACES - 1);
        UAVF_TRY(probe(panel, panel->shape.harmonics
                                  ? panel->start_angle + place * UAVF_GOLDEN_ANGLE
                                  : uavf_phase_angle(&system->phase, panel->shape.a, offset)));
    }
    uavf_rotation_share(&system->rotation, panel->row.noise);
    return UAVF_OK;
}

uavf_status uavf_panel_measure_jitter(uavf_panel *panel, double rounding) {
    uavf_system *system = panel->system;
    memset(panel->row.jitter, 0, panel->rows * sizeof(double));
    if (rounding == 0) {
        return UAVF_OK;
    }
    /* The error is the rounding times the change of f with t alone, from one end to the other. */
    const double times[2] = {panel->time[0], panel->time[panel->shape.n - 1]};
    UAVF_TRY(uavf_pool_reserve(system->pool, &panel->points, 4 * panel->rows, 0));
    double *points = panel->points.data, *samples = points + 2 * panel->rows;
    for (size_t j = 0; j < 2 * panel->rows; j++) {
        points[j] = panel->start[j / 2];
    }
    UAVF_TRY(uavf_frame_set(&panel->loose_frame, system->pool, &system->rotation,
                            &panel->start_angle, 1, 2));
    UAVF_TRY(uavf_panel_evaluate(panel, &panel->loose_frame, times, 2, points, samples));
    for (size_t i = 0; i < panel->rows; i++) {
        const double change = fabs(samples[2 * i + 1] - samples[2 * i]);
        panel->row.jitter[i] = isfinite(change) ? rounding * change : 0;
    }
    uavf_rotation_share(&system->rotation, panel->row.jitter);
    return UAVF_OK;
}
