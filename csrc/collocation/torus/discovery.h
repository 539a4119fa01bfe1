/* Finding out which harmonics of several angles F has, at one time.
 *
 * F is first sampled along each angle in turn, which shows its highest multiple of that angle. It
 * is then sampled on a lattice that holds the whole box of such multiples. That is far larger than
 * a panel's lattice, but it is used once, and not at every node in every sweep. */
#ifndef UAVF_TORUS_DISCOVERY_H
#define UAVF_TORUS_DISCOVERY_H

#include "collocation/panel/weights.h"
#include "collocation/torus/harmonic_list.h"

/* Where to look: about the state U(angles). Slot s of its row i is value[(i slots + s) stride]. */
typedef struct {
    double t;
    const uavf_harmonics *set; /* NULL if U is constant */
    const double *value;
    size_t stride;
    const double *noise; /* of each row of F */
    double rest;         /* the amplitude of all that need not be found */
    double stretch;      /* by which the box is to exceed what the lines show; 1 or more */
    size_t most;         /* points of a lattice */
} uavf_discovery_query;

/* The points that a search may take for a set of at most so many harmonics: about a sweep's. */
static inline size_t uavf_discovery_budget(size_t harmonics, size_t n) {
    return 3 * harmonics * n;
}

/* Set the system and leave the rest zero. */
typedef struct {
    uavf_system *system;
    uavf_fourier transform;
    uavf_rotor rotor;
    uavf_array times, spectrum, table, points, samples, amplitudes;
} uavf_discovery;

/* Sets `found` to the harmonics that matter and are not in the set, sorted. It fails with
 * UAVF_MAX_HARMONICS if they need too large a lattice, and with UAVF_NOT_FINITE. */
uavf_status uavf_discover(uavf_discovery *self, const uavf_discovery_query *query,
                          const uavf_iterate *iterate, const uavf_weights *weights,
                          uavf_harmonic_list *found);

#endif
