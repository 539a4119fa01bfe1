/* Follows the motion, and tries now and then to pass over its revolutions. */
#include "methods/multirevolution/multirevolution.h"

#include "methods/multirevolution/tries.h"
#include "output/state_piece.h"

/* A verdict that f is stiff is put off so many times, if the motion has had a period. */
enum { MOST_REPRIEVES = 2 };

/* The estimate of the phase's error is this many times the typical one. */
#define PHASE_MARGIN 7.0

typedef struct {
    uavf_unsplit_run *run;
    uavf_problem probed;
    uavf_follower follower;
    uavf_tries tries;
    int reprieves;
} solver;

/* An oscillation that is dying away looks stiff a little before it can be passed over. */
static bool is_reprieved(solver *self) {
    if (uavf_tries_period(&self->tries) == 0 || self->reprieves++ >= MOST_REPRIEVES) {
        return false;
    }
    self->run->common.evidence.finding = NULL;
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
    self->tries = uavf_tries_of(&self->follower, self->run->period);
    while (run->task.monitor->t != run->task.span.end) {
        const uavf_status status =
            uavf_follow(&self->follower, run->task.span.end, self->tries.pause);
        UAVF_TRY(status == UAVF_STIFF && is_reprieved(self) ? UAVF_OK : status);
        UAVF_TRY(uavf_try(&self->tries));
    }
    return UAVF_OK;
}

static void report(const solver *self) {
    const uavf_ordinary_errors *since = &self->follower.errors;
    uavf_unsplit_run *run = self->run;
    double phase = since->phase, orbit = 0;
    if (self->tries.skipper) {
        const uavf_shadows *shadows = &self->tries.skipper->shadows;
        phase += shadows->phase + UAVF_USUAL_SHEAR * shadows->orbit * since->radians;
        orbit = uavf_max(shadows->worst, self->tries.skipper->pieces.worst);
        run->skipped = self->tries.skipper->skipped;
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
