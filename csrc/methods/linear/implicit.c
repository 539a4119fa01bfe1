/* The equations of a step are solved by iteration, with the factors of M in its middle. In the
 * eigenvectors of Radau's matrix that takes one shifted copy of M for each stage. */
#include "methods/linear/implicit.h"

#include <string.h>

#include "output/mode_piece.h"
#include "output/state_piece.h"

enum { S = UAVF_STAGES, WIDTH = 2 * S, MOST_ITERATIONS = 24, USUAL_ITERATIONS = 10 };

/* The shares of the tolerance for the tail, and for the iteration, whose errors add up. */
#define TAIL_SHARE 0.5
#define ITERATION_SHARE 0.01
/* Beyond this, the tail of a series says little of its error. */
#define LOOSEST 1e-4
/* The ratios of one correction to the last at which a step is given up, and that the next aims for.
 */
#define WORST_CONTRACTION 0.7
#define AIMED_CONTRACTION 0.2

/* The usual controller, as for the panels. */
#define SAFETY 0.85
#define ORDER (0.7 * S)
#define LEAST_FACTOR 0.2
#define MOST_FACTOR 4.0
#define STRETCH_TO_END 1.1

/* The rounding of M is ignored while it cannot reach this share of rtol, and no test asks for less
 * than so many times its effect. */
#define HARMLESS 1e-3
#define NOISE_MARGIN 8.0
/* A group below this has underflowed. */
#define TINY (DBL_MIN / DBL_EPSILON)

typedef struct {
    double a, b;
    double half; /* of its length */
    const uavf_complex *y;
} step;

static double cost_of(const uavf_implicit *self, double iterations) {
    const uavf_equation *equation = self->panel->equation;
    const double d = (double)equation->d,
                 entries = (double)equation->matrix->pattern.start[equation->d];
    const double product = 8 * S; /* of two entries, which the kernels would do twice as fast */
    const double solve = product * ((double)uavf_skyline_entries(&self->factors) + entries);
    const double transforms = 3 * WIDTH * WIDTH * d;
    return product * (self->factors.products + entries + 4 * d) +
           (iterations + 1) * (double)equation->m * (solve + transforms);
}

uavf_status uavf_implicit_cost(uavf_implicit *self, bool is_constant, double *cost) {
    const uavf_equation *equation = self->panel->equation;
    if (!self->factors.row) {
        UAVF_TRY(uavf_skyline_init(&self->factors, &equation->coupling, equation->pool));
    }
    const double lanes = (double)uavf_skyline_entries(&self->factors) +
                         5 * (double)(equation->d * equation->m) + (double)equation->channels;
    const bool fits = self->radau || uavf_equation_has_room(equation, lanes * sizeof(uavf_lanes));
    *cost = fits ? cost_of(self, is_constant ? 2 : USUAL_ITERATIONS) : INFINITY;
    return UAVF_OK;
}

static uavf_status take_memory(uavf_implicit *self) {
    const uavf_equation *equation = self->panel->equation;
    const size_t count = equation->d * equation->m, entries = uavf_skyline_entries(&self->factors);
    uavf_pool *pool = equation->pool;
    UAVF_TRY(UAVF_VECTORS(pool, count, &self->size, &self->noise, &self->allowed));
    UAVF_TRY(UAVF_VECTORS(pool, equation->d, &self->frequency, &self->drift, &self->sum));
    self->change =
        uavf_pool_take(pool, 3 * count + equation->channels + entries, sizeof(uavf_lanes));
    self->end = uavf_pool_take(pool, count, sizeof(uavf_complex));
    self->radau = uavf_pool_take(pool, 1, sizeof(uavf_radau));
    if (!self->change || !self->end || !self->radau) {
        return UAVF_NO_MEMORY;
    }
    self->stage = self->change + count;
    self->residual = self->stage + count;
    self->channel = self->residual + count;
    self->factors.entry = self->channel + equation->channels;
    uavf_radau_init(self->radau);
    return UAVF_OK;
}

