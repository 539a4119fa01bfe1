/* Ordinary steps alternate with tries to skip. The pauses between tries that fail keep growing, so
 * that they add only a few percent where nothing closes. Work is counted in evaluations. */
#include "methods/multirevolution/multirevolution.h"

#include "methods/multirevolution/skipper.h"
#include "output/state_piece.h"

/* The first pause, in Taylor steps and in evaluations for panels. Each is this many times the last.
 */
enum { FIRST_STEPS = 48, FIRST_EVALUATIONS = 2000 };
#define PAUSE_GROWTH 1.6

/* Tries that fail may take this share of the work that is foreseen, and again of that done. */
#define WASTE_SHARE 0.03

/* Of one look ahead: the fewest steps that are worth it, and the most. It has at most so many times
 * the steps of the solve so far, and its track so many numbers. */
enum { FEWEST_STEPS = 8, MOST_STEPS = 8192, STEPS_RATIO = 4 };
#define MOST_NUMBERS 1e6

/* With its shorter tries, a step ahead costs about so many ordinary ones. */
#define PRICE_OF_LOOKING 4.0

enum { MOST_REPRIEVES = 2 };

/* The estimate of the phase's error is this many times the typical one. */
#define PHASE_MARGIN 7.0

typedef struct {
    uavf_unsplit_run *run;
    uavf_problem probed;
    uavf_follower follower;
    uavf_skipper *skipper; /* made for the first try */
    double followed, wasted;
    int reprieves;
} solver;

static double first_pause(const solver *self) {
    return self->follower.has_series ? FIRST_STEPS : FIRST_EVALUATIONS;
}

/* How many steps a try may look ahead, or zero if there is to be none. */
static size_t steps_to_look(const solver *self) {
    const uavf_task *task = &self->run->common.task;
    const uavf_follower *follower = &self->follower;
    const double length = follower->recent.time / follower->recent.steps,
                 pace = uavf_follower_pace(follower);
    const double foreseen = pace * fabs(task->span.end - task->monitor->t);
    const double credit = WASTE_SHARE * (foreseen + 2 * self->followed) - self->wasted;
    const double most = uavf_min(uavf_min(MOST_STEPS, MOST_NUMBERS / (double)task->rows),
                                 STEPS_RATIO * ((double)task->monitor->steps + FIRST_STEPS));
    const double steps = uavf_min(credit / PRICE_OF_LOOKING / (pace * length), most);
    const double memory = (double)(uavf_pool_budget(task->pool) - task->pool->used);
    const bool has_room = task->max_step > UAVF_LEAST_COUNT * length &&
                          (self->skipper || uavf_skipper_memory(task->rows) < memory);
    return has_room && steps >= FEWEST_STEPS ? (size_t)steps : 0;
}

/* `work` is that of the last pause, and becomes that of the next. */
static uavf_status try_to_skip(solver *self, double *work) {
    const size_t steps = steps_to_look(self);
    *work *= PAUSE_GROWTH;
    if (steps == 0) {
        return UAVF_OK;
    }
    if (!self->skipper) {
        uavf_skipper *skipper = uavf_pool_take(self->probed.task.pool, 1, sizeof *skipper);
        UAVF_TRY(skipper ? uavf_skipper_init(skipper, &self->follower, self->run->period)
                         : UAVF_NO_MEMORY);
        self->skipper = skipper;
    }
    UAVF_TRY(uavf_skip(self->skipper, steps));
    const bool has_paid = self->skipper->failures == 0;
    self->wasted = has_paid ? 0 : self->wasted + self->skipper->waste;
    *work = uavf_max(has_paid ? first_pause(self) : *work, self->skipper->pause);
    return UAVF_OK;
}

/* An oscillation that is dying away looks stiff a little before it can be passed over. */
static bool is_reprieved(solver *self) {
    uavf_run *run = &self->run->common;
    const bool has_period = self->skipper && self->skipper->cycle.target[run->task.rows] > 0;
    if (!has_period || self->reprieves++ >= MOST_REPRIEVES) {
        return false;
    }
    run->evidence.finding = NULL;
    return true;
}

/* The run ends it with UAVF_FINISHED at the last step. */
static uavf_status solve(void *context, double *y) {
    solver *self = context;
    uavf_run *run = &self->run->common;
    UAVF_TRY(uavf_run_start(run, (uavf_sample){y, NULL}));
    UAVF_TRY(uavf_follower_init(&self->follower, run, self->probed.system, y));
    self->probed.task.tolerance = self->follower.problem.task.tolerance;
    if (!self->follower.has_series) {
        run->evidence.patience = uavf_smaller(run->evidence.patience, self->run->stiff_panels);
    }
    double work = first_pause(self);
    while (run->task.monitor->t != run->task.span.end) {
        const size_t until = self->probed.system->nfev + (size_t)work;
        const uavf_status status = uavf_follow(&self->follower, run->task.span.end, until);
        self->followed += work;
        UAVF_TRY(status == UAVF_STIFF && is_reprieved(self) ? UAVF_OK : status);
        UAVF_TRY(try_to_skip(self, &work));
    }
    return UAVF_OK;
}

static void report(const solver *self) {
    const uavf_ordinary_errors *since = &self->follower.errors;
    uavf_unsplit_run *run = self->run;
    double phase = since->phase, orbit = 0;
    if (self->skipper) {
        const uavf_shadows *shadows = &self->skipper->shadows;
        phase += shadows->phase + UAVF_USUAL_SHEAR * shadows->orbit * since->radians;
        orbit = uavf_max(shadows->worst, self->skipper->pieces.worst);
        run->skipped = self->skipper->skipped;
    }
    run->phase_error = PHASE_MARGIN * phase;
    run->common.losses.round_off =
        hypot(uavf_follower_round_off(&self->follower), orbit) / UAVF_UNSPLIT_MARGIN;
}

uavf_status uavf_unsplit_solve(uavf_unsplit_run *run, uavf_system *system, bool is_complex) {
    solver self = {.run = run, .probed = {system, run->common.task}};
    const size_t limit = system->pool->limit;
    system->pool->limit = 0; /* a solve that has no memory to work in still hands back its start */
    UAVF_TRY(uavf_rotation_none(&system->rotation, system->pool, system->rows, is_complex,
                                system->kernels));
    system->pool->limit = limit;
    system->phase = (uavf_phase){.p = 1, .eps = 1}; /* of rate zero */
    system->level_angle = &(uavf_angle){0};
    self.probed.task.tolerance.rotation = &system->rotation;
    const uavf_engine engine = {.solve = solve,
                                .context = &self,
                                .kind = &uavf_state_piece,
                                .vectors = 1,
                                .most_angles = 1,
                                .probed = &self.probed};
    const uavf_status status = uavf_run_solve(&run->common, &engine);
    report(&self);
    return status;
}
