/* The march over panels. Each is first made to resolve M, and is then crossed in whichever way
 * should take the fewest multiplications: by products with M alone, in a frame that removes the
 * fast couplings, by modes or by squaring if M is constant, or by implicit steps if it is stiff. */
#include "methods/linear/linear.h"

#include <assert.h>

#include "methods/linear/frame.h"
#include "methods/linear/implicit.h"
#include "methods/linear/modes.h"
#include "methods/linear/squaring.h"
#include "methods/linear/survey.h"
#include "output/state_piece.h"

/* The largest entry of X that the next panel aims for. */
#define AIMED_CORRECTION 0.45
/* An error in the phase of this size on a sliver means that M has a pole there. */
#define HOPELESS 1e-2

/* The usual controller: a safety factor times a power of the error. The order is taken to be only
 * this share of the nodes, since a tail goes as h^n only once it is tiny. */
#define SAFETY 0.9
#define ORDER_PER_NODE 0.65

/* A rejected panel is shortened noticeably, but never so far that one estimate costs many steps. */
#define DEEPEST_CUT 0.25
#define MILDEST_CUT 0.7
/* A failed frame gives no estimate. The panel is halved, or cut deepest if it fails again. */
#define CUT_WITHOUT_ESTIMATE 0.5
/* A panel is cut back to a pulse, and at least to this share, so that its nodes move noticeably. */
#define MILDEST_CUT_AT_PULSE 0.8

/* A panel may be this much longer than planned, rather than leave a scrap before a stop. */
#define STRETCH_TO_STOP 1.1
/* One that a stop cut to under this share of its planned length says little about the next. */
#define CUT_SHORT 0.4

/* The most by which the length may grow from one panel to the next. It is low after a rejection, so
 * as not to meet the same trouble at once, and recovers by a factor with each accepted panel. */
#define FIRST_GROWTH 2.0
#define GROWTH_AFTER_REJECTION 1.4
#define GROWTH_RECOVERY 1.5
#define MOST_GROWTH 4.0
/* An accepted panel was not far too long, so its estimate and the trend have limited say. */
#define LEAST_FACTOR 0.5
#define STEEPEST_TREND 0.4

/* A frame may take this many steps however cheap it is, since each new one has its overheads. The
 * next panel aims for a share of the limit, with a wider margin after a miss. */
#define STEPS_ALWAYS_ALLOWED 6.0
#define AIMED_STEPS 0.7
#define AIMED_STEPS_AFTER_MISS 0.5
/* While frames fail, one must promise to save up to this many times its cost. Without a limit, none
 * would be tried once the hard stretch is over. */
#define MOST_RELUCTANCE 8.0

/* The end of the domain of M is located to this share of the span, which takes some 20 cuts. */
#define DOMAIN_RESOLUTION 1e-12
/* So many panels may each spend about the whole precision. Later ones get less. */
#define PANELS_AT_FULL_PRECISION 16.0
/* A panel of this many roundings of t cannot be cut any further. */
#define SHORTEST_PANEL 4.0

/* The number of implicit steps is not known until they are taken, so they get this share of what
 * another way would cost. A fresh start takes some, and more for each factor of e in the decay. */
#define IMPLICIT_SHARE 0.5
#define FIRST_IMPLICIT_STEPS 4.0
/* M is stiff on a panel over which a mode decays by more than so many factors of e. */
#define STIFF_DECAY 16.0
/* A solve is not begun if one panel would take this many times max_steps. */
#define HOPELESS_STEPS 2.0

/* A long trial is of a panel LONG_TRIAL times longer. The first comes after so many panels. */
enum { FIRST_LONG_TRIAL = 16, LONG_TRIAL = 64 };

