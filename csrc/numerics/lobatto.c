/* The nodes are -1, 1 and the roots of P'_{n-1}. The matrices come from the inverse of the
 * Legendre Vandermonde matrix, and from (2q + 1) P_q = (P_{q+1} - P_{q-1})'. */
#include "numerics/lobatto.h"

#include <string.h>

void uavf_legendre_values(size_t count, double x, double *values) {
    double before = 0, current = 1;
    for (size_t q = 0; q < count; q++) {
        values[q] = current;
        const double next = x * current + (x * current - before) * ((double)q / (double)(q + 1));
        before = current;
        current = next;
    }
}

void uavf_legendre_table(size_t count, size_t points, const double *x, double *table) {
    for (size_t q = 0; q < count; q++) {
        double *row = table + q * points;
        if (q < 2) {
            for (size_t j = 0; j < points; j++) {
                row[j] = q ? x[j] : 1;
            }
            continue;
        }
        const double *current = row - points, *before = current - points;
        const double ratio = (double)(q - 1) / (double)q;
        for (size_t j = 0; j < points; j++) {
            row[j] = x[j] * current[j] + (x[j] * current[j] - before[j]) * ratio;
        }
    }
}

/* Fills one column of two tables (n, width) with the values and derivatives of P_q at x. */
static void tabulate(size_t n, double x, size_t width, double *values, double *derivatives) {
    double p[UAVF_MAX_NODES], d[UAVF_MAX_NODES] = {0, 1};
    uavf_legendre_values(n, x, p);
    for (size_t q = 0; q < n; q++) {
        if (q >= 2) {
            d[q] = d[q - 2] + (double)(2 * q - 1) * p[q - 1];
        }
        values[q * width] = p[q];
        derivatives[q * width] = d[q];
    }
}

static void select_columns(uavf_lobatto *basis) {
    const size_t n = basis->n, tail[UAVF_LANES] = {n - 1, n - 2, n - 5, n - 6};
    for (size_t j = 0; j < n; j++) {
        const double *row = basis->to_legendre + j * n;
        basis->weight[j] = 2 * row[0];
        memcpy(basis->to_leading + j * UAVF_LEADING, row, UAVF_LEADING * sizeof(double));
        for (size_t c = 0; c < UAVF_LANES; c++) {
            basis->to_tail[j * UAVF_LANES + c] = row[tail[c]];
        }
    }
}

void uavf_lobatto_refresh(uavf_lobatto *basis, const uavf_kernels *kernels) {
    enum { SQUARE = UAVF_MAX_NODES * UAVF_MAX_NODES, PAIRS = 2 * UAVF_CHECKS };
    const size_t n = basis->n;
    double vandermonde[2 * SQUARE] = {0}, slopes[SQUARE], areas[SQUARE];
    double at_checks[UAVF_MAX_NODES * PAIRS];
    for (size_t j = 0; j < n; j++) {
        double p[UAVF_MAX_NODES + 1] = {0};
        tabulate(n, basis->node[j], n, vandermonde + j, slopes + j);
        uavf_legendre_values(n + 1, basis->node[j], p);
        areas[j] = basis->node[j] + 1;
        for (size_t q = 1; q < n; q++) {
            areas[q * n + j] = (p[q + 1] - p[q - 1]) / (double)(2 * q + 1);
        }
    }
    for (size_t c = 0; c < UAVF_CHECKS; c++) {
        tabulate(n, basis->check[c], PAIRS, at_checks + c, at_checks + UAVF_CHECKS + c);
    }
    kernels->invert(n, vandermonde); /* regular, as the nodes are distinct */
    memcpy(basis->to_legendre, vandermonde, n * n * sizeof(double));
    const uavf_rows inverse = {basis->to_legendre, n};
    kernels->product(n, n, n, inverse, areas, basis->integrate, n);
    kernels->product(n, n, n, inverse, slopes, basis->differentiate, n);
    kernels->product(n, n, PAIRS, inverse, at_checks, basis->to_checks, PAIRS);
    select_columns(basis);
}

void uavf_lobatto_init(uavf_lobatto *basis, size_t n) {
    enum { NEWTON_STEPS = 8 }; /* from the Chebyshev points, five reach round-off */
    basis->n = n;
    for (size_t j = 0; j < n / 2; j++) {
        double x = -cos(UAVF_PI * (double)j / (double)(n - 1)), p[UAVF_MAX_NODES] = {0};
        for (int step = 0; j > 0 && step < NEWTON_STEPS; step++) {
            uavf_legendre_values(n, x, p);
            x -= (x * p[n - 1] - p[n - 2]) / ((double)n * p[n - 1]);
        }
        basis->node[j] = x;
        basis->node[n - 1 - j] = -x;
    }
    /* Midway between nodes, where interpolation is worst, and not mirror images. */
    const size_t left = n / 4, right = n - n / 4 - 1;
    basis->check[0] = -1;
    basis->check[1] = 1;
    basis->check[2] = (basis->node[left] + basis->node[left + 1]) / 2;
    basis->check[3] = (basis->node[right] + basis->node[right + 1]) / 2;
    uavf_lobatto_refresh(basis, uavf_kernels_portable());
}
