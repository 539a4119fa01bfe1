/* Each step solves Levin's equation for X, and replaces V by V (I + X). */
#include "methods/linear/newton.h"

#include <string.h>

#include "methods/linear/stacks.h"
#include "numerics/factor.h"

/* Newton's method is given up if X is this large, or shrinks by less than this. */
#define MAX_CORRECTION 0.7
#define STALLED 0.7
/* X that is below this share of the precision is left out. */
#define NEGLIGIBLE 0.2
/* A gap must be this many times the shifts of the rates, since both of its levels may move. */
#define GAP_OVER_SHIFT 4.0
/* A shift of the rates moves a relative phase this many times as far: there are two levels, and x
 * runs over a length of two. */
#define PHASE_PER_SHIFT 4.0
/* A tail of V of up to this many times its estimated noise is put down to that noise. */
#define NOISE_IN_V 3.0

/* About four times the usual number, for the pairs that wait and for slow convergence. */
enum { MAX_ITERATIONS = 24 };

uavf_status uavf_newton_init(uavf_newton *self, const uavf_linear_panel *panel) {
    const size_t d = panel->equation->d, entry = 2 * (size_t)UAVF_LINEAR_NODES;
    uavf_pool *pool = panel->equation->pool;
    self->panel = self->pairs.panel = panel;
    UAVF_TRY(UAVF_VECTORS(pool, d * d * entry, &self->coupling, &self->v, &self->x, &self->spare[0],
                          &self->spare[1], &self->pairs.gap));
    UAVF_TRY(UAVF_VECTORS(pool, d * d, &self->noise, &self->size, &self->shake, &self->echo));
    UAVF_TRY(UAVF_VECTORS(pool, d * entry, &self->diagonal.varying));
    UAVF_TRY(UAVF_VECTORS(pool, d, &self->rate_noise));
    self->diagonal.base = uavf_pool_take(pool, d, sizeof(uavf_complex));
    self->pairs.pair = uavf_pool_take(pool, d * d, sizeof(uavf_pair));
    return self->diagonal.base && self->pairs.pair ? UAVF_OK : UAVF_NO_MEMORY;
}

/* Moves the coupling's diagonal over to where it belongs. */
static void move_diagonal(const uavf_newton *self) {
    const size_t d = self->panel->equation->d, entry = 2 * self->panel->basis->n;
    for (size_t i = 0; i < d; i++) {
        double *from = self->coupling + i * (d + 1) * entry,
               *to = self->diagonal.varying + i * entry;
        for (size_t k = 0; k < entry; k++) {
            to[k] += from[k];
            from[k] = 0;
        }
    }
}

/* N becomes diagonal + (I + X)^-1 (coupling (I + X) + gap X - X'). No large terms cancel. */
static uavf_status update(uavf_newton *self, bool is_first) {
    const uavf_equation *equation = self->panel->equation;
    const size_t d = equation->d, n = self->panel->basis->n, size = d * d * 2 * n;
    double *gapped = self->pairs.gap, *slope = self->spare[1];
    equation->kernels->multiply(d * d, 1, n, self->x, gapped, gapped);
    equation->kernels->product(2 * d * d, n, n, (uavf_rows){self->x, n},
                               self->panel->basis->differentiate, slope, n);
    uavf_stack_add_identity(d, n, self->x);
    UAVF_TRY(uavf_stack_product(equation, n, self->coupling, self->x, self->spare[0]));
    for (size_t at = 0; at < size; at++) {
        self->coupling[at] = self->spare[0][at] + (gapped[at] - slope[at]);
    }
    if (is_first) {
        memcpy(self->v, self->x, size * sizeof(double));
    } else {
        UAVF_TRY(uavf_stack_product(equation, n, self->v, self->x, self->spare[0]));
        UAVF_SWAP(double *, self->v, self->spare[0]);
    }
    UAVF_TRY(uavf_stack_solve(equation, n, self->x, self->coupling));
    move_diagonal(self);
    return UAVF_OK;
}

/* How much the noise of M shakes an entry of X. */
static double noise_of(const uavf_newton *self, size_t p) {
    const uavf_pair *pair = self->pairs.pair + p;
    return pair->is_fast ? self->noise[p] / uavf_max(pair->least, UAVF_LEAST_GAP) : 0;
}

/* Removing a coupling shifts the rates, by its product with X. A gap that is no wider than such
 * shifts says nothing yet, as in a degenerate level, so its pair waits. Returns whether any
 * does. */
static bool postpone(const uavf_newton *self) {
    const uavf_equation *equation = self->panel->equation;
    const size_t entry = 2 * self->panel->basis->n, pairs = equation->d * equation->d;
    double shift = 0;
    bool waits = false;
    for (size_t p = 0; p < pairs && self->pairs.fast > 1; p++) {
        const double size = self->pairs.pair[p].is_fast
                                ? equation->kernels->peak(entry, self->x + p * entry)
                                : INFINITY;
        shift = size < MAX_CORRECTION / 2 ? uavf_max(shift, size * size * self->pairs.pair[p].mean)
                                          : shift;
    }
    for (size_t p = 0; p < pairs; p++) {
        if (self->pairs.pair[p].is_fast && self->pairs.pair[p].mean < GAP_OVER_SHIFT * shift) {
            memset(self->x + p * entry, 0, entry * sizeof(double));
            waits = true;
        }
    }
    return waits;
}