typedef struct {
    uavf_equation equation;
    uavf_linear_panel panel;
    uavf_linear_frame frame;
    uavf_slow slow;
    uavf_modes modes;
    uavf_implicit implicit;
    uavf_complex *y;
    double t;
    double length;     /* of the next panel */
    double ideal;      /* the length that the last panel should have had, or zero */
    double growth;     /* the most by which the length may now grow */
    double pulse;      /* the time at which the last one was found, or NaN */
    double jump_doubt; /* that the next jump brings to the phases */
    double room;       /* how many times longer the panel under way could be, and still resolve M */
    double reluctance; /* to try a frame, which rises while frames fail */
    bool frame_failed; /* since the last accepted panel */
    size_t panels;
    double wasted;   /* multiplications on panels that a frame kept short, since the last implicit
                        step */
    double setbacks; /* the times that implicit steps were given up, since a frame last failed */
    double handed_over;  /* the length of the panel on which they began */
    bool is_implicit;    /* they crossed the last panel */
    bool has_overflowed; /* in squaring, which leaves it to the other ways to find where */
    bool is_resting;     /* they were just given up, so another way is next */
    size_t next_trial;   /* the number of panels after which a far longer one is tried */
} march;

/* What came of a panel. */
typedef struct {
    bool accepted;
    double factor;  /* by which its length should change */
    double reached; /* the end of the panel, unless implicit steps were given up before it */
} outcome;

static double factor_for(const march *self, double error) {
    return isnan(error) ? 0
                        : SAFETY * pow(error, -1 / (ORDER_PER_NODE * (double)self->panel.basis->n));
}

static outcome rejection(double factor) {
    return (outcome){.factor = uavf_clamp(factor, DEEPEST_CUT, MILDEST_CUT)};
}

/* Where the next panel ends. */
static double next_end(march *self) {
    const uavf_task *task = self->equation.task;
    const double direction = copysign(1, task->span.end - task->span.start);
    double stop = uavf_span_next_break(&task->span, self->t, task->span.end);
    if (!isnan(self->pulse)) { /* a panel ends there, which puts a node on it */
        stop = uavf_next_between(&self->pulse, 1, self->t, stop);
    }
    /* A max_step below one rounding of t could not move t at all. */
    const double longest = uavf_max(task->max_step, DBL_EPSILON * fabs(self->t));
    const double rest = fabs(stop - self->t), length = uavf_min(self->length, longest);
    if (rest <= uavf_min(STRETCH_TO_STOP * length, longest)) {
        return stop;
    }
    return self->t + direction * uavf_min(length, rest / 2);
}

/* Sets the misfit of M on the panel, after looking for noise. A jump that is found sets *retry. */
static uavf_status resolve(march *self, double *misfit, bool *retry) {
    uavf_linear_panel *panel = &self->panel;
    bool measured = false;
    double doubt = NAN;
    *misfit = uavf_linear_panel_misfit(panel);
    if (*misfit > 1 && panel->is_rough) {
        UAVF_TRY(uavf_survey_noise(panel, &measured));
    }
    if (measured) {
        *misfit = uavf_linear_panel_misfit(panel);
    }
    if (*misfit > 1 && panel->is_rough) {
        UAVF_TRY(uavf_survey_jump(panel, &doubt));
    }
    *retry = !isnan(doubt);
    self->jump_doubt = *retry ? doubt : self->jump_doubt;
    if (uavf_span_has_jump(&self->equation.task->span, panel->b)) {
        panel->doubt += self->jump_doubt;
    }
    return UAVF_OK;
}

/* Accepts the panel, unless a pulse shows between the nodes. */
static uavf_status accept(march *self, outcome *result) {
    uavf_linear_panel *panel = &self->panel;
    uavf_finding finding;
    UAVF_TRY(uavf_survey_pulses(panel, &finding));
    if (finding.error != 0) {
        self->pulse = finding.t;
        const double share = (finding.t - panel->a) / (panel->b - panel->a);
        *result = (outcome){.factor = uavf_min(share, MILDEST_CUT_AT_PULSE)};
        return UAVF_OK;
    }
    const uavf_task *task = self->equation.task;
    uavf_pulses_accept(task->pulses, &task->span, panel->a, panel->b,
                       uavf_max(self->room, 1) * fabs(panel->b - panel->a));
    result->accepted = true;
    result->reached = panel->b;
    return UAVF_OK;
}

