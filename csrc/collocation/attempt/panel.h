/* One panel [a, b]: collocation at n Lobatto nodes.
 *
 * A two-scale panel holds U(t, angle) with u(t) = U(t, angle(t)), and each harmonic solves
 *
 *     U_k' + i rate_k U_k = F_k(t, U).
 *
 * A direct panel holds u itself. It is the case of no harmonics in which F is taken at the true
 * angle of each node, so both kinds share every stage. The panel owns the state of the stages and
 * hands each one the parts that it needs; no stage knows the panel. */
#ifndef UAVF_ATTEMPT_PANEL_H
#define UAVF_ATTEMPT_PANEL_H

#include "collocation/checks/angle_scan.h"
#include "collocation/panel/gauss_seidel.h"
#include "collocation/panel/guess.h"
#include "collocation/panel/shape.h"
#include "collocation/panel/sweep.h"
#include "collocation/torus/discovery.h"
#include "collocation/torus/residual.h"
#include "model/task.h"
#include "output/harmonic_piece.h"

typedef struct {
    const uavf_problem *problem;
    uavf_grid grid;
    uavf_iterate iterate;
    uavf_treatment treatment;
    uavf_floor floor;
    uavf_weights weights;
    uavf_guess guess;
    uavf_gauss_seidel gauss_seidel;
    uavf_angle_scan angle_scan;
    uavf_scratch scratch;

    /* With several angles. */
    uavf_torus_checks torus_checks;
    uavf_discovery discovery;
    uavf_harmonic_list found;
    uavf_array multiples;
} uavf_panel;

/* Borrows x, the state at the start of each panel. Sets the weights from x and from F at `from`. */
uavf_status uavf_panel_init(uavf_panel *panel, const uavf_problem *problem, const double *x,
                            double from, double to);

/* The most harmonics for which a panel of n nodes has the memory. */
size_t uavf_panel_room(const uavf_panel *panel, size_t n);

/* Sets the floor's noise to that between two times, when no panel is under way. */
uavf_status uavf_panel_measure_noise_ahead(uavf_panel *panel, double a, double b);

/* Lays the panel out and sets the first iterate. */
uavf_status uavf_panel_begin(uavf_panel *panel, const uavf_shape *shape);

/* Adds harmonics, keeping the iterate. */
uavf_status uavf_panel_widen(uavf_panel *panel, uavf_choice choice);

/* The two halves of a sweep. */
uavf_status uavf_panel_sample(uavf_panel *panel);
uavf_status uavf_panel_relax(uavf_panel *panel);

/* The piece points into the panel's scratch. */
uavf_status uavf_panel_piece(uavf_panel *panel, bool with_coefficients, uavf_piece *piece);

/* Writes x(b) over the start, and keeps F for the next guess. */
uavf_status uavf_panel_finish(uavf_panel *panel, double *x);

#endif
