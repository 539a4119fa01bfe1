/* The rounding noise of a computed function, from its differences of high order.
 *
 * Over points so close together that the function is a low-degree polynomial to round-off, the
 * sixth differences hold nothing but noise, magnified by sqrt(binomial(12, 6)). */
#ifndef UAVF_NOISE_H
#define UAVF_NOISE_H

#include "numerics/scalar.h"

/* Noise varies with the size of the values, so it is measured in several places. */
enum { UAVF_NOISE_SAMPLES = 24, UAVF_NOISE_PLACES = 3 };

/* The relative unit of the offsets below. They are then many roundings of a float32 apart, and yet
 * their sixth power is nil. */
#define UAVF_NOISE_SPACING 0x1p-26

/* Where sample j lies. Along even steps, rounding can repeat itself and leave no trace. */
static inline size_t uavf_noise_offset(size_t j) {
    return j * (j + 997);
}

/* The standard deviation of the noise in samples at those offsets. Each half gives an estimate and
 * the smaller one counts, so that a single jump is not taken for noise. */
static inline double uavf_noise_level(const double *samples) {
    enum { HALF = UAVF_NOISE_SAMPLES / 2, ORDER = 6 };
    double level = INFINITY;
    for (const double *v = samples; v < samples + UAVF_NOISE_SAMPLES; v += HALF) {
        double most = 0;
        for (size_t j = ORDER / 2; j < HALF - ORDER / 2; j++) {
            const double near = (v[j - 1] - v[j]) + (v[j + 1] - v[j]);
            const double middle = (v[j - 2] - v[j]) + (v[j + 2] - v[j]);
            const double far = (v[j - 3] - v[j]) + (v[j + 3] - v[j]);
            most = uavf_max(most, fabs(15 * near - 6 * middle + far));
        }
        level = uavf_min(level, most / 30.4);
    }
    return level;
}

#endif