/* out = in times a matrix, which acts on each row of so many doubles. */
static void transform(const uavf_implicit *self, size_t width, const double *matrix,
                      const uavf_lanes *in, uavf_lanes *out) {
    const uavf_equation *equation = self->panel->equation;
    equation->kernels->product(equation->d * equation->m * (WIDTH / width), width, width,
                               (uavf_rows){(const double *)in, width}, matrix, (double *)out,
                               width);
}

/* Sets the channels at the stages, as rates. Only their changes are interpolated, so a constant one
 * stays exact. */
static void set_channels(const uavf_implicit *self, const step *s) {
    const uavf_linear_panel *panel = self->panel;
    const size_t n = panel->basis->n;
    double x[S], interpolate[UAVF_LINEAR_NODES * S], varying[UAVF_LINEAR_NODES];
    for (size_t j = 0; j < S; j++) {
        x[j] =
            2 * ((s->a - panel->a) + s->half * (self->radau->node[j] + 1)) / (panel->b - panel->a) -
            1;
    }
    uavf_lobatto_interpolation(panel->basis, S, x, interpolate);
    for (size_t row = 0; row < 2 * panel->equation->channels; row++) {
        const double *value = panel->value + row * n;
        double *out = (double *)self->channel + row * S;
        for (size_t j = 0; j < n; j++) {
            varying[j] = value[j] - value[n / 2];
        }
        panel->equation->kernels->product(1, n, S, (uavf_rows){varying, n}, interpolate, out, S);
        for (size_t j = 0; j < S; j++) {
            out[j] = s->half * (out[j] + value[n / 2]);
        }
    }
}

static uavf_complex in_lane(const uavf_lanes *x, size_t lane) {
    return (uavf_complex){x->re[lane], x->im[lane]};
}

static void add_constant(uavf_complex term, uavf_lanes *x) {
    for (size_t j = 0; j < S; j++) {
        x->re[j] += term.re;
        x->im[j] += term.im;
    }
}

static uavf_complex entry_in_middle(const uavf_implicit *self, int64_t e) {
    const uavf_pattern *pattern = &self->panel->equation->matrix->pattern;
    return uavf_complex_mul(pattern->factor[e],
                            in_lane(self->channel + pattern->channel[e], S / 2));
}

static void factor(const uavf_implicit *self, const step *s) {
    const uavf_pattern *pattern = &self->panel->equation->matrix->pattern;
    const uavf_skyline *factors = &self->factors;
    memset(factors->entry, 0, uavf_skyline_entries(factors) * sizeof(uavf_lanes));
    for (size_t i = 0; i < pattern->rows; i++) {
        uavf_lanes *diagonal = uavf_skyline_at(factors, i, i);
        *diagonal = self->radau->eigenvalue;
        add_constant((uavf_complex){0, s->half * self->frequency[i]}, diagonal);
        for (int64_t e = pattern->start[i]; e < pattern->start[i + 1]; e++) {
            add_constant(uavf_complex_scale(entry_in_middle(self, e), -1),
                         uavf_skyline_at(factors, i, (size_t)pattern->column[e]));
        }
    }
    uavf_skyline_factor(factors);
}

/* Turns the residual into the correction that would remove it if M were constant. */
static void solve(const uavf_implicit *self) {
    transform(self, WIDTH, self->radau->into, self->residual, self->stage);
    uavf_skyline_solve(&self->factors, self->panel->equation->m, self->stage);
    transform(self, WIDTH, self->radau->out_of, self->stage, self->residual);
}

static void set_residual(const uavf_implicit *self, const step *s) {
    const uavf_equation *equation = self->panel->equation;
    const size_t count = equation->d * equation->m;
    for (size_t at = 0; at < count; at++) {
        self->stage[at] = self->change[at];
        add_constant(s->y[at], self->stage + at);
    }
    equation->kernels->couple(&equation->matrix->pattern, equation->m, S, (double *)self->channel,
                              (double *)self->stage, (double *)self->residual);
    for (size_t at = 0; at < count; at++) {
        const double turn = s->half * self->frequency[at / equation->m];
        if (turn != 0) {
            uavf_add_multiple(S, (uavf_complex){0, -turn}, (double *)(self->stage + at),
                              (double *)(self->residual + at));
        }
    }
    transform(self, S, self->radau->differentiate, self->change, self->stage);
    for (size_t at = 0; at < count * WIDTH; at++) {
        ((double *)self->residual)[at] -= ((double *)self->stage)[at];
    }
}

