/* The solution of a linear system on one step [a, b], as a sum of d modes:
 *
 *     y(t) = W(t) diag(exp((t - a) psi(t))) w(t).
 *
 * The coefficients of such a piece are Legendre series (2, n) of complex numbers: psi (d), then
 * w (d, m), and with side = UAVF_FRAMED_MODES also W (d, d). With UAVF_MODES, W is the identity.
 * The piece's `harmonics` is d. psi is the mean rate since a, which keeps a huge phase exact near
 * a. */
#ifndef UAVF_MODES_H
#define UAVF_MODES_H

#include "output/piece.h"

/* y (d, m), with each mode's phase advanced by its frequency times `delay`. work has `rows`
 * doubles. */
void uavf_modes_evaluate(const uavf_piece *piece, size_t rows, double t, double delay, double *work,
                         double *y);

/* The same in stages, for a caller that chooses the modes' angles. */

/* A bound on what mode i adds to any entry of y, apart from its growth. */
double uavf_modes_amplitude(const uavf_piece *piece, size_t rows, size_t i);

/* The logarithms (d) of the factors by which the modes have grown at the time a + elapsed. */
void uavf_modes_growth(const uavf_piece *piece, double elapsed, double *growth);

/* The phases (d) in turns. They are smooth in t however large they are. */
void uavf_modes_turns(const uavf_piece *piece, uavf_dd t, uavf_dd *turns);

/* `terms` has the value of each series at the time a + elapsed. Gives w the modes' growth. */
void uavf_modes_grow(const uavf_piece *piece, size_t rows, double elapsed, double *terms);

/* y from those terms and the angles (d). work has `rows` doubles. */
void uavf_modes_combine(const uavf_piece *piece, size_t rows, const double *terms,
                        const uavf_angle *angle, double *work, double *y);

/* Raises `noise` (rows) to the rounding error in each row of y, from those terms and that growth.
 */
void uavf_modes_noise(const uavf_piece *piece, size_t rows, const double *terms,
                      const double *growth, double *noise);

#endif
