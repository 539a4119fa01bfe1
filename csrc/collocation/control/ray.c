/* Quadrature of |omega|, and its inverse by a safeguarded Newton's method. */
#include "collocation/control/ray.h"

/* A length is good enough once it gives this share of the advance allowed. */
#define NEAR_ENOUGH 0.92

/* The advance is taken to grow at least as this power of h, which damps Newton's step near a zero.
 */
#define LEAST_POWER 1.3

enum { MAX_TRIES = 64 }; /* of quartering h, enough to go from any span to round-off */

double uavf_ray_rates(uavf_ray ray, double h, const uavf_lobatto *basis, double *omega) {
    double fraction[UAVF_MAX_NODES], sum = 0;
    uavf_lobatto_fractions(basis, fraction);
    uavf_phases_pace(ray.system, ray.t, ray.direction * h, basis->n, fraction, omega);
    for (size_t j = 0; j < basis->n; j++) {
        sum += basis->weight[j] * fabs(omega[j]);
    }
    return sum * h / 2;
}

double uavf_ray_limit_advance(uavf_ray ray, double h, double most, double *advance) {
    double fits = 0, fails = h;
    *advance = 0;
    for (int tries = 0; tries < MAX_TRIES && fits < NEAR_ENOUGH * fails; tries++) {
        double omega[UAVF_MIN_NODES] = {0};
        const double found =
            uavf_ray_rates(ray, h, uavf_plan_basis(ray.system->plan, UAVF_MIN_NODES), omega);
        if (found <= most) {
            fits = h;
            *advance = found;
            if (found >= NEAR_ENOUGH * most) {
                break;
            }
        } else {
            fails = h;
        }
        /* Newton's step for log(advance) against log(h), kept within the bracket. */
        const double power = uavf_max(LEAST_POWER, fabs(omega[UAVF_MIN_NODES - 1]) * h / found);
        h *= pow((1 + NEAR_ENOUGH) / 2 * most / found, 1 / power);
        if (!(h > fits && h < fails)) {
            h = fits > 0 ? sqrt(fits) * sqrt(fails) : fails / 4;
        }
    }
    return fits;
}