/* Sets what one rounding of each entry of M would do to y, from the sizes. A huge rate costs little
 * if it acts only on what has decayed. */
static void set_noise(const uavf_implicit *self) {
    const uavf_equation *equation = self->panel->equation;
    const uavf_pattern *pattern = &equation->matrix->pattern;
    const size_t m = equation->m, count = equation->d * m;
    memset(self->residual, 0, count * sizeof(uavf_lanes));
    for (size_t at = 0; at < count; at++) {
        double sum = 0;
        for (int64_t e = pattern->start[at / m]; e < pattern->start[at / m + 1]; e++) {
            sum += uavf_complex_size(entry_in_middle(self, e)) *
                   self->size[(size_t)pattern->column[e] * m + at % m];
        }
        add_constant((uavf_complex){DBL_EPSILON / 2 * sum, 0}, self->residual + at);
    }
    solve(self);
    equation->kernels->peaks(count, WIDTH, (double *)self->residual, self->noise);
    uavf_equation_spread(equation, self->panel->scale, self->noise);
}

/* Sets the end, the error that is allowed, and the size of each component's group at the end. */
static void set_allowed(const uavf_implicit *self, const step *s, bool is_noisy) {
    const uavf_equation *equation = self->panel->equation;
    const size_t count = equation->d * equation->m;
    const double rtol = uavf_min(equation->task->tolerance.rtol, LOOSEST);
    for (size_t at = 0; at < count; at++) {
        self->end[at] = uavf_complex_add(s->y[at], in_lane(self->change + at, S - 1));
        self->size[at] = uavf_complex_size(self->end[at]);
        self->allowed[at] = equation->atol[at / equation->m] + rtol * self->size[at];
    }
    if (is_noisy) {
        set_noise(self);
    }
    uavf_equation_spread(equation, self->panel->scale, self->size);
    for (size_t at = 0; at < count; at++) {
        const double floor =
            NOISE_MARGIN * self->noise[at] + UAVF_LINEAR_ROUND_OFF * self->size[at];
        self->allowed[at] =
            uavf_max(uavf_min(self->allowed[at], rtol * self->size[at]), floor) + TINY;
    }
}

/* Adds the correction, and returns its size as a share of what the iteration may leave. */
static double correct(const uavf_implicit *self, const step *s, bool is_first, bool is_noisy) {
    const uavf_equation *equation = self->panel->equation;
    const size_t count = equation->d * equation->m;
    double worst = 0;
    for (size_t at = 0; at < count * WIDTH; at++) {
        ((double *)self->change)[at] += ((double *)self->residual)[at];
    }
    set_allowed(self, s, is_first && is_noisy);
    for (size_t at = 0; at < count; at++) {
        const double floor = self->noise[at] + TINY +
                             UAVF_LINEAR_ROUND_OFF * (self->size[at] + uavf_complex_size(s->y[at]));
        const uavf_lanes *correction = (is_first ? self->change : self->residual) + at;
        worst = uavf_worse(worst, equation->kernels->peak(WIDTH, (const double *)correction) /
                                      (ITERATION_SHARE * self->allowed[at] + floor));
    }
    return worst;
}

/* Tries the step, and returns the factor for its length. If it is accepted, `stage` holds the
 * Legendre series of the change. */
