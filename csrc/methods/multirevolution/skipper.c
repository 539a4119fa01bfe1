/* The count of each leap follows from the tail of the last. Toward a separatrix or a zero of the
 * frequency the counts fall geometrically, until following is cheaper. */
#include "methods/multirevolution/skipper.h"

#include <string.h>

/* The revolutions that a leap takes besides those of its Jacobians, and those of the probes. */
#define REVOLUTIONS_A_LEAP 100.0
#define PROBES 300.0

/* A solve must have room for so many of the shortest leaps, besides the probes. */
#define FEWEST_LEAPS 7.0

/* Newton's method costs about so many Taylor steps, times the square of the width. */
#define STEPS_A_SQUARE 2.0

/* A Taylor step costs this share of an ordinary one, where it is one of a batch. A value
 * of f costs this share of one. */
#define BATCH_PRICE 0.5
#define PRICE_OF_F 0.05

/* The first leap is measured out over this many times the least count, and is at most this many
 * times longer than that. */
#define TRIAL_COUNTS 4.0
#define FIRST_GROWTH 1e4

/* A leap that would cover this share of what is left is stretched over it all. */
#define NEARLY_ALL 0.9

/* A leap that cost more than it saved is the last, unless the next is this many times longer. */
#define PROMISING 1.1

/* Where a leap has been rejected, the ones after it go this share of the way at a time. */
#define PART_WAY 0.6

/* Beyond so many revolutions, a double cannot tell one from the next. */
#define MOST_REVOLUTIONS 1e14

/* A trip may take so many times the steps of the last revolution, and so many more. */
enum { MOST_STEPS_RATIO = 6, SPARE_STEPS = 64 };

/* Up to this width a Jacobian always pays. A wider one is tried when leaps fail without it. */
enum { NARROW = 13 };

/* The shadows may take this many times the work of the solve so far. */
#define SHADOWS_WORK 4.0

double uavf_skipper_memory(size_t rows) {
    const double doubles_a_row = 4e4; /* mostly for the tracks and the pieces */
    return doubles_a_row * (double)(rows + 1) * sizeof(double);
}

uavf_status uavf_skipper_init(uavf_skipper *self, uavf_follower *follower) {
    const uavf_task *task = &follower->problem.task;
    uavf_winding *winding = &follower->winding;
    uavf_cycle *cycle = &self->cycle;
    *self = (uavf_skipper){follower,

                           .prober = {&self->iteration, winding, .origin = follower->run->y0},
                           .pieces = {&self->iteration.goals, winding, .run = follower->run},
                           .barrier = NAN, .gave_up = INFINITY};
    UAVF_TRY(uavf_flow_init(&self->flow, &follower->problem,
                            follower->has_series ? &follower->taylor.tape : NULL,
                            follower->run->error_filter));
    UAVF_TRY(uavf_winding_init(winding, &self->flow.stride));
    cycle->returns = uavf_pool_take(task->pool, task->rows, sizeof(bool));
    UAVF_TRY(cycle->returns ? UAVF_OK : UAVF_NO_MEMORY);
    UAVF_TRY(UAVF_VECTORS(task->pool, task->rows + 1, &cycle->target, &cycle->extent, &cycle->drift,
                          &self->speed));
    UAVF_TRY(uavf_iteration_init(&self->iteration, &self->flow, cycle));
    return uavf_shadows_init(&self->shadows, &self->iteration, winding);
}

size_t uavf_skipper_work(const uavf_skipper *self) {
    return uavf_follower_work(self->follower) - self->pieces.evaluations;
}

static double period_of(const uavf_skipper *self) {
    return self->cycle.target[self->iteration.leap.rows];
}

/* f is not called at a breakpoint itself. */
double uavf_skipper_stop(const uavf_skipper *self, double t) {
    const uavf_span *span = &self->follower->problem.task.span;
    const double end =
        isnan(self->barrier) ? span->end : uavf_next_between(&self->barrier, 1, t, span->end);
    return uavf_span_inside(span, uavf_span_next_break(span, t, end), t);
}

