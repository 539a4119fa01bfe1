/* The points of a panel: its Lobatto nodes and its checks in time, and its angles.
 *
 * A two-scale panel has a grid of angles at each time. A direct panel is the case of no harmonics,
 * with the true angle at each time. */
#ifndef UAVF_GRID_H
#define UAVF_GRID_H

#include "collocation/panel/resonance.h"
#include "features/span.h"

/* Set the system and leave the rest zero. */
typedef struct {
    uavf_system *system;

    double a, b, h;
    size_t n;
    const uavf_lobatto *basis;
    uavf_lobatto *moved; /* a basis on the rounded times, where f would notice the rounding */
    double fraction[UAVF_RATE_TIMES]; /* (t - a) / h at the nodes, then at the checks */
    double time[UAVF_RATE_TIMES];     /* as f is given it */
    uavf_angles start_angle, end_angle;

    uavf_harmonics harmonics;
    uavf_rotor rotor, check_rotor;
    size_t rotor_edition, rotor_nodes; /* the grid that the two rotors hold, if any */
    size_t first_shift;                /* of those that the checks have */
    uavf_array times;                  /* (angles, n), then (angles, checks) */
    uavf_array twist;                  /* (checks, slots): shifts each check off the grid */
    uavf_array start_weights;          /* (slots) */
} uavf_grid;

/* Places n nodes on [a, b]. `rounding` is that of the times if f would notice it, and else zero.
 * It is set to zero if the nodes could be moved to the rounded times. */
uavf_status uavf_grid_place_nodes(uavf_grid *grid, const uavf_span *span, double a, double b,
                                  size_t n, double *rounding);

/* Call after placing the nodes. It may be called again with more harmonics. */
uavf_status uavf_grid_place_angles(uavf_grid *grid, uavf_choice choice);

static inline uavf_stretch uavf_grid_stretch(const uavf_grid *grid) {
    return (uavf_stretch){grid->system, grid->basis, &grid->harmonics.rates, grid->a, grid->h};
}

/* Shifts the grid of angles by a different amount for each check. They are shift `first` of the set
 * and those after it. */
uavf_status uavf_grid_shift_checks(uavf_grid *grid, size_t first);

/* The angles that the solution has at the first `count` times. */
void uavf_grid_true_angles(const uavf_grid *grid, size_t count, uavf_angles *angles);

static inline bool uavf_grid_is_direct(const uavf_grid *grid) {
    return grid->harmonics.count == 0;
}

/* Whether the sweeps on this grid take its nodes one by one. */
static inline bool uavf_grid_is_gauss_seidel(const uavf_grid *grid) {
    return uavf_grid_is_direct(grid) && grid->system->field.is_costly;
}

#endif