static uavf_status cross(march *self, const uavf_slow_system *system, uavf_complex *z,
                         outcome *result) {
    UAVF_TRY(accept(self, result));
    return result->accepted ? uavf_slow_advance(&self->slow, system, z, self->y) : UAVF_OK;
}

/* `worth` is the number of steps that cost as much as a frame. */
static uavf_status cross_in_frame(march *self, double worth, outcome *result) {
    uavf_frame_verdict verdict;
    uavf_pace pace = {0, 0};
    UAVF_TRY(uavf_linear_frame_find(&self->frame, self->y, &verdict));
    const double again = self->frame_failed ? DEEPEST_CUT : CUT_WITHOUT_ESTIMATE;
    const double factor =
        uavf_min(AIMED_CORRECTION / verdict.correction,
                 isfinite(verdict.error) ? factor_for(self, verdict.error) : again);
    if (verdict.error <= 1) {
        UAVF_TRY(uavf_slow_estimate(&self->slow, &self->frame.system, &pace));
    }
    const double steps = pace.for_coupling;
    /* The coupling of close modes grows as the square of the length, so a new frame soon pays. */
    const double most_steps = uavf_max(worth, STEPS_ALWAYS_ALLOWED);
    if (!(verdict.error <= 1 && steps <= most_steps)) {
        self->frame_failed = true;
        self->setbacks = 0;
        *result = rejection(verdict.error <= 1 ? sqrt(AIMED_STEPS_AFTER_MISS * most_steps / steps)
                                               : factor);
        return UAVF_OK;
    }
    self->reluctance = 1;
    result->factor =
        uavf_min(result->factor, uavf_min(factor, sqrt(AIMED_STEPS * most_steps / steps)));
    return cross(self, &self->frame.system, self->frame.z, result);
}

static bool is_constant(const uavf_linear_panel *panel) {
    const size_t n = panel->basis->n;
    for (size_t at = 0; at < 2 * n * panel->equation->channels; at++) {
        if (panel->value[at] != panel->value[at - at % n]) {
            return false;
        }
    }
    return true;
}

/* About the factors of e by which the fastest mode decays over the panel. The trace tells true
 * decay from the diagonal of a matrix that only oscillates. */
static double decay_of(const uavf_linear_panel *panel) {
    double most = 0, sum = 0;
    for (size_t i = 0; i < panel->equation->d; i++) {
        most = uavf_max(most, -2 * panel->diagonal.base[i].re);
        sum -= 2 * panel->diagonal.base[i].re;
    }
    return uavf_min(most, sum);
}

/* Sets the limits of implicit steps if they promise to beat a `rival` of so many multiplications,
 * and else leaves their budget at zero. */
static uavf_status plan_implicit(march *self, double rival, uavf_implicit_limits *limits) {
    const uavf_linear_panel *panel = &self->panel;
    const double decay = decay_of(panel), length = fabs(panel->b - panel->a);
    const double budget = IMPLICIT_SHARE * (rival + self->wasted) / (1 + self->setbacks);
    const double at_last_pace = self->implicit.length > 0 ? length / self->implicit.length : 0;
    const double steps =
        self->is_implicit ? 1 : uavf_max(FIRST_IMPLICIT_STEPS + log(decay), at_last_pace);
    const bool constant = is_constant(panel);
    double each = 0, of_spectrum = 0;
    uavf_rate_bounds rates;
    *limits = (uavf_implicit_limits){0};
    if (self->is_resting || !(decay > STIFF_DECAY)) {
        return UAVF_OK;
    }
    UAVF_TRY(uavf_implicit_cost(&self->implicit, constant, &each));
    if (!(steps * each < budget)) {
        return UAVF_OK;
    }
    /* The steps must resolve any growth. The eigenvalues may show that there is less of it. */
    UAVF_TRY(uavf_spectrum_bounds(panel, &rates));
    for (size_t i = 0; i < self->equation.d; i++) {
        const size_t rows = self->equation.members[i];
        const bool fits = uavf_equation_has_room(&self->equation, uavf_spectrum_memory(rows));
        of_spectrum += fits ? (constant ? 1 : 3) * uavf_spectrum_cost(rows) : INFINITY;
    }
    const double for_growth = each * length / UAVF_IMPLICIT_RESOLVED;
    if (of_spectrum < uavf_min(for_growth * rates.growth, budget)) {
        UAVF_TRY(uavf_spectrum_growth(panel, constant, &rates.growth));
    }
    if (for_growth * rates.growth < budget) {
        *limits = (uavf_implicit_limits){rates.norm, rates.growth, budget, rival / length};
    }
    return UAVF_OK;
}

