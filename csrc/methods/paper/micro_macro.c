/* The paper's uniformly accurate scheme for p = 1. On a step [a, b] with midpoint m:
 *
 *     u_half = u + int_a^m F(tau, u)
 *     v(t)   = the change of u predicted by the expansion, bent linearly to pass through u_half
 *     u_next = u + int_a^b [F(tau, u) + dF(tau, u) v(t)]
 *
 * while the macro variable takes a Heun step and micro = u - u~. docs/paper-methods.md has v.
 *
 * dF is needed along one direction per angle only: with the trigonometric Lagrange basis L_j,
 * int dF(tau) v = sum_j dF(theta_j) int L_j(tau) v. */
#include "methods/paper/micro_macro.h"

#include <string.h>

#include "averaging/derivative.h"
#include "averaging/integrals.h"
#include "methods/paper/check.h"
#include "methods/paper/expansion.h"

/* The double integrals cost the square of the harmonics on every step. */
enum { HARMONICS_LIMIT = 4095 };

typedef struct {
    uavf_split_run *run;
    size_t rows, lanes;
    uavf_expansion expansion;
    uavf_integrals integrals;
    uavf_instant at_a, at_middle, at_b;
    uavf_terms terms, next_terms;              /* of the macro variable at a and at b */
    uavf_spectrum field, later, half, moments; /* F at (a, u), (m, u) and (m, macro at m) */
    uavf_array weights, amplitudes, coefficients;
    double *u, *first, *second, *scratch;
    double *parts, *next_parts; /* (2, rows): macro and micro at a and at b */
    double rate, longest;       /* the largest |dF v| / |v| and the longest step so far */
} scheme;

/* All the spectra and instants of a step, with one number of harmonics. */
static uavf_status sample_step(scheme *self, double a, double middle, double b) {
    uavf_analyser *analyser = &self->expansion.analyser;
    UAVF_TRY(uavf_analyser_field(analyser, uavf_span_inside(&self->run->problem.task.span, a, b),
                                 self->u, &self->field));
    const double inside = uavf_span_inside(&self->run->problem.task.span, middle, a);
    for (size_t i = 0; i < self->rows; i++) {
        self->scratch[i] = self->parts[i] + (middle - a) * self->terms.field.slots.data[i];
    }
    UAVF_TRY(uavf_analyser_field(analyser, inside, self->scratch, &self->half));
    if (!self->run->problem.system->field.autonomous) {
        UAVF_TRY(uavf_analyser_field(analyser, inside, self->u, &self->later));
        UAVF_TRY(uavf_spectrum_pad(analyser, &self->later, analyser->fourier.harmonics));
    }
    const size_t count = analyser->fourier.harmonics;
    UAVF_TRY(uavf_spectrum_pad(analyser, &self->field, count));
    UAVF_TRY(uavf_spectrum_pad(analyser, &self->half, count));
    UAVF_TRY(uavf_spectrum_pad(analyser, &self->terms.field, count));
    UAVF_TRY(uavf_instant_set(&self->at_a, &self->integrals, a, count));
    UAVF_TRY(uavf_instant_set(&self->at_middle, &self->integrals, middle, count));
    return uavf_instant_set(&self->at_b, &self->integrals, b, count);
}

