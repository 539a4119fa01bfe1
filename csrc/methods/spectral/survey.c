/* Looking between a panel's samples for a narrow feature of f in y, such as a wall.
 *
 * Where F is smooth, a few harmonics or about one node per radian resolve it. The orbit can cross
 * a feature between those samples, turn after turn, and leave no trace in any tail. */
#include <string.h>

#include "methods/spectral/panel.h"

enum { SURVEY = UAVF_SURVEY_ANGLES };

/* The frame and the weights (slots, SURVEY) for one of `batches` interleaved grids of angles. */
static uavf_status place_angles(uavf_panel *panel, size_t batch, size_t batches) {
    const uavf_system *system = panel->system;
    const size_t slots = panel->fourier.slots, total = batches * SURVEY;
    if (batches == 1 && panel->surveyed_slots == slots) {
        return UAVF_OK;
    }
    UAVF_TRY(uavf_pool_reserve(system->pool, &panel->survey_weights, slots * SURVEY, 0));
    uavf_angle angles[SURVEY];
    for (size_t j = 0; j < SURVEY; j++) {
        angles[j] = uavf_angle_on_grid(j * batches + batch, total) + uavf_angle_off_grid(1, total);
        uavf_fourier_weights(slots / 2, angles[j], panel->small.data);
        for (size_t s = 0; s < slots; s++) {
            panel->survey_weights.data[s * SURVEY + j] = panel->small.data[s];
        }
    }
    panel->surveyed_slots = batches == 1 ? slots : 0;
    return uavf_frame_set(&panel->survey_frame, system->pool, &system->rotation, angles, SURVEY, 1);
}

/* Compares the mean at b with that over a finer grid of angles. */
static uavf_status survey_two_scale(uavf_panel *panel, uavf_residual *total) {
    uavf_system *system = panel->system;
    const size_t n = panel->shape.n, slots = panel->fourier.slots;
    const size_t batches = panel->shape.probes / SURVEY;
    double times[SURVEY], *last = panel->small.data, *miss = panel->row.miss;
    for (size_t j = 0; j < SURVEY; j++) {
        times[j] = panel->time[n - 1];
    }
    memset(miss, 0, panel->rows * sizeof(double));
    for (size_t batch = 0; batch < batches; batch++) {
        UAVF_TRY(place_angles(panel, batch, batches));
        for (size_t i = 0; i < panel->rows; i++) {
            for (size_t s = 0; s < slots; s++) {
                last[s] = panel->value.data[(i * slots + s + 1) * n - 1];
            }
            system->kernels->product(1, slots, SURVEY, (uavf_rows){last, slots},
                                     panel->survey_weights.data, panel->points.data + i * SURVEY,
                                     SURVEY);
        }
        UAVF_TRY(uavf_system_evaluate(system, &panel->survey_frame, times, panel->points.data,
                                      panel->samples.data));
        for (size_t i = 0; i < panel->rows; i++) {
            const double mean = panel->slope.data[i * slots * n + n - 1];
            for (size_t j = 0; j < SURVEY; j++) {
                miss[i] += panel->samples.data[i * SURVEY + j] - mean;
            }
        }
    }
    for (size_t i = 0; i < panel->rows && !isnan(total->on_nodes); i++) {
        const double error = fabs(panel->h * miss[i]) / (double)(batches * SURVEY);
        total->on_nodes = uavf_max(total->on_nodes, error * uavf_panel_node_weight(panel, i));
    }
    return UAVF_OK;
}

/* `count` probes, from `first` on, of `probes` that are evenly spread over a direct panel. Sets
 * their times, the Legendre table (n, count) and the frame. */
static uavf_status place_probes(uavf_panel *panel, size_t first, size_t count, size_t probes,
                                double *times, double *table) {
    const uavf_system *system = panel->system;
    const size_t n = panel->shape.n;
    const double a = panel->shape.a, low = uavf_min(panel->time[0], panel->time[n - 1]),
                 high = uavf_max(panel->time[0], panel->time[n - 1]);
    uavf_angle angles[SURVEY];
    double x[SURVEY];
    for (size_t j = 0; j < count; j++) {
        const double fraction = ((double)(first + j) + 0.5) / (double)probes;
        times[j] = uavf_clamp(a + panel->h * fraction, low, high);
        x[j] = 2 * (times[j] - a) / panel->h - 1;
        angles[j] = uavf_phase_angle(&system->phase, times[j], 0);
    }
    uavf_legendre_table(n, count, x, table);
    return uavf_frame_set(&panel->loose_frame, system->pool, &system->rotation, angles, count, 1);
}

/* Compares F along the solution with its interpolant, and stops at the first batch that differs. */
static uavf_status survey_direct(uavf_panel *panel, uavf_residual *total, double *sighting) {
    uavf_system *system = panel->system;
    const uavf_kernels *kernels = system->kernels;
    const size_t n = panel->shape.n, rows = panel->rows;
    const size_t probes = uavf_lanes_for(panel->shape.probes);
    /* The residual's weight between nodes, halved, as the largest of so many misses is taken. */
    const double width = fabs(panel->h) / (double)n;
    double times[SURVEY], expected[SURVEY], series[UAVF_MAX_NODES], table[UAVF_MAX_NODES * SURVEY];
    double worst = 1;
    for (size_t first = 0; first < probes && worst == 1; first += SURVEY) {
        const size_t count = uavf_smaller(probes - first, SURVEY);
        UAVF_TRY(place_probes(panel, first, count, probes, times, table));
        kernels->product(rows, n, n, (uavf_rows){panel->value.data, n}, panel->basis->to_legendre,
                         panel->samples.data, n);
        kernels->product(rows, n, count, (uavf_rows){panel->samples.data, n}, table,
                         panel->points.data, count);
        UAVF_TRY(uavf_system_evaluate(system, &panel->loose_frame, times, panel->points.data,
                                      panel->samples.data));
        for (size_t i = 0; i < rows; i++) {
            kernels->product(1, n, n, (uavf_rows){panel->slope.data + i * n, n},
                             panel->basis->to_legendre, series, n);
            kernels->product(1, n, count, (uavf_rows){series, n}, table, expected, count);
            for (size_t j = 0; j < count && !isnan(worst); j++) {
                const double miss = fabs(panel->samples.data[i * count + j] - expected[j]);
                const double error = miss * width * panel->row.weight[i];
                if (!(error <= worst)) {
                    worst = total->off_nodes = error;
                    *sighting = times[j];
                }
            }
        }
    }
    return UAVF_OK;
}

uavf_status uavf_panel_survey(uavf_panel *panel, uavf_residual *residual, double *sighting) {
    const uavf_shape *shape = &panel->shape;
    *sighting = NAN;
    /* A direct panel's nodes leave gaps of up to pi h / 2 n. */
    const size_t own = shape->harmonics ? panel->fourier.slots : 2 * shape->n / 3;
    if (shape->probes <= own || !(residual->on_nodes <= 1 && residual->off_nodes <= 1)) {
        return UAVF_OK;
    }
    UAVF_TRY(uavf_pool_reserve(panel->system->pool, &panel->points, panel->rows * SURVEY, 0));
    UAVF_TRY(uavf_pool_reserve(panel->system->pool, &panel->samples, panel->rows * SURVEY, 0));
    return shape->harmonics ? survey_two_scale(panel, residual)
                            : survey_direct(panel, residual, sighting);
}
