/* What the verdict on a panel says about how long the next may be. */
#include "methods/spectral/controller.h"

#define MAX_GROWTH 16.0 /* from one panel to the next, when nothing has shown a limit */

/* The factor on a panel's length that its iteration allows. Where the mean and the oscillating
 * part take turns, the contraction overstates h L, and the count of sweeps is the better guide. */
static double iteration_factor(const uavf_attempt *attempt) {
    const double affordable_sweeps = 22, cautious = 1.5;
    const double by_rate = UAVF_TARGET_CONTRACTION / (attempt->contraction + DBL_MIN);
    return attempt->verdict == UAVF_ACCEPTED
               ? uavf_max(by_rate, uavf_min(affordable_sweeps / attempt->sweeps, cautious))
               : by_rate;
}

/* The factor by which a panel's length should change, going by its error and its iteration. */
static double length_factor(const uavf_panel *panel, const uavf_attempt *attempt, double error) {
    const double order = 0.7 * (double)panel->shape.n; /* a tail goes as h^n only once it is tiny */
    const double for_error = pow(UAVF_TARGET_ERROR / (error + DBL_MIN), 1 / order);
    const double for_iteration = iteration_factor(attempt);
    switch (attempt->verdict) {
    case UAVF_ACCEPTED:
        return uavf_clamp(uavf_min(for_error, for_iteration), 0.7, MAX_GROWTH);
    case UAVF_TOO_COARSE:
        return attempt->rough || isnan(error) ? 0.4 : uavf_clamp(for_error, 0.3, 0.85);
    case UAVF_DIVERGED:
        return isnan(for_iteration) ? 0.1 : uavf_clamp(for_iteration, 0.1, 0.5);
    default:
        return 0.3;
    }
}

/* A panel that was shorter than its reach for other reasons does not cut the reach by passing. */
static void rescale(double *reach, double used, double factor) {
    *reach = factor >= 1 ? uavf_max(*reach, factor * used) : factor * used;
}

static void learn_direct(uavf_controller *self, const uavf_attempt *attempt) {
    const uavf_panel *panel = self->panel;
    const double h = fabs(panel->h), factor = length_factor(panel, attempt, attempt->error);
    const bool few = panel->shape.n < self->many_nodes;
    const double memory = 64; /* attempts: about those that it takes to cross two kinks */
    const double gained = attempt->verdict == UAVF_ACCEPTED ? self->turn : 0;
    self->pace += (uavf_min(gained, (double)panel->shape.n) - self->pace) / memory;
    self->credit += (double)panel->shape.n;
    if (attempt->verdict == UAVF_TOO_COARSE && few && !attempt->rough) {
        self->coarse = true; /* more nodes before a shorter panel */
        return;
    }
    const double iteration_limit = iteration_factor(attempt);
    const bool by_angle = self->turn >= 0.8 * self->reach.turn && factor < iteration_limit;
    if (attempt->verdict == UAVF_ACCEPTED && by_angle) {
        self->reach.turn = factor * self->turn;
        self->reach.direct = uavf_min(uavf_max(self->reach.direct, 4 * h), iteration_limit * h);
        return;
    }
    rescale(&self->reach.direct, h, factor);
    if (attempt->verdict == UAVF_ACCEPTED) {
        rescale(&self->reach.turn, self->turn, uavf_max(factor, 1));
        self->coarse = self->coarse && attempt->error > 1e-6;
    } else if (attempt->verdict == UAVF_TOO_COARSE && self->turn > 0) {
        self->reach.turn = factor * self->turn;
    }
}

