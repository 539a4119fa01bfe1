/* floor = round-off + noise + jitter, and weight = 1 / max(tolerance, floor). */
#include "collocation/panel/weights.h"

#include "numerics/noise.h"

/* Roundings that a comparison of two computed values must put up with. */
#define ROUNDINGS 4.0

/* A row that starts at zero with atol = 0 has no scale of its own until it has grown. It is allowed
 * this share of the largest row, and every row at least LEAST_TOLERANCE, whose inverse is
 * finite. */
#define NASCENT_SHARE 1e-30
#define LEAST_TOLERANCE 1e-290

/* The least part of its share that any test allows, which is that for a harmonic in tails.c. */
#define STRICTEST 0.05

uavf_status uavf_weights_init(uavf_weights *weights, uavf_pool *pool, const uavf_tolerance *asked) {
    *weights = (uavf_weights){.asked = asked, .rows = asked->rotation->rows, .share = 1};
    return UAVF_VECTORS(pool, weights->rows, &weights->tolerance, &weights->floor, &weights->weight,
                        &weights->strict);
}

double uavf_weighted_peak(size_t rows, const double *values, const double *weights) {
    double norm = 0, poison = 0;
    for (size_t i = 0; i < rows; i++) {
        const double weighted = values[i] * weights[i];
        norm = uavf_max(norm, weighted);
        poison += (values[i] + weights[i]) * 0; /* an infinite value gives NaN too */
    }
    return norm + poison;
}

void uavf_weights_update(uavf_weights *weights, uavf_iterate *iterate, uavf_floor *floor,
                         const uavf_grid *grid) {
    const uavf_rotation *rotation = weights->asked->rotation;
    const double h = fabs(grid->h);
    /* Averaging over the angles damps the noise of F. */
    const double time = uavf_grid_is_direct(grid) ? h : h / sqrt((double)grid->harmonics.angles);
    uavf_rotation_share(rotation, iterate->size);
    uavf_rotation_share(rotation, iterate->peak);
    uavf_rotation_share(rotation, floor->noise);
    uavf_rotation_share(rotation, floor->jitter);
    uavf_tolerance_rows(weights->asked, iterate->size, weights->tolerance);
    const double largest = rotation->kernels->peak(weights->rows, iterate->size);
    double speed = 0, size = 1;
    weights->noisy = false;
    for (size_t i = 0; i < weights->rows; i++) {
        const double noise = UAVF_NOISE_MARGIN * uavf_max(time, h / 2) * floor->noise[i];
        const double least =
            ROUNDINGS * DBL_EPSILON * (iterate->size[i] + time * iterate->peak[i]) + noise +
            floor->jitter[i];
        weights->tolerance[i] +=
            LEAST_TOLERANCE + (iterate->start[i] == 0 ? NASCENT_SHARE * largest : 0);
        const double tolerance = weights->tolerance[i];
        weights->floor[i] = least;
        weights->weight[i] = 1 / uavf_max(tolerance, least);
        weights->strict[i] = 1 / uavf_max(weights->share * tolerance, least);
        weights->noisy =
            weights->noisy || noise > uavf_max(least / 2, STRICTEST * weights->share * tolerance);
        speed = uavf_worse(speed, iterate->peak[i] * weights->weight[i]);
        size = uavf_worse(size, iterate->size[i] * weights->weight[i]);
    }
    weights->stiffness = speed / size;
    weights->gain = uavf_max(1, h * weights->stiffness);
    for (size_t i = 0; i < weights->rows; i++) {
        iterate->change[0][i] += weights->gain * iterate->ripple_change[i];
        iterate->ripple_change[i] = 0;
    }
}
