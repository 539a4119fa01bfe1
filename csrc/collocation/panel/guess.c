/* The Legendre series of the earlier F, summed at the new nodes. */
#include "collocation/panel/guess.h"

#include <string.h>

uavf_status uavf_guess_remember(uavf_guess *past, uavf_iterate *iterate, const uavf_grid *grid,
                                bool accepted) {
    const bool may_jump = accepted && grid->time[grid->n - 1] != grid->b; /* at a breakpoint */
    UAVF_SWAP(uavf_array, iterate->slope, past->slope);
    past->basis = may_jump ? NULL : uavf_plan_basis(grid->system->plan, grid->n);
    past->slots = grid->harmonics.slots;
    past->stride = grid->harmonics.stride;
    past->h = grid->h;
    past->behind = accepted;
    past->driven.count = 0;
    if (uavf_grid_is_gauss_seidel(grid)) {
        return uavf_driven_modes_find(&past->driven, grid, past->slope.data);
    }
    const uavf_harmonics *set = &grid->harmonics;
    if (set->multiple) {
        UAVF_TRY(uavf_pool_reserve(grid->system->pool, &past->multiples,
                                   set->count * UAVF_MULTIPLE_SIZE, 0));
        memcpy(past->multiples.data, set->multiple, set->count * sizeof(uavf_multiple));
    }
    return UAVF_OK;
}

/* The Legendre series (rows, slots, terms) of the past F, in the first slots of the present set. */
static void take_series(const uavf_guess *past, const uavf_grid *grid, size_t slots, size_t terms,
                        double *series) {
    const uavf_kernels *kernels = grid->system->kernels;
    const size_t n = past->basis->n, rows = grid->system->rows;
    const double *to_terms = past->behind ? past->basis->to_leading : past->basis->to_legendre;
    const bool is_fitted = grid->harmonics.multiple != NULL;
    if (!is_fitted && slots == past->slots) {
        kernels->product(rows * slots, n, terms, (uavf_rows){past->slope.data, n}, to_terms, series,
                         terms);
        return;
    }
    if (is_fitted) {
        memset(series, 0, rows * slots * terms * sizeof(double));
    }
    for (size_t i = 0; i < rows; i++, series += slots * terms) {
        const double *row = past->slope.data + i * past->slots * n;
        kernels->product(is_fitted ? 1 : slots, n, terms, (uavf_rows){row, n}, to_terms, series,
                         terms);
        for (size_t k = 1; is_fitted && 2 * k < past->slots; k++) {
            const size_t now = uavf_harmonics_find(
                &grid->harmonics, (const uavf_multiple *)past->multiples.data + k - 1);
            if (now > 0) {
                kernels->product(2, n, terms, (uavf_rows){row + (2 * k - 1) * n, n}, to_terms,
                                 series + (2 * now - 1) * terms, terms);
            }
        }
    }
}

/* What an error in a harmonic of F is worth, against one in its mean. */
static double ripple_weight(const uavf_grid *grid, const uavf_treatment *treatment, size_t k,
                            double gain) {
    const double h = fabs(grid->h);
    if (grid->harmonics.multiple) {
        return uavf_resonance_exposure(&uavf_treatment_of(treatment, k)->resonance, h, gain) / h;
    }
    const double slowest = uavf_min(fabs(uavf_harmonics_base_rate(&grid->harmonics, 0)),
                                    fabs(uavf_harmonics_base_rate(&grid->harmonics, grid->n - 1)));
    return uavf_min(1, gain / (slowest * h));
}

/* How many Legendre terms of the past F to extrapolate: the series is cut where its terms, which
 * grow outside the old panel, are smallest. `leading` is (rows, slots, UAVF_LEADING). */
static size_t choose_degree(const uavf_guess *past, const uavf_grid *grid,
                            const uavf_treatment *treatment, const uavf_weights *weights,
                            const double *leading, size_t slots) {

    double growth[UAVF_LEADING], term[UAVF_LEADING] = {0};
    uavf_legendre_values(UAVF_LEADING, 1 + 2 * grid->h / past->h, growth);
    for (size_t i = 0; i < weights->rows; i++) {
        double weight = weights->weight[i];
        for (size_t s = 0; s < slots; s++, leading += UAVF_LEADING) {
            if (s == 1 || (s % 2 && grid->harmonics.multiple)) {
                weight =
                    weights->weight[i] * ripple_weight(grid, treatment, (s + 1) / 2, weights->gain);
            }
            for (size_t q = 0; q < UAVF_LEADING; q++) {
                term[q] = uavf_max(term[q], weight * fabs(leading[q]));
            }
        }
    }
    size_t best = 0;
    double least = INFINITY;
    for (size_t q = 0; q + 1 < UAVF_LEADING; q++) {
        const double dropped = term[q] * growth[q] + term[q + 1] * growth[q + 1];
        if (dropped < least) {
            least = dropped;
            best = q;
        }
    }
    return best;
}

bool uavf_guess_apply(const uavf_guess *past, uavf_iterate *iterate, const uavf_grid *grid,
                      const uavf_treatment *treatment, const uavf_weights *weights,
                      uavf_scratch *scratch) {
    const uavf_kernels *kernels = grid->system->kernels;
    const size_t n = grid->n, slots = grid->harmonics.slots;
    if (!past->basis || (past->slots == 1) != (slots == 1) ||
        past->stride != grid->harmonics.stride || (!past->behind && grid->h / past->h > 1)) {
        return false;
    }
    const size_t shared = grid->harmonics.multiple ? slots : uavf_smaller(slots, past->slots);
    const size_t terms = past->behind ? UAVF_LEADING : past->basis->n;
    double *series = scratch->points.data;
    _Alignas(UAVF_CACHE_LINE) double onward[UAVF_MAX_NODES * UAVF_MAX_NODES];
    take_series(past, grid, shared, terms, series);
    const size_t degree =
        past->behind ? choose_degree(past, grid, treatment, weights, series, shared) : terms;
    if (degree == 0) {
        return false;
    }
    double x[UAVF_MAX_NODES];
    for (size_t j = 0; j < n; j++) {
        x[j] = (past->behind ? 1 : -1) + 2 * grid->fraction[j] * grid->h / past->h;
    }
    uavf_legendre_table(degree, n, x, onward);
    if (shared == slots) {
        kernels->product(weights->rows * slots, degree, n, (uavf_rows){series, terms}, onward,
                         iterate->slope.data, n);
        uavf_driven_modes_filter(&past->driven, grid, iterate->slope.data);
        return true;
    }
    for (size_t i = 0; i < weights->rows; i++) {
        double *slope = iterate->slope.data + i * slots * n;
        kernels->product(shared, degree, n, (uavf_rows){series + i * shared * terms, terms}, onward,
                         slope, n);
        memset(slope + shared * n, 0, (slots - shared) * n * sizeof(double));
    }
    return true;
}
