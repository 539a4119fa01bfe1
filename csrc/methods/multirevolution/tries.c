/* Each try may take a share of the work that following the whole span would. */
#include "methods/multirevolution/tries.h"

/* The first pause, in Taylor steps and in evaluations for panels. Each is this many times the last.
 */
enum { FIRST_STEPS = 48, FIRST_EVALUATIONS = 2000 };
#define PAUSE_GROWTH 1.6

/* Tries that fail may take this share of the work that is foreseen, and again of that done. */
#define WASTE_SHARE 0.03

/* Of one look ahead: the fewest steps that are worth it, and the most. It has at most so many times
 * the steps of the solve so far, and its track so many bytes. */
enum { FEWEST_STEPS = 8, MOST_STEPS = 8192, STEPS_RATIO = 4 };
#define MOST_BYTES 0x1p27
#define BYTES_A_NUMBER 1024.0 /* of the state at one step, with its terms and samples */

/* With its shorter tries, a step ahead costs about so many ordinary ones. */
#define PRICE_OF_LOOKING 4.0

/* Leaps that fail show that skipping is within reach, so this share of their work is no waste. */
#define HOPE 0.5

/* A look ahead ignores errors of this share of atol. */
#define NEGLIGIBLE 0.003

static double first_pause(const uavf_follower *follower) {
    return follower->has_series ? FIRST_STEPS : FIRST_EVALUATIONS;
}

uavf_tries uavf_tries_of(uavf_follower *follower, double carrier) {
    return (uavf_tries){follower, first_pause(follower), .search.carrier = carrier};
}

double uavf_tries_period(const uavf_tries *self) {
    return self->skipper ? self->skipper->cycle.target[self->follower->problem.task.rows] : 0;
}

/* How many steps a try may look ahead, or zero if there is to be none. */
static size_t steps_to_look(const uavf_tries *self) {
    const uavf_follower *follower = self->follower;
    const uavf_task *task = &follower->problem.task;
    const double length = follower->recent.time / follower->recent.steps;
    const double pace = uavf_follower_pace(follower), budget = (double)uavf_pool_budget(task->pool);
    const double foreseen = pace * fabs(task->span.end - task->monitor->t);
    const double credit = WASTE_SHARE * (foreseen + 2 * self->followed) - self->wasted;
    const double fitting = uavf_min(budget / 2, MOST_BYTES) / BYTES_A_NUMBER / (double)task->rows;
    const double most = uavf_min(uavf_min(MOST_STEPS, fitting),
                                 STEPS_RATIO * ((double)task->monitor->steps + FIRST_STEPS));
    const double steps = uavf_min(credit / PRICE_OF_LOOKING / (pace * length), most);
    const bool has_room =
        task->max_step > UAVF_LEAST_COUNT * length && uavf_skipper_memory(task->rows) < budget / 2;
    return has_room && steps >= FEWEST_STEPS ? (size_t)steps : 0;
}

static uavf_status make_skipper(uavf_tries *self) {
    uavf_skipper *skipper = uavf_pool_take(self->follower->problem.task.pool, 1, sizeof *skipper);
    UAVF_TRY(skipper ? uavf_skipper_init(skipper, self->follower) : UAVF_NO_MEMORY);
    self->skipper = skipper;
    self->search.flow = &skipper->flow;
    self->search.winding = &self->follower->winding;
    self->search.cycle = &skipper->cycle;
    return UAVF_OK;
}

/* Tries that fail take turns at the ways of reading the motion. */
static uavf_status search_and_skip(uavf_tries *self, size_t most_steps, uavf_skipping *result) {
    uavf_follower *follower = self->follower;
    uavf_skipper *skipper = self->skipper;
    const uavf_task *task = &follower->problem.task;
    const uavf_cycle_query query = {task->monitor->t, follower->y, most_steps,
                                    .is_thorough = self->failures % 3 == 1,
                                    .may_be_timed = self->failures % 3 != 2};
    const bool may_be_stiff = self->failures % 2 == 1;
    double start = NAN;
    skipper->flow.stop = uavf_skipper_stop(skipper, query.t);
    skipper->flow.first_length = follower->length / 2;
    for (size_t i = 0; i < task->rows; i++) {
        skipper->flow.least[i] = NEGLIGIBLE * task->tolerance.atol[i] + DBL_MIN;
    }
    UAVF_TRY(uavf_cycle_find(&self->search, &query, &start));
    if (!isnan(start)) {
        UAVF_TRY(uavf_follow(follower, start, INFINITY));
        UAVF_TRY(uavf_skip(skipper, may_be_stiff, result));
    }
    if (result->has_tried || uavf_tries_period(self) == 0 ||
        (!isnan(start) && skipper->cycle.is_timed)) {
        return UAVF_OK;
    }
    /* An oscillation that has died away has no shape to find, but it still keeps steps short. */
    skipper->cycle.is_timed = true;
    return uavf_skip(skipper, may_be_stiff, result);
}

uavf_status uavf_try(uavf_tries *self) {
    self->followed += self->pause;
    self->pause *= PAUSE_GROWTH;
    const size_t steps = steps_to_look(self);
    if (steps == 0) {
        return UAVF_OK;
    }
    UAVF_TRY(self->skipper ? UAVF_OK : make_skipper(self));
    const size_t before = uavf_skipper_work(self->skipper);
    uavf_skipping result = {0};
    UAVF_TRY(search_and_skip(self, steps, &result));
    if (result.gain > 0) {
        self->failures = 0;
        self->wasted = 0;
        self->pause = uavf_max(first_pause(self->follower), result.pause);
        return UAVF_OK;
    }
    const size_t work = uavf_skipper_work(self->skipper) - before;
    const double waste = uavf_skipper_price(self->skipper, work) + HOPE * result.gain;
    self->failures++;
    self->wasted += waste;
    self->pause = uavf_max(waste, self->pause);
    return UAVF_OK;
}
