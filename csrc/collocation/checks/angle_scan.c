/* The angles come in interleaved batches, each a grid of its own. */
#include "collocation/checks/angle_scan.h"

#include <string.h>

enum { BATCH = UAVF_SCAN_ANGLES };

/* The rotor and the weights for one of `batches` interleaved grids of angles. */
static uavf_status place_angles(uavf_angle_scan *scan, const uavf_grid *grid, size_t batch,
                                size_t batches, double *work) {
    const uavf_system *system = grid->system;
    const size_t slots = grid->harmonics.slots, total = batches * BATCH;
    if (batches == 1 && scan->edition == grid->harmonics.edition) {
        return UAVF_OK;
    }
    UAVF_TRY(uavf_pool_reserve(system->pool, &scan->weights, slots * BATCH, 0));
    uavf_angle angles[BATCH];
    for (size_t j = 0; j < BATCH; j++) {
        angles[j] = uavf_angle_on_grid(j * batches + batch, total) + uavf_angle_off_grid(1, total);
        uavf_harmonics_weights(&grid->harmonics, (uavf_angles){{angles[j]}}, work);
        for (size_t s = 0; s < slots; s++) {
            scan->weights.data[s * BATCH + j] = work[s];
        }
    }
    scan->edition = batches == 1 ? grid->harmonics.edition : 0;
    return uavf_rotor_set(&scan->rotor, system->pool, &system->rotation, angles, BATCH, 1);
}

uavf_status uavf_angle_scan_run(uavf_angle_scan *scan, const uavf_iterate *iterate,
                                const uavf_grid *grid, const uavf_weights *weights, size_t angles,
                                uavf_scratch *scratch, double *error) {
    if (angles <= grid->harmonics.slots) {
        return UAVF_OK;
    }
    uavf_system *system = grid->system;
    const size_t rows = iterate->rows, n = grid->n, slots = grid->harmonics.slots,
                 batches = angles / BATCH;
    UAVF_TRY(uavf_pool_reserve(system->pool, &scan->miss, rows, 0));
    UAVF_TRY(uavf_pool_reserve(system->pool, &scratch->points, rows * BATCH, 0));
    UAVF_TRY(uavf_pool_reserve(system->pool, &scratch->samples, rows * BATCH, 0));
    double times[BATCH], *last = scratch->small.data, *miss = scan->miss.data;
    for (size_t j = 0; j < BATCH; j++) {
        times[j] = grid->time[n - 1];
    }
    memset(miss, 0, rows * sizeof(double));
    for (size_t batch = 0; batch < batches; batch++) {
        UAVF_TRY(place_angles(scan, grid, batch, batches, last));
        for (size_t i = 0; i < rows; i++) {
            for (size_t s = 0; s < slots; s++) {
                last[s] = iterate->value.data[(i * slots + s + 1) * n - 1];
            }
            system->kernels->product(1, slots, BATCH, (uavf_rows){last, slots}, scan->weights.data,
                                     scratch->points.data + i * BATCH, BATCH);
        }
        UAVF_TRY(uavf_system_evaluate(system, &scan->rotor, times, scratch->points.data,
                                      scratch->samples.data));
        for (size_t i = 0; i < rows; i++) {
            const double mean = iterate->slope.data[i * slots * n + n - 1];
            for (size_t j = 0; j < BATCH; j++) {
                miss[i] += scratch->samples.data[i * BATCH + j] - mean;
            }
        }
    }
    for (size_t i = 0; i < rows; i++) {
        const double missed = fabs(grid->h * miss[i]) / (double)(batches * BATCH);
        *error = uavf_worse(*error, missed * uavf_weights_at_node(weights, i));
    }
    return UAVF_OK;
}
