/* Both halves pass over the rows once, as a large system is bound by its traffic to memory. */
#include "collocation/panel/sweep.h"

#include <string.h>

/* Asks for a row that will soon be needed, if the array is too large to be in cache already. */
static void fetch_ahead(size_t rows, size_t row, const double *array, size_t length) {
    enum { AHEAD = 4, LINE = UAVF_CACHE_LINE / sizeof(double), MANY_ROWS = 2048 };
    if (rows >= MANY_ROWS && row + AHEAD < rows) {
        for (size_t j = 0; j < length; j += LINE) {
            UAVF_PREFETCH(array + (row + AHEAD) * length + j);
        }
    }
}

static uavf_status sample_direct(uavf_iterate *iterate, const uavf_grid *grid, double *points) {
    const size_t n = grid->n;
    memcpy(points, iterate->value.data, iterate->rows * n * sizeof(double));
    UAVF_TRY(uavf_system_evaluate(grid->system, &grid->rotor, grid->times.data, points,
                                  iterate->slope.data));
    grid->system->kernels->peaks(iterate->rows, n, iterate->slope.data, iterate->peak);
    return UAVF_OK;
}

/* Each row is rotated next to its transform, which saves a large system two trips to memory. */
static uavf_status sample_two_scale(uavf_iterate *iterate, const uavf_grid *grid, double *points,
                                    double *samples) {
    const uavf_harmonics *set = &grid->harmonics;
    const uavf_rotation *rotation = &grid->system->rotation;
    const size_t rows = iterate->rows, n = grid->n, count = set->angles * n, size = set->slots * n;
    for (size_t i = 0, turned = 0; i < rows; i++) {
        fetch_ahead(rows, i, iterate->value.data, size);
        fetch_ahead(rows, i, points, count);
        uavf_harmonics_synthesise(set, n, iterate->value.data + i * size, points + i * count);
        turned = uavf_rotation_apply(rotation, &grid->rotor, 1, turned, i + 1, points);
    }
    UAVF_TRY(uavf_system_field(grid->system, count, grid->times.data, points, samples));
    for (size_t i = 0, turned = 0; i < rows; i++) {
        fetch_ahead(rows, i, samples, count);
        fetch_ahead(rows, i, iterate->slope.data, size);
        turned = uavf_rotation_apply(rotation, &grid->rotor, -1, turned, i + 1, samples);
        iterate->peak[i] = grid->system->kernels->peak(count, samples + i * count);
        uavf_harmonics_analyse(set, n, samples + i * count, iterate->slope.data + i * size);
    }
    return UAVF_OK;
}

uavf_status uavf_sweep_sample(uavf_iterate *iterate, const uavf_grid *grid, uavf_scratch *scratch) {
    return uavf_grid_is_direct(grid)
               ? sample_direct(iterate, grid, scratch->points.data)
               : sample_two_scale(iterate, grid, scratch->points.data, scratch->samples.data);
}

/* Leaves in `constant` what the mean must start from. */
static void relax_ripple(uavf_iterate *iterate, const uavf_grid *grid,
                         const uavf_treatment *treatment, double *fresh, double *constant) {
    const size_t rows = iterate->rows, n = grid->n, slots = grid->harmonics.slots, size = slots * n;
    for (size_t i = 0; i < rows; i++) {
        double *value = iterate->value.data + i * size, offset = 0;
        fetch_ahead(rows, i, iterate->slope.data, size);
        fetch_ahead(rows, i, iterate->value.data, size);
        uavf_treatment_solve(treatment, grid, iterate->slope.data + i * size + n, fresh);
        grid->system->kernels->absorb(slots - 1, n, fresh, value + n, &iterate->ripple_change[i],
                                      &iterate->ripple[i]);
        for (size_t s = 1; s < slots; s++) {
            offset += grid->start_weights.data[s] * value[s * n];
        }
        constant[i] = iterate->start[i] - offset;
    }
}

void uavf_sweep_relax(uavf_iterate *iterate, const uavf_grid *grid, const uavf_treatment *treatment,
                      uavf_scratch *scratch) {
    const uavf_kernels *kernels = grid->system->kernels;
    const size_t rows = iterate->rows, n = grid->n, size = grid->harmonics.slots * n;
    double *integral = scratch->samples.data, *constant = integral + rows * n;
    const uavf_rows drift = uavf_treatment_drift(treatment, iterate, grid, scratch->points.data);
    kernels->product(rows, n, n, drift, grid->basis->integrate, integral, n);
    uavf_line mean = {iterate->start, grid->h / 2};
    if (!uavf_grid_is_direct(grid)) {
        relax_ripple(iterate, grid, treatment, scratch->points.data, constant);
        mean.constant = constant;
    }
    kernels->renew(rows, n, mean, integral, iterate->value.data, size,
                   uavf_iterate_next_change(iterate), iterate->size);
    for (size_t i = 0; i < rows; i++) {
        const double *value = iterate->value.data + i * size;
        uavf_iterate_settle_size(iterate, i, value[0], value[n - 1]);
    }
}
