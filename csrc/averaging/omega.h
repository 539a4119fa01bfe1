/* Omega_nu(tau, u) = int_tau^inf s^(a-1) (F(nu s, u) - mean(u)) ds,  a = 1 / (p + 1).
 *
 * Harmonic k of F contributes Re C_k E(nu k, tau), where
 *
 *     E(k, tau) = exp(i k tau) k^-a S(a, k tau),    E(-k, tau) = conj E(k, tau),
 *
 * and S is the function of incomplete_gamma.h. */
#ifndef UAVF_OMEGA_H
#define UAVF_OMEGA_H

#include "numerics/fourier.h"
#include "numerics/incomplete_gamma.h"

/* The weights of the slots of F in Omega; the first is zero. The angle is nu tau, given apart
 * because a double holds a large tau too coarsely for the oscillation. */
void uavf_omega_weights(const uavf_incomplete_gamma *gamma, size_t harmonics, double tau,
                        uavf_angle angle, int nu, double *weights);

#endif
