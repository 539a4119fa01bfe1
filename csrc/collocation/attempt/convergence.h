/* Judging the iteration by the changes d_m that its sweeps make.
 *
 * The mean and the ripple feed each other in turn, so the changes can alternate between large and
 * small. With rho = d_m / d_{m-2}, the error left is taken to be
 *
 *     (d_{m-1} + d_m) rho / (1 - rho),
 *
 * which is exact for even and for alternating contraction. A Gauss-Seidel sweep
 * ends with one of Picard's steps, so there the error left is the last change times the
 * contraction of that step. */
#ifndef UAVF_ATTEMPT_CONVERGENCE_H
#define UAVF_ATTEMPT_CONVERGENCE_H

#include "collocation/panel/weights.h"

/* All zero is the state before the first sweep. */
typedef struct {
    int sweeps; /* since the start or the last restart */
    int total, restarts;
    bool gauss_seidel;
    double change[3]; /* in strict units, latest first */
    double size;      /* of the start, in the same units */
    bool noisy;       /* the units are those of measured noise */
    bool near_kink;   /* the panel is one of those that close in on it */

    /* Estimates of h L: from the second sweep, and as a product over the later ones. */
    double first_estimate, product;
    int factors;
} uavf_convergence;

/* Call after each sweep, once the weights are up to date. */
void uavf_convergence_note(uavf_convergence *self, const uavf_iterate *iterate,
                           const uavf_weights *weights, double h);

/* Call when the grid has gained harmonics, which upsets the run of changes. */
void uavf_convergence_restart(uavf_convergence *self);

bool uavf_convergence_reached(const uavf_convergence *self);
bool uavf_convergence_failed(const uavf_convergence *self);

/* How many of Picard's sweeps would have done as much. */
int uavf_convergence_sweeps(const uavf_convergence *self);

/* The h L that the rate of convergence points to, or zero if nothing shows it. */
double uavf_convergence_contraction(const uavf_convergence *self);

#endif