static double attempt(uavf_implicit *self, const step *s, double norm, bool *accepted) {
    const uavf_equation *equation = self->panel->equation;
    const size_t count = equation->d * equation->m;
    const bool is_noisy =
        DBL_EPSILON * norm * fabs(s->half) > HARMLESS * equation->task->tolerance.rtol;
    double left = INFINITY, last = INFINITY, contraction = 0, error = 0;
    int done = 0;
    set_channels(self, s);
    factor(self, s);
    memset(self->change, 0, count * sizeof(uavf_lanes));
    memset(self->noise, 0, count * sizeof(double));
    for (; done < MOST_ITERATIONS && !(left <= 1) && contraction <= WORST_CONTRACTION; done++) {
        set_residual(self, s);
        solve(self);
        const double size = correct(self, s, done == 0, is_noisy);
        /* The first correction is the whole change, so the second says little of the rate. */
        contraction = done < 2 && isfinite(size) ? 0 : size / last;
        left = done < 2 ? size : size * uavf_min(4 * contraction, 1);
        left /= contraction > WORST_CONTRACTION ? NOISE_MARGIN : 1; /* it may have met the noise */
        last = size;
    }
    self->spent += cost_of(self, done);
    *accepted = false;
    if (!(left <= 1)) {
        return 2 * LEAST_FACTOR;
    }
    transform(self, S, self->radau->to_legendre, self->change, self->stage);
    for (size_t at = 0; at < count; at++) {
        const double tail = uavf_complex_size(in_lane(self->stage + at, S - 1)) +
                            uavf_complex_size(in_lane(self->stage + at, S - 2)) / 4;
        const double floor = UAVF_LINEAR_ROUND_OFF * uavf_complex_size(s->y[at]);
        const double excess = uavf_worse(tail - NOISE_MARGIN * self->noise[at], 0);
        error = uavf_worse(error, excess / (TAIL_SHARE * self->allowed[at] + floor));
    }
    *accepted = error <= 1;
    const double for_iteration =
        done > USUAL_ITERATIONS ? AIMED_CONTRACTION / contraction : INFINITY;
    return uavf_clamp(uavf_min(uavf_max(for_iteration, SAFETY), SAFETY * pow(error, -1 / ORDER)),
                      LEAST_FACTOR, MOST_FACTOR);
}

/* In the form of output/mode_piece.h, or of state_piece.h if there are no modes. */
static void set_coefficients(const uavf_implicit *self, const step *s, size_t modes, double *out) {
    const uavf_equation *equation = self->panel->equation;
    const size_t n = UAVF_RADAU_TERMS;
    memset(out, 0, modes * 2 * n * sizeof(double));
    for (size_t i = 0; i < modes; i++, out += 2 * n) {
        out[n] = self->frequency[i];
    }
    for (size_t row = 0; row < equation->task->rows; row++, out += n) {
        memcpy(out + 1, (double *)self->stage + row * S, S * sizeof(double));
        out[0] = ((const double *)s->y)[row];
        for (size_t q = 1; q < n; q++) {
            out[0] += q % 2 ? out[q] : -out[q];
        }
    }
}

static uavf_status report(uavf_implicit *self, const step *s) {
    const uavf_linear_panel *panel = self->panel;
    const uavf_equation *equation = panel->equation;
    const size_t d = equation->d, m = equation->m;
    const double share = (s->b - s->a) / (panel->b - panel->a);
    const size_t modes = equation->kernels->peak(d, self->frequency) > 0 ? d : 0;
    uavf_step done = {{modes > 0 ? &uavf_mode_piece : &uavf_state_piece, NULL, equation->task->rows,
                       s->a, s->b, UAVF_RADAU_TERMS, .modes = modes},
                      NULL,
                      .end.x = (const double *)self->end};
    for (size_t i = 0; i < d; i++) {
        const double angle = 2 * s->half * self->frequency[i];
        double drift = 0;
        for (size_t at = i * m; at < (i + 1) * m; at++) {
            const double kept = self->size[at] > TINY;
            self->end[at] = uavf_complex_mul(self->end[at],
                                             (uavf_complex){kept * cos(angle), kept * sin(angle)});
            drift = uavf_max(drift, kept * self->noise[at] / (self->size[at] + TINY));
        }
        self->drift[i] = drift / (2 * share);
    }
    if (uavf_run_reads(self->run, s->a, s->b)) {
        const size_t size = done.piece.kind->series(&done.piece) * done.piece.n;
        UAVF_TRY(uavf_pool_reserve(equation->pool, &self->coefficients, size + 2 * d * m, 0));
        set_coefficients(self, s, modes, self->coefficients.data);
        double *error = self->coefficients.data + size;
        for (size_t row = 0; row < 2 * d * m; row++) {
            error[row] = 2 * ITERATION_SHARE * self->allowed[row / 2];
        }
        done.piece.coefficient = self->coefficients.data;
        done.piece.error = error;
    }
    const uavf_modal_step modal = {.panel = panel,
                                   .a = s->a,
                                   .b = s->b,
                                   .share = share,
                                   .base = panel->diagonal.base,
                                   .noise = self->drift,
                                   .w = s->y,
                                   .before = s->y,
                                   .z = self->end,
                                   .y = self->end};
    UAVF_TRY(uavf_round_off_note(self->round_off, &modal, self->run));
    return uavf_run_step(self->run, &done);
}