static uavf_status learn_two_scale(uavf_controller *self, const uavf_attempt *attempt) {
    const uavf_panel *panel = self->panel;
    const double h = fabs(panel->h);
    self->credit = 0;
    self->pace = attempt->verdict == UAVF_ACCEPTED ? 0 : self->pace;
    if (attempt->verdict == UAVF_TOO_NARROW) {
        self->outlook.least = 2 * panel->shape.harmonics + 1;
        return UAVF_OK;
    }
    double error = attempt->error;
    const bool resolved = attempt->verdict == UAVF_ACCEPTED;
    if (self->graded && self->predicted > UAVF_TARGET_ERROR / 8 && !attempt->rough &&
        (resolved || attempt->verdict == UAVF_TOO_COARSE)) {
        /* The error was gamma's doing: correct the prediction and leave the reach to grow. */
        const double ratio = uavf_clamp(error / self->predicted, 0.25, 100);
        self->caution = uavf_clamp(self->caution * ratio, 0.1, 1e4);
        error = resolved ? 0 : error;
    }
    rescale(&self->reach.two_scale, h, length_factor(panel, attempt, error));
    if (resolved) {
        const double iteration_limit = iteration_factor(attempt);
        if (self->graded && error < UAVF_TARGET_ERROR / 8) {
            self->reach.two_scale = uavf_max(self->reach.two_scale, MAX_GROWTH * h);
        }
        self->reach.two_scale = uavf_min(self->reach.two_scale, uavf_max(iteration_limit, 0.7) * h);
        return uavf_outlook_record(&self->outlook, panel, attempt->beyond);
    }
    self->outlook.least =
        attempt->verdict == UAVF_TOO_COARSE && !attempt->rough ? panel->shape.harmonics : 0;
    return UAVF_OK;
}

/* Keeps the panels short of the end of one that met a jump or a NaN, until they have crossed it. */
static void track_barrier(uavf_controller *self, const uavf_attempt *attempt) {
    const uavf_shape *shape = &self->panel->shape;
    if (attempt->verdict == UAVF_UNDEFINED ||
        (attempt->verdict == UAVF_TOO_COARSE && attempt->rough)) {
        if (!self->cornering) {
            self->before_barrier = self->reach;
        }
        self->cornering = true;
        self->barrier = shape->b;
        self->barrier_is_direct = shape->harmonics == 0;
    } else if (attempt->verdict == UAVF_ACCEPTED && self->cornering && shape->b == self->barrier) {
        const double far_below = 1e-3;
        self->cornering = false;
        const uavf_reach *before = &self->before_barrier;
        if (fabs(shape->b - shape->a) < far_below * before->direct &&
            self->turn < far_below * before->turn && attempt->contraction < far_below) {
            self->reach = *before;
            self->panel->past.basis = NULL;
        }
    }
}

static void track_sighting(uavf_controller *self, const uavf_attempt *attempt) {
    const size_t turns = 8; /* without another sighting, after which the feature is taken as gone */
    const double narrow = 1; /* radians: if nodes cannot resolve this, they have met a feature */
    const bool met = attempt->verdict == UAVF_TOO_COARSE && attempt->rough &&
                     self->panel->shape.harmonics == 0 && self->turn < narrow;
    if (met || !isnan(attempt->sighting)) {
        self->sighting = isnan(attempt->sighting) ? self->sighting : attempt->sighting;
        self->alert = turns * UAVF_ALERT_ANGLES;
    } else if (attempt->verdict == UAVF_ACCEPTED) {
        self->alert -= uavf_smaller(self->alert, self->panel->shape.probes);
    }
}

uavf_status uavf_controller_learn(uavf_controller *controller, const uavf_attempt *attempt) {
    /* Too many oscillations leave a flat tail too, so a jump is suspected only the second time. */
    uavf_attempt seen = *attempt;
    seen.rough = attempt->rough && (controller->rejections > 0 || controller->cornering);
    controller->rejections = attempt->verdict == UAVF_ACCEPTED ? 0 : controller->rejections + 1;
    track_barrier(controller, &seen);
    track_sighting(controller, attempt);
    if (controller->panel->shape.harmonics > 0) {
        return learn_two_scale(controller, &seen);
    }
    learn_direct(controller, &seen);
    return UAVF_OK;
}
