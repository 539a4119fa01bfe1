/* The tests come cheapest first: the iteration's own error, the tails, the residual off both grids,
 * and the scans. Before a panel is given up as rough or divergent, f is probed for noise. */
#include "collocation/attempt/attempt.h"

#include <string.h>

#include "collocation/attempt/convergence.h"
#include "collocation/attempt/growth.h"
#include "collocation/checks/residual.h"
#include "collocation/checks/tails.h"
#include "collocation/checks/time_scan.h"

enum {
    TAIL_INTERVAL = 3, /* sweeps between looks at the tails, which end a hopeless panel early */
    MAX_RECHECKS = 3   /* of the residual, before the iteration is no longer blamed for it */
};

/* The last change of U explains a residual that is this many times smaller. */
#define CHANGE_OVER_RESIDUAL 4.0

/* Above this gain, the changes of the mean and the ripple alternate so strongly that two sweeps
 * can look converged when they are not. */
#define STRONG_GAIN 4.0

typedef struct {
    uavf_panel *panel;
    uavf_attempt *attempt;
    uavf_convergence convergence;
    int rechecks;
    bool probed;  /* for noise */
    bool settled; /* the verdict stands */
} trial;

static void settle(trial *self, uavf_verdict verdict) {
    self->attempt->verdict = verdict;
    self->settled = true;
}

static void weigh(uavf_panel *panel) {
    uavf_weights_update(&panel->weights, &panel->iterate, &panel->floor, &panel->grid);
}

static uavf_status measure_noise(uavf_panel *panel) {
    return uavf_floor_measure_noise(&panel->floor, &panel->grid, panel->iterate.start,
                                    uavf_grid_is_direct(&panel->grid), &panel->scratch);
}

/* Looks for noise in f, once per attempt, and reopens the verdict if that lifts the floor. */
static uavf_status allow_for_noise(trial *self) {
    if (!self->probed && self->attempt->shape.may_probe_noise) {
        self->probed = true;
        self->attempt->probed_noise = true;
        UAVF_TRY(measure_noise(self->panel));
        weigh(self->panel);
        self->settled = !self->panel->weights.noisy;
    }
    return UAVF_OK;
}

static uavf_status add_harmonics(trial *self, const uavf_residual *residual) {
    settle(self, UAVF_TOO_FEW_HARMONICS);
    const bool is_fitted = self->panel->grid.harmonics.multiple != NULL;
    if (self->convergence.restarts > 0 || is_fitted) { /* a search costs far more than a probe */
        self->attempt->shape.may_probe_noise = true;
        UAVF_TRY(allow_for_noise(self));
    }
    const bool doubts_symmetry =
        self->attempt->shape.stride > 1 && self->convergence.restarts == UAVF_STRIDED_GROWTHS;
    if (!self->settled || doubts_symmetry) {
        return UAVF_OK;
    }
    const uavf_status status =
        uavf_panel_grow(self->panel, residual, self->attempt->shape.most_harmonics);
    if (status == UAVF_MAX_HARMONICS) {
        return UAVF_OK;
    }
    self->settled = false;
    self->rechecks = 0;
    uavf_convergence_restart(&self->convergence);
    return status;
}

static bool iteration_to_blame(const trial *self, double residual) {
    const uavf_convergence *convergence = &self->convergence;
    const bool may_feign = convergence->sweeps < 3 && self->panel->weights.gain > STRONG_GAIN;
    return self->rechecks < MAX_RECHECKS &&
           (convergence->change[0] > CHANGE_OVER_RESIDUAL * residual || may_feign);
}

static bool passes(const uavf_residual *residual) {
    return residual->on_nodes <= 1 && residual->off_nodes <= 1 && residual->aliased <= 1;
}

