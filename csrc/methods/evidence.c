/* f is stiff if its fastest mode limits the steps, decays, and takes no part in the solution. */
#include "methods/evidence.h"

#include <string.h>

#include "output/harmonic_piece.h"
#include "output/state_piece.h"

/* The pace is reviewed whenever the number of steps has doubled, within these limits. */
enum { SOONEST_REVIEW = 16, LATEST_REVIEW = 1024 };

/* A solve is taken as lost if it needs this many times the steps that are left. */
#define HOPELESS 2.0

/* A rate limits the steps if one of them covers between so many of its time scales. */
#define LIMITING 0.3
#define NOT_LIMITING 30.0

/* A mode that has died limits only the iteration, which allows a step more of them. */
#define STIFF_SCALES 1.5

/* A fast mode that takes part in the solution moves it as far in one step as in many. Without one,
 * a step makes under this share of the change since the last review, plus some tolerances. */
#define STEADY_SHARE 0.125
#define STEADY_TOLERANCES 100.0

/* A jump gives a rate that falls in proportion as the disturbance grows, by this factor. */
#define WIDER 16.0

/* A solution that stays at a jump for this many steps is stuck there. Crossing one takes fewer. */
enum { STUCK_STEPS = 128 };

/* The steps follow gamma if its fit has this many terms for each. */
enum { TERMS_A_STEP = 2 };

/* The steps follow jumps if they take no more than this many for each. */
enum { STEPS_A_JUMP = 6 };

/* Steps are uneven if their mean is this many times their geometric mean. */
#define UNEVEN 2.0

/* A solution that has grown this much since its longest step is blowing up. */
#define BLOWN_UP 100.0

/* Steps of up to this many roundings of t are held back by that rounding. */
#define FEW_ROUNDINGS 16.0

/* From here, the few products of one step can overflow. */
#define NEAR_OVERFLOW 1e290

void uavf_evidence_init(uavf_evidence *self, const uavf_task *task, const uavf_output *output,
                        const uavf_problem *probed, const double *x, double *work) {
    const double start = task->span.start;
    const size_t rows = task->rows;
    *self = (uavf_evidence){.patience = task->max_steps,
                            .task = task,
                            .output = output,
                            .probe.problem = probed,
                            .earlier.from = start,
                            .latest.from = start,
                            .last = {.a = start, .b = start},
                            .state = memcpy(work, x, rows * sizeof(double)),
                            .reviewed = memcpy(work + rows, x, rows * sizeof(double))};
}

static double steps_left(const uavf_evidence *self) {
    return uavf_max((double)self->patience - (double)self->task->monitor->steps, 0);
}

static double mean_length(const uavf_evidence *self, uavf_steps_since steps) {
    return fabs(self->last.b - steps.from) / (double)uavf_larger(steps.count, 1);
}

static bool is_at_max_step(const uavf_evidence *self, double h) {
    const double nearly = 0.8; /* some steps are cut short by a stop */
    return h > nearly * self->task->max_step;
}

/* At the end of the last step, on the near side of any breakpoint. */
static uavf_status place_probe(uavf_evidence *self, const double *state) {
    const double t = uavf_span_inside(&self->task->span, self->last.b, self->last.a);
    return uavf_probe_place(&self->probe, t, state, self->last.kind == &uavf_state_piece);
}

/* Returns UAVF_STIFF if the fastest mode, or a jump, holds back these steps and damps. */
static uavf_status test_decay(uavf_evidence *self, uavf_steps_since steps) {
    uavf_probe *probe = &self->probe;
    bool decays = false;
    double wider = 0;
    UAVF_TRY(uavf_probe_rate(probe, probe->t, WIDER, &wider));
    UAVF_TRY(uavf_probe_rate(probe, probe->t, 1, &self->rate));
    const bool jumps = wider * sqrt(WIDER) < self->rate;
    const double h = mean_length(self, steps), scales = self->rate * h;
    const bool limits = jumps ? steps.count >= STUCK_STEPS : scales > STIFF_SCALES;
    if (limits && scales < NOT_LIMITING && !is_at_max_step(self, h)) {
        UAVF_TRY(uavf_probe_decays(probe, self->rate, &decays));
    }
    if (!decays) {
        return UAVF_OK;
    }
    self->finding = jumps ? "chatter" : "decay";
    return UAVF_STIFF;
}

/* Stiffness may pass, with t itself or as the state drifts. So the rate is measured at later times,
 * any fall since the last review is taken to go on, and the lower of the two counts. */
