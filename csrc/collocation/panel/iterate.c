/* The memory of the unknowns, and the value that they give at the panel's end. */
#include "collocation/panel/iterate.h"

#include <string.h>

uavf_status uavf_iterate_init(uavf_iterate *iterate, const uavf_system *system,
                              const double *start) {
    *iterate = (uavf_iterate){.rows = system->rows, .start = start};
    UAVF_TRY(UAVF_VECTORS(system->pool, system->rows, &iterate->origin, &iterate->peak,
                          &iterate->size, &iterate->ripple, &iterate->change[0],
                          &iterate->change[1], &iterate->change[2], &iterate->ripple_change,
                          &iterate->slope_change));
    memcpy(iterate->origin, start, system->rows * sizeof(double));
    return UAVF_OK;
}

/* The first `keep` doubles of U survive. */
static uavf_status reserve(uavf_iterate *iterate, const uavf_grid *grid, size_t keep) {
    const size_t count = iterate->rows * grid->harmonics.slots * grid->n;
    UAVF_TRY(uavf_pool_reserve(grid->system->pool, &iterate->value, count, keep));
    return uavf_pool_reserve(grid->system->pool, &iterate->slope, count, 0);
}

uavf_status uavf_iterate_reset(uavf_iterate *iterate, const uavf_grid *grid) {
    const size_t size = grid->harmonics.slots * grid->n;
    UAVF_TRY(reserve(iterate, grid, 0));
    uavf_array *zeroed = uavf_grid_is_direct(grid) ? &iterate->slope : &iterate->value;
    memset(zeroed->data, 0, iterate->rows * size * sizeof(double));
    for (size_t i = 0; i < iterate->rows; i++) {
        iterate->ripple[i] = iterate->ripple_change[i] = 0;
        for (size_t j = 0; j < grid->n; j++) {
            iterate->value.data[i * size + j] = iterate->start[i];
        }
    }
    return UAVF_OK;
}

uavf_status uavf_iterate_widen(uavf_iterate *iterate, const uavf_grid *grid, size_t slots) {
    const size_t old = slots * grid->n, size = grid->harmonics.slots * grid->n;
    UAVF_TRY(reserve(iterate, grid, iterate->rows * old));
    double *value = iterate->value.data;
    for (size_t i = iterate->rows; i-- > 0;) {
        memmove(value + i * size, value + i * old, old * sizeof(double));
        memset(value + i * size + old, 0, (size - old) * sizeof(double));
    }
    return UAVF_OK;
}

void uavf_iterate_end(const uavf_iterate *iterate, const uavf_grid *grid, uavf_scratch *scratch,
                      double *x) {
    const size_t n = grid->n, slots = grid->harmonics.slots;
    double *weights = scratch->small.data;
    uavf_harmonics_weights(&grid->harmonics, grid->end_angle, weights);
    for (size_t i = 0; i < iterate->rows; i++) {
        const double *last = iterate->value.data + i * slots * n + n - 1;
        x[i] = 0;
        for (size_t s = slots; s-- > 0;) {
            x[i] += weights[s] * last[s * n];
        }
    }
}

uavf_status uavf_scratch_fit(uavf_scratch *scratch, const uavf_grid *grid) {
    uavf_pool *pool = grid->system->pool;
    const size_t angles = grid->harmonics.angles;
    const size_t batch = grid->system->rows * uavf_larger(angles * grid->n, UAVF_MAX_NODES);
    UAVF_TRY(uavf_pool_reserve(pool, &scratch->points, batch, 0));
    UAVF_TRY(uavf_pool_reserve(pool, &scratch->samples, batch, 0));
    return uavf_pool_reserve(pool, &scratch->small, 2 * angles * UAVF_CHECKS, 0);
}