/* Raises a residual that has passed, if either scan finds anything. */
static uavf_status scan(trial *self, uavf_residual *residual) {
    uavf_panel *panel = self->panel;
    uavf_attempt *attempt = self->attempt;
    uavf_finding finding = {.t = NAN};
    if (passes(residual) && !panel->grid.harmonics.multiple) {
        UAVF_TRY(uavf_angle_scan_run(&panel->angle_scan, &panel->iterate, &panel->grid,
                                     &panel->weights, attempt->shape.angle_probes, &panel->scratch,
                                     &residual->on_nodes));
    }
    if (passes(residual) && !panel->grid.system->field.smooth) {
        UAVF_TRY(uavf_time_scan_run(&panel->problem->task, &panel->iterate, &panel->grid,
                                    &panel->weights, attempt->shape.orbit_probes, &panel->scratch,
                                    &finding));
    }
    attempt->found_at = finding.t;
    if (finding.error != 0) {
        residual->off_nodes = finding.error;
        attempt->rough = true;
    }
    return UAVF_OK;
}

static uavf_status measure_residual(const trial *self, uavf_residual *residual) {
    uavf_panel *panel = self->panel;
    if (panel->grid.harmonics.multiple) {
        return uavf_torus_residual_measure(
            &panel->torus_checks, &panel->iterate, &panel->grid, &panel->treatment, &panel->weights,
            panel->floor.noise, self->attempt->shape.angle_probes, &panel->scratch, residual);
    }
    return uavf_residual_measure(&panel->iterate, &panel->grid, &panel->weights, &panel->scratch,
                                 residual);
}

/* With one frequency, only the size of the last change tells aliasing from iteration error. */
static bool lacks_harmonics(const trial *self, const uavf_residual *residual) {
    const uavf_harmonics *set = &self->panel->grid.harmonics;
    return set->multiple ? residual->aliased > 1
                         : set->count > 0 && residual->on_nodes > 1 &&
                               !iteration_to_blame(self, residual->on_nodes);
}

/* The iteration has converged and the tails are small. */
static uavf_status confirm(trial *self) {
    uavf_attempt *attempt = self->attempt;
    uavf_residual residual;
    UAVF_TRY(measure_residual(self, &residual));
    UAVF_TRY(scan(self, &residual));
    if (isnan(residual.on_nodes + residual.off_nodes + residual.aliased)) {
        settle(self, UAVF_UNDEFINED);
    } else if (lacks_harmonics(self, &residual)) {
        return add_harmonics(self, &residual);
    } else if (residual.on_nodes <= 1) {
        attempt->error = uavf_max(attempt->error, residual.off_nodes > 1 ? residual.off_nodes : 0);
        settle(self,
               residual.off_nodes <= 1 || attempt->shape.forced ? UAVF_ACCEPTED : UAVF_TOO_COARSE);

    } else if (++self->rechecks > MAX_RECHECKS) {
        settle(self, UAVF_DIVERGED);
    }
    return UAVF_OK;
}

double uavf_attempt_gamma_error(const uavf_panel *panel, const uavf_shape *shape) {
    const uavf_weights *weights = &panel->weights;
    if (shape->gamma_misfit == 0) {
        return 0;
    }
    /* Until a two-scale panel has measured the ripple, nothing speaks against one. */
    return shape->gamma_misfit *
           (shape->harmonics == 0
                ? uavf_shape_length(shape) * uavf_weights_strict_norm(weights, panel->iterate.peak)
                : weights->gain * uavf_weights_strict_norm(weights, panel->iterate.ripple));
}

