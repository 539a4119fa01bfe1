/* One step of y' = M(t) y by the Taylor series of w = exp(-shift (t - a)) y. Each order takes one
 * product with M, where Picard's iteration takes one for each node and sweep. */
#ifndef UAVF_LINEAR_TAYLOR_H
#define UAVF_LINEAR_TAYLOR_H

#include "methods/linear/picard.h"

enum { UAVF_LINEAR_TERMS = 44 }; /* the most in a series */

/* All zero is a valid start. */
typedef struct {
    const uavf_linear_panel *panel;
    uavf_complex shift; /* per unit of the panel's x, as is the radius */
    double radius;      /* a bound on the norm of M - shift */

    uavf_complex_sparse matrix; /* M - shift, balanced, with a block of columns for each channel */
    size_t *terms_of;           /* (channels): the Legendre terms that matter on the panel */
    size_t *degree;             /* (channels): on the step */
    uavf_complex *power;        /* (channels, UAVF_LINEAR_NODES): each as a polynomial there */
    double *legendre;           /* (channels, 2, n) */
    uavf_complex *term;         /* (UAVF_LINEAR_TERMS, d m): of w, in powers of the trial's share */
    uavf_complex *fed;          /* (channels, d m): one term of each channel times w */
    double *to_legendre;        /* (UAVF_LINEAR_TERMS, UAVF_MAX_NODES), once it is needed */

    size_t terms;
    double size[UAVF_LINEAR_TERMS]; /* of each term */
    double rate[UAVF_LINEAR_NODES]; /* a bound on each term of the matrix, times the trial */
    double fraction;                /* of the trial that became the step */
    double length;                  /* to try next, or zero */
    double precision;               /* that the tolerance asks of the present y */
    double fall;                    /* of the allowed error over the last step */
} uavf_linear_taylor;

/* Chooses the shift, given the norm of the coupling per unit of x. Returns the multiplications that
 * the panel would take, which are infinite if the series would round too much, or not fit in
 * memory. */
double uavf_linear_taylor_estimate(uavf_linear_taylor *self, const uavf_linear_panel *panel,
                                   double coupling);

/* Prepares to cross the panel that was estimated, from y. */
uavf_status uavf_linear_taylor_begin(uavf_linear_taylor *self, const uavf_complex *y);

/* Steps from y at s->a, and sets the step's b, share, norm, z and y. No step is taken, and *done is
 * false, if y would overflow or would need more digits than a series keeps. */
uavf_status uavf_linear_taylor_step(uavf_linear_taylor *self, uavf_picard *s, const uavf_complex *y,
                                    bool *done);

/* The terms of each series of the step's piece. */
static inline size_t uavf_linear_taylor_nodes(const uavf_linear_taylor *self) {
    return uavf_smaller(uavf_larger(uavf_lanes_for(self->terms), UAVF_MIN_NODES), UAVF_MAX_NODES);
}

/* In the form of output/mode_piece.h. */
uavf_status uavf_linear_taylor_coefficients(uavf_linear_taylor *self, const uavf_picard *s,
                                            double *out);

/* What the end of the series leaves in each row of y. It suits the largest, and may be all that
 * there is of a small one. */
void uavf_linear_taylor_error(const uavf_linear_taylor *self, const uavf_picard *s, double *error);

#endif
