/* The noise of D is measured, at points so close together that a second drive cannot pass for it.
 */
#include "methods/multirevolution/goals.h"

#include <string.h>

#include "methods/multirevolution/follower.h"

enum { NODES = UAVF_WHOLE_NODES, LANES = UAVF_LANES };

/* The errors of all the steps of all the revolutions add up. Each has this share of the precision,
 * over the revolutions. */
#define STEP_SHARE (1. / 512)
#define STEP_SHARE_OF_ATOL 1e-5

/* Where the amplitude changes on a leap, its least value counts, down to this share of its peak. */
#define LEAST_SHARE (1. / 16)

/* The noise is at least this share of the precision of a step, times the extent. More
 * than the second share of the extent is no rounding, but a feature that only some revolutions met.
 */
#define LEAST_NOISE 0.25
#define MOST_NOISE 1e-3

/* The spacing of the points that show the noise: as a share of the extent, and in roundings. */
#define SPACING 1e-13
#define ROUNDINGS 2.7

/* The floor is this many times the largest effect of two samples of the noise. */
#define FLOOR_MARGIN 4.0
enum { NOISE_SAMPLES = 2, NOISE_PLACES = 3 };

uavf_status uavf_goals_init(uavf_goals *self, const uavf_leap *leap) {
    uavf_pool *pool = leap->flow->stride.problem->task.pool;
    *self = (uavf_goals){.leap = leap};
    UAVF_TRY(UAVF_VECTORS(pool, leap->width, &self->size, &self->aim, &self->floor));
    return UAVF_VECTORS(pool, (size_t)2 * NODES * leap->width, &self->work);
}

void uavf_goals_start(uavf_goals *self, double revolutions) {
    const uavf_leap *leap = self->leap;
    uavf_flow *flow = leap->flow;
    const uavf_tolerance *tolerance = &flow->stride.problem->task.tolerance;
    self->revolutions = revolutions;
    self->precision = uavf_tolerance_precision(tolerance, leap->y);
    if (!leap->cycle->is_timed) {
        self->precision = uavf_min(UAVF_PHASE_AIM / (2 * UAVF_PI * revolutions), self->precision);
    }
    flow->stride.precision = uavf_max(STEP_SHARE * self->precision / revolutions, DBL_EPSILON);
    for (size_t i = 0; i < leap->rows; i++) {
        flow->least[i] = STEP_SHARE_OF_ATOL * tolerance->atol[i] / revolutions + DBL_MIN;
    }
}

double uavf_goals_amplitude(const uavf_goals *self, size_t j, size_t i) {
    const uavf_leap *leap = self->leap;
    const size_t other = leap->flow->stride.problem->system->rotation.is_complex ? i ^ 1U : i;
    const double *x = leap->x + j * leap->width, *extent = leap->extent + j * leap->width;
    return uavf_max(uavf_max(fabs(leap->y[i] + x[i]), fabs(leap->y[other] + x[other])),
                    uavf_max(extent[i], extent[other]) / 2);
}

void uavf_goals_set(uavf_goals *self) {
    const uavf_leap *leap = self->leap;
    const uavf_tolerance *tolerance = &leap->flow->stride.problem->task.tolerance;
    for (size_t i = 0; i < leap->rows; i++) {
        double least = INFINITY, peak = 0;
        for (size_t j = 0; j < NODES; j++) {
            least = uavf_min(uavf_goals_amplitude(self, j, i), least);
            peak = uavf_max(uavf_goals_amplitude(self, j, i), peak);
        }
        const double size = uavf_max(least, LEAST_SHARE * peak), atol = tolerance->atol[i];
        const double for_phase = self->precision * peak + LEAST_SHARE * atol;
        self->size[i] = peak;
        self->aim[i] =
            uavf_min(atol + tolerance->rtol * size, leap->cycle->is_timed ? INFINITY : for_phase) +
            DBL_MIN;
    }
    double period = 0;
    self->size[leap->rows] = uavf_leap_elapsed(leap, uavf_leap_count(leap), &period).hi;
    self->aim[leap->rows] = self->precision * self->size[leap->rows];
}

