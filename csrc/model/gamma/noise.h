/* The noise of gamma, which cancellation or a large argument can lift far above one rounding. */
#ifndef UAVF_GAMMA_NOISE_H
#define UAVF_GAMMA_NOISE_H

#include "model/gamma/series.h"

/* A measurement, which serves for some way beyond the place where it was made. */
typedef struct {
    double level, until;
} uavf_gamma_noise;

/* Measures on [low, high], where gamma has about this size. A higher level that holds stays. */
uavf_status uavf_gamma_noise_measure(uavf_gamma_noise *noise, const uavf_gamma_function *gamma,
                                     double low, double high, double size);

/* Takes a jump of gamma at t for noise, if it is as slight as the rounding of a float32. The caller
 * has seen such jumps follow each other at this spacing, too closely to be followed. */
void uavf_gamma_noise_of_steps(uavf_gamma_noise *noise, double t, double jump, double spacing,
                               double size);

/* The noise from t on, which is at least one rounding of `size`. */
static inline double uavf_gamma_noise_at(const uavf_gamma_noise *noise, double t, double size) {
    return uavf_max(t < noise->until ? noise->level : 0, DBL_EPSILON / 2 * size);
}

#endif
