/* The oscillatory integrals of the micro-macro step, for p = 1, at a cost bounded in eps.
 *
 * Here tau = w (t - t0)^2 / eps, a step [a, b] lies on one side of t0, and e_s(t) are the weights
 * 1, cos(k tau), -sin(k tau), ... of the slots of a spectrum. */
#ifndef UAVF_INTEGRALS_H
#define UAVF_INTEGRALS_H

#include "averaging/omega.h"
#include "model/system.h"

/* A time, with what the integrals need of it. All zero is a valid empty one. */
typedef struct {
    double t;
    size_t harmonics;
    uavf_angle angle;
    uavf_array weights; /* (2, slots): of omega.h, then e_s */
} uavf_instant;

typedef struct {
    uavf_system *system;
    size_t lanes;
    double width; /* sqrt(eps / w), the time over which tau reaches 1 */
    uavf_incomplete_gamma gamma;
    uavf_array work;
} uavf_integrals;

uavf_integrals uavf_integrals_init(uavf_system *system, size_t lanes);

uavf_status uavf_instant_set(uavf_instant *instant, const uavf_integrals *integrals, double t,
                             size_t harmonics);

/* plain[s] = int_a^b e_s dt and ramp[s] = int_a^b (t - a) e_s dt, in closed form. */
void uavf_integrals_single(const uavf_integrals *integrals, const uavf_instant *a,
                           const uavf_instant *b, double *plain, double *ramp);

/* Adds int_a^b e_s(t) v(t) dt to moments (slots, lanes), where
 *
 *     v(t) = Re sum_{m >= 1} (alpha_m + (t - a) beta_m) E(m, tau)
 *
 * and `amplitudes` is (2, slots, lanes): the spectra alpha and beta. */
uavf_status uavf_integrals_double(uavf_integrals *integrals, const uavf_instant *a,
                                  const uavf_instant *b, const double *amplitudes, double *moments);

#endif
