/* A constant basis in which one matrix couples only eigenvalues that are close. */
#ifndef UAVF_LINEAR_SEPARATION_H
#define UAVF_LINEAR_SEPARATION_H

#include "methods/linear/equation.h"

/* Each is (d, d). */
typedef struct {
    uavf_complex *matrix;          /* given, and overwritten */
    uavf_complex *basis, *inverse; /* the columns of the basis have length one */
    uavf_complex *spare;
} uavf_separation;

/* Separates eigenvalues that are more than `gap` apart, so a defective cluster does no harm. */
uavf_status uavf_separate(const uavf_equation *equation, const uavf_separation *self, double gap,
                          bool *found);

/* Separates all eigenvalues that differ, and leaves them on the diagonal of the matrix. False if
 * they are not found. The caller must judge the basis, which may not even be finite. */
bool uavf_diagonalize(size_t d, const uavf_separation *self);

/* Gives each component a place before those that feed it, so that M is as near upper triangular as
 * it can be. Its Schur form keeps those zeros exact, and a component gets no rounding from those it
 * feeds. `is_fed` (d, d) is positive where M is not zero, and is overwritten. `rank` is (d). */
void uavf_order_by_feeding(size_t d, double *is_fed, double *rank, size_t *place);

#endif