/* The spectra alpha and beta of v = sum (alpha + (t - a) beta) (1, E(1), E(2), ...). */
static void predict_change(scheme *self, double *plain, double *ramp) {
    const uavf_analyser *analyser = &self->expansion.analyser;
    const size_t size = analyser->fourier.slots * self->lanes;
    const double sr = -self->expansion.side * self->expansion.r;
    const double rate = 1 / (self->at_middle.t - self->at_a.t);
    double *alpha = self->amplitudes.data, *beta = alpha + size;
    for (size_t j = self->lanes; j < size; j++) {
        alpha[j] = sr * self->terms.field.slots.data[j];
        beta[j] = (sr * self->half.slots.data[j] - alpha[j]) * rate;
    }
    memset(alpha, 0, self->lanes * sizeof(double));
    memset(beta, 0, self->lanes * sizeof(double));
    uavf_integrals_single(&self->integrals, &self->at_a, &self->at_middle, plain, ramp);
    uavf_spectrum_value(analyser, &self->field, plain, self->scratch);
    uavf_spectrum_value(analyser, &self->terms.field, self->at_a.weights.data, alpha);
    uavf_spectrum_value(analyser, &self->half, self->at_middle.weights.data, beta);
    for (size_t i = 0; i < self->rows; i++) {
        beta[i] = (self->scratch[i] - sr * (beta[i] - alpha[i])) * rate;
        alpha[i] *= -sr;
    }
}

/* first = int F(tau, u), with the change of f in t, and second = int dF v. */
static uavf_status integrate_step(scheme *self, double a, double b) {
    /* dF is a central difference over this share of v: far too short for its error to count
     * beside the scheme's own, and long enough to lose only a few roundings. */
    const double reach = 1. / 64;
    uavf_analyser *analyser = &self->expansion.analyser;
    uavf_pool *pool = self->run->problem.system->pool;
    const size_t slots = analyser->fourier.slots, lanes = self->lanes;
    UAVF_TRY(uavf_pool_reserve(pool, &self->weights, 2 * slots, 0));
    UAVF_TRY(uavf_pool_reserve(pool, &self->amplitudes, 2 * slots * lanes, 0));
    UAVF_TRY(uavf_pool_reserve(pool, &self->moments.slots, slots * lanes, 0));
    double *plain = self->weights.data, *ramp = plain + slots, *moments = self->moments.slots.data;
    predict_change(self, plain, ramp);
    uavf_integrals_single(&self->integrals, &self->at_a, &self->at_b, plain, ramp);
    uavf_spectrum_value(analyser, &self->field, plain, self->first);
    if (!self->run->problem.system->field.autonomous) {
        for (size_t j = 0; j < slots * lanes; j++) {
            self->later.slots.data[j] -= self->field.slots.data[j];
        }
        uavf_spectrum_value(analyser, &self->later, ramp, self->scratch);
        for (size_t i = 0; i < self->rows; i++) {
            self->first[i] += self->scratch[i] / (self->at_middle.t - a);
        }
    }
    const double *alpha = self->amplitudes.data, *beta = alpha + slots * lanes;
    for (size_t s = 0; s < slots; s++) {
        for (size_t i = 0; i < lanes; i++) {
            moments[s * lanes + i] = plain[s] * alpha[i] + ramp[s] * beta[i];
        }
    }
    UAVF_TRY(uavf_integrals_double(&self->integrals, &self->at_a, &self->at_b, alpha, moments));
    for (size_t j = lanes; j < slots * lanes; j++) {
        moments[j] *= 2; /* L_j counts each harmonic with both signs */
    }
    self->moments.harmonics = slots / 2;
    return uavf_derivative_average(analyser, uavf_span_inside(&self->run->problem.task.span, a, b),
                                   self->u, &self->moments,
                                   reach / fabs(b - a) / sqrt((double)slots), self->second);
}

static uavf_status advance_macro(scheme *self, double a, double b) {
    const double inside = uavf_span_inside(&self->run->problem.task.span, b, a),
                 *slope = self->terms.field.slots.data;
    double *macro = self->next_parts;
    for (size_t i = 0; i < self->rows; i++) {
        macro[i] = self->parts[i] + (b - a) * slope[i];
    }
    UAVF_TRY(uavf_analyser_field(&self->expansion.analyser, inside, macro, &self->half));
    for (size_t i = 0; i < self->rows; i++) {
        macro[i] = self->parts[i] + (b - a) / 2 * (slope[i] + self->half.slots.data[i]);
    }
    return uavf_expansion_terms(&self->expansion, inside, macro, &self->next_terms);
}

