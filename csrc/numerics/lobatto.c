/* The nodes are -1, 1 and the roots of P'_{n-1}. The matrices come from the inverse of the
 * Legendre Vandermonde matrix, and from (2q + 1) P_q = (P_{q+1} - P_{q-1})'. */
#include "numerics/lobatto.h"

#include <string.h>

#include "numerics/ddouble.h"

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

/* P_0 ... P_n at each node, in double-double. */
typedef struct {
    uavf_dd at[UAVF_MAX_NODES][UAVF_MAX_NODES + 1];
} exact_table;

static void tabulate_exactly(const uavf_lobatto *basis, exact_table *table) {
    for (size_t j = 0; j < basis->n; j++) {
        uavf_dd *p = table->at[j];
        p[0] = uavf_dd_of(1);
        p[1] = uavf_dd_of(basis->node[j]);
        for (size_t q = 2; q <= basis->n; q++) {
            const uavf_dd rising =
                uavf_dd_scale(uavf_dd_scale(p[q - 1], basis->node[j]), (double)(2 * q - 1));
            p[q] = uavf_dd_div(uavf_dd_sub(rising, uavf_dd_scale(p[q - 2], (double)(q - 1))),
                               uavf_dd_of((double)q));
        }
    }
}

static uavf_dd dot(size_t count, const uavf_dd *a, const uavf_dd *b) {
    uavf_dd sum = {0, 0};
    for (size_t q = 0; q < count; q++) {
        sum = uavf_dd_add(sum, uavf_dd_mul(a[q], b[q]));
    }
    return sum;
}

/* Corrects the series of the jth Lagrange polynomial by its misfit at the nodes. */
static void refine(const uavf_lobatto *basis, const exact_table *table, size_t j, uavf_dd *series) {
    const size_t n = basis->n;
    double misfit[UAVF_MAX_NODES];
    for (size_t q = 0; q < n; q++) {
        series[q] = uavf_dd_of(basis->to_legendre[j * n + q]);
    }
    for (size_t k = 0; k < n; k++) {
        misfit[k] = uavf_dd_sub(uavf_dd_of(k == j), dot(n, series, table->at[k])).hi;
    }
    for (size_t q = 0; q < n; q++) {
        double correction = 0;
        for (size_t k = 0; k < n; k++) {
            correction += misfit[k] * basis->to_legendre[k * n + q];
        }
        series[q] = uavf_dd_sum(series[q].hi, correction);
    }
}

/* The inversion leaves errors of some roundings. They would show in the tail of a straight line,
 * and in a phase of many radians, so the transform and the integrals are refined to the last bit in
 * double-double. */
static void polish(uavf_lobatto *basis) {
    const size_t n = basis->n;
    exact_table table = {0};
    tabulate_exactly(basis, &table);
    for (size_t j = 0; j < n; j++) {
        uavf_dd series[UAVF_MAX_NODES] = {{0, 0}}, integral[UAVF_MAX_NODES + 1] = {{0, 0}};
        refine(basis, &table, j, series);
        integral[0] = series[0];
        for (size_t q = 0; q < n; q++) {
            const uavf_dd share = uavf_dd_div(series[q], uavf_dd_of((double)(2 * q + 1)));
            basis->to_legendre[j * n + q] = series[q].hi;
            integral[q + 1] = share;
            if (q > 0) {
                integral[q - 1] = uavf_dd_sub(integral[q - 1], share);
            }
        }
        for (size_t k = 1; k < n; k++) {
            basis->integrate[j * n + k] = dot(n + 1, integral, table.at[k]).hi;
        }
    }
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
    polish(basis);
}

/* The barycentric formula. A point on a node is moved off it by an amount that no sum can feel. */
void uavf_lobatto_interpolation(const uavf_lobatto *basis, size_t count, const double *x,
                                double *matrix) {
    const size_t n = basis->n;
    for (size_t k = 0; k < n; k++) {
        const double weight = sqrt(basis->weight[k]) * (k % 2 ? -1 : 1), node = basis->node[k];
        for (size_t j = 0; j < count; j++) {
            matrix[k * count + j] = weight / ((x[j] - node) + 1e-100);
        }
    }
    for (size_t first = 0; first < count; first += UAVF_MAX_NODES) {
        const size_t columns = uavf_smaller(UAVF_MAX_NODES, count - first);
        double sum[UAVF_MAX_NODES] = {0};
        for (size_t k = 0; k < n; k++) {
            for (size_t j = 0; j < columns; j++) {
                sum[j] += matrix[k * count + first + j];
            }
        }
        for (size_t k = 0; k < n; k++) {
            for (size_t j = 0; j < columns; j++) {
                matrix[k * count + first + j] /= sum[j];
            }
        }
    }
}
