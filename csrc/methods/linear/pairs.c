/* A wide gap is divided by. A narrow one needs the inverse of a matrix, which later iterations
 * reuse. */
#include "methods/linear/pairs.h"

#include <string.h>

/* An inverse is made anew once its gap has changed by this share. */
#define STALE 0.05

/* The kick at a vanishing gap is about X's tail times the gap to the power 2/3, over this. */
#define KICK_DIVISOR 4.0

/* A gap is wide from n^2 over this. The derivative has a norm of about n^2 / 2, but is nilpotent,
 * so division converges for a smaller gap than that. */
#define WIDE_DIVISOR 6.0

static void measure(uavf_pair *pair, const uavf_lobatto *basis, const double *gap, bool fresh) {
    const size_t n = basis->n;
    double size[UAVF_LINEAR_NODES], radians = 0, least = INFINITY, most = 0;
    bool may_vanish = false;
    for (size_t k = 0; k < n; k++) {
        size[k] = sqrt(gap[k] * gap[k] + gap[n + k] * gap[n + k]);
    }
    for (size_t k = 0; k < n; k++) {
        radians += basis->weight[k] * size[k];
        least = uavf_min(least, size[k]);
        most = uavf_max(most, size[k]);
        if (k > 0) {
            const double change = fabs(gap[k] - gap[k - 1]) + fabs(gap[n + k] - gap[n + k - 1]);
            may_vanish = may_vanish || change > uavf_min(size[k], size[k - 1]);
        }
    }
    pair->is_fast = radians > (fresh ? UAVF_FAST_RADIANS : UAVF_SLOW_RADIANS) * (double)n;
    pair->least = least;
    pair->mean = radians / 2;
    /* A crossing gives the square root of the gap, and levels that touch give the power 2/3. */
    pair->leverage = may_vanish ? uavf_max(cbrt(most * most) / KICK_DIVISOR, 1) : 1;
}

void uavf_pairs_set(uavf_pairs *self, const uavf_diagonal *diagonal, bool fresh) {
    const size_t d = self->panel->equation->d, n = self->panel->basis->n;
    if (fresh) {
        memset(self->pair, 0, d * d * sizeof(uavf_pair));
        self->slots = 0;
    }
    self->fast = 0;
    for (size_t i = 0; i < d; i++) {
        memset(self->gap + (i * d + i) * 2 * n, 0, 2 * n * sizeof(double));
        for (size_t j = 0; j < i; j++) {
            const uavf_complex base = uavf_complex_sub(diagonal->base[i], diagonal->base[j]);
            const double *p = diagonal->varying + i * 2 * n, *q = diagonal->varying + j * 2 * n;
            double *gap = self->gap + (i * d + j) * 2 * n,
                   *opposite = self->gap + (j * d + i) * 2 * n;
            for (size_t k = 0; k < n; k++) {
                gap[k] = base.re + (p[k] - q[k]);
                gap[n + k] = base.im + (p[n + k] - q[n + k]);
            }
            for (size_t k = 0; k < 2 * n; k++) {
                opposite[k] = -gap[k];
            }
            uavf_pair *pair = self->pair + i * d + j, *mirror = self->pair + j * d + i;
            if (fresh || pair->is_fast) {
                measure(pair, self->panel->basis, gap, fresh);
                *mirror = (uavf_pair){pair->is_fast, pair->least, pair->mean, pair->leverage,
                                      mirror->slot};
            }
            self->fast += pair->is_fast;
        }
    }
}

/* x = (x' - coupling) / gap, a few times over from zero. */
static void divide(const uavf_pairs *self, const double *gap, const double *coupling, double *x) {
    enum { TERMS = 3 }; /* Newton's next iteration corrects what they leave */
    const uavf_kernels *kernels = self->panel->equation->kernels;
    const uavf_lobatto *basis = self->panel->basis;
    const size_t n = basis->n;
    double inverse[2 * UAVF_LINEAR_NODES] = {0}, slope[2 * UAVF_LINEAR_NODES] = {0};
    for (size_t k = 0; k < n; k++) {
        const double norm = 1 / (gap[k] * gap[k] + gap[n + k] * gap[n + k]);
        inverse[k] = gap[k] * norm;
        inverse[n + k] = -gap[n + k] * norm;
    }
    for (int term = 0; term < TERMS; term++) {
        if (term > 0) {
            kernels->product(2, n, n, (uavf_rows){x, n}, basis->differentiate, slope, n);
        }
        for (size_t k = 0; k < 2 * n; k++) {
            slope[k] -= coupling[k];
        }
        kernels->multiply(1, 1, n, inverse, slope, x);
    }
}

static bool is_stale(const uavf_pair *pair, size_t n, const double *gap, const double *former) {
    double change = 0;
    for (size_t k = 0; k < 2 * n; k++) {
        change = uavf_max(change, fabs(gap[k] - former[k]));
    }
    return change > STALE * uavf_max(pair->least, UAVF_LEAST_GAP);
}

static uavf_status apply_inverse(uavf_pairs *self, uavf_pair *pair, const double *gap,
                                 const double *coupling, double *x) {
    const uavf_equation *equation = self->panel->equation;
    const size_t n = self->panel->basis->n, size = 2 * n * (n + 1);
    const bool is_new = pair->slot == 0;
    if (is_new) {
        UAVF_TRY(uavf_pool_reserve(equation->pool, &self->inverses, (self->slots + 1) * size,
                                   self->slots * size));
        pair->slot = ++self->slots;
    }
    double *inverse = self->inverses.data + (pair->slot - 1) * size, *former = inverse + 2 * n * n;
    if (is_new || is_stale(pair, n, gap, former)) {
        memcpy(inverse, self->panel->basis->differentiate, n * n * sizeof(double));
        memset(inverse + n * n, 0, n * n * sizeof(double));
        memcpy(former, gap, 2 * n * sizeof(double));
        for (size_t k = 0; k < n; k++) {
            inverse[k * (n + 1)] -= gap[k];
            inverse[n * n + k * (n + 1)] = -gap[n + k];
        }
        if (!equation->kernels->invert(n, inverse)) {
            inverse[0] = NAN;
        }
    }
    equation->kernels->apply_each(1, n, coupling, inverse, x);
    return UAVF_OK;
}

uavf_status uavf_pairs_solve(uavf_pairs *self, const double *coupling, double *x) {
    const size_t d = self->panel->equation->d, n = self->panel->basis->n;
    const double wide = (double)(n * n) / WIDE_DIVISOR;
    for (size_t p = 0, at = 0; p < d * d; p++, at += 2 * n) {
        uavf_pair *pair = self->pair + p;
        if (!pair->is_fast) {
            memset(x + at, 0, 2 * n * sizeof(double));
        } else if (pair->least >= wide) {
            divide(self, self->gap + at, coupling + at, x + at);
        } else {
            UAVF_TRY(apply_inverse(self, pair, self->gap + at, coupling + at, x + at));
        }
    }
    return UAVF_OK;
}