/* micro = u - u~, at the instant where the terms were taken. */
static uavf_status split(scheme *self, uavf_instant *instant, double t, const uavf_terms *terms,
                         double *parts) {
    double *micro = parts + self->rows;
    UAVF_TRY(uavf_instant_set(instant, &self->integrals, t, terms->field.harmonics));
    UAVF_TRY(uavf_expansion_value(&self->expansion, t, parts, terms, instant->weights.data, micro));
    for (size_t i = 0; i < self->rows; i++) {
        micro[i] = self->u[i] - micro[i];
    }
    return isnan(self->run->problem.system->kernels->peak(2 * self->rows, parts)) ? UAVF_BLOW_UP
                                                                                  : UAVF_OK;
}

/* Between the ends, all that varies slowly is interpolated linearly. That keeps second order,
 * because the second derivative of micro is bounded uniformly in eps. */
static uavf_status fill_piece(scheme *self, uavf_piece *piece) {
    const size_t series = self->rows * uavf_piece_slots(piece);
    UAVF_TRY(
        uavf_pool_reserve(self->run->problem.system->pool, &self->coefficients, 2 * series, 0));
    double *c = self->coefficients.data;
    for (size_t end = 0; end < 2; end++) {
        const double *parts = end ? self->next_parts : self->parts;
        for (size_t i = 0; i < self->rows; i++) {
            self->scratch[i] = parts[i] + parts[self->rows + i];
        }
        uavf_expansion_fill(&self->expansion, piece, self->scratch,
                            end ? &self->next_terms : &self->terms, c + end);
    }
    for (size_t j = 0; j < 2 * series; j += 2) {
        const double slope = (c[j + 1] - c[j]) / 2;
        c[j] += slope;
        c[j + 1] = slope;
    }
    piece->coefficient = c;
    return UAVF_OK;
}

/* The last derivative taken gives an idea of the rate L at which f changes y. */
static void watch_rate(scheme *self, double a, double b) {
    const uavf_analyser *analyser = &self->expansion.analyser;
    const size_t count = self->rows * analyser->rotor.count;
    const uavf_kernels *kernels = self->run->problem.system->kernels;
    const double length = kernels->peak(count, analyser->direction.data) + DBL_MIN;
    self->rate = uavf_worse(self->rate, kernels->peak(count, analyser->values.data) / length);
    self->longest = uavf_max(self->longest, fabs(b - a));
}

/* Whether the paper's bound C (h L)^2 vouches for the result, so that it needs no check. That takes
 * an f with nothing to hide between the samples, and a modest C. C grows with L times the span, and
 * with r, which sets how far the macro variable strays from u. */
static bool is_well_in_range(const scheme *self) {
    const double most_a_step = 0.04, most_in_all = 4;
    const uavf_problem *problem = &self->run->problem;
    const double span = fabs(problem->task.span.end - problem->task.span.start);
    const double rate = uavf_max(1 / span, self->rate); /* a few steps may all miss a high rate */
    return problem->system->field.autonomous && problem->system->field.smooth &&
           rate * self->longest <= most_a_step && rate * span <= most_in_all &&
           2 * self->expansion.r <= span; /* the paper's eps <= 1, on a span of any length */
}

