/* A leap carries them by its Jacobian. Ordinary steps have none, so there they are solved for. */
#include "methods/multirevolution/shadows.h"

#include <string.h>

enum { NODES = UAVF_WHOLE_NODES, SHADOWS = UAVF_SHADOWS };

/* This share of the noise is taken to be the same on every revolution. */
#define BIAS 0.4

/* Shadows are drawn in to within so many radians before they are solved for, which keeps their
 * distances in proportion. */
#define MOST_PHASE 0.003

/* They are solved for over so many periods at a time, and their angles are then wrapped. */
#define PERIODS_A_TRIP 4.0
enum { MOST_STEPS = 1U << 16U };

uavf_status uavf_shadows_init(uavf_shadows *self, uavf_iteration *iteration,
                              const uavf_winding *winding) {
    const size_t width = iteration->leap.width;
    uavf_pool *pool = iteration->leap.flow->stride.problem->task.pool;
    *self = (uavf_shadows){iteration, winding, .t = {NAN, 0}};
    UAVF_TRY(
        UAVF_VECTORS(pool, SHADOWS * width, &self->error, &self->bias, &self->y, &self->drift));
    for (size_t at = 0; at < SHADOWS * width; at++) {
        self->bias[at] = BIAS * uavf_goals_draw(&iteration->goals);
    }
    return UAVF_VECTORS(pool, (size_t)2 * NODES * width, &self->work);
}

/* `increment` is that of x where the solution is. */
static void set_drift(const uavf_shadows *self, const double *increment) {
    const uavf_leap *leap = &self->iteration->leap;
    for (size_t i = 0; i < leap->rows; i++) {
        self->drift[i] = increment[i] / (leap->cycle->target[leap->rows] + increment[leap->rows]);
    }
}

static void add_drift(const uavf_shadows *self, double sign) {
    const size_t width = self->iteration->leap.width, rows = width - 1;
    for (double *error = self->error; error < self->error + SHADOWS * width; error += width) {
        for (size_t i = 0; i < rows; i++) {
            error[i] += sign * error[rows] * self->drift[i];
        }
    }
}

static void take_stock(uavf_shadows *self, const double *y, const double *extent, double period) {
    const uavf_leap *leap = &self->iteration->leap;
    const uavf_problem *problem = leap->flow->stride.problem;
    const uavf_tolerance *tolerance = &problem->task.tolerance;
    const size_t rows = leap->rows, width = leap->width;
    double worst = 0, lag = 0;
    for (size_t i = 0; i < rows; i++) {
        const size_t other = problem->system->rotation.is_complex ? i ^ 1U : i;
        const double size = uavf_max(uavf_max(fabs(y[i]), fabs(y[other])), extent[i] / 2);
        const double allowed = tolerance->atol[i] + tolerance->rtol * size + DBL_MIN;
        double sum = 0;
        for (const double *error = self->error; error < self->error + SHADOWS * width;
             error += width) {
            sum = hypot(sum, error[i] / allowed);
        }
        worst = uavf_worse(worst, sum / sqrt(SHADOWS));
    }
    for (size_t s = 0; s < SHADOWS; s++) {
        lag = hypot(lag, self->error[s * width + rows]);
    }
    self->worst = uavf_worse(self->worst, worst);
    self->orbit = worst * uavf_tolerance_precision(tolerance, y);
    self->phase = self->orbit + 2 * UAVF_PI * lag / sqrt(SHADOWS) / period;
}

/* Moves each along the orbit to the solution's plane. */
static void project(const uavf_shadows *self, const double *speed) {
    const uavf_leap *leap = &self->iteration->leap;
    const size_t rows = leap->rows;
    double *normal = self->work;
    uavf_section_normal(&leap->section, uavf_leap_count(leap), normal);
    for (size_t s = 0; s < SHADOWS; s++) {
        double *error = self->error + s * leap->width, along = 0, rate_of_rise = 0;
        for (size_t i = 0; i <= rows; i++) {
            along += normal[i] * error[i];
            rate_of_rise += normal[i] * (i < rows ? speed[i] : 1);
        }
        for (size_t i = 0; i <= rows; i++) {
            error[i] -= along / rate_of_rise * (i < rows ? speed[i] : 1);
        }
    }
}

