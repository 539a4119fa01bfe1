/* The matrix M(t) of a linear system, and the way to NumPy's routines for a large one. */
#ifndef UAVF_OPERATOR_H
#define UAVF_OPERATOR_H

#include "model/cause.h"
#include "model/phase.h"
#include "numerics/pattern.h"

/* Matrices are stacks (d, d, 2, lanes), as in kernels.h. The functions are NULL where the
 * core's own kernels are to be used. */
typedef struct {
    /* The Schur vectors of one matrix, a stack of one lane. *found is false if it fails. */
    uavf_status (*schur)(void *context, size_t d, const double *a, double *q, bool *found);
    uavf_status (*product)(void *context, size_t d, size_t lanes, const double *a, const double *b,
                           double *c);
    uavf_status (*solve)(void *context, size_t d, size_t lanes, const double *a, const double *b,
                         double *c); /* c = a^-1 b */
    /* These two take plain complex matrices. out = the eigenvalues (d) of a, its eigenvectors
     * (d, d), and their inverse, which need not be finite. */
    uavf_status (*eigen)(void *context, size_t d, const double *a, double *out, bool *found);
    uavf_status (*multiply)(void *context, size_t d, size_t m, const double *a, const double *b,
                            double *c); /* c (d, m) = a (d, d) b */
    void *context;
} uavf_algebra;

/* Channel 0 is the constant 1. Then come the `exact` ones, each the gamma of a phase, and last
 * the `sampled` ones. Borrows its arrays. */
typedef struct {
    uavf_pattern pattern;
    size_t exact, sampled;
    const uavf_phase *phase;
    /* out (count, sampled) = the sampled channels at the times, as complex numbers. */
    uavf_status (*sample)(void *context, size_t count, const double *t, double *out);
    void *context;
    uavf_algebra algebra;
} uavf_operator;

static inline size_t uavf_operator_channels(const uavf_operator *matrix) {
    return 1 + matrix->exact + matrix->sampled;
}

/* Sets the channels that are not sampled, as (2, count) each, at the times t + h fraction[j]. That
 * sum is not rounded, and each value is good to one rounding of its own. A series of several
 * pieces is left at zero: see methods/linear/knots.h. */
void uavf_operator_exact(const uavf_operator *matrix, double t, double h, size_t count,
                         const double *fraction, double *values);

/* values (sampled, 2, count) = the sampled channels. work is as large. */
uavf_status uavf_operator_sample(const uavf_operator *matrix, size_t count, const double *t,
                                 double *work, double *values);

#endif