static uavf_status step(scheme *self, double a, double b) {
    const uavf_system *system = self->run->problem.system;
    const uavf_observer *observer = &self->run->common.observer;
    const uavf_kernels *kernels = system->kernels;
    const double middle = a + (b - a) / 2;
    UAVF_TRY(sample_step(self, a, middle != a ? middle : b, b));
    UAVF_TRY(integrate_step(self, a, b));
    watch_rate(self, a, b);
    /* A correction as large as what it corrects means h |df/dy| > 1. Not so on the first step,
     * where u and F may both be zero. */
    const double size = kernels->peak(self->rows, self->u) + kernels->peak(self->rows, self->first);
    if (system->monitor->steps > 0 && !(kernels->peak(self->rows, self->second) <= size / 2)) {
        return UAVF_UNSTABLE;
    }
    for (size_t i = 0; i < self->rows; i++) {
        self->u[i] += self->first[i] + self->second[i];
    }
    UAVF_TRY(advance_macro(self, a, b));
    UAVF_TRY(split(self, &self->at_b, b, &self->next_terms, self->next_parts));
    uavf_piece piece = {uavf_expansion_piece(self->expansion.side),
                        self->run->problem.system,
                        self->rows,
                        a,
                        b,
                        2,
                        .harmonics = self->next_terms.field.harmonics};
    if (observer->reads(observer->context, a, b)) {
        UAVF_TRY(fill_piece(self, &piece));
    }
    UAVF_TRY(uavf_run_step(&self->run->common,
                           &(uavf_step){piece, self->parts, .end = {self->u, self->next_parts}}));
    UAVF_SWAP(uavf_terms, self->terms, self->next_terms);
    UAVF_SWAP(uavf_instant, self->at_a, self->at_b);
    UAVF_SWAP(double *, self->parts, self->next_parts);
    return UAVF_OK;
}

/* At t0 the macro variable jumps, and at a breakpoint its terms do. */
static uavf_status restart(scheme *self, double a, double b) {
    const double inside = uavf_span_inside(&self->run->problem.task.span, a, b);
    if (uavf_expansion_must_cross(&self->expansion, a)) {
        UAVF_TRY(uavf_expansion_cross(&self->expansion, self->parts, &self->terms));
    } else if (inside != a) {
        UAVF_TRY(uavf_expansion_terms(&self->expansion, inside, self->parts, &self->terms));
    } else {
        return UAVF_OK;
    }
    return split(self, &self->at_a, a, &self->terms, self->parts);
}

static uavf_status cover_grid(scheme *self) {
    const uavf_split_run *run = self->run;
    for (size_t k = 0; k + 1 < run->grid_points && k < run->problem.task.max_steps; k++) {
        UAVF_TRY(restart(self, run->grid[k], run->grid[k + 1]));
        UAVF_TRY(step(self, run->grid[k], run->grid[k + 1]));
    }
    return run->problem.system->monitor->t == run->problem.task.span.end ? UAVF_OK : UAVF_MAX_STEPS;
}

static uavf_status solve(uavf_split_run *run, double *x) {
    uavf_system *system = run->problem.system;
    const size_t rows = system->rows;
    scheme self = {.run = run,
                   .rows = rows,
                   .lanes = uavf_lanes_for(rows),
                   .integrals = uavf_integrals_init(system, uavf_lanes_for(rows)),
                   .u = x};
    UAVF_TRY(UAVF_VECTORS(system->pool, rows, &self.first, &self.second, &self.scratch));
    UAVF_TRY(UAVF_VECTORS(system->pool, 2 * rows, &self.parts, &self.next_parts));
    UAVF_TRY(uavf_expansion_init(&self.expansion, &run->problem, run->problem.task.tolerance.rtol));
    uavf_analyser *analyser = &self.expansion.analyser;
    analyser->limit = uavf_smaller(analyser->limit, HARMONICS_LIMIT);
    memcpy(self.parts, x, rows * sizeof(double));
    UAVF_TRY(uavf_expansion_start(&self.expansion, self.parts, &self.terms));
    UAVF_TRY(split(&self, &self.at_a, run->problem.task.span.start, &self.terms, self.parts));
    UAVF_TRY(uavf_run_start(&run->common, (uavf_sample){x, self.parts}));
    const uavf_status status = cover_grid(&self);
    return is_well_in_range(&self) ? status : uavf_check_result(run, status);
}

const uavf_split_method uavf_micro_macro_method = {.name = "micro-macro",
                                                   .solve = solve,
                                                   .extras = 2,
                                                   .needs_grid = true,
                                                   .needs_power_law = true};
