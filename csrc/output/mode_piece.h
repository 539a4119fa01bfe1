/* The kinds of piece that hold the solution of a linear system as a sum of d modes:
 *
 *     y(t) = W(t) diag(exp((t - a) psi(t))) w(t).
 *
 * The coefficients are Legendre series (2, n) of complex numbers: psi (d), then w (d, m), and then
 * the moving basis W (d, d), if it is not the identity. psi is the mean rate since a, which keeps a
 * huge phase exact near a. */
#ifndef UAVF_MODE_PIECE_H
#define UAVF_MODE_PIECE_H

#include "output/piece.h"

extern const uavf_piece_kind uavf_mode_piece, uavf_mode_piece_with_basis;

#endif
