/* Both marches give their steps to one observer, which can pause them. */
#include "methods/multirevolution/follower.h"

#include <string.h>

#include "output/state_piece.h"

/* A spell of panels is twice as long as the last, unless the Taylor steps between the two were so
 * many times more. Tries that fail then cost little. */
enum { FIRST_SPELL = 4, PAYING_STEPS = 16 };

/* The radians that a Taylor step and a panel cover, if they change a component by its own size. */
#define TAYLOR_RADIANS 1.0
#define PANEL_RADIANS 3.0

/* The part of a step's rounding that is the same on every revolution. */
#define ROUNDING_A_RADIAN (DBL_EPSILON / 16)

/* Steps are early while this many times more are foreseen, and their precision is then never finer
 * than this. */
#define EARLY 100.0
#define TIGHTEST 1e-13

static bool reads(const void *context, double a, double b) {
    return uavf_run_reads(((const uavf_follower *)context)->run, a, b);
}

/* The errors of the step are in its losses, which are in units of the tightened tolerance. */
static void count_errors(uavf_follower *self, const double *y) {
    const uavf_tolerance *tolerance = &self->problem.task.tolerance;
    double motion = 0, precision = INFINITY;
    for (size_t i = 0; i < self->problem.task.rows; i++) {
        const double size = uavf_max(fabs(y[i]), fabs(self->y[i])), atol = tolerance->atol[i];
        const double per_size = 1 / (size + UAVF_UNSPLIT_MARGIN * atol + DBL_MIN);
        motion = uavf_max(fabs(y[i] - self->y[i]) * per_size, motion);
        precision = uavf_min((atol + tolerance->rtol * size) * per_size, precision);
    }
    const double radians = motion * (self->panels_left > 0 ? PANEL_RADIANS : TAYLOR_RADIANS);
    const double error =
        (self->losses.truncation * self->tightening * precision + ROUNDING_A_RADIAN * radians) *
        uavf_min(motion, 1);
    self->losses.truncation = 0;
    self->errors.orbit += error;
    const double rounding = self->panels_left > 0 ? 0 : self->losses.round_off * precision;
    self->errors.phase += error + UAVF_USUAL_SHEAR * (self->errors.orbit + rounding) * radians;
    self->errors.radians += radians;
}

/* The first steps of a solve are short, and have most of the probes. So the sums keep to about the
 * later half of the steps. */
static void count_work(uavf_follower *self) {
    const size_t nfev = uavf_follower_work(self);
    const double kept = 1 - 2 / ((double)self->problem.task.monitor->steps + 2);
    self->recent.work = kept * self->recent.work + (double)(nfev - self->counted);
    self->recent.time = kept * self->recent.time + self->length;
    self->recent.steps = kept * self->recent.steps + 1;
    self->counted = nfev;
}

/* An error of the amplitude before a long leap spoils the phase after it. So panels are held to the
 * precision that the whole span would need, for as long as they are a small part of it. */
static void tighten_panels(uavf_follower *self) {
    const uavf_task *task = &self->problem.task;
    const double foreseen = fabs(task->span.end - task->monitor->t) / self->length;
    const double precision = uavf_tolerance_precision(&task->tolerance, self->y);
    const bool is_early = foreseen > EARLY * uavf_max((double)task->monitor->steps, EARLY);
    const double wanted = uavf_max(UAVF_PHASE_AIM / (PANEL_RADIANS * foreseen), TIGHTEST);
    const double tightening = is_early ? uavf_min(wanted / precision, 1) : 1;
    self->losses.round_off *= self->tightening / tightening;
    self->tightening = tightening;
    self->of_panels.task.tolerance.rtol = tightening * task->tolerance.rtol;
    for (size_t i = 0; i < task->rows; i++) {
        self->atol[i] = tightening * task->tolerance.atol[i];
    }
}

static uavf_status put_turns_back(uavf_follower *self, uavf_step *step) {
    const uavf_task *task = &self->problem.task;
    const uavf_dd *offset = self->winding.offset;
    uavf_piece *piece = &step->piece;
    if (uavf_run_reads(self->run, piece->a, piece->b)) {
        UAVF_TRY(uavf_pool_reserve(task->pool, &self->coefficients, task->rows * piece->n, 0));
        double *series = self->coefficients.data;
        piece->coefficient =
            memcpy(series, piece->coefficient, task->rows * piece->n * sizeof *series);
        for (size_t i = 0; i < task->rows; i++) {
            series[i * piece->n] = offset[i].hi + (offset[i].lo + series[i * piece->n]);
        }
    }
    for (size_t i = 0; i < task->rows; i++) {
        self->whole[i] = offset[i].hi + (offset[i].lo + step->end.x[i]);
    }
    step->end.x = self->whole;
    return UAVF_OK;
}

