/* The eigenvectors are never trusted: their residual is taken into their own basis, where its
 * diagonal corrects the eigenvalues and the rest tells what they leave coupled. */
#include "methods/linear/spectrum.h"

#include <string.h>

#include "methods/linear/separation.h"

double uavf_spectrum_cost(size_t d) {
    const double rows = (double)d;
    return rows * rows * (30 * rows + uavf_min(400 * rows, 5000) + 1000);
}

double uavf_spectrum_memory(size_t d) {
    const double matrices = 12; /* five here, and the rest in NumPy */
    return matrices * (double)d * (double)d * sizeof(uavf_complex);
}

/* The kernel is real, so each row of b goes in twice: as it is, and times i. */
static uavf_status product_by_kernel(const uavf_equation *equation, size_t d, size_t m,
                                     const uavf_complex *a, const uavf_complex *b,
                                     uavf_complex *c) {
    const size_t lanes = uavf_lanes_for(2 * m), width = lanes / 2;
    uavf_complex *rows = uavf_pool_take(equation->pool, 3 * d * width, sizeof(uavf_complex));
    if (!rows) {
        return UAVF_NO_MEMORY;
    }
    uavf_complex *result = rows + 2 * d * width;
    for (size_t k = 0; k < d; k++) {
        for (size_t j = 0; j < m; j++, b++) {
            rows[2 * k * width + j] = *b;
            rows[(2 * k + 1) * width + j] = (uavf_complex){-b->im, b->re};
        }
    }
    equation->kernels->product(d, 2 * d, lanes, (uavf_rows){(const double *)a, 2 * d},
                               (double *)rows, (double *)result, lanes);
    for (size_t i = 0; i < d; i++) {
        memcpy(c + i * m, result + i * width, m * sizeof(uavf_complex));
    }
    uavf_pool_return(equation->pool, rows);
    return UAVF_OK;
}

uavf_status uavf_dense_product(const uavf_equation *equation, size_t d, size_t m,
                               const uavf_complex *a, const uavf_complex *b, uavf_complex *c) {
    const uavf_algebra *algebra = &equation->matrix->algebra;
    if (algebra->multiply && d >= UAVF_LARGE_PRODUCT && m >= UAVF_LARGE_MATRIX) {
        return algebra->multiply(algebra->context, d, m, (const double *)a, (const double *)b,
                                 (double *)c);
    }
    if (m > UAVF_LANES) {
        return product_by_kernel(equation, d, m, a, b, c);
    }
    memset(c, 0, d * m * sizeof(uavf_complex));
    for (size_t i = 0; i < d; i++, c += m) {
        for (size_t k = 0; k < d; k++, a++) {
            for (size_t j = 0; j < m; j++) {
                c[j] = uavf_complex_add(c[j], uavf_complex_mul(*a, b[k * m + j]));
            }
        }
    }
    return UAVF_OK;
}

/* `place` has room for all the components. */
static void assemble(const uavf_spectrum *self, const uavf_linear_panel *panel, size_t node,
                     size_t *place, uavf_complex *matrix) {
    const uavf_pattern *pattern = &panel->equation->matrix->pattern;
    memset(matrix, 0, self->d * self->d * sizeof(uavf_complex));
    for (size_t p = 0; p < self->d; p++) {
        place[self->member[p]] = p;
        self->scale[p] = panel->scale[self->member[p]];
    }
    for (size_t p = 0; p < self->d; p++, matrix += self->d) {
        const size_t i = self->member[p];
        for (int64_t e = pattern->start[i]; e < pattern->start[i + 1]; e++) {
            const size_t q = place[pattern->column[e]];
            matrix[q] =
                uavf_complex_add(matrix[q], uavf_complex_scale(uavf_entry_at(panel, e, node),
                                                               self->scale[q] / self->scale[p]));
        }
    }
}