void uavf_shadows_leap(uavf_shadows *self, const double *speed) {
    uavf_iteration *iteration = self->iteration;
    uavf_goals *goals = &iteration->goals;
    const uavf_leap *leap = &iteration->leap;
    const size_t width = leap->width, rows = leap->rows, last = (NODES - 1) * width;
    const double count = uavf_leap_count(leap), before = self->orbit;
    double *forcing = self->work, *effect = forcing + NODES * width, period = 0;
    for (size_t s = 0; s < SHADOWS && leap->cycle->is_timed; s++) {
        self->error[s * width + rows] = 0;
    }
    add_drift(self, 1);
    for (size_t s = 0; s < SHADOWS; s++) {
        double *error = self->error + s * width;
        for (size_t at = 0; at < NODES * width; at++) {
            forcing[at] = leap->noise[at % width] *
                          (uavf_goals_draw(goals) + self->bias[s * width + at % width]);
        }
        uavf_jacobian_solve(&iteration->jacobian, error, forcing);
        uavf_leap_sum(leap, forcing, effect);
        const double left = uavf_goals_draw(goals);
        for (size_t i = 0; i < width; i++) {
            const double size = i < rows ? goals->size[i] : fabs(leap->x[last + i]);
            const double own = uavf_iteration_end_error(iteration, i) + DBL_EPSILON * size;
            error[i] += effect[last + i] + forcing[last + i] + left * iteration->leftover[i] +
                        own * uavf_goals_draw(goals);
        }
        if (!iteration->jacobian.is_on && !leap->cycle->is_timed) {
            const double orbit = before + goals->floor[rows] / goals->size[rows];
            error[rows] += copysign(UAVF_USUAL_SHEAR * orbit * goals->size[rows], error[rows]);
        }
    }
    if (!leap->cycle->is_timed) {
        project(self, speed);
    }
    uavf_leap_at(leap, count, effect, NULL);
    self->t = uavf_leap_state(leap, count, effect, self->y);
    uavf_leap_at(leap, count - 0.5, NULL, effect); /* centred on the end */
    set_drift(self, effect);
    add_drift(self, -1);
    uavf_leap_elapsed(leap, count, &period);
    take_stock(self, self->y, leap->extent + last, period);
}

/* The shadows as states of their own, each with its time. */
typedef struct {
    uavf_shadows *shadows;
    uavf_trip trip[SHADOWS];
    double *y, *target, *miss; /* (shadows, width) */
} journey;

/* Each goes on to the time `to`, or to the plane through the leap's start with this normal. */
static uavf_status travel(journey *self, uavf_dd to, const double *normal) {
    const uavf_leap *leap = &self->shadows->iteration->leap;
    const size_t rows = leap->rows, width = leap->width;
    const double *turn = self->shadows->winding->turn, period = leap->cycle->target[rows];
    for (size_t s = 0; s < SHADOWS; s++) {
        uavf_trip *trip = self->trip + s;
        trip->duration = leap->flow->stride.sense * uavf_dd_sub(to, trip->t).hi;
        trip->slack = normal ? uavf_min(period / 4, trip->duration) : 0;
        trip->normal = normal;
        self->target[s * width + rows] = trip->duration;
    }
    UAVF_TRY(uavf_flow_run(leap->flow, SHADOWS, self->trip));
    for (size_t s = 0; s < SHADOWS && !normal; s++) {
        uavf_trip *trip = self->trip + s;
        trip->t = uavf_flow_later(leap->flow, trip->t, uavf_dd_of(trip->duration));
        for (size_t i = 0, at = s * width; i < rows; i++, at++) {
            const double y = self->y[at] + self->miss[at];
            self->y[at] = turn[i] > 0 ? y - round((y - leap->y[i]) / turn[i]) * turn[i] : y;
        }
    }
    return UAVF_OK;
}