/* With no rotation, a direct panel holds y itself. A step that ends where f has lost the period of
 * an angle is dropped. */
static uavf_status observe(void *context, const uavf_step *step) {
    uavf_follower *self = context;
    const uavf_task *task = &self->problem.task;
    const double t = uavf_span_inside(&task->span, step->piece.b, step->piece.a);
    uavf_step shown = *step;
    bool holds = true;
    shown.piece.kind = &uavf_state_piece;
    if (self->winding.is_wound) {
        UAVF_TRY(uavf_winding_holds(&self->winding, t, step->end.x, 0, NULL, &holds));
        UAVF_TRY(put_turns_back(self, &shown));
    }
    if (!holds) {
        uavf_winding_undo(&self->winding, self->y);
        self->has_paused = true;
        return UAVF_FINISHED;
    }
    count_errors(self, step->end.x);
    memcpy(self->y, step->end.x, task->rows * sizeof(double));
    self->length = fabs(step->piece.b - step->piece.a);
    count_work(self);
    UAVF_TRY(uavf_run_step(self->run, &shown));
    if (!self->has_series) {
        tighten_panels(self);
    }
    self->taylor_steps += self->panels_left == 0;
    const bool ends_spell = self->panels_left == 1;
    self->panels_left -= self->panels_left > 0;
    self->has_paused = ends_spell || (double)uavf_follower_work(self) >= self->most_work ||
                       uavf_winding_is_due(&self->winding, self->y);
    return self->has_paused ? UAVF_FINISHED : UAVF_OK;
}

uavf_status uavf_follower_init(uavf_follower *self, uavf_run *run, uavf_system *system, double *y) {
    *self = (uavf_follower){run,
                            {system, run->task},
                            .observer = {reads, observe, self},
                            .spell = FIRST_SPELL / 2,
                            .tightening = 1};
    uavf_task *task = &self->problem.task;
    double *atol = NULL;
    self->y = y;
    UAVF_TRY(
        UAVF_VECTORS(task->pool, task->rows, &atol, &self->atol, &self->marched, &self->whole));
    for (size_t i = 0; i < task->rows; i++) {
        self->atol[i] = atol[i] = task->tolerance.atol[i] / UAVF_UNSPLIT_MARGIN;
    }
    task->tolerance =
        (uavf_tolerance){&system->rotation, task->tolerance.rtol / UAVF_UNSPLIT_MARGIN, atol};
    self->of_panels = self->problem;
    self->of_panels.task.tolerance.atol = self->atol;
    UAVF_TRY(uavf_taylor_march_init(&self->taylor, &self->problem, run->y0, &self->observer,
                                    &self->losses, &self->has_series));
    self->panels_left = self->has_series ? 0 : SIZE_MAX;
    return UAVF_OK;
}

static uavf_status take_panels(uavf_follower *self, double to) {
    const uavf_task *task = &self->problem.task;
    memcpy(self->marched, self->y, task->rows * sizeof(double));
    if (!self->panels.problem) {
        UAVF_TRY(uavf_marcher_init(&self->panels, &self->of_panels, task->monitor->t,
                                   task->span.end, self->marched, &self->observer, &self->losses));
    }
    self->panels.to = to;
    return uavf_marcher_run(&self->panels, task->monitor->t);
}

static uavf_status take_taylor_steps(uavf_follower *self, double to) {
    UAVF_TRY(uavf_taylor_march_run(&self->taylor, to, self->y));
    if (self->problem.task.monitor->t != to) {
        self->spell =
            self->taylor_steps > PAYING_STEPS * self->spell ? FIRST_SPELL : 2 * self->spell;
        self->panels_left = self->spell;
        self->taylor_steps = 0;
    }
    return UAVF_OK;
}

uavf_status uavf_follow(uavf_follower *self, double to, double work) {
    self->counted = uavf_follower_work(self);
    self->most_work = (double)self->counted + work;
    while (self->problem.task.monitor->t != to &&
           (double)uavf_follower_work(self) < self->most_work) {
        if (uavf_winding_is_due(&self->winding, self->y)) {
            uavf_winding_wrap(&self->winding, self->y);
        }
        self->has_paused = false;
        const uavf_status status =
            self->panels_left > 0 ? take_panels(self, to) : take_taylor_steps(self, to);
        UAVF_TRY(self->has_paused ? UAVF_OK : status);
    }
    return UAVF_OK;
}