/* A group that turns as a whole is followed at the frequency that it has at the end of the step. */
static void set_frequencies(const uavf_implicit *self, const step *s) {
    const uavf_equation *equation = self->panel->equation;
    const size_t d = equation->d, m = equation->m, *group = equation->group;
    double *turn = self->drift, *weight = self->sum;
    memset(turn, 0, d * sizeof(double));
    memset(weight, 0, d * sizeof(double));
    transform(self, S, self->radau->differentiate, self->change, self->residual);
    for (size_t at = 0; at < d * m; at++) {
        const double unit = 1 / (self->size[at] + TINY);
        const uavf_complex y =
            uavf_complex_scale(uavf_complex_add(s->y[at], in_lane(self->change + at, S - 1)), unit);
        const uavf_complex slope = uavf_complex_scale(in_lane(self->residual + at, S - 1), unit);
        turn[group[at / m]] += y.re * slope.im - y.im * slope.re;
        weight[group[at / m]] += y.re * y.re + y.im * y.im;
    }
    for (size_t i = 0; i < d; i++) {
        const double frequency = self->frequency[i] + turn[group[i]] / weight[group[i]] / s->half;
        self->frequency[i] = fabs(frequency * s->half) > 1 ? frequency : 0;
    }
}

uavf_status uavf_implicit_advance(uavf_implicit *self, uavf_implicit_limits limits, uavf_complex *y,
                                  double *reached) {
    const uavf_linear_panel *panel = self->panel;
    const uavf_task *task = panel->equation->task;
    UAVF_TRY(self->radau ? UAVF_OK : take_memory(self));
    self->spent = 0;
    self->length = self->length > 0 ? self->length : UAVF_IMPLICIT_RESOLVED / limits.norm;
    for (*reached = panel->a; *reached != panel->b;) {
        const double rest = panel->b - *reached, before = self->spent;
        const double length = limits.growth > 0
                                  ? uavf_min(self->length, UAVF_IMPLICIT_RESOLVED / limits.growth)
                                  : self->length;
        const bool is_last = fabs(rest) <= STRETCH_TO_END * length;
        step s = {*reached, is_last ? panel->b : *reached + copysign(length, rest), 0, y};
        s.half = (s.b - s.a) / 2;
        if (task->monitor->steps >= task->max_steps) {
            self->run->evidence.finding = "implicit";
            return UAVF_MAX_STEPS;
        }
        if (!is_last && length <= UAVF_LINEAR_SHORTEST * fabs(s.b) + DBL_MIN) {
            break;
        }
        UAVF_TRY(uavf_monitor_poll(task->monitor));
        bool accepted = false;
        const double next = fabs(s.b - s.a) * attempt(self, &s, limits.norm, &accepted);
        self->length = accepted && is_last ? uavf_max(next, SAFETY * length) : next;
        if (accepted) {
            UAVF_TRY(report(self, &s));
            set_frequencies(self, &s);
            memcpy(y, self->end, task->rows * sizeof(double));
            *reached = s.b;
        }
        if (self->spent > limits.budget && self->spent - before > limits.pace * length) {
            break;
        }
    }
    return UAVF_OK;
}