/* Reorders the members as LAPACK would, so that the zeros of a triangular M stay exact. */
static void sort_members(const uavf_spectrum *self, const uavf_complex *matrix, size_t *place) {
    double *is_fed = (double *)self->vectors, *rank = self->noise;
    for (size_t at = 0; at < self->d * self->d; at++) {
        is_fed[at] = uavf_complex_size(matrix[at]);
    }
    uavf_order_by_feeding(self->d, is_fed, rank, place);
    for (size_t p = 0; p < self->d; p++) {
        while (place[p] != p) {
            const size_t q = place[p];
            UAVF_SWAP(size_t, self->member[p], self->member[q]);
            UAVF_SWAP(size_t, place[p], place[q]);
        }
    }
}

/* This uses up the matrix. */
static uavf_status refine(const uavf_spectrum *self, const uavf_equation *equation,
                          uavf_complex *matrix, uavf_complex *spare) {
    const size_t d = self->d;
    UAVF_TRY(uavf_dense_product(equation, d, d, matrix, self->vectors, spare));
    for (size_t i = 0; i < d; i++) {
        for (size_t j = 0, at = i * d; j < d; j++, at++) {
            spare[at] =
                uavf_complex_sub(spare[at], uavf_complex_mul(self->vectors[at], self->value[j]));
        }
    }
    UAVF_TRY(uavf_dense_product(equation, d, d, self->inverse, spare, self->misfit));
    for (size_t j = 0; j < d; j++) {
        self->value[j] = uavf_complex_add(self->value[j], self->misfit[j * d + j]);
        self->misfit[j * d + j] = (uavf_complex){0, 0};
        self->noise[j] = 0;
    }
    /* The roundings of the entries of a row add up as at random. */
    uavf_complex *squares = spare + d * d;
    for (size_t at = 0; at < d * d; at++) {
        matrix[at] = (uavf_complex){uavf_complex_square(matrix[at]), 0};
        squares[at] = (uavf_complex){uavf_complex_square(self->vectors[at]), 0};
    }
    UAVF_TRY(uavf_dense_product(equation, d, d, matrix, squares, spare));
    for (size_t j = 0; j < d; j++) {
        for (size_t i = 0; i < d; i++) {
            self->noise[j] +=
                DBL_EPSILON / 2 *
                sqrt(uavf_complex_square(self->inverse[j * d + i]) * spare[i * d + j].re);
        }
    }
    return UAVF_OK;
}

/* `work` is (3, d, d), and is followed by a place for each component. */
static uavf_status decompose(uavf_spectrum *self, const uavf_linear_panel *panel, size_t node,
                             uavf_complex *work) {
    const uavf_algebra *algebra = &panel->equation->matrix->algebra;
    const size_t d = self->d;
    size_t *place = (size_t *)(work + 3 * d * d);
    assemble(self, panel, node, place, work);
    if (algebra->eigen && d >= UAVF_LARGE_MATRIX) {
        UAVF_TRY(algebra->eigen(algebra->context, d, (double *)work, (double *)self->value,
                                &self->is_found));
    } else {
        sort_members(self, work, place);
        assemble(self, panel, node, place, work);
        memcpy(self->misfit, work, d * d * sizeof(uavf_complex));
        self->is_found = uavf_diagonalize(
            d, &(uavf_separation){self->misfit, self->vectors, self->inverse, work + d * d});
        for (size_t j = 0; j < d; j++) {
            self->value[j] = self->misfit[j * d + j];
        }
    }
    return UAVF_OK;
}