/* Returns the largest entry of X, and sets the error of leaving X out. It would not only turn the
 * frame, but also shift the rates by its product with the fast couplings. */
static double measure(const uavf_newton *self, double *error) {
    const uavf_equation *equation = self->panel->equation;
    const size_t entry = 2 * self->panel->basis->n;
    double largest = 0, above_noise = 0, turn = 0, coupling = 0;
    for (size_t p = 0; p < equation->d * equation->d; p++) {
        const uavf_pair *pair = self->pairs.pair + p;
        if (pair->is_fast) {
            const double size = equation->kernels->peak(entry, self->x + p * entry),
                         excess = size - noise_of(self, p);
            largest = uavf_worse(largest, size);
            above_noise = uavf_max(above_noise, excess);
            turn = uavf_worse(turn, pair->leverage * excess);
            coupling =
                uavf_worse(coupling, equation->kernels->peak(entry, self->coupling + p * entry) -
                                         self->noise[p]);
        }
    }
    *error = uavf_worse(turn, PHASE_PER_SHIFT * above_noise * coupling) / self->panel->precision;
    return largest;
}

static uavf_status iterate(uavf_newton *self, uavf_frame_verdict *verdict) {
    double last = INFINITY;
    *verdict = (uavf_frame_verdict){0, 0};
    for (int iteration = 0;; iteration++) {
        UAVF_TRY(uavf_monitor_poll(self->panel->equation->task->monitor));
        uavf_pairs_set(&self->pairs, &self->diagonal, iteration == 0);
        UAVF_TRY(uavf_pairs_solve(&self->pairs, self->coupling, self->x));
        const bool waits = postpone(self);
        double error = 0;
        const double size = measure(self, &error);
        verdict->correction = uavf_worse(verdict->correction, size);
        if (error <= NEGLIGIBLE && !waits) {
            return UAVF_OK;
        }
        if (!(size < MAX_CORRECTION) || (size > STALLED * last && iteration > 1) ||
            iteration == MAX_ITERATIONS) {
            verdict->error = error <= 1 && !waits ? error : INFINITY;
            return UAVF_OK;
        }
        last = waits ? INFINITY : size;
        UAVF_TRY(update(self, iteration == 0));
    }
}

/* Carries the noise of N through V, and sets `shake` to that of V. The noise of one entry echoes in
 * the others of its row and column. */
static void spread_noise(const uavf_newton *self) {
    const uavf_equation *equation = self->panel->equation;
    const size_t d = equation->d, entry = 2 * self->panel->basis->n;
    double *other = self->spare[0];
    for (size_t p = 0; p < d * d; p++) {
        self->size[p] = equation->kernels->peak(entry, self->v + p * entry);
    }
    uavf_real_product(d, self->noise, self->size, self->echo);
    uavf_real_product(d, self->size, self->echo, other);
    for (size_t p = 0; p < d * d; p++) { /* of the d^2 terms of that sum, most cancel */
        self->noise[p] += (other[p] - self->noise[p]) / (double)d;
        self->shake[p] = noise_of(self, p);
    }
    uavf_real_product(d, self->size, self->shake, self->echo);
    uavf_real_product(d, self->shake, self->size, other);
    for (size_t p = 0; p < d * d; p++) {
        self->shake[p] =
            NOISE_IN_V * (self->echo[p] + other[p]) + UAVF_LINEAR_ROUND_OFF * self->size[p];
    }
}

/* The tails of V, and of the rates that are left, whose integrals are n times smaller. */
static double judge(const uavf_newton *self) {
    const uavf_linear_panel *panel = self->panel;
    const uavf_kernels *kernels = panel->equation->kernels;
    const size_t d = panel->equation->d;
    double *of_v = self->size, *of_coupling = self->echo, *of_diagonal = self->x, error = 0;
    spread_noise(self);
    uavf_complex_tails(kernels, panel->basis, d * d, self->v, self->spare[0], of_v);
    uavf_complex_tails(kernels, panel->basis, d * d, self->coupling, self->spare[0], of_coupling);
    uavf_complex_tails(kernels, panel->basis, d, self->diagonal.varying, self->spare[0],
                       of_diagonal);
    for (size_t i = 0; i < d; i++) {
        of_coupling[i * d + i] = of_diagonal[i];
        self->rate_noise[i] = self->noise[i * d + i];
    }
    for (size_t p = 0; p < d * d; p++) {
        const uavf_pair *pair = self->pairs.pair + p;
        error =
            uavf_worse(error, (pair->is_fast ? pair->leverage : 1) * (of_v[p] - self->shake[p]));
        if (!pair->is_fast) {
            error = uavf_worse(error, (of_coupling[p] - UAVF_NOISE_IN_TAIL * self->noise[p]) /
                                          (double)panel->basis->n);
        }
    }
    return error / panel->precision;
}

uavf_status uavf_newton_solve(uavf_newton *self, uavf_frame_verdict *verdict) {
    const size_t d = self->panel->equation->d, n = self->panel->basis->n;
    memset(self->diagonal.varying, 0, d * 2 * n * sizeof(double));
    move_diagonal(self);
    uavf_diagonal_centre(&self->diagonal, d, n);
    memset(self->v, 0, d * d * 2 * n * sizeof(double));
    uavf_stack_add_identity(d, n, self->v);
    UAVF_TRY(iterate(self, verdict));
    if (verdict->error <= 1) {
        verdict->error = uavf_worse(verdict->error, judge(self));
    }
    return UAVF_OK;
}
