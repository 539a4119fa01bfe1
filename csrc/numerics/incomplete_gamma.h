/* The incomplete gamma function on the imaginary axis, without its oscillation:
 *
 *     S(a, x) = exp(-i x) int_x^inf s^(a-1) exp(i s) ds = exp(-i x) i^a Gamma(a, -i x). */
#ifndef UAVF_INCOMPLETE_GAMMA_H
#define UAVF_INCOMPLETE_GAMMA_H

#include "numerics/scalar.h"

/* What depends on a alone. */
typedef struct {
    double a;
    uavf_complex complete; /* S(a, 0) */
} uavf_incomplete_gamma;

/* For 0 < a < 1. */
uavf_incomplete_gamma uavf_incomplete_gamma_init(double a);

/* For x >= 0, to about 1e-14 relative. */
uavf_complex uavf_incomplete_gamma_value(const uavf_incomplete_gamma *gamma, double x);

#endif
