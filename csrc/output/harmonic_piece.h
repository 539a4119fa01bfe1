/* The kinds of piece that hold the filtered unknown x of model/rotation.h:
 *
 *     x(t) = sum over slots of weight_slot(t) (a Legendre series in t).
 *
 * The coefficients are (rows, slots, n). The kinds differ in the weights, which carry the
 * oscillations exactly. */
#ifndef UAVF_HARMONIC_PIECE_H
#define UAVF_HARMONIC_PIECE_H

#include "output/piece.h"

/* The weights of model/harmonics.h: at the angle theta(t), or at multiples of several angles. */
extern const uavf_piece_kind uavf_harmonic_piece, uavf_torus_piece;

/* The weights of the paper's expansion, on one side of t0: 1, then the E(nu k, tau) of
 * averaging/omega.h, and last log(1 + tau). */
extern const uavf_piece_kind uavf_expansion_before, uavf_expansion_after;

/* `side` is the sign of t - t0. */
static inline const uavf_piece_kind *uavf_expansion_piece(int side) {
    return side < 0 ? &uavf_expansion_before : &uavf_expansion_after;
}

size_t uavf_piece_slots(const uavf_piece *piece);

/* The weights of the slots at t, where the angles are given. */
void uavf_piece_weights(const uavf_piece *piece, double t, uavf_angles angles, double *weights);

/* x (rows) at t. `weights` is scratch for the slots. */
void uavf_piece_evaluate(const uavf_piece *piece, double t, uavf_angles angles, double *weights,
                         double *x);

#endif
