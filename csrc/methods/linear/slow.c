/* The sizes of the coupling and of the gaps give the length of a step, and the tails correct it. */
#include "methods/linear/slow.h"

#include <string.h>

#include "output/mode_piece.h"

/* The largest integral of the coupling's norm over one step. Picard's iterates overshoot by its
 * exponential. */
#define MAX_COUPLING 6.0
/* The most radians between two coupled modes in one step, for each node. */
#define RADIANS_PER_NODE 0.8
/* The most that any two modes of a group may part in one step, as a logarithm. */
#define MAX_PARTING 300.0
/* The same for two coupled modes. A damped mode that is fed grows in w, and its rounding with it,
 * which must stay below the precision by a margin. The limits keep the steps from becoming tiny,
 * and the exponential within what the nodes resolve. */
#define DAMPING_MARGIN 3.0
#define LEAST_DAMPING 4.0
#define MOST_DAMPING 16.0

/* A step is not tried if its own nodes show it to be this many times too long. */
#define OVERLONG 1.25
/* A remainder of this share of a step is spread over the others, and gets no step of its own. */
#define SCRAP 0.05

/* The usual controller, as for the panels. It only corrects the pace, so its changes are small. */
#define SAFETY 0.95
#define ORDER_PER_NODE 0.8
#define LEAST_FACTOR 0.5
#define MOST_FACTOR 1.3
/* A rejected step is shortened at least to this share, so that it does not fail by a hair again. */
#define MILDEST_CUT 0.85
/* An accepted step of under this share of the allowed length says nothing about that length. */
#define TELLING_SHARE 0.7
/* One hard stretch must not slow the steps after it by more than this. */
#define LEAST_BOLDNESS 0.1

/* However short a step is, its sweeps cost this share of the usual ones. */
#define SHORT_STEP 0.5

/* M's changes are blamed for the pace if they have held back this share of the recent steps. */
#define MOSTLY_FOLLOWING 0.5
#define RECENT_STEPS 64.0
#define MUCH_OF_PANEL 0.1

enum {
    MAX_OVERFLOWS = 12, /* each halves the step, so the solve ends close to the overflow */
    /* A step has more nodes than its panel, to resolve the oscillation of coupled modes. In a frame
     * they are enough for the slow pairs to cross the panel in about one step. */
    FURTHER_NODES = UAVF_LANES,
    FURTHER_NODES_IN_FRAME = 3 * UAVF_LANES,
};

static size_t nodes_for(const uavf_slow *self, const uavf_slow_system *system) {
    const bool is_coupled = system->coupling->start[system->coupling->rows] > 0;
    const size_t further = system->frame ? FURTHER_NODES_IN_FRAME : FURTHER_NODES;
    return self->panel->basis->n + (is_coupled ? further : 0);
}

/* Raises gap to the parts of the difference between two entries, at the ends and the middle. */
static void widen_gap(const uavf_complex *base, const double *rate, size_t n, size_t i, size_t j,
                      uavf_complex *gap) {
    const uavf_complex constant = uavf_complex_sub(base[i], base[j]);
    const double *p = rate + i * 2 * n, *q = rate + j * 2 * n;
    const size_t places[] = {0, n / 2, n - 1};
    for (size_t k = 0; k < 3; k++) {
        const size_t at = places[k];
        gap->re = uavf_max(gap->re, fabs(constant.re + (p[at] - q[at])));
        gap->im = uavf_max(gap->im, fabs(constant.im + (p[n + at] - q[n + at])));
    }
}

/* The number of steps that the whole panel would take at the pace that these n values show. */
static uavf_pace pace(const uavf_slow *self, const uavf_slow_system *system, size_t n,
                      const double *channel, const double *rate) {
    const uavf_kernels *kernels = self->panel->equation->kernels;
    const uavf_pattern *coupling = system->coupling;
    double *size = self->sizes.data, norm = 0;
    uavf_complex gap = {0, 0}, parting = {0, 0};
    for (size_t k = 0; k < system->channels; k++, channel += 2 * n) {
        size[k] = uavf_complex_abs(
            (uavf_complex){kernels->peak(n, channel), kernels->peak(n, channel + n)});
    }
    for (size_t i = 0; i < coupling->rows; i++) {
        double sum = 0;
        for (int64_t e = coupling->start[i]; e < coupling->start[i + 1]; e++) {
            const size_t j = (size_t)coupling->column[e];
            if (size[coupling->channel[e]] != 0) {
                sum += uavf_complex_abs(coupling->factor[e]) * size[coupling->channel[e]] *
                       system->scale[j];
                widen_gap(system->diagonal.base, rate, n, i, j, &gap);
            }
        }
        norm = uavf_worse(norm, sum / system->scale[i]);
        widen_gap(system->diagonal.base, rate, n, i, system->group[i], &parting);
    }
    const double damping = uavf_clamp(log(self->panel->precision / DBL_EPSILON) - DAMPING_MARGIN,
                                      LEAST_DAMPING, MOST_DAMPING);
    const double radians = RADIANS_PER_NODE * (double)nodes_for(self, system);
    const double diagonal =
        uavf_max(uavf_max(gap.re / damping, gap.im / radians), parting.re / MAX_PARTING);
    const double for_coupling = 2 * norm * fabs(system->unit) / MAX_COUPLING;
    return (uavf_pace){uavf_worse(for_coupling, 2 * diagonal), for_coupling};
}

