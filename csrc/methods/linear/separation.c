/* The Schur form, and then Parlett's recurrence on the pairs that are far apart. */
#include "methods/linear/separation.h"

#include <string.h>

#include "numerics/factor.h"

void uavf_order_by_feeding(size_t d, double *is_fed, double *rank, size_t *place) {
    for (size_t i = 0; i < d; i++) {
        is_fed[i * d + i] = 1;
    }
    for (size_t k = 0; k < d; k++) { /* Warshall's closure */
        for (size_t i = 0; i < d; i++) {
            for (size_t j = 0; is_fed[i * d + k] > 0 && j < d; j++) {
                is_fed[i * d + j] = uavf_max(is_fed[i * d + j], is_fed[k * d + j]);
            }
        }
    }
    for (size_t i = 0; i < d;
         i++) { /* by the number of feeders, and then by the first of a block */
        size_t feeders = 0, first = i;
        for (size_t j = 0; j < d; j++) {
            feeders += is_fed[i * d + j] > 0;
            first = is_fed[i * d + j] > 0 && is_fed[j * d + i] > 0 && j < first ? j : first;
        }
        rank[i] = (double)(((d - feeders) * d + first) * d + i);
    }
    for (size_t i = 0; i < d; i++) {
        place[i] = 0;
        for (size_t j = 0; j < d; j++) {
            place[i] += rank[j] < rank[i];
        }
    }
}

/* Leaves the triangle in `matrix`, and the Schur vectors in `inverse`. */
static uavf_status triangulate(const uavf_equation *equation, const uavf_separation *self,
                               bool *found) {
    const uavf_algebra *algebra = &equation->matrix->algebra;
    const size_t d = equation->d;
    *found = false;
    if (algebra->schur) {
        UAVF_TRY(algebra->schur(algebra->context, d, (const double *)self->matrix,
                                (double *)self->inverse, found));
    }
    if (*found) {
        uavf_matrix_product(d, false, self->matrix, self->inverse, self->spare);
        uavf_matrix_product(d, true, self->inverse, self->spare, self->matrix);
    } else {
        *found = uavf_schur(d, self->matrix, self->inverse);
    }
    return UAVF_OK;
}

/* Finds the unit upper triangle y with t y = y r, where r keeps only close pairs. Column j of r is
 * needed for that of y alone, and is held in `column`. */
static void eliminate(size_t d, double gap, const uavf_complex *t, uavf_complex *y,
                      uavf_complex *column) {
    memset(y, 0, d * d * sizeof(uavf_complex));
    for (size_t j = 0; j < d; j++) {
        y[j * d + j].re = 1;
        for (size_t i = j; i-- > 0;) {
            uavf_complex rest = t[i * d + j];
            for (size_t k = i + 1; k < j; k++) {
                rest = uavf_complex_add(
                    rest, uavf_complex_sub(uavf_complex_mul(t[i * d + k], y[k * d + j]),
                                           uavf_complex_mul(y[i * d + k], column[k])));
            }
            const uavf_complex apart = uavf_complex_sub(t[j * d + j], t[i * d + i]);
            column[i] = rest;
            if (uavf_complex_abs(apart) > gap) {
                y[i * d + j] = uavf_complex_div(rest, apart);
                column[i] = (uavf_complex){0, 0};
            }
        }
    }
}

static double length_of(size_t count, size_t stride, const uavf_complex *vector) {
    double squares = 0;
    for (size_t at = 0; at < count * stride; at += stride) {
        squares += vector[at].re * vector[at].re + vector[at].im * vector[at].im;
    }
    return sqrt(squares);
}

/* From the triangle. False if the inverse is not finite. */
static bool set_basis(size_t d, const uavf_separation *self, double gap) {
    eliminate(d, gap, self->matrix, self->spare, self->basis);
    uavf_matrix_product(d, false, self->inverse, self->spare, self->basis);
    memset(self->inverse, 0, d * d * sizeof(uavf_complex));
    for (size_t j = 0; j < d; j++) {
        const double factor = 1 / length_of(d, d, self->basis + j);
        for (size_t at = j; at < d * d; at += d) {
            self->spare[at] = self->basis[at] = uavf_complex_scale(self->basis[at], factor);
        }
        self->inverse[j * d + j].re = 1;
    }
    uavf_matrix_solve(d, d, self->spare, self->inverse);
    return isfinite(length_of(d * d, 1, self->inverse));
}

uavf_status uavf_separate(const uavf_equation *equation, const uavf_separation *self, double gap,
                          bool *found) {
    UAVF_TRY(triangulate(equation, self, found));
    *found = set_basis(equation->d, self, gap) && *found;
    return UAVF_OK;
}

bool uavf_diagonalize(size_t d, const uavf_separation *self) {
    const bool found = uavf_schur(d, self->matrix, self->inverse);
    set_basis(d, self, 0);
    return found;
}
