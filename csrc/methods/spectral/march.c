/* Propose a panel, attempt it, learn from it, and keep it or not. */
#include "methods/spectral/march.h"

#include <string.h>

#include "methods/spectral/controller.h"
#include "methods/spectral/symptoms.h"

typedef struct {
    uavf_run *run;
    uavf_panel panel;
    uavf_controller controller;
    const uavf_sink *sink;
    double *x;
    uavf_symptoms symptoms;
} marcher;

double uavf_march_precision(const uavf_run *run, const double *x) {
    const double typical = 1e-8; /* for a state that starts at zero, if rtol does not say */
    const uavf_system *system = run->system;
    const double size = system->kernels->peak(system->rows, x);
    double atol = INFINITY;
    for (size_t i = 0; i < system->rows; i++) {
        atol = uavf_min(atol, run->atol[i]);
    }
    return uavf_max(run->rtol, uavf_min(size > 0 ? atol / size : atol, typical));
}

static uavf_status begin(marcher *self, const uavf_slope *slope, double from, double to) {
    uavf_panel *panel = &self->panel;
    uavf_system *system = self->run->system;
    UAVF_TRY(uavf_panel_init(panel, self->run, slope, self->x));
    const uavf_angle angle = uavf_phase_angle(&system->phase, from, 0);
    const double t = uavf_run_inside(self->run, from, to);
    double *point = panel->row.change[0], *value = panel->row.change[1];
    memcpy(point, self->x, system->rows * sizeof(double));
    UAVF_TRY(uavf_frame_set(&panel->loose_frame, system->pool, &system->rotation, &angle, 1, 1));
    UAVF_TRY(uavf_panel_evaluate(panel, &panel->loose_frame, &t, 1, point, value));
    if (isnan(system->kernels->peak(system->rows, value))) {
        return UAVF_NOT_FINITE;
    }
    uavf_panel_weigh_start(panel, value);
    return uavf_controller_init(&self->controller, panel);
}

/* Adds the panel's round-off, and what a forced one missed by, to the run's account. */
static void account(marcher *self, const uavf_attempt *attempt) {
    const double typical = 0.25; /* of the floor, which is set well clear of the errors it covers */
    const uavf_panel *panel = &self->panel;
    const uavf_rotation *rotation = &panel->system->rotation;
    uavf_run *run = self->run;
    double lost = attempt->error > 1 ? attempt->error : 0;
    for (size_t i = 0; i < panel->rows; i++) {
        const double error = typical * panel->row.floor[i] + panel->row.jitter[i];
        lost = uavf_max(lost, error / panel->row.tolerance[i]);
    }
    /* Round-off is random. Noise far above it may really be a fast oscillation, and add up. */
    const uavf_kernels *kernels = panel->system->kernels;
    const bool suspect = kernels->peak(panel->rows, panel->row.noise) >
                         1e3 * DBL_EPSILON * kernels->peak(panel->rows, panel->row.peak);
    run->round_off = suspect ? run->round_off + lost / 2 : hypot(run->round_off, lost);
    for (size_t p = 0; p < rotation->pairs; p++) {
        const int64_t *pair = rotation->pair + 3 * p;
        const double swing = fabs((double)rotation->level[pair[2]]) * panel->row.size[pair[0]];
        run->angle_sensitivity =
            uavf_max(run->angle_sensitivity, swing / panel->row.tolerance[pair[0]]);
    }
}

static uavf_status keep(marcher *self, const uavf_attempt *attempt) {
    uavf_panel *panel = &self->panel;
    uavf_output *output = &self->run->output;
    const bool read = self->sink || uavf_output_needs_piece(output, panel->shape.a, panel->shape.b);
    const uavf_piece piece = uavf_panel_piece(panel, read);
    account(self, attempt);
    uavf_panel_finish(panel, self->x);
    if (self->sink) {
        return self->sink->take(self->sink->context, &piece);
    }
    return uavf_output_step(output, &piece, NULL, (uavf_sample){self->x, NULL});
}

static uavf_status check_budget(const marcher *self, double t, double to) {
    const uavf_run *run = self->run;
    const double left = (double)run->max_steps - (double)run->output.steps;
    const double needed = fabs(to - t) / fabs(self->panel.h);
    if (needed > 2 * left) {
        UAVF_TRY(uavf_symptoms_diagnose(&self->symptoms));
    }
    /* A panel is rejected a few times at most per halving, of which a double allows a hundred. */
    return left > 0 && self->controller.rejections < 1000 ? UAVF_OK : UAVF_MAX_STEPS;
}

uavf_status uavf_march(uavf_run *run, const uavf_slope *slope, double from, double to, double *x,
                       const uavf_sink *sink) {
    marcher self = {.run = run, .sink = sink, .symptoms.growth.t = from};
    self.x = x;
    UAVF_TRY(begin(&self, slope, from, to));
    for (double t = from; t != to;) {
        double stop = uavf_next_between(run->breakpoint, run->breakpoints, t, to);
        stop = slope ? stop : uavf_phase_next_edge(&run->system->phase, t, stop);
        /* One rounding of t; near t = 0, the least that the phase can tell apart. */
        const double shortest = uavf_max(DBL_EPSILON * fabs(t), UAVF_DD_EPSILON * fabs(to - from));
        uavf_shape shape;
        uavf_attempt attempt;
        UAVF_TRY(check_budget(&self, t, to));
        UAVF_TRY(uavf_controller_propose(&self.controller, t, stop, shortest, &shape));
        const bool forced = shape.harmonics == 0 && fabs(shape.b - t) <= 2 * shortest;
        UAVF_TRY(uavf_panel_attempt(&self.panel, shape, forced, &attempt));
        if (attempt.verdict == UAVF_ACCEPTED
                ? uavf_symptoms_singular(&self.symptoms, &self.panel, &attempt)
                : forced) {
            return attempt.verdict == UAVF_UNDEFINED ? UAVF_NOT_FINITE : UAVF_BLOW_UP;
        }
        uavf_symptoms_note_attempt(&self.symptoms, &self.panel, &attempt);
        UAVF_TRY(uavf_controller_learn(&self.controller, &attempt));
        if (attempt.verdict == UAVF_ACCEPTED) {
            UAVF_TRY(keep(&self, &attempt));
            t = shape.b;
            uavf_symptoms_note_state(&self.symptoms, &self.panel, x);
        } else if (attempt.verdict == UAVF_TOO_COARSE && !attempt.rough) {
            uavf_panel_remember(&self.panel, false);
        }
    }
    return UAVF_OK;
}

uavf_status uavf_spectral_solve(uavf_run *run, double *x) {
    UAVF_TRY(uavf_output_start(&run->output, run->start, (uavf_sample){x, NULL}));
    return uavf_march(run, NULL, run->start, run->end, x, NULL);
}