uavf_status uavf_slow_estimate(uavf_slow *self, const uavf_slow_system *system,
                               uavf_pace *estimate) {
    UAVF_TRY(uavf_pool_reserve(self->panel->equation->pool, &self->sizes, system->channels + 1, 0));
    *estimate =
        pace(self, system, self->panel->basis->n, system->channel, system->diagonal.varying);
    if (!system->frame) {
        const double norm = estimate->for_coupling * MAX_COUPLING / 2;
        const double by_series = uavf_linear_taylor_estimate(&self->taylor, self->panel, norm) /
                                 uavf_slow_cost(self, system);
        self->prefers_series = norm > 0 && by_series < uavf_max(estimate->steps, SHORT_STEP);
        estimate->steps = uavf_min(estimate->steps, self->prefers_series ? by_series : INFINITY);
    }
    return UAVF_OK;
}

double uavf_slow_cost(const uavf_slow *self, const uavf_slow_system *system) {
    const uavf_equation *equation = self->panel->equation;
    const double n = (double)nodes_for(self, system), d = (double)equation->d;
    const double sweeps = 24;       /* on a step of the usual length */
    const double exponential = 200; /* a complex one, counted in multiplications */
    const double per_entry = 16;    /* the factors and the tests of a sweep, besides its integral */
    const double sweep = 4 * (double)system->coupling->start[equation->d] + d * (2 * n + per_entry);
    return n * (sweeps * (double)equation->m * sweep + exponential * d +
                2 * n * (double)system->channels);
}

/* Whether the step is short for the sake of M's own changes. It is then much of a panel that needs
 * all its nodes for M. */
static bool follows_change(const uavf_linear_panel *panel, const uavf_picard *s) {
    const uavf_equation *equation = s->equation;
    bool is_needed = false;
    for (size_t k = 1; k < equation->channels && !is_needed; k++) {
        is_needed = panel->tail[k] > UAVF_NOISE_IN_TAIL * DBL_EPSILON * panel->peak[k];
    }
    return is_needed && s->share > MUCH_OF_PANEL;
}

static uavf_status report(uavf_slow *self, const uavf_picard *s, const uavf_complex *before,
                          bool by_series) {
    const size_t n = by_series ? uavf_linear_taylor_nodes(&self->taylor) : s->basis->n;
    const uavf_equation *equation = s->equation;
    uavf_run *run = self->run;
    uavf_step done = {{s->system->frame ? &uavf_mode_piece_with_basis : &uavf_mode_piece, NULL,
                       run->task.rows, s->a, s->b, n, .modes = equation->d},
                      NULL,
                      .end.x = (const double *)s->y};
    if (run->task.monitor->steps >= run->task.max_steps) {
        const char *of_modes = self->panel->was_framed ? "modes" : "size";
        run->evidence.finding = self->following > MOSTLY_FOLLOWING ? "changes" : of_modes;
        return UAVF_MAX_STEPS;
    }
    const double recent = uavf_min((double)run->task.monitor->steps + 1, RECENT_STEPS);
    self->following += (follows_change(self->panel, s) - self->following) / recent;
    if (run->observer.reads(run->observer.context, s->a, s->b)) {
        const size_t size = done.piece.kind->series(&done.piece) * n;
        UAVF_TRY(uavf_pool_reserve(equation->pool, &self->coefficients, size + run->task.rows, 0));
        if (by_series) {
            UAVF_TRY(uavf_linear_taylor_coefficients(&self->taylor, s, self->coefficients.data));
            uavf_linear_taylor_error(&self->taylor, s, self->coefficients.data + size);
            done.piece.error = self->coefficients.data + size;
        } else {
            uavf_picard_coefficients(s, self->panel, self->coefficients.data);
        }
        done.piece.coefficient = self->coefficients.data;
    }
    UAVF_TRY(uavf_round_off_add(&self->round_off, s, self->panel, before, run));
    return uavf_run_step(run, &done);
}

