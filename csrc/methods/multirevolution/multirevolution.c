/* Taylor steps where f has a series, and direct panels elsewhere. The panels also take over for a
 * while wherever a Taylor step fails: at a root of zero, at noise, or at a singularity. */
#include "methods/multirevolution/multirevolution.h"

#include "collocation/march.h"
#include "output/state_piece.h"
#include "taylor/march.h"

/* A spell of panels is twice as long as the last, unless the Taylor steps between the two were so
 * many times more. Tries that fail then cost little. */
enum { FIRST_SPELL = 4, PAYING_STEPS = 16 };

/* The steps aim this many times below the tolerance. With no A to carry the oscillation, an error
 * in its amplitude also changes its period, and so grows from turn to turn. */
#define MARGIN 16.0

typedef struct {
    uavf_unsplit_run *run;
    uavf_problem problem;
    uavf_observer of_panels;
    uavf_marcher panels; /* begun when needed */
    size_t panels_left;
} solver;

static bool reads(const void *context, double a, double b) {
    const uavf_observer *output = &((const solver *)context)->run->common.observer;
    return output->reads(output->context, a, b);
}

/* With no rotation, a direct panel holds y itself. */
static uavf_status observe_panel(void *context, const uavf_step *step) {
    solver *self = context;
    uavf_step marked = *step;
    marked.piece.kind = &uavf_state_piece;
    UAVF_TRY(uavf_run_step(&self->run->common, &marked));
    return --self->panels_left > 0 ? UAVF_OK : UAVF_FINISHED;
}

static uavf_status take_panels(solver *self, size_t count, double *y) {
    const uavf_task *task = &self->problem.task;
    if (!self->panels.problem) {
        self->of_panels = (uavf_observer){reads, observe_panel, self};
        UAVF_TRY(uavf_marcher_init(&self->panels, &self->problem, task->monitor->t, task->span.end,
                                   y, &self->of_panels, &self->run->common.losses));
    }
    self->panels_left = count;
    const uavf_status status = uavf_marcher_run(&self->panels, task->monitor->t);
    return self->panels_left == 0 ? UAVF_OK : status;
}

static uavf_status tighten(uavf_task *task) {
    double *atol = NULL;
    UAVF_TRY(UAVF_VECTORS(task->pool, task->rows, &atol));
    for (size_t i = 0; i < task->rows; i++) {
        atol[i] = task->tolerance.atol[i] / MARGIN;
    }
    task->tolerance.atol = atol;
    task->tolerance.rtol /= MARGIN;
    return UAVF_OK;
}

/* The run ends it with UAVF_FINISHED at the last step. */
static uavf_status solve(void *context, double *y) {
    solver *self = context;
    uavf_run *run = &self->run->common;
    const uavf_monitor *monitor = run->task.monitor;
    uavf_taylor_march taylor;
    bool has_series = false;
    UAVF_TRY(uavf_run_start(run, (uavf_sample){y, NULL}));
    UAVF_TRY(tighten(&self->problem.task));
    UAVF_TRY(uavf_taylor_march_init(&taylor, &self->problem, y, &run->observer, &run->losses,
                                    &has_series));
    if (!has_series) {
        run->evidence.patience = uavf_smaller(run->evidence.patience, self->run->stiff_panels);
        return take_panels(self, SIZE_MAX, y);
    }
    for (size_t spell = FIRST_SPELL / 2; monitor->t != run->task.span.end;) {
        const size_t before = monitor->steps;
        UAVF_TRY(uavf_taylor_march_run(&taylor, y));
        spell = monitor->steps - before > PAYING_STEPS * spell ? FIRST_SPELL : 2 * spell;
        UAVF_TRY(take_panels(self, spell, y));
    }
    return UAVF_OK;
}

uavf_status uavf_unsplit_solve(uavf_unsplit_run *run, uavf_system *system, bool is_complex) {
    solver self = {.run = run, .problem = {system, run->common.task}};
    const size_t limit = system->pool->limit;
    system->pool->limit = 0; /* a solve that has no memory to work in still hands back its start */
    UAVF_TRY(uavf_rotation_none(&system->rotation, system->pool, system->rows, is_complex,
                                system->kernels));
    system->pool->limit = limit;
    system->phase = (uavf_phase){.p = 1, .eps = 1}; /* of rate zero */
    system->level_angle = &(uavf_angle){0};
    self.problem.task.tolerance.rotation = &system->rotation;
    const uavf_engine engine = {.solve = solve,
                                .context = &self,
                                .kind = &uavf_state_piece,
                                .vectors = 1,
                                .probed = &self.problem};
    const uavf_status status = uavf_run_solve(&run->common, &engine);
    run->common.losses.round_off /= MARGIN;
    return status;
}