static uavf_status lasts_too_long(uavf_evidence *self, double rate, double h, bool *lasts) {
    const double t = self->last.b, rest = self->output->until - t, left = steps_left(self);
    const double fall = uavf_max(log(self->reviewed_rate / rate), 0) / fabs(t - self->latest.from);
    double needed = 0, near = 0, near_share = 1, far = (left + 1) * h / SOONEST_REVIEW;
    while (near < fabs(rest) && needed <= HOPELESS * left) {
        double ahead = 0;
        far = uavf_min(2 * far, fabs(rest));
        UAVF_TRY(uavf_probe_rate(&self->probe, t + copysign((near + far) / 2, rest), 1, &ahead));
        const double share = uavf_min(exp(-fall * far), ahead / rate);
        needed += (far - near) / h * uavf_min(near_share, share);
        near = far;
        near_share = share;
    }
    *lasts = needed > HOPELESS * left;
    return UAVF_OK;
}

/* In tolerances. */
static double distance(const uavf_evidence *self, const double *x, const double *other) {
    double most = 0;
    for (size_t i = 0; i < self->task->rows; i++) {
        most = uavf_worse(most, fabs(x[i] - other[i]) / self->probe.unit[i]);
    }
    return most;
}

/* The end of the solve is then unknown, and any pace may reach it. */
static bool has_terminal_event(const uavf_events *events) {
    bool has = false;
    for (size_t k = 0; k < events->count; k++) {
        has = has || events->list[k].terminal > 0;
    }
    return has;
}

/* In a lock y is steady, in whichever frame the steps are taken. */
static uavf_status find_lock(uavf_evidence *self) {
    if (!self->is_steady || self->last.kind == &uavf_state_piece) {
        UAVF_TRY(uavf_probe_find_lock(&self->probe));
        self->is_steady = self->is_steady || self->probe.is_locked;
    }
    return UAVF_OK;
}

/* x is the state after the last step, and `state` still holds the one before. */
static uavf_status review(uavf_evidence *self, const double *x) {
    const double h = mean_length(self, self->latest);
    double rate = 0;
    bool lasts = false;
    self->is_steady = false;
    if (fabs(self->output->until - self->last.b) > steps_left(self) * h) {
        UAVF_TRY(place_probe(self, x));
        self->is_steady = distance(self, x, self->state) <
                          STEADY_SHARE * distance(self, x, self->reviewed) + STEADY_TOLERANCES;
        UAVF_TRY(find_lock(self));
    }
    if (self->is_steady && !has_terminal_event(&self->output->events)) {
        UAVF_TRY(uavf_probe_rate(&self->probe, self->probe.t, 1, &rate));
    }
    if (rate > 0 && self->reviewed_rate > 0) {
        UAVF_TRY(lasts_too_long(self, rate, h, &lasts));
    }
    self->reviewed_rate = rate;
    memcpy(self->reviewed, x, self->task->rows * sizeof(double));
    return lasts ? test_decay(self, self->latest) : UAVF_OK;
}

uavf_status uavf_evidence_note(uavf_evidence *self, const uavf_step *step) {
    const uavf_task *task = self->task;
    const double length = fabs(step->piece.b - step->piece.a), logarithm = log(length);
    uavf_status status = UAVF_OK;
    const bool at_jump = uavf_span_has_jump(&task->span, step->piece.b);
    self->last = step->piece;
    self->earlier.jumps += at_jump;
    self->latest.jumps += at_jump;
    self->earlier.count++;
    self->latest.count++;
    self->earlier.log_lengths += logarithm;
    self->latest.log_lengths += logarithm;
    if (length >= self->longest) {
        self->longest = length;
        self->size_then = task->kernels->peak(task->rows, step->end.x);
    }
    const size_t count = self->latest.count;
    if (count >= SOONEST_REVIEW && (2 * count >= task->monitor->steps || count >= LATEST_REVIEW)) {
        status = self->probe.problem ? review(self, step->end.x) : UAVF_OK;
        self->earlier = self->latest;
        self->latest = (uavf_steps_since){.from = self->last.b};
    }
    memcpy(self->state, step->end.x, task->rows * sizeof(double));
    return status;
}

/* Of the fits, going by the last piece of each. */
static size_t terms_of_gamma(const uavf_system *system, double low, double high) {
    size_t terms = 0;
    for (size_t g = 0; g < uavf_phases_count(system); g++) {
        const uavf_phase *phase = uavf_phases(system) + g;
        terms += (uavf_phase_pieces(phase, low, high) - 1) * uavf_phase_terms(phase, high, low);
    }
    return terms;
}