static bool wants_jacobian(const uavf_skipper *self, double revolutions, bool may_be_stiff) {
    const size_t width = self->iteration.leap.width;
    const uavf_pool *pool = self->follower->problem.task.pool;
    const double bytes = uavf_jacobian_memory(width) * sizeof(double);
    const double revolutions_a_square = 16; /* of the width, in the time of one factorization */
    return width <= NARROW ||
           (may_be_stiff && revolutions > revolutions_a_square * (double)(width * width) &&
            4 * bytes < (double)(uavf_pool_budget(pool) - pool->used));
}

double uavf_skipper_price(const uavf_skipper *self, size_t evaluations) {
    const double of_f = self->follower->has_series ? PRICE_OF_F : 1;
    return (double)evaluations * (self->flow.uses_series ? BATCH_PRICE : of_f);
}

/* One stretch of leaps. */
typedef struct {
    uavf_skipper *skipper;
    double followed; /* the work of ordinary steps on one revolution */
    double fewest;   /* revolutions in a leap that pays */
    double count;    /* of the next */
    double doubt;    /* the revolutions skipped by the end of the last leap that was rejected */
    double rejected; /* the largest count since the last leap that was kept, or zero */
    size_t work;     /* the evaluations when the last leap had been judged */
    bool may_be_stiff;
    uavf_skipping *result;
} stretch;

/* Whether all that goes round is within the tolerance. */
static bool has_died_away(const uavf_skipper *self) {
    const uavf_cycle *cycle = &self->cycle;
    const uavf_leap *leap = &self->iteration.leap;
    const uavf_tolerance *tolerance = &self->follower->problem.task.tolerance;
    bool has = true;
    for (size_t i = 0; i < leap->rows; i++) {
        has = has && !(cycle->returns[i] &&
                       cycle->extent[i] > tolerance->atol[i] + tolerance->rtol * fabs(leap->y[i]));
    }
    return has;
}

static uavf_status start_leap(stretch *self, double count) {
    uavf_skipper *skipper = self->skipper;
    const uavf_span *span = &skipper->follower->problem.task.span;
    uavf_flow *flow = &skipper->flow;
    const double left = uavf_flow_between(flow, skipper->iteration.leap.t, span->end);
    flow->first_length = period_of(skipper) / skipper->cycle.steps / 2;
    flow->most_steps = MOST_STEPS_RATIO * (size_t)skipper->cycle.steps + SPARE_STEPS;
    uavf_goals_start(&skipper->iteration.goals, skipper->skipped + left / period_of(skipper));
    UAVF_TRY(uavf_iteration_start(&skipper->iteration, &skipper->cycle, floor(count)));
    if (flow->has_failed && flow->uses_series && !self->result->has_tried) {
        flow->uses_series = false;
        UAVF_TRY(uavf_iteration_start(&skipper->iteration, &skipper->cycle, floor(count)));
    }
    return UAVF_OK;
}

/* Measures what a revolution costs beside ordinary steps, and how fast the motion changes. */
static uavf_status plan(stretch *self, double room) {
    uavf_skipper *skipper = self->skipper;
    uavf_iteration *iteration = &skipper->iteration;
    const uavf_system *system = skipper->follower->problem.system;
    const size_t before = uavf_skipper_work(skipper), width = iteration->leap.width;
    const double trial = uavf_min(TRIAL_COUNTS * REVOLUTIONS_A_LEAP, room);
    iteration->jacobian.is_on = wants_jacobian(skipper, room, self->may_be_stiff);
    UAVF_TRY(start_leap(self, trial));
    const double trips = iteration->jacobian.is_on ? (double)width : 1;
    const double work =
        skipper->flow.uses_series
            ? BATCH_PRICE * skipper->cycle.steps
            : uavf_skipper_price(skipper, uavf_skipper_work(skipper) - before) / (trips + 1);
    self->followed = skipper->flow.uses_series ? skipper->cycle.steps : self->followed;
    const double price = work / self->followed;
    const double algebra = skipper->follower->has_series ? STEPS_A_SQUARE * trips * trips : 0;
    self->fewest = uavf_max(price * (REVOLUTIONS_A_LEAP + 3 * trips) + algebra / self->followed,
                            UAVF_LEAST_COUNT);
    const double since = fabs(iteration->leap.t.hi - skipper->gave_up) / period_of(skipper);
    self->count = uavf_min(uavf_max(since, 2 * self->fewest),
                           uavf_min(iteration->better_count, FIRST_GROWTH * trial));
    const double probes = system->field.low_degree ? 0 : PROBES;
    if (FEWEST_LEAPS * self->fewest + price * probes > iteration->goals.revolutions) {
        self->count = 0;
    }
    return UAVF_OK;
}