double uavf_goals_draw(uavf_goals *self) {
    return (2 * 0x1p-64 * (double)uavf_angles_irregular(++self->draws).of[2] - 1) * sqrt(3);
}

/* Adds the squares of the two second differences of D along a line from node j, which is at n. */
static uavf_status sample_noise(const uavf_goals *self, size_t j, double n) {
    const uavf_leap *leap = self->leap;
    const size_t width = leap->width, rows = leap->rows;
    const double *start = leap->x + j * width;
    double *x = self->work, *found = x + LANES * width;
    const double t = uavf_leap_state(leap, n, start, found).hi;
    for (size_t i = 0; i < width; i++) {
        const double size = i < rows ? leap->extent[j * width + i] : leap->cycle->target[rows];
        const double rounding = size > 0 ? DBL_EPSILON * fabs(i < rows ? found[i] : t) : 0;
        const double step =
            (SPACING * size + ROUNDINGS * rounding) * (1 + uavf_golden_share(i + 1));
        for (size_t lane = 0; lane < LANES; lane++) {
            x[lane * width + i] = start[i] + (n > 0 ? -step : step) * (double)lane;
        }
    }
    UAVF_TRY(uavf_leap_revolve(
        leap, &(uavf_revolutions){LANES, (double[]){n, n, n, n}, x, .found = found}));
    for (size_t at = 0; at < (LANES - 2) * width; at++) {
        const double second = found[at] - 2 * found[at + width] + found[at + 2 * width];
        leap->noise[at % width] = hypot(leap->noise[at % width], second);
    }
    return UAVF_OK;
}

uavf_status uavf_goals_measure_noise(const uavf_goals *self, bool at_start) {
    const uavf_leap *leap = self->leap;
    const size_t width = leap->width, rows = leap->rows, places = at_start ? 1 : NOISE_PLACES;
    memset(leap->noise, 0, width * sizeof(double));
    for (size_t p = 0; p < places; p++) {
        const size_t j = p * (NODES - 1) / (NOISE_PLACES - 1);
        UAVF_TRY(sample_noise(self, j, at_start ? 0 : leap->nodes.node[j]));
    }
    for (size_t i = 0; i < width; i++) {
        double extent = i < rows || leap->cycle->is_timed ? 0 : leap->cycle->target[rows];
        for (size_t j = 0; i < rows && j < (at_start ? 1 : NODES); j++) {
            extent = uavf_max(leap->extent[j * width + i], extent);
        }
        leap->noise[i] = uavf_clamp(
            leap->noise[i] / sqrt(6.0 * (LANES - 2) * (double)places),
            LEAST_NOISE * leap->flow->stride.precision * extent,
            MOST_NOISE *
                (extent + (i < rows ? leap->flow->stride.problem->task.tolerance.atol[i] : 0)));
    }
    return UAVF_OK;
}

void uavf_goals_find_floor(uavf_goals *self, const uavf_jacobian *jacobian) {
    const uavf_leap *leap = self->leap;
    const size_t width = leap->width;
    for (size_t i = 0; i < width; i++) {
        self->floor[i] = NODES * DBL_EPSILON * self->size[i];
    }
    double *forcing = self->work, *effect = forcing + NODES * width;
    for (int sample = 0; sample < NOISE_SAMPLES; sample++) {
        for (size_t at = 0; at < NODES * width; at++) {
            forcing[at] = leap->noise[at % width] * uavf_goals_draw(self);
        }
        uavf_jacobian_solve(jacobian, NULL, forcing);
        uavf_leap_sum(leap, forcing, effect);
        for (size_t at = 0; at < NODES * width; at++) {
            double *floor = self->floor + at % width;
            *floor = uavf_worse(*floor, FLOOR_MARGIN * fabs(effect[at]));
        }
    }
}