/* What the times of the steps show by themselves. */
static const char *finding_in_times(const uavf_evidence *self, double h) {
    const uavf_span *span = &self->task->span;
    const uavf_system *system = self->probe.problem ? self->probe.problem->system : NULL;
    const uavf_steps_since *steps = &self->earlier;
    const double low = uavf_min(steps->from, self->last.b),
                 high = uavf_max(steps->from, self->last.b);
    const size_t breakpoints = uavf_rank(span->breakpoint, span->breakpoints, high) -
                               uavf_rank(span->breakpoint, span->breakpoints, low);
    if (is_at_max_step(self, h)) {
        return "max_step";
    }
    if (2 * breakpoints > steps->count) {
        return "breakpoints";
    }
    if (STEPS_A_JUMP * steps->jumps > steps->count) {
        return "jumps";
    }
    if (system && uavf_rotation_fastest(&system->rotation) > 0 &&
        terms_of_gamma(system, low, high) >
            TERMS_A_STEP * uavf_larger(steps->count, SOONEST_REVIEW)) {
        return "gamma";
    }
    const bool grows_as_modes_die = self->finding && strcmp(self->finding, "implicit") == 0;
    return !grows_as_modes_die && h > UNEVEN * exp(steps->log_lengths / (double)steps->count)
               ? "uneven"
               : NULL;
}

static bool follows_angles(const uavf_evidence *self) {
    const uavf_system *system = self->probe.problem->system;
    return system->several && self->last.kind == &uavf_harmonic_piece &&
           self->last.harmonics == 0 &&
           uavf_rotation_fastest(&system->rotation) *
                   uavf_phases_change(system, self->earlier.from, self->last.b) >
               (double)self->earlier.count;
}

static uavf_status explain_pace(uavf_evidence *self, double h) {
    const char *in_times = finding_in_times(self, h);
    bool changes = false;
    if (!self->probe.problem) {
        self->finding = in_times ? in_times : self->finding;
        return UAVF_OK;
    }
    const bool was_locked = self->probe.is_locked;
    UAVF_TRY(place_probe(self, self->state));
    if (self->is_steady) {
        UAVF_TRY(was_locked ? uavf_probe_find_lock(&self->probe) : UAVF_OK);
        UAVF_TRY(test_decay(self, self->earlier));
    }
    self->finding = in_times;
    if (in_times) {
        return UAVF_OK;
    }
    self->probe.is_locked = false;
    UAVF_TRY(uavf_probe_changes_with_time(&self->probe, h, &changes));
    UAVF_TRY(uavf_probe_rate(&self->probe, self->probe.t, 1, &self->rate));
    if (changes) {
        self->finding = "time";
    } else if (follows_angles(self)) {
        self->finding = "angles";
    } else if (self->rate * h > LIMITING) {
        self->finding = "rate";
    }
    return UAVF_OK;
}

/* A rate that is too fast for the spacing of the doubles near t stops the steps just as a
 * singularity does. But it need not shorten them first. */
static uavf_status explain_breakdown(uavf_evidence *self, uavf_status failure) {
    const uavf_task *task = self->task;
    const double size = task->kernels->peak(task->rows, self->state);
    const double spacing = DBL_EPSILON * fabs(self->last.b);
    self->finding = self->overflowed || size > NEAR_OVERFLOW ? "overflow" : NULL;
    if (self->finding || failure != UAVF_BLOW_UP) {
        return UAVF_OK;
    }
    if (self->longest > 0 && size > BLOWN_UP * self->size_then) {
        self->finding = "growth";
    } else if (self->probe.problem && self->longest <= FEW_ROUNDINGS * spacing) {
        UAVF_TRY(place_probe(self, self->state));
        UAVF_TRY(uavf_probe_rate(&self->probe, self->probe.t, 1, &self->rate));
        self->finding = self->rate * spacing > LIMITING ? "spacing" : NULL;
    }
    return UAVF_OK;
}

uavf_status uavf_evidence_explain(uavf_evidence *self, uavf_status failure) {
    const double h = mean_length(self, self->earlier);
    uavf_status status = UAVF_OK;
    self->needed =
        (double)self->task->monitor->steps + fabs(self->task->span.end - self->last.b) / h;
    if (failure == UAVF_MAX_STEPS && h > 0) {
        status = explain_pace(self, h);
    } else if (failure == UAVF_BLOW_UP || failure == UAVF_NOT_FINITE) {
        status = explain_breakdown(self, failure);
    }
    return status == UAVF_STIFF || status == UAVF_CALLBACK ? status : failure;
}