/* Moves the leap's start, the follower and the cycle to its end. */
static uavf_status keep(uavf_skipper *self, double a, uavf_dd end) {
    uavf_follower *follower = self->follower;
    uavf_leap *leap = &self->iteration.leap;
    uavf_cycle *cycle = &self->cycle;
    const size_t rows = leap->rows, last = (UAVF_WHOLE_NODES - 1) * leap->width;
    const double count = uavf_leap_count(leap);
    double *x = self->iteration.effect;
    uavf_leap_at(leap, count, x, NULL);
    UAVF_TRY(uavf_leap_speed(leap, count, x, self->speed));
    uavf_shadows_leap(&self->shadows, self->speed);
    for (size_t i = 0; i < rows; i++) { /* at the double nearest to the end */
        const uavf_dd offset = uavf_winding_offset(&follower->winding, i, count, cycle->target[i]);
        follower->y[i] = leap->y[i] + (x[i] - self->flow.stride.sense * end.lo * self->speed[i]);
        follower->whole[i] = offset.hi + (offset.lo + follower->y[i]);
    }
    self->skipped += count;
    follower->problem.system->turn = follower->winding.turn;
    follower->problem.system->returns = cycle->returns;
    follower->taylor.stepper.steps += (size_t)(count * cycle->steps);
    UAVF_TRY(uavf_pieces_show(&self->pieces, a, end.hi, follower->whole));
    for (size_t i = 0; i < rows; i++) {
        follower->winding.offset[i] =
            uavf_winding_offset(&follower->winding, i, count, cycle->target[i]);
        leap->y[i] += x[i];
        cycle->extent[i] = leap->extent[last + i];
        cycle->drift[i] = uavf_max(fabs(leap->increment[last + i]), fabs(x[i]) / count);
    }
    cycle->target[rows] += leap->increment[last + rows];
    leap->t = end;
    cycle->is_timed = cycle->is_timed || has_died_away(self);
    return UAVF_OK;
}

static uavf_status catch_up(uavf_skipper *self) {
    uavf_follower *follower = self->follower;
    if (self->shadows.t.hi != self->iteration.leap.t.hi) {
        const double most_work = SHADOWS_WORK * (double)uavf_skipper_work(self);
        UAVF_TRY(uavf_shadows_catch_up(&self->shadows, &follower->errors, most_work));
        follower->errors = (uavf_ordinary_errors){0};
    }
    return UAVF_OK;
}

