/* Increments come from a recurrence of their own, so they lose no digits however large the count.
 */
#include "numerics/summation.h"

#include "numerics/factor.h"
#include "numerics/lobatto.h"

enum { N = UAVF_WHOLE_NODES, NEWTON_STEPS = 4 };

/* The roots of P_N - P_{N-1}, as shares of the interval. */
static void place_radau_nodes(double *share) {
    for (size_t j = 0; j + 1 < N; j++) {
        double x = -cos(UAVF_PI * ((double)j + 0.75) / N), p[N + 1];
        for (int step = 0; step < NEWTON_STEPS; step++) {
            uavf_legendre_values(N + 1, x, p);
            x -= (1 + x) * (p[N] - p[N - 1]) / (N * (p[N] + p[N - 1]));
        }
        share[j] = (x + 1) / 2;
    }
    share[N - 1] = 1;
}

void uavf_whole_numbers(size_t nodes, const double *share, double last, double *node) {
    for (size_t j = 0; j < nodes; j++) {
        const double least = j > 0 ? node[j - 1] + 1 : ceil(share[0]);
        node[j] = uavf_clamp(round(share[j] * last), least, last - (double)(nodes - 1 - j));
    }
}

void uavf_summation_terms(double count, double n, double *value, double *increment) {
    const double x = 2 * n / count - 1, h = 2 / count;
    double p = x, p_before = 1, slope = 1, slope_before = 0; /* slopes are between x and x + h */
    for (size_t q = 0; q < N; q++) {
        value[q] = p + (q % 2 ? -1 : 1);
        increment[q] = h * slope;
        const double ratio = (double)(q + 1) / (double)(q + 2), of_product = (x + h) * slope + p;
        slope_before = of_product + (of_product - slope_before) * ratio;
        p_before = x * p + (x * p - p_before) * ratio;
        UAVF_SWAP(double, slope, slope_before);
        UAVF_SWAP(double, p, p_before);
    }
}

void uavf_summation_resize(uavf_summation *self, double count) {
    double values[N * N], increments[N * N];
    if (self->count == 0) {
        place_radau_nodes(self->share);
    }
    self->count = count;
    uavf_whole_numbers(N, self->share, count - 1, self->node);
    for (size_t j = 0; j < N; j++) {
        uavf_summation_terms(count, self->node[j], values + j * N, increments + j * N);
    }
    uavf_real_invert(N, increments, self->to_series);
    uavf_real_product(N, values, self->to_series, self->sum);
}

void uavf_nodes_combine(size_t count, const double *matrix, size_t width, const double *in,
                        double *out) {
    for (; count > 0; count--, matrix += N) {
        for (size_t i = 0; i < width; i++) {
            double sum = 0;
            for (size_t j = N; j-- > 0;) {
                sum += matrix[j] * in[j * width + i];
            }
            *out++ = sum;
        }
    }
}

void uavf_lagrange_weights(size_t nodes, const double *node, double x, double *weight) {
    for (size_t j = 0; j < nodes; j++) {
        double above = 1, below = 1;
        for (size_t k = 0; k < nodes; k++) {
            above *= k == j ? 1 : x - node[k];
            below *= k == j ? 1 : node[j] - node[k];
        }
        weight[j] = above / below;
    }
}