/* `taken` is false if they do not promise to beat the rival. */
static uavf_status cross_implicitly(march *self, double rival, outcome *result, bool *taken) {
    const bool was_implicit = self->is_implicit;
    uavf_implicit_limits limits;
    UAVF_TRY(plan_implicit(self, rival, &limits));
    *taken = self->is_implicit = limits.budget > 0;
    UAVF_TRY(*taken ? accept(self, result) : UAVF_OK);
    if (*taken && result->accepted) {
        UAVF_TRY(uavf_implicit_advance(&self->implicit, limits, self->y, &result->reached));
        self->is_resting = result->reached != self->panel.b;
        self->setbacks += self->is_resting;
        self->handed_over = was_implicit ? self->handed_over : fabs(self->panel.b - self->panel.a);
        self->is_implicit = !self->is_resting;
        self->wasted = 0;
    }
    return UAVF_OK;
}

/* A small M has a use for squaring only where its modes have failed. */
static double squaring_cost(const march *self) {
    const bool has_use = self->modes.was_refused || self->equation.d >= UAVF_LARGE_MATRIX;
    return has_use && !self->has_overflowed
               ? uavf_squaring_cost(&self->panel, &self->slow.run->output)
               : INFINITY;
}

static uavf_status cross_by_squaring(march *self, outcome *result) {
    UAVF_TRY(accept(self, result));
    if (result->accepted) {
        UAVF_TRY(uavf_squaring_advance(&self->panel, &self->slow.round_off, self->slow.run, self->y,
                                       &result->accepted));
        self->has_overflowed = !result->accepted;
    }
    return UAVF_OK;
}

/* Tries the ways that need neither products nor a frame, the cheapest first. `rival` is the cost of
 * the cheaper of those two. */
static uavf_status cross_directly(march *self, double rival, bool swamps, outcome *result,
                                  bool *taken) {
    const bool constant = is_constant(&self->panel);
    double by_modes = INFINITY;
    UAVF_TRY(constant ? uavf_modes_cost(&self->modes, self->y, &by_modes) : UAVF_OK);
    double by_squaring = constant && !swamps ? squaring_cost(self) : INFINITY;
    if (by_modes < uavf_min(rival, by_squaring)) {
        UAVF_TRY(cross_implicitly(self, by_modes, result, taken));
        if (*taken) {
            return UAVF_OK;
        }
        const bool was_refused = self->modes.was_refused;
        UAVF_TRY(uavf_modes_try(&self->modes, self->y, taken));
        self->is_resting = self->is_resting && was_refused && !*taken;
        if (*taken) {
            UAVF_TRY(accept(self, result));
            return result->accepted ? uavf_modes_advance(&self->modes, self->y) : UAVF_OK;
        }
        by_squaring = swamps ? INFINITY : squaring_cost(self);
    }
    UAVF_TRY(cross_implicitly(self, uavf_min(rival, by_squaring), result, taken));
    if (*taken || !(by_squaring < rival + self->wasted)) {
        return UAVF_OK;
    }
    *taken = true;
    self->wasted = 0;
    self->is_resting = false;
    return cross_by_squaring(self, result);
}

