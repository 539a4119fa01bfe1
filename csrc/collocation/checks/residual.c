/* Each check has the grid of angles shifted by its own amount, which in a spectrum is a twist. */
#include "collocation/checks/residual.h"

enum { C = UAVF_CHECKS, PAIRS = UAVF_CHECK_COLUMNS };

/* From a row's values and derivatives at the checks (slots, 2, checks), the spectrum of its ripple
 * on the shifted grids, and what the spectrum of F should be there. */
static void shift_row(const uavf_grid *grid, const double *at_checks, double *value,
                      double *expected) {
    const uavf_harmonics *set = &grid->harmonics;
    const double scale = 2 / grid->h;
    for (size_t k = 1; k <= set->count; k++) {
        const size_t s = 2 * k - 1;
        const double *re = at_checks + s * PAIRS, *im = re + PAIRS;
        double f_re[C], f_im[C];
        for (size_t c = 0; c < C; c++) {
            const double rate = (double)k * uavf_harmonics_base_rate(set, grid->n + c);
            f_re[c] = scale * re[C + c] - rate * im[c];
            f_im[c] = scale * im[C + c] + rate * re[c];
        }
        uavf_checks_twist(grid, k, re, im, value + s * C);
        uavf_checks_twist(grid, k, f_re, f_im, expected + s * C);
    }
}

/* Adds one row's residual spectrum (slots, checks) to the totals. */
static void add_residual(const uavf_grid *grid, const uavf_weights *weights, size_t i,
                         const double *found, const double *expected, uavf_residual *total) {
    const uavf_harmonics *set = &grid->harmonics;
    const double h = fabs(grid->h), weight = weights->weight[i];
    double ripple[C] = {0};
    for (size_t k = 1; k <= set->count; k++) {
        const double *a = found + (2 * k - 1) * C, *b = expected + (2 * k - 1) * C;
        const double slowness = 1 / (double)k;
        for (size_t c = 0; c < C; c++) {
            ripple[c] += slowness * (fabs(a[c] - b[c]) + fabs(a[C + c] - b[C + c]));
        }
    }

    for (size_t c = 0; c < C; c++) {
        const double rate = fabs(uavf_harmonics_base_rate(set, grid->n + c));
        const double duration = ripple[c] == 0 ? 0 : uavf_min(h, weights->gain / rate);
        const double mean =
            h * fabs(found[c] - expected[c]) * uavf_checks_weight(grid, weights, i, c);
        uavf_residual_raise(total, c, mean + ripple[c] * duration * weight / 2);
    }
}

/* With no angles and no ripple, all the rows go through each product together. */
static uavf_status measure_direct(const uavf_iterate *iterate, const uavf_grid *grid,
                                  const uavf_weights *weights, uavf_scratch *scratch,
                                  uavf_residual *residual) {
    const uavf_kernels *kernels = grid->system->kernels;
    const size_t rows = iterate->rows, n = grid->n;
    double *points = scratch->points.data, *at_checks = scratch->samples.data,
           *found = at_checks + rows * PAIRS;
    uavf_checks_means(grid, rows, iterate->value.data, points);
    UAVF_TRY(uavf_system_evaluate(grid->system, &grid->check_rotor, grid->times.data + n, points,
                                  found));
    kernels->product(rows, n, PAIRS, (uavf_rows){iterate->slope.data, n}, grid->basis->to_checks,
                     at_checks, PAIRS);
    for (size_t i = 0; i < rows; i++) {
        for (size_t c = 0; c < C; c++) {
            const double miss = fabs(grid->h * (found[i * C + c] - at_checks[i * PAIRS + c]));
            uavf_residual_raise(residual, c, miss * uavf_checks_weight(grid, weights, i, c));
        }
    }
    return UAVF_OK;
}

uavf_status uavf_residual_measure(const uavf_iterate *iterate, const uavf_grid *grid,
                                  const uavf_weights *weights, uavf_scratch *scratch,
                                  uavf_residual *residual) {
    *residual = (uavf_residual){0};
    if (uavf_grid_is_direct(grid)) {
        return measure_direct(iterate, grid, weights, scratch, residual);
    }
    const uavf_kernels *kernels = grid->system->kernels;
    const uavf_harmonics *set = &grid->harmonics;
    const size_t rows = iterate->rows, n = grid->n, slots = set->slots, count = set->angles * C;
    /* n >= 2 C, so each scratch array holds two blocks (rows, angles, C). */
    double *points = scratch->points.data, *expected = points + rows * count;
    double *at_checks = scratch->samples.data, *spectrum = scratch->small.data;
    kernels->product(rows * slots, n, PAIRS, (uavf_rows){iterate->value.data, n},
                     grid->basis->to_checks, at_checks, PAIRS);
    for (size_t i = 0; i < rows; i++) {
        shift_row(grid, at_checks + i * slots * PAIRS, spectrum, expected + i * count);
        uavf_checks_means(grid, 1, iterate->value.data + i * slots * n, spectrum);
        uavf_harmonics_synthesise(set, C, spectrum, points + i * count);
    }
    /* U_0' is the interpolant of F_0. Differentiating U_0 would lose n^2 roundings. */
    kernels->product(rows, n, PAIRS, (uavf_rows){iterate->slope.data, slots * n},
                     grid->basis->to_checks, at_checks, PAIRS);
    for (size_t i = 0; i < rows; i++) {
        for (size_t c = 0; c < C; c++) {
            expected[i * count + c] = at_checks[i * PAIRS + c];
        }
    }
    double *samples = scratch->samples.data;
    UAVF_TRY(uavf_system_evaluate(grid->system, &grid->check_rotor,
                                  grid->times.data + set->angles * n, points, samples));
    for (size_t i = 0; i < rows; i++) {
        uavf_harmonics_analyse(set, C, samples + i * count, spectrum);
        add_residual(grid, weights, i, spectrum, expected + i * count, residual);
    }
    return UAVF_OK;
}
