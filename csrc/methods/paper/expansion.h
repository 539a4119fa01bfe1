/* The paper's expansion about the macro variable v, with the corrected logarithm:
 *
 *     u~(t) = v + c(t, v) + beta,
 *     c(t, v) = s r Omega_nu(tau, v) - [p = 1] (eps / 4) log((1 + tau) / (1 + tau*)) K(v).
 *
 * Here r = eps^(1/(p+1)) / (p + 1), s = -sign(t - t0), nu is the sign of theta, tau* is the largest
 * tau on the span and K is the drift. eps stands for eps / w throughout. */
#ifndef UAVF_EXPANSION_H
#define UAVF_EXPANSION_H

#include "averaging/spectrum.h"
#include "model/task.h"
#include "output/harmonic_piece.h"

/* What c needs of F at one (t, v). All zero is a valid empty one. */
typedef struct {
    uavf_spectrum field;
    uavf_array drift;
} uavf_terms;

typedef struct {
    const uavf_problem *problem;
    uavf_analyser analyser;
    int side;                      /* sign(t - t0) on the present stretch */
    double r, log_factor, log_far; /* r, [p = 1] eps / 4, and log(1 + tau*) */
    double *beta, *scratch;
    uavf_spectrum work;
    uavf_array weights;
} uavf_expansion;

/* `tolerance` is that of the spectra. */
uavf_status uavf_expansion_init(uavf_expansion *expansion, const uavf_problem *problem,
                                double tolerance);

uavf_status uavf_expansion_terms(uavf_expansion *expansion, double t, const double *v,
                                 uavf_terms *terms);

/* out = u~(t), from the terms at v. `omega` may hold the weights of omega.h at t, or be NULL. */
uavf_status uavf_expansion_value(uavf_expansion *expansion, double t, const double *v,
                                 const uavf_terms *terms, const double *omega, double *out);

/* Turns u(start) into the macro variable, u - c(start, u), and leaves its terms. */
uavf_status uavf_expansion_start(uavf_expansion *expansion, double *v, uavf_terms *terms);

/* Whether a step from t leaves t0 for its other side. */
bool uavf_expansion_must_cross(const uavf_expansion *expansion, double t);

/* Makes the jump of v at t0, sets beta so that u~ stays continuous, and leaves the new terms. */
uavf_status uavf_expansion_cross(uavf_expansion *expansion, double *v, uavf_terms *terms);

/* Writes the slots of base + c + beta at one node of a piece: out is (rows, slots, piece->n),
 * offset to that node. */
void uavf_expansion_fill(const uavf_expansion *expansion, const uavf_piece *piece,
                         const double *base, const uavf_terms *terms, double *out);

#endif
