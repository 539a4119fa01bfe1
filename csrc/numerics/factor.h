/* Factorizations of one small matrix, which is square and row-major. */
#ifndef UAVF_FACTOR_H
#define UAVF_FACTOR_H

#include "numerics/scalar.h"

/* a = q t q^H, with q unitary and t upper triangular; t overwrites a. False if it does not
 * converge. */
bool uavf_schur(size_t d, uavf_complex *a, uavf_complex *q);

/* b (d, m) = a^-1 b, with partial pivoting. The matrix a is overwritten. If it is singular, the
 * result has NaN or infinity. */
void uavf_matrix_solve(size_t d, size_t m, uavf_complex *a, uavf_complex *b);

/* c = a b, or a^H b. */
void uavf_matrix_product(size_t d, bool adjoint, const uavf_complex *a, const uavf_complex *b,
                         uavf_complex *c);

/* c = a b for real matrices. */
void uavf_real_product(size_t d, const double *a, const double *b, double *c);

/* Overwrites a with its factors L U, and `pivot` (d) with the row that each step exchanged. */
void uavf_real_factor(size_t d, double *a, size_t *pivot);

/* b (d) = a^-1 b, from those. If a is singular, the result has NaN or infinity. */
void uavf_real_solve(size_t d, const double *factors, const size_t *pivot, double *b);

/* For at most UAVF_MAX_ORDER rows. The matrix a is overwritten. */
void uavf_real_invert(size_t d, double *a, double *inverse);

#endif
