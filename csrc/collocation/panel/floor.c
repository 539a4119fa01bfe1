/* Noise shows in the differences of F over close points, and jitter in its change with t alone. */
#include "collocation/panel/floor.h"

#include <string.h>

#include "numerics/noise.h"

/* Noise varies with the size of F, and on a torus one probe's three places may miss its peak. */
enum { TORUS_ROUNDS = 5 };

typedef struct {
    const uavf_grid *grid;
    const double *start;
    uavf_scratch *scratch;
    bool on_path;
    size_t round;
} neighbourhood;

static uavf_status set_rotor_nearby(const neighbourhood *self, const uavf_noise_points *points) {
    enum { COUNT = UAVF_NOISE_SAMPLES };
    const uavf_system *system = self->grid->system;
    uavf_rotor *rotor = &self->scratch->rotor;
    if (uavf_angles_count(system) == 0) {
        return uavf_rotor_in_time(rotor, system, points->t, NULL, 1, COUNT);
    }
    uavf_angles first =
        self->on_path ? uavf_angles_at(system, points->t[0], 0) : self->grid->start_angle;
    const uavf_angles away = uavf_angles_irregular(self->round);
    for (size_t m = 0; !self->on_path && m < UAVF_MAX_ANGLES; m++) {
        first.of[m] += away.of[m] + (m + 1) * uavf_angle_of_double(points->share);
    }
    uavf_angle step[COUNT];
    uavf_noise_angles(points, 0, 1 / uavf_max(1, uavf_rotation_fastest(&system->rotation)), step);
    uavf_angles angles[COUNT];
    for (size_t j = 0; j < COUNT; j++) {
        for (size_t m = 0; m < UAVF_MAX_ANGLES; m++) {
            angles[j].of[m] = first.of[m] + step[j];
        }
    }
    return uavf_rotor_on_torus(rotor, system, angles, COUNT, 1);
}

/* Moves along the time, the angle and the state at once. Each row has its own irrational pace, so
 * that even a state of round numbers is rounded on the way, as the iterates are. */
static uavf_status sample_nearby(void *context, const uavf_noise_points *points, double *out) {
    enum { COUNT = UAVF_NOISE_SAMPLES };
    const neighbourhood *self = context;
    uavf_system *system = self->grid->system;
    double *x = self->scratch->points.data;
    for (size_t i = 0; i < system->rows; i++) {
        const double pace = 1 + uavf_golden_share(i + 1);
        for (size_t j = 0; j < COUNT; j++) {
            x[i * COUNT + j] = self->start[i] * (1 + pace * points->offset[j]);
        }
    }
    UAVF_TRY(set_rotor_nearby(self, points));
    return uavf_system_evaluate(system, &self->scratch->rotor, points->t, x, out);
}

uavf_status uavf_floor_measure_noise(uavf_floor *floor, const uavf_grid *grid, const double *start,
                                     bool on_path, uavf_scratch *scratch) {
    neighbourhood self = {grid, start, scratch, on_path, 0};
    const double first = grid->time[0], last = grid->time[grid->n - 1];
    const uavf_noise_probe probe = {
        sample_nearby, &self, grid->system->rows, uavf_min(first, last), uavf_max(first, last), 0};
    UAVF_TRY(uavf_noise_measure(&probe, scratch->samples.data, floor->noise));
    while (!on_path && grid->system->several && ++self.round < TORUS_ROUNDS) {
        UAVF_TRY(uavf_noise_measure(&probe, scratch->samples.data, floor->spare));
        for (size_t i = 0; i < probe.rows; i++) {
            floor->noise[i] = uavf_max(floor->noise[i], floor->spare[i]);
        }
    }
    return UAVF_OK;
}

uavf_status uavf_floor_measure_jitter(uavf_floor *floor, const uavf_grid *grid, const double *start,
                                      double rounding, uavf_scratch *scratch) {
    uavf_system *system = grid->system;
    const size_t rows = system->rows;
    memset(floor->jitter, 0, rows * sizeof(double));
    if (rounding == 0) {
        return UAVF_OK;
    }
    /* The error is the rounding times the change of f with t alone, from one end to the other. */
    const double times[2] = {grid->time[0], grid->time[grid->n - 1]};
    double *points = scratch->points.data, *samples = scratch->samples.data;
    for (size_t j = 0; j < 2 * rows; j++) {
        points[j] = start[j / 2];
    }
    UAVF_TRY(uavf_rotor_in_time(&scratch->rotor, system, &grid->a, NULL, 1, 2));
    UAVF_TRY(uavf_system_evaluate(system, &scratch->rotor, times, points, samples));
    for (size_t i = 0; i < rows; i++) {
        const double change = fabs(samples[2 * i + 1] - samples[2 * i]);
        floor->jitter[i] = isfinite(change) ? rounding * change : 0;
    }
    return UAVF_OK;
}