/* The last trip is short, so that no angle turns on it. */
static uavf_status arrive(journey *self, double rest) {
    const uavf_leap *leap = &self->shadows->iteration->leap;
    const size_t width = leap->width;
    const double lead =
        leap->cycle->is_timed ? 0 : uavf_min(rest / 2, leap->cycle->target[leap->rows] / 64);
    UAVF_TRY(travel(self, uavf_flow_later(leap->flow, leap->t, uavf_dd_of(-lead)), NULL));
    for (size_t at = 0; at < SHADOWS * width; at++) {
        self->target[at] = at % width < leap->rows ? leap->y[at % width] - self->y[at] : 0;
        self->miss[at] = -self->target[at];
    }
    return leap->cycle->is_timed ? UAVF_OK : travel(self, leap->t, leap->section.normal);
}

/* `has_arrived` is false if that costs too much, or if a trip fails. */
static uavf_status solve_for(uavf_shadows *self, double most_work, bool *has_arrived) {
    const uavf_leap *leap = &self->iteration->leap;
    uavf_flow *flow = leap->flow;
    const uavf_problem *problem = flow->stride.problem;
    const size_t width = leap->width, size = SHADOWS * width, work_before = problem->system->nfev;
    const double share = uavf_min(MOST_PHASE / self->phase, 1),
                 period = leap->cycle->target[leap->rows];
    const double length = flow->stride.sense * uavf_dd_sub(leap->t, self->t).hi;
    journey all = {self, .y = self->work, .target = self->work + size,
                   .miss = self->work + 2 * size};
    memset(all.target, 0, size * sizeof(double));
    for (size_t s = 0; s < SHADOWS; s++) {
        const double *error = self->error + s * width;
        for (size_t i = 0; i < leap->rows; i++) {
            all.y[s * width + i] =
                self->y[i] + share * (error[i] + error[leap->rows] * self->drift[i]);
        }
        all.trip[s] =
            (uavf_trip){uavf_flow_later(flow, self->t, uavf_dd_of(share * error[leap->rows])),
                        all.y + s * width, all.target + s * width, .miss = all.miss + s * width};
    }
    const size_t trips = (size_t)ceil(length / (PERIODS_A_TRIP * period));
    *has_arrived = true;
    for (size_t j = 1; j < trips && *has_arrived; j++) {
        const double done = (double)j / (double)trips;
        UAVF_TRY(travel(&all, uavf_flow_later(flow, self->t, uavf_dd_of(done * length)), NULL));
        *has_arrived =
            (double)(problem->system->nfev - work_before) <= uavf_min(3 * done, 1) * most_work &&
            !isnan(problem->task.kernels->peak(size, all.miss));
    }
    UAVF_TRY(*has_arrived ? arrive(&all, length / (double)trips) : UAVF_OK);
    *has_arrived = *has_arrived && !isnan(problem->task.kernels->peak(size, all.miss));
    for (size_t at = 0; *has_arrived && at < size; at++) {
        self->error[at] = all.miss[at] / share;
    }
    return UAVF_OK;
}

uavf_status uavf_shadows_catch_up(uavf_shadows *self, const uavf_ordinary_errors *errors,
                                  double most_work) {
    const uavf_leap *leap = &self->iteration->leap;
    uavf_flow *flow = leap->flow;
    uavf_goals *goals = &self->iteration->goals;
    const size_t rows = leap->rows, most_steps = flow->most_steps;
    bool has_arrived = false;
    if (!isnan(self->t.hi)) {
        flow->most_steps = MOST_STEPS;
        UAVF_TRY(solve_for(self, most_work, &has_arrived));
        flow->most_steps = most_steps;
    }
    const double phase = errors->phase + UAVF_USUAL_SHEAR * self->orbit * errors->radians;
    for (size_t s = 0; s < SHADOWS && !has_arrived; s++) {
        double *error = self->error + s * leap->width;
        for (size_t i = 0; i < rows; i++) {
            error[i] += errors->orbit * leap->cycle->extent[i] / 2 * uavf_goals_draw(goals);
        }
        const double lag = phase / (2 * UAVF_PI) * leap->cycle->target[rows];
        error[rows] = error[rows] + copysign(lag, error[rows]);
    }
    uavf_leap_at(leap, -0.5, NULL, self->work);
    set_drift(self, self->work);
    add_drift(self, has_arrived ? -1 : 0);
    self->t = leap->t;
    take_stock(self, leap->y, leap->cycle->extent, leap->cycle->target[rows]);
    return UAVF_OK;
}