/* Tries the step, and sets *steps to the number that the whole panel would take at the right
 * length. */
static uavf_status attempt(uavf_slow *self, uavf_picard *s, const uavf_complex *z, double *steps,
                           bool *accepted) {
    const uavf_linear_panel *panel = self->panel;
    const size_t n = s->basis->n;
    double error = 0;
    *accepted = false;
    uavf_picard_place(s, panel);
    const double least = pace(self, s->system, n, s->channel, s->rate).steps;
    *steps = least / self->boldness;
    if (!(least * s->share <= OVERLONG)) {
        return UAVF_OK;
    }
    UAVF_TRY(uavf_picard_solve(s, z, panel->precision, &error));
    const double change = uavf_clamp(SAFETY * pow(error, -1 / (ORDER_PER_NODE * (double)n)),
                                     LEAST_FACTOR, MOST_FACTOR);
    if (!(error <= 1) || least * s->share > TELLING_SHARE * self->boldness) {
        self->boldness = uavf_clamp(least * s->share * change, LEAST_BOLDNESS, 1);
    }
    if (!(error <= 1)) {
        *steps = 1 / (s->share * uavf_min(change, MILDEST_CUT));
        return UAVF_OK;
    }
    uavf_picard_finish(s, panel->basis->n);
    *accepted = isfinite(
        s->equation->kernels->peak(2 * s->equation->d * s->equation->m, (const double *)s->y));
    *steps = *accepted ? least / self->boldness : 2 / s->share;
    self->overflows += !*accepted;
    self->run->evidence.overflowed = !*accepted;
    return self->overflows > MAX_OVERFLOWS ? UAVF_BLOW_UP : UAVF_OK;
}

/* Goes as far as Taylor series can, and moves s->a there. The account of round-off reads the phases
 * of each step, for which the fewest nodes are enough. */
static uavf_status advance_by_series(uavf_slow *self, uavf_picard *s, uavf_complex *y) {
    const uavf_equation *equation = s->equation;
    s->basis = uavf_plan_basis(equation->task->plan, UAVF_MIN_NODES);
    UAVF_TRY(uavf_picard_lay_out(s, &self->work));
    UAVF_TRY(uavf_linear_taylor_begin(&self->taylor, y));
    while (s->a != self->panel->b) {
        bool done = false;
        UAVF_TRY(uavf_monitor_poll(equation->task->monitor));
        UAVF_TRY(uavf_linear_taylor_step(&self->taylor, s, y, &done));
        if (!done) {
            break;
        }
        uavf_picard_place(s, self->panel);
        UAVF_TRY(report(self, s, y, true));
        memcpy(y, s->y, equation->d * equation->m * sizeof(uavf_complex));
        s->a = s->b;
    }
    return UAVF_OK;
}

uavf_status uavf_slow_advance(uavf_slow *self, const uavf_slow_system *system, uavf_complex *z,
                              uavf_complex *y) {
    const uavf_linear_panel *panel = self->panel;
    const uavf_equation *equation = panel->equation;
    const size_t bytes = equation->d * equation->m * sizeof(uavf_complex);
    uavf_picard s = {.system = system, .equation = equation, .a = panel->a};
    if (!system->frame && self->prefers_series) {
        UAVF_TRY(advance_by_series(self, &s, y));
    }
    if (s.a == panel->b) {
        return UAVF_OK;
    }
    s.basis = uavf_plan_basis(equation->task->plan, nodes_for(self, system));
    UAVF_TRY(uavf_picard_lay_out(&s, &self->work));
    double steps =
        pace(self, system, panel->basis->n, system->channel, system->diagonal.varying).steps /
        self->boldness;
    while (s.a != panel->b) {
        const double rest = panel->b - s.a,
                     count = ceil(steps * rest / (panel->b - panel->a) - SCRAP);
        bool accepted = false;
        s.b = count <= 1 ? panel->b : s.a + rest / count;
        if (s.b == s.a || isnan(s.b)) {
            return UAVF_BLOW_UP;
        }
        UAVF_TRY(uavf_monitor_poll(equation->task->monitor));

        UAVF_TRY(attempt(self, &s, z, &steps, &accepted));
        if (accepted) {
            UAVF_TRY(report(self, &s, y, false));
            memcpy(z, s.z, bytes);
            memcpy(y, s.y, bytes);
            s.a = s.b;
        } else if (fabs(s.b - s.a) <= UAVF_LINEAR_SHORTEST * fabs(s.b)) {
            return UAVF_BLOW_UP;
        }
    }
    return UAVF_OK;
}