/* Whether nothing but products is left for a stiff M, and they cannot finish. */
static uavf_status check_hope(march *self, double steps) {
    uavf_run *run = self->slow.run;
    const double most = HOPELESS_STEPS * (double)run->task.max_steps;
    double each = 0;
    if (steps > most && decay_of(&self->panel) > STIFF_DECAY * most &&
        run->output.events.count == 0) {
        UAVF_TRY(uavf_implicit_cost(&self->implicit, true, &each));
        run->evidence.rate = steps;
    }
    return isinf(each) ? UAVF_STIFF : UAVF_OK;
}

/* If the panel `swamps` its early values, it is too long for all but the modes, which test for that
 * themselves, and implicit steps that start short. */
static uavf_status choose_and_cross(march *self, bool swamps, outcome *result) {
    const uavf_equation *equation = &self->equation;
    const uavf_linear_panel *panel = &self->panel;
    const uavf_slow_system plain = {panel->diagonal,
                                    &equation->coupling,
                                    equation->channels,
                                    panel->value,
                                    (panel->b - panel->a) / 2,
                                    panel->scale,
                                    equation->group,
                                    NULL,
                                    NULL};
    const double each = uavf_slow_cost(&self->slow, &plain), frame = uavf_linear_frame_cost(panel);
    uavf_pace pace;
    UAVF_TRY(uavf_slow_estimate(&self->slow, &plain, &pace));
    const bool fits =
        uavf_linear_frame_memory(equation) <= (double)uavf_pool_budget(equation->pool);
    const double by_products = each * uavf_worse(pace.steps, !self->slow.prefers_series);
    const double in_frame = fits ? each + frame * self->reluctance : INFINITY;
    const double cost = uavf_min(by_products, in_frame);
    bool taken = false;
    self->implicit.length = swamps ? 0 : self->implicit.length;
    UAVF_TRY(cross_directly(self, cost, swamps, result, &taken));
    if (taken || swamps) {
        *result = taken ? *result : rejection(0);
        return UAVF_OK;
    }
    self->is_resting = false;
    if (in_frame < by_products) {
        UAVF_TRY(cross_in_frame(self, frame / each, result));
        self->wasted += !result->accepted || self->room > MOST_GROWTH ? frame : 0;
        return UAVF_OK;
    }
    if (self->frame_failed) {
        self->reluctance =
            uavf_min(2 * self->reluctance, uavf_clamp(frame / each / 2, 1, MOST_RELUCTANCE));
        self->wasted += by_products;
    }
    UAVF_TRY(fits ? UAVF_OK : check_hope(self, pace.steps));
    return cross(self, &plain, self->y, result);
}

static uavf_status try_panel(march *self, double end, outcome *result) {
    uavf_linear_panel *panel = &self->panel;
    const uavf_span *span = &self->equation.task->span;
    const uavf_status status = uavf_linear_panel_set(panel, self->t, end, self->y);
    if (status == UAVF_NOT_FINITE && !uavf_is_sliver(self->t, end) &&
        fabs(end - self->t) > DOMAIN_RESOLUTION * fabs(span->end - span->start)) {
        *result = rejection(0); /* to go as far as M is finite */
        return UAVF_OK;
    }
    UAVF_TRY(status);
    if (panel->doubt > HOPELESS) {
        return UAVF_BLOW_UP;
    }
    const bool swamps = uavf_round_off_swamps_start(panel, self->y);
    if (swamps && !self->is_implicit && !is_constant(panel)) {
        *result = rejection(0);
        return UAVF_OK;
    }
    /* The errors of many panels add up, as at random. */
    panel->precision = uavf_max(
        panel->precision / sqrt(1 + (double)self->panels / PANELS_AT_FULL_PRECISION), DBL_EPSILON);
    double misfit = 0;
    bool retry = false;
    UAVF_TRY(resolve(self, &misfit, &retry));
    if (!(misfit <= 1)) {
        *result = retry ? (outcome){.factor = 1} : rejection(factor_for(self, misfit));
        return UAVF_OK;
    }
    result->factor = self->room = factor_for(self, misfit);
    return choose_and_cross(self, swamps, result);
}

