/* The nodes are the roots of P_s - P_(s-1), and the matrices follow from the Legendre series. */
#include "methods/linear/radau.h"

#include "methods/linear/separation.h"
#include "numerics/factor.h"

enum { S = UAVF_STAGES, NEWTON_STEPS = 6 };

static void legendre(double x, double *value, double *slope) {
    uavf_legendre_values(S + 1, x, value);
    slope[0] = 0;
    slope[1] = 1;
    for (size_t q = 2; q <= S; q++) {
        slope[q] = slope[q - 2] + (double)(2 * q - 1) * value[q - 1];
    }
}

static void as_real(const uavf_complex *matrix, double *real) {
    for (size_t i = 0; i < S; i++) {
        double *of_re = real + i * 2 * S, *of_im = real + (S + i) * 2 * S;
        for (size_t j = 0; j < S; j++) {
            of_re[j] = of_im[S + j] = matrix[i * S + j].re;
            of_re[S + j] = matrix[i * S + j].im;
            of_im[j] = -matrix[i * S + j].im;
        }
    }
}

void uavf_radau_init(uavf_radau *self) {
    double values[S * S], slopes[S * S], value[S + 1], slope[S + 1];
    for (size_t j = 0; j < S; j++) {
        double x = j + 1 < S ? cos(acos(-1) * ((double)(S - j) - 0.75) / S) : 1;
        for (int step = 0; step < NEWTON_STEPS; step++) {
            legendre(x, value, slope);
            x -= (value[S] - value[S - 1]) / (slope[S] - slope[S - 1]);
        }
        self->node[j] = x;
        for (size_t q = 1; q <= S; q++) {
            values[(q - 1) * S + j] = value[q] - (q % 2 ? -1 : 1);
            slopes[(q - 1) * S + j] = slope[q];
        }
    }
    uavf_real_invert(S, values, self->to_legendre);
    uavf_real_product(S, self->to_legendre, slopes, self->differentiate);

    uavf_complex matrix[S * S], basis[S * S], inverse[S * S], spare[S * S];
    for (size_t at = 0; at < (size_t)S * S; at++) {
        matrix[at] = (uavf_complex){self->differentiate[at], 0};
    }
    uavf_diagonalize(S, &(uavf_separation){matrix, basis, inverse, spare});
    as_real(basis, self->into);
    as_real(inverse, self->out_of);
    for (size_t j = 0; j < S; j++) {
        self->eigenvalue.re[j] = matrix[j * S + j].re;
        self->eigenvalue.im[j] = matrix[j * S + j].im;
    }
}