static uavf_status try_leap(stretch *self, double room) {
    uavf_skipper *skipper = self->skipper;
    uavf_iteration *iteration = &skipper->iteration;
    const uavf_task *task = &skipper->follower->problem.task;
    const bool is_last =
        self->count >= NEARLY_ALL * room && skipper->skipped + room < MOST_REVOLUTIONS / 2;
    self->result->has_tried = true;
    UAVF_TRY(start_leap(self, is_last ? room : uavf_min(self->count, room)));
    if (iteration->better_count == 0 || !uavf_jacobian_allows(&iteration->jacobian)) {
        self->count =
            iteration->better_count == 0
                ? 0
                : uavf_jacobian_allow(&iteration->jacobian, uavf_leap_count(&iteration->leap));
        return UAVF_OK;
    }
    UAVF_TRY(uavf_iteration_run(iteration, is_last));
    const double count = uavf_leap_count(&iteration->leap), a = task->monitor->t;
    self->count = iteration->better_count;
    if (!iteration->is_accepted) {
        self->count =
            uavf_min(self->count, self->rejected > 0 ? count / 2 : NEARLY_ALL * NEARLY_ALL * room);
        self->doubt = skipper->skipped + count;
        self->rejected = uavf_max(count, self->rejected);
        return UAVF_OK;
    }
    double period = 0;
    const uavf_dd end = uavf_flow_later(&skipper->flow, iteration->leap.t,
                                        uavf_leap_elapsed(&iteration->leap, count, &period));
    uavf_finding finding;
    UAVF_TRY(uavf_probe_leap(&skipper->prober, a, end.hi, &finding));
    if (finding.error != 0) {
        skipper->barrier = finding.t;
        self->count = uavf_min(self->count, NEARLY_ALL * NEARLY_ALL * count);
        return UAVF_OK;
    }
    uavf_pulses_accept(skipper->prober.pulses, &task->span, a, end.hi,
                       fabs(end.hi - a) * uavf_max(self->count / count, 1));
    self->count *= uavf_clamp(count / self->rejected, PART_WAY, 1); /* the trend may go on */
    self->rejected = 0;
    const double to_doubt = self->doubt - (skipper->skipped + count);
    self->count =
        to_doubt > 0 ? uavf_min(uavf_max(PART_WAY * to_doubt, count), self->count) : self->count;
    self->work = uavf_skipper_work(skipper);
    UAVF_TRY(catch_up(skipper));
    return keep(skipper, a, end);
}

/* The revolutions that fit before the flow's stop, which this sets. */
static double find_room(uavf_skipper *self) {
    const uavf_task *task = &self->follower->problem.task;
    const double t = task->monitor->t, stop = uavf_skipper_stop(self, t);
    self->flow.stop =
        fabs(stop - t) > task->max_step ? t + copysign(task->max_step, stop - t) : stop;
    return floor(uavf_min(fabs(self->flow.stop - t) / period_of(self),
                          MOST_REVOLUTIONS - self->skipped)) -
           2;
}

uavf_status uavf_skip(uavf_skipper *skipper, bool may_be_stiff, uavf_skipping *result) {
    stretch *self = &(stretch){skipper, uavf_follower_pace(skipper->follower) * period_of(skipper),
                               .may_be_stiff = may_be_stiff, .result = result};
    const uavf_task *task = &skipper->follower->problem.task;
    uavf_leap *leap = &skipper->iteration.leap;
    if (find_room(skipper) < UAVF_LEAST_COUNT) {
        return UAVF_OK;
    }
    leap->t = uavf_dd_of(task->monitor->t);
    memcpy(leap->y, skipper->follower->y, task->rows * sizeof(double));
    skipper->cycle.is_timed = skipper->cycle.is_timed || has_died_away(skipper);
    UAVF_TRY(plan(self, find_room(skipper)));
    if (self->count >= self->fewest) {
        uavf_winding_wrap(&skipper->follower->winding, skipper->follower->y);
        memcpy(leap->y, skipper->follower->y, task->rows * sizeof(double));
    }
    while (self->count >= self->fewest && find_room(skipper) >= self->fewest) {
        const double skipped = skipper->skipped;
        const size_t work = uavf_skipper_work(skipper);
        if (task->monitor->steps >= task->max_steps) {
            return UAVF_MAX_STEPS;
        }
        UAVF_TRY(try_leap(self, find_room(skipper)));
        const double count = skipper->skipped - skipped;
        const double gain =
            count * self->followed -
            uavf_skipper_price(skipper,
                               (count > 0 ? self->work : uavf_skipper_work(skipper)) - work);
        self->result->gain += gain;
        if (count > 0 && gain < 0 && self->count < PROMISING * count) {
            self->count = 0;
        }
    }
    const bool has_leapt = task->monitor->t == skipper->shadows.t.hi;
    if (has_leapt && self->count < self->fewest) {
        skipper->gave_up = task->monitor->t;
        self->result->pause = 2 * self->fewest * self->followed;
    } else if (has_leapt) {
        skipper->gave_up = INFINITY;
    }
    return UAVF_OK;
}