/* Gives a verdict on the latest sweep, or leaves the iteration to go on. */
static uavf_status judge(trial *self) {
    uavf_panel *panel = self->panel;
    uavf_attempt *attempt = self->attempt;
    const bool converged = uavf_convergence_reached(&self->convergence);
    const bool likely_to_fail = attempt->shape.suspicion > 0;
    if (converged || likely_to_fail || self->convergence.sweeps % TAIL_INTERVAL == 0) {
        if (self->convergence.gauss_seidel) {
            uavf_gauss_seidel_publish(&panel->gauss_seidel, &panel->iterate, &panel->grid);
        }
        const uavf_tails tails =
            uavf_tails_measure(&panel->iterate, &panel->grid, &panel->treatment, &panel->weights,
                               &attempt->shape, &panel->scratch);
        attempt->error = tails.mean + tails.ripple + panel->treatment.passed_error +
                         uavf_attempt_gamma_error(panel, &attempt->shape);
        attempt->rough = tails.rough && 2 * tails.mean > attempt->error;
        /* Further sweeps change the tails by less than they change U. */
        const double doubt = converged ? 0 : self->convergence.change[0] * panel->weights.share;
        if (!attempt->shape.forced && !(attempt->error <= 1 + doubt)) {
            settle(self, UAVF_TOO_COARSE);
            return UAVF_OK;
        }
    }
    if (converged) {
        return confirm(self);
    }
    if (uavf_convergence_failed(&self->convergence)) {
        settle(self, UAVF_DIVERGED);
    }
    return UAVF_OK;
}

static uavf_status sweep(trial *self) {
    uavf_panel *panel = self->panel;
    const uavf_attempt *attempt = self->attempt;
    if (panel->treatment.singular) {
        settle(self, self->convergence.restarts ? UAVF_TOO_FEW_HARMONICS : UAVF_DIVERGED);
        return UAVF_OK;
    }
    UAVF_TRY(uavf_panel_sample(panel));
    if (isnan(panel->grid.system->kernels->peak(panel->iterate.rows, panel->iterate.peak))) {
        settle(self, UAVF_UNDEFINED);
        return UAVF_OK;
    }
    UAVF_TRY(uavf_panel_relax(panel));
    weigh(panel);
    uavf_convergence_note(&self->convergence, &panel->iterate, &panel->weights,
                          fabs(panel->grid.h));
    UAVF_TRY(judge(self));
    const bool noise_may_explain = attempt->verdict == UAVF_DIVERGED ||
                                   (attempt->verdict == UAVF_TOO_COARSE && attempt->rough);
    return self->settled && noise_may_explain ? allow_for_noise(self) : UAVF_OK;
}

uavf_status uavf_attempt_run(uavf_panel *panel, const uavf_shape *shape, uavf_attempt *attempt) {
    trial self = {
        .panel = panel, .attempt = attempt, .probed = panel->weights.noisy || shape->check_noise};
    *attempt = (uavf_attempt){.shape = *shape, .found_at = NAN};
    const uavf_status status = uavf_panel_begin(panel, shape);
    if (status == UAVF_MAX_HARMONICS) { /* no lattice holds them */
        attempt->verdict = UAVF_TOO_FEW_HARMONICS;
        return UAVF_OK;
    }
    UAVF_TRY(status);
    self.convergence.gauss_seidel = uavf_grid_is_gauss_seidel(&panel->grid);
    self.convergence.near_kink = shape->suspicion > 1;
    if (self.probed) { /* noise that matters is measured afresh on every panel */
        UAVF_TRY(measure_noise(panel));
    } else {
        memset(panel->floor.noise, 0, panel->iterate.rows * sizeof(double));
    }
    while (!self.settled) {
        UAVF_TRY(sweep(&self));
    }
    attempt->shape.harmonics = panel->grid.harmonics.count;
    attempt->sweeps = uavf_convergence_sweeps(&self.convergence);
    attempt->growths = self.convergence.restarts;
    attempt->contraction = uavf_convergence_contraction(&self.convergence);
    /* A smooth f has no jump to close in on. Its flat tail is an oscillation that is too fast. */
    attempt->rough = attempt->rough && !panel->grid.system->field.smooth;
    /* Any panel that is far too long is rough, so it is the second in a row that starts a search.
     */
    if (attempt->verdict == UAVF_TOO_COARSE && attempt->rough && shape->suspicion == 1 &&
        !panel->grid.system->field.autonomous) {
        return uavf_time_scan_jump(&panel->problem->task, &panel->iterate, &panel->grid,
                                   &panel->weights, &panel->scratch, &attempt->found_jump);
    }
    return UAVF_OK;
}