/* On the way into a crossing the lengths fall geometrically, so a fall is expected to go on. */
static void adapt(march *self, double length, outcome result) {
    if (!result.accepted) {
        self->length = length * result.factor;
        self->growth = result.factor < 1 ? GROWTH_AFTER_REJECTION : self->growth;
        return;
    }
    const bool was_cut_short = length < CUT_SHORT * self->length;
    const double ideal = length * uavf_clamp(result.factor, LEAST_FACTOR, self->growth);
    const double trend = self->ideal > 0 && result.factor < self->growth
                             ? uavf_clamp(ideal / self->ideal, STEEPEST_TREND, 1)
                             : 1;
    self->length = was_cut_short ? self->length : ideal * trend;
    self->length = self->is_resting ? uavf_min(self->length, self->handed_over) : self->length;
    self->ideal = was_cut_short ? 0 : ideal;
    self->growth = uavf_min(GROWTH_RECOVERY * self->growth, MOST_GROWTH);
    self->frame_failed = false;
    self->panels++;
}

/* Short panels can be a trap: only a far longer one may part a stiff cluster from the rest, and
 * show that it has died. So one is tried each time that the number of panels has doubled. */
static uavf_status long_trial(march *self) {
    const double length = self->length;
    outcome result = {.factor = 1};
    self->next_trial *= 2;
    self->length *= LONG_TRIAL;
    const double end = next_end(self);
    if (fabs(end - self->t) > 2 * length) {
        UAVF_TRY(try_panel(self, end, &result));
    }
    self->length = result.accepted ? fabs(end - self->t) : length;
    self->t = result.accepted ? result.reached : self->t;
    self->frame_failed = false;
    return UAVF_OK;
}

static uavf_status solve(void *context, double *x) {
    uavf_linear_run *linear = context;
    uavf_run *run = &linear->common;
    const uavf_span *span = &run->task.span;
    march self = {.y = (uavf_complex *)x,
                  .t = span->start,
                  .length = fabs(span->end - span->start),
                  .pulse = NAN,
                  .growth = FIRST_GROWTH,
                  .reluctance = 1,
                  .next_trial = FIRST_LONG_TRIAL};
    UAVF_TRY(uavf_run_start(run, (uavf_sample){x, NULL}));
    UAVF_TRY(uavf_equation_init(&self.equation, &run->task, linear->matrix, &linear->nfev));
    UAVF_TRY(uavf_linear_panel_init(&self.panel, &self.equation));
    self.frame.panel = &self.panel;
    self.slow = (uavf_slow){.panel = &self.panel, .run = run, .boldness = 1};
    self.modes = (uavf_modes){.panel = &self.panel, .run = run, .round_off = &self.slow.round_off};
    self.implicit =
        (uavf_implicit){.panel = &self.panel, .run = run, .round_off = &self.slow.round_off};
    while (self.t != span->end) {
        if (self.panels == self.next_trial) {
            UAVF_TRY(long_trial(&self));
            continue;
        }
        const double end = next_end(&self), length = fabs(end - self.t);
        outcome result = {.factor = 1};
        if (length == 0) {
            return UAVF_BLOW_UP;
        }
        assert(span->end > self.t ? self.t < end && end <= span->end
                                  : span->end <= end && end < self.t);
        UAVF_TRY(uavf_monitor_poll(run->task.monitor));
        UAVF_TRY(try_panel(&self, end, &result));
        if (!result.accepted && length <= SHORTEST_PANEL * DBL_EPSILON * fabs(end) + DBL_MIN) {
            return UAVF_BLOW_UP;
        }
        adapt(&self, length, result);
        self.t = result.accepted ? result.reached : self.t;
    }
    return UAVF_OK;
}

uavf_status uavf_linear_solve(uavf_linear_run *run) {
    const uavf_engine engine = {.solve = solve,
                                .context = run,
                                .kind = &uavf_state_piece,
                                .vectors = 1,
                                .most_angles = run->matrix->pattern.rows};
    return uavf_run_solve(&run->common, &engine);
}