uavf_status uavf_spectrum_find(uavf_spectrum *self, const uavf_linear_panel *panel, size_t group,
                               size_t node, bool refines) {
    const uavf_equation *equation = panel->equation;
    const size_t d = equation->members[group];
    *self = (uavf_spectrum){.d = d};
    self->value = uavf_pool_take(equation->pool, 3 * d * d + 3 * d, sizeof(uavf_complex));
    uavf_complex *work =
        uavf_pool_take(equation->pool, 3 * d * d + equation->d, sizeof(uavf_complex));
    if (!self->value || !work) {
        return UAVF_NO_MEMORY;
    }
    self->vectors = self->value + d;
    self->inverse = self->vectors + d * d;
    self->misfit = self->inverse + d * d;
    self->scale = (double *)(self->misfit + d * d);
    self->noise = self->scale + d;
    self->member = (size_t *)(self->noise + d);
    for (size_t i = group, p = 0; p < d; i++) {
        if (equation->group[i] == group) {
            self->member[p++] = i;
        }
    }
    UAVF_TRY(decompose(self, panel, node, work));
    UAVF_TRY(refines ? refine(self, equation, work, work + d * d) : UAVF_OK);
    uavf_pool_return(equation->pool, work);
    return UAVF_OK;
}

void uavf_spectrum_release(const uavf_spectrum *self, uavf_pool *pool) {
    uavf_pool_return(pool, self->value);
}

/* Raises the bounds from the discs of the rows and from those of the columns, with M as it is and
 * as it is balanced. `edge` is (4, d). */
static void widen_discs(const uavf_linear_panel *panel, size_t node, double *edge, double *bounds,
                        double *norm) {
    const uavf_pattern *pattern = &panel->equation->matrix->pattern;
    const size_t d = pattern->rows;
    memset(edge, 0, 4 * d * sizeof(double));
    for (size_t i = 0; i < d; i++) {
        double sum = 0;
        for (int64_t e = pattern->start[i]; e < pattern->start[i + 1]; e++) {
            const size_t j = (size_t)pattern->column[e];
            const uavf_complex entry = uavf_entry_at(panel, e, node);
            const double ratio = panel->scale[j] / panel->scale[i], size = uavf_complex_size(entry);
            const double reach = j == i ? copysign(1, panel->b - panel->a) * entry.re : size;
            edge[i] += reach;
            edge[d + j] += reach;
            edge[2 * d + i] += reach * ratio;
            edge[3 * d + j] += reach * ratio;
            sum += size * ratio;
        }
        *norm = uavf_max(*norm, sum);
    }
    for (size_t at = 0; at < 4 * d; at++) {
        bounds[at / d] = uavf_max(bounds[at / d], edge[at]);
    }
}

uavf_status uavf_spectrum_bounds(const uavf_linear_panel *panel, uavf_rate_bounds *rates) {
    const size_t n = panel->basis->n, nodes[] = {0, n / 2, n - 1};
    double bounds[4] = {0},
           *edge = uavf_pool_take(panel->equation->pool, 4 * panel->equation->d, sizeof(double));
    if (!edge) {
        return UAVF_NO_MEMORY;
    }
    rates->norm = 0;
    for (size_t k = 0; k < 3; k++) {
        widen_discs(panel, nodes[k], edge, bounds, &rates->norm);
    }
    rates->growth = uavf_min(uavf_min(bounds[0], bounds[1]), uavf_min(bounds[2], bounds[3]));
    uavf_pool_return(panel->equation->pool, edge);
    return UAVF_OK;
}

uavf_status uavf_spectrum_growth(const uavf_linear_panel *panel, bool is_constant, double *growth) {
    const uavf_equation *equation = panel->equation;
    const size_t n = panel->basis->n, nodes[] = {0, n / 2, n - 1};
    double fastest = 0;
    for (size_t group = 0; group < equation->d; group++) {
        for (size_t k = 0; equation->members[group] > 0 && k < (is_constant ? 1 : 3); k++) {
            uavf_spectrum spectrum;
            UAVF_TRY(uavf_spectrum_find(&spectrum, panel, group, nodes[k], false));
            fastest = spectrum.is_found ? fastest : INFINITY;
            for (size_t j = 0; j < spectrum.d; j++) {
                fastest =
                    uavf_worse(fastest, copysign(1, panel->b - panel->a) * spectrum.value[j].re);
            }
            uavf_spectrum_release(&spectrum, equation->pool);
        }
    }
    *growth = uavf_min(fastest, *growth);
    return UAVF_OK;
}
