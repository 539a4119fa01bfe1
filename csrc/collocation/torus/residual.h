/* The residual of a panel of several angles.
 *
 * A harmonic that the set lacks may be in resonance, and on the lattice it looks like one that the
 * set has. So F is sampled twice at each check. On the lattice, it shows the errors in time and of
 * the iteration. On a shifted lattice, it shows all that the set leaves out, and that is charged as
 * if it acted throughout the panel. */
#ifndef UAVF_TORUS_RESIDUAL_H
#define UAVF_TORUS_RESIDUAL_H

#include "collocation/checks/points.h"
#include "collocation/panel/treatment.h"

/* All zero is a valid empty one. */
typedef struct {
    uavf_array value, slope; /* the spectra (rows, slots, checks) of U and of F at the checks */
    uavf_rotor rotor;        /* the lattice, unshifted */
    size_t edition;
} uavf_torus_checks;

/* Each check is shifted as often as it takes to look at `probes` points, and at least once. */
uavf_status uavf_torus_residual_measure(uavf_torus_checks *checks, const uavf_iterate *iterate,
                                        uavf_grid *grid, const uavf_treatment *treatment,
                                        const uavf_weights *weights, const double *noise,
                                        size_t probes, uavf_scratch *scratch,
                                        uavf_residual *residual);

#endif
