/* Propose a panel, attempt it, learn from it, and keep it or not. The loop ends, as a panel that is
 * kept counts toward max_steps, and only so many in a row may be rejected. */
#include "collocation/march.h"

#include <assert.h>

#include "collocation/attempt/attempt.h"
#include "collocation/losses.h"

/* A panel is rejected a few times at most per halving, of which a double allows a hundred. */
enum { MAX_REJECTIONS = 1000 };

/* Attempts in a row that are hopelessly short for want of memory. Crossing a jump takes fewer. */
enum { MAX_STARVED = 256 };

/* Noise can keep panels short without failing any, as its effect falls with their length. So f is
 * probed for noise after this many panels, and again whenever their number has doubled. That adds
 * about a hundredth to the work. */
enum { MANY_PANELS = 32 };

/* Once so many probes for noise have found none, only a second rejection in a row makes another. A
 * smooth f seldom has any, and starts with that rule. */
enum { FREE_NOISE_PROBES = 2 };

/* A solve is taken as lost if it needs this many times the steps that are left. */
#define HOPELESS 2.0

static uavf_status check_budget(uavf_marcher *self) {
    const uavf_problem *problem = self->problem;
    const double left = (double)problem->task.max_steps - (double)problem->system->monitor->steps;
    const double needed = fabs(self->to - self->t) / fabs(self->panel.grid.h);
    const bool hopeless = needed > HOPELESS * left;
    self->starved = hopeless && self->controller.short_of_memory ? self->starved + 1 : 0;
    if (self->starved > MAX_STARVED || (left <= 0 && self->starved > 0)) {
        return UAVF_MAX_MEMORY;
    }
    if (hopeless) {
        UAVF_TRY(uavf_diagnosis_cause(&self->diagnosis));
    }
    return left > 0 && self->rejections < MAX_REJECTIONS ? UAVF_OK : UAVF_MAX_STEPS;
}

static uavf_status propose(uavf_marcher *self, uavf_shape *shape) {
    const uavf_problem *problem = self->problem;
    const double t = self->t;
    const double stop = uavf_span_next_break(&problem->task.span, t, self->to);
    UAVF_TRY(uavf_controller_propose(&self->controller, t, stop,
                                     uavf_max(DBL_EPSILON * fabs(t), self->shortest), shape));
    assert(shape->a == t);
    assert(self->to > t ? t < shape->b && shape->b <= stop : stop <= shape->b && shape->b < t);
    assert(shape->n >= UAVF_MIN_NODES && shape->n <= UAVF_MAX_NODES);
    assert(shape->harmonics <= UAVF_HARMONICS_LIMIT && !(shape->forced && shape->harmonics > 0));
    return UAVF_OK;
}

static uavf_status keep(uavf_marcher *self, const uavf_attempt *attempt) {
    uavf_panel *panel = &self->panel;
    const uavf_observer *observer = self->observer;
    const uavf_shape *shape = &attempt->shape;
    uavf_piece piece;
    assert(attempt->error <= 1 || shape->forced);
    UAVF_TRY(
        uavf_panel_piece(panel, observer->reads(observer->context, shape->a, shape->b), &piece));
    uavf_losses_add(self->losses, attempt, &panel->iterate, &panel->weights, &panel->floor);
    const uavf_limits *limits = &self->controller.limits;
    const double allowed = shape->harmonics > 0 ? limits->two_scale : limits->direct;
    uavf_pulses_accept(self->problem->task.pulses, &self->problem->task.span, shape->a, shape->b,
                       uavf_max(allowed, uavf_shape_length(shape)));
    UAVF_TRY(uavf_panel_finish(panel, self->x));
    self->t = shape->b;
    uavf_diagnosis_note_size(&self->diagnosis, shape,
                             self->problem->system->kernels->peak(panel->iterate.rows, self->x));
    return observer->observe(observer->context, &(uavf_step){piece, .end.x = self->x});
}

static uavf_status try_panel(uavf_marcher *self) {
    uavf_panel *panel = &self->panel;
    uavf_shape shape;
    uavf_attempt attempt;
    UAVF_TRY(propose(self, &shape));
    shape.check_noise = self->kept >= MANY_PANELS && (self->kept & (self->kept - 1)) == 0;
    const size_t free_probes = self->problem->system->field.smooth ? 0 : FREE_NOISE_PROBES;
    shape.may_probe_noise =
        self->vain_noise_probes < free_probes || self->rejections > 0 || shape.forced;
    UAVF_TRY(uavf_attempt_run(panel, &shape, &attempt));
    self->vain_noise_probes += attempt.probed_noise && !panel->weights.noisy;
    UAVF_TRY(uavf_diagnosis_note_attempt(&self->diagnosis, &attempt, &panel->iterate,
                                         &panel->weights, &panel->floor));
    UAVF_TRY(uavf_controller_learn(&self->controller, &attempt));
    if (attempt.verdict == UAVF_ACCEPTED) {
        self->rejections = 0;
        self->kept++;
        return keep(self, &attempt);
    }
    self->rejections++;
    if (attempt.verdict == UAVF_TOO_COARSE && !attempt.rough) {
        return uavf_guess_remember(&panel->guess, &panel->iterate, &panel->grid, false);
    }
    return UAVF_OK;
}

uavf_status uavf_marcher_init(uavf_marcher *self, const uavf_problem *problem, double from,
                              double to, double *x, const uavf_observer *observer,
                              uavf_losses *losses) {
    *self = (uavf_marcher){.problem = problem,
                           .observer = observer,
                           .losses = losses,
                           .to = to,
                           .shortest = uavf_max(UAVF_DD_EPSILON * fabs(to - from), DBL_TRUE_MIN)};
    self->x = x;
    UAVF_TRY(uavf_panel_init(&self->panel, problem, x, from, to));
    return uavf_controller_init(&self->controller, &self->panel);
}

uavf_status uavf_marcher_run(uavf_marcher *self, double from) {
    self->t = from;
    self->rejections = self->starved = 0;
    self->diagnosis = (uavf_diagnosis){.growth.t = from};
    uavf_guess_forget(&self->panel.guess);
    uavf_controller_resume(&self->controller);
    while (self->t != self->to) {
        UAVF_TRY(check_budget(self));
        UAVF_TRY(try_panel(self));
    }
    return UAVF_OK;
}

uavf_status uavf_march(const uavf_problem *problem, double from, double to, double *x,
                       const uavf_observer *observer, uavf_losses *losses) {
    uavf_marcher self;
    UAVF_TRY(uavf_marcher_init(&self, problem, from, to, x, observer, losses));
    return uavf_marcher_run(&self, from);
}
