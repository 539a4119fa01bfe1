/* Derivatives of F in u, from values of f alone.
 *
 * A direction v is (rows, rotor->count), so it may change with the angle. Differences are taken
 * along real multiples of v, which is right for an f that is not holomorphic too. */
#ifndef UAVF_DERIVATIVE_H
#define UAVF_DERIVATIVE_H

#include "averaging/spectrum.h"

/* A direction this much smaller than u counts as zero: the step along it would overflow. */
#define UAVF_VANISHING 1e-290

/* Passed as a step: extrapolate to step zero, for about 13 digits. */
#define UAVF_EXTRAPOLATE 0.0

/* out = (F(u + step v) - F(u - step v)) / (2 step), or its limit. */
uavf_status uavf_derivative_sample(uavf_analyser *analyser, const uavf_rotor *rotor, double t,
                                   const double *u, const double *v, double step, double *out);

/* out (rows) = the average over the present grid of the derivative along v(theta). v has as many
 * harmonics as the grid. The direction and the derivative at each angle are left in
 * analyser->direction and analyser->values. */
uavf_status uavf_derivative_average(uavf_analyser *analyser, double t, const double *u,
                                    const uavf_spectrum *v, double step, double *out);

#endif
