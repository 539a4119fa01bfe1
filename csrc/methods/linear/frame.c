/* M is taken into the basis P, and y into the frame that Newton's method then finds. */
#include "methods/linear/frame.h"

#include <string.h>

#include "methods/linear/stacks.h"
#include "numerics/factor.h"

/* The precision has room for this much amplification, so only the excess tightens it. */
#define FREE_AMPLIFICATION 2.0
/* A frame must not need a precision finer than its own round-off. But a small excess is allowed at
 * any precision, or the tightest tolerances would get no frames at all. */
#define FINEST_PRECISION (32 * DBL_EPSILON)
#define EXCESS_ALWAYS_ALLOWED 4.0

/* The couplings that are dropped from a row sum to at most this share of the precision. It is small
 * because their effect has one sign from panel to panel. */
#define WEAK_COUPLING 1e-3

/* Of a mode. It keeps the squares of their ratios finite. */
#define LEAST_SCALE 1e-70

double uavf_linear_frame_memory(const uavf_equation *equation) {
    const double entries = (double)equation->d * (double)equation->d, n = UAVF_LINEAR_NODES;
    const double copies = 8,
                 inverted = 0.5; /* for NumPy and the output, and the share of narrow gaps */
    return entries * 2 * n * sizeof(double) * (UAVF_NEWTON_STACKS + copies + inverted * n);
}

double uavf_linear_frame_cost(const uavf_linear_panel *panel) {
    const double d = (double)panel->equation->d, n = (double)panel->basis->n;
    const double iterations = 6; /* of Newton's method, on a usual panel */
    /* Complex matrix products or their like: to enter the frame, and in each iteration. */
    const double products = 5 + 3.5 * iterations;
    /* For one entry at one node: Levin's equation in each iteration, and its inverse once. */
    const double levin = 8 * n + 60, inverse = 2 * n * n;
    return n * d * d * (4 * d * products + iterations * levin + inverse);
}

static uavf_status take_memory(uavf_linear_frame *self) {
    const uavf_equation *equation = self->panel->equation;
    const size_t d = equation->d, entries = d * d;
    uavf_pool *pool = equation->pool;
    UAVF_TRY(uavf_newton_init(&self->newton, self->panel));
    UAVF_TRY(UAVF_VECTORS(pool, d, &self->scale));
    uavf_complex *matrices =
        uavf_pool_take(pool, 5 * entries + d * equation->m, sizeof(uavf_complex));
    self->indices = uavf_pool_take(pool, d + 1 + 2 * entries, sizeof(int64_t));
    self->group = uavf_pool_take(pool, 2 * d, sizeof(size_t));
    self->is_present = uavf_pool_take(pool, d, sizeof(bool));
    if (!matrices || !self->indices || !self->group || !self->is_present) {
        return UAVF_NO_MEMORY;
    }
    self->start = (uavf_separation){matrices, matrices + entries, matrices + 2 * entries,
                                    matrices + 3 * entries};
    self->place = self->group + d;
    self->factor = matrices + 4 * entries;
    self->z = matrices + 5 * entries;
    for (size_t at = 0; at < entries; at++) {
        self->factor[at].re = 1;
    }
    return UAVF_OK;
}

static void set_places(const uavf_linear_frame *self) {
    const uavf_pattern *pattern = &self->panel->equation->matrix->pattern;
    const size_t d = pattern->rows;
    double *is_fed = self->newton.size;
    memset(is_fed, 0, d * d * sizeof(double));
    for (size_t i = 0; i < d; i++) {
        for (int64_t e = pattern->start[i]; e < pattern->start[i + 1]; e++) {
            is_fed[i * d + (size_t)pattern->column[e]] += self->panel->peak[pattern->channel[e]];
        }
    }
    uavf_order_by_feeding(d, is_fed, self->newton.shake, self->place);
}

/* The balanced M, as a rate, and the noise of each entry. */
static void assemble(const uavf_linear_panel *panel, const size_t *place, double *stack,
                     double *noise) {
    const uavf_pattern *pattern = &panel->equation->matrix->pattern;
    const size_t d = pattern->rows, n = panel->basis->n;
    memset(stack, 0, d * d * 2 * n * sizeof(double));
    memset(noise, 0, d * d * sizeof(double));
    for (size_t i = 0; i < d; i++) {
        for (int64_t e = pattern->start[i]; e < pattern->start[i + 1]; e++) {
            const size_t j = (size_t)pattern->column[e], at = place[i] * d + place[j];
            const double factor = (panel->b - panel->a) / 2 * (panel->scale[j] / panel->scale[i]);
            uavf_add_multiple(n, uavf_complex_scale(pattern->factor[e], factor),
                              panel->value + (size_t)pattern->channel[e] * 2 * n,
                              stack + at * 2 * n);
            noise[at] += fabs(factor) * uavf_complex_abs(pattern->factor[e]) *
                         panel->noise[pattern->channel[e]];
        }
    }
}

/* Bounding the noise entry by entry keeps a slow rate exact beside a huge one that does not touch
 * it. */
static void transform_noise(const uavf_linear_frame *self) {
    const size_t d = self->panel->equation->d;
    for (size_t p = 0; p < d * d; p++) {
        self->newton.size[p] = uavf_complex_abs(self->start.basis[p]);
        self->newton.shake[p] = uavf_complex_abs(self->start.inverse[p]);
    }
    uavf_real_product(d, self->newton.noise, self->newton.size, self->newton.echo);
    uavf_real_product(d, self->newton.shake, self->newton.echo, self->newton.noise);
}

/* How many times more an error in the modes counts in y. The modes may be far larger than their
 * sum, and one that is nearly empty may outgrow the others. */
static double amplification(const uavf_linear_frame *self, const uavf_complex *y) {
    const uavf_linear_panel *panel = self->panel;
    const size_t d = panel->equation->d, m = panel->equation->m;
    const uavf_complex *triangle = self->start.matrix;
    double growth = 0, worst = 0;
    for (size_t i = 0; i < d; i++) {
        growth = uavf_max(growth, 2 * triangle[i * d + i].re);
    }
    for (size_t c = 0; c < m; c++) {
        double whole = 0, largest = 0, grown = 0; /* the last is relative to the fastest growth */
        for (size_t i = 0; i < d; i++) {
            uavf_complex mode = {0, 0};
            for (size_t j = 0; j < d; j++) {
                mode = uavf_complex_add(
                    mode, uavf_complex_mul(self->start.inverse[i * d + self->place[j]],
                                           uavf_complex_scale(y[j * m + c], 1 / panel->scale[j])));
            }
            const double size = uavf_complex_abs(mode);
            largest = uavf_max(largest, size);
            grown = uavf_max(grown, size * exp(uavf_max(2 * triangle[i * d + i].re, 0) - growth));
            whole = uavf_complex_abs(
                (uavf_complex){whole, uavf_complex_abs(y[i * m + c]) / panel->scale[i]});
        }
        worst = uavf_max(largest / uavf_min(whole, grown), worst);
    }
    return worst;
}

/* N = P^-1 M P. A basis in which rounding alone would miss the precision is not `found`. */
static uavf_status begin(uavf_linear_frame *self, const uavf_complex *y, bool *found) {
    uavf_linear_panel *panel = self->panel;
    const uavf_equation *equation = panel->equation;
    const size_t d = equation->d, n = panel->basis->n;
    set_places(self);
    assemble(panel, self->place, self->newton.x, self->newton.noise);
    uavf_stack_lane(d, n, n / 2, self->newton.x, self->start.matrix);
    UAVF_TRY(uavf_separate(equation, &self->start, UAVF_SLOW_RADIANS * (double)n / 2, found));
    const double excess = uavf_max(amplification(self, y) / FREE_AMPLIFICATION, 1);
    *found =
        *found && excess <= uavf_max(panel->precision / FINEST_PRECISION, EXCESS_ALWAYS_ALLOWED);
    if (!*found) {
        return UAVF_OK;
    }
    panel->precision /= excess;
    transform_noise(self);
    uavf_stack_fill(d, n, self->start.basis, self->newton.spare[0]);
    UAVF_TRY(uavf_stack_product(equation, n, self->newton.x, self->newton.spare[0],
                                self->newton.spare[1]));
    uavf_stack_fill(d, n, self->start.inverse, self->newton.spare[0]);
    UAVF_TRY(uavf_stack_product(equation, n, self->newton.spare[0], self->newton.spare[1],
                                self->newton.coupling));
    return UAVF_OK;
}

/* Gathers the couplings of the slow pairs, each as a channel, but for those too weak to matter. */
static size_t gather(uavf_linear_frame *self) {
    const uavf_linear_panel *panel = self->panel;
    const size_t d = panel->equation->d, entry = 2 * panel->basis->n;
    const double weak = WEAK_COUPLING * panel->precision / (double)d;
    int64_t *start = self->indices, *column = start + d + 1, *channel = column + d * d;
    size_t count = 0;
    for (size_t i = 0; i < d; i++) {
        for (size_t j = 0; j < d && self->is_present[self->group[i]]; j++) {
            const double *values = self->newton.coupling + (i * d + j) * entry;
            if (!self->newton.pairs.pair[i * d + j].is_fast &&
                panel->equation->kernels->peak(entry, values) > weak) {
                memcpy(self->newton.x + count * entry, values, entry * sizeof(double));
                column[count] = (int64_t)j;
                channel[count] = (int64_t)count;
                count++;
            }
        }
        start[i + 1] = (int64_t)count;
    }
    self->pattern = (uavf_pattern){d, start, column, channel, self->factor};
    uavf_pattern_groups(&self->pattern, self->group);
    return count;
}

/* Where the modes of a defective cluster have grown as powers of t, their couplings are weak beside
 * their own sizes. A single solution is measured by those if that allows longer steps. */
static void set_scale(const uavf_linear_frame *self) {
    const uavf_equation *equation = self->panel->equation;
    const uavf_pattern *pattern = &self->pattern;
    const size_t d = equation->d, entry = 2 * self->panel->basis->n;
    const double whole = equation->kernels->peak(2 * d, (const double *)self->z) + DBL_MIN;
    double plain = 0, relative = 0; /* norms of the coupling */
    for (size_t i = 0; i < d; i++) {
        self->scale[i] = uavf_max(uavf_complex_size(self->z[i]) / whole, LEAST_SCALE);
    }
    for (size_t i = 0; i < d; i++) {
        for (int64_t e = pattern->start[i]; e < pattern->start[i + 1]; e++) {
            const double size = equation->kernels->peak(entry, self->newton.x + (size_t)e * entry);
            plain = uavf_max(plain, size);
            relative = uavf_max(relative, size * self->scale[pattern->column[e]] / self->scale[i]);
        }
    }
    for (size_t i = 0; i < d && !(equation->m == 1 && relative < plain / 2); i++) {
        self->scale[i] = 1;
    }
}

/* A group that holds no more than the last panel's error need not be mixed. Otherwise a cluster of
 * stiff modes would limit the steps long after it has died. */
static void set_slow_system(uavf_linear_frame *self, const uavf_complex *y) {
    const uavf_linear_panel *panel = self->panel;
    const size_t d = panel->equation->d, m = panel->equation->m;
    memset(self->group, 0, d * sizeof(size_t));
    self->is_present[0] = true;
    size_t count = gather(self);
    if (count > 0) {
        memset(self->is_present, 0, d * sizeof(bool));
        for (size_t c = 0; c < m; c++) {
            const double error = (panel->precision / 2 + UAVF_LINEAR_ROUND_OFF) *
                                 uavf_equation_least_norm(panel->equation, panel->scale, y + c);
            for (size_t i = 0; i < d; i++) {
                bool *is_present = self->is_present + self->group[i];
                *is_present = *is_present || !(uavf_complex_abs(self->z[i * m + c]) <= error);
            }
        }
        count = gather(self);
    }
    set_scale(self);
    self->system = (uavf_slow_system){self->newton.diagonal,
                                      &self->pattern,
                                      count,
                                      self->newton.x,
                                      1,
                                      self->scale,
                                      self->group,
                                      self->newton.spare[1],
                                      self->newton.rate_noise};
}

/* W = scale P V, and z = W^-1 y. */
static uavf_status enter(uavf_linear_frame *self, const uavf_complex *y) {
    const uavf_linear_panel *panel = self->panel;
    const size_t d = panel->equation->d, m = panel->equation->m, n = panel->basis->n;
    const size_t row = d * 2 * n;
    double *w = self->newton.spare[1], *placed = self->newton.x;
    uavf_stack_fill(d, n, self->start.basis, self->newton.spare[0]);
    UAVF_TRY(uavf_stack_product(panel->equation, n, self->newton.spare[0], self->newton.v, placed));
    uavf_stack_lane(d, n, 0, placed, self->start.matrix);
    for (size_t i = 0; i < d; i++) {
        for (size_t c = 0; c < m; c++) {
            self->z[self->place[i] * m + c] = uavf_complex_scale(y[i * m + c], 1 / panel->scale[i]);
        }
        for (size_t at = 0; at < row; at++) {
            w[i * row + at] = panel->scale[i] * placed[self->place[i] * row + at];
        }
    }
    uavf_matrix_solve(d, m, self->start.matrix, self->z);
    return UAVF_OK;
}

uavf_status uavf_linear_frame_find(uavf_linear_frame *self, const uavf_complex *y,
                                   uavf_frame_verdict *verdict) {
    *verdict = (uavf_frame_verdict){INFINITY, 0};
    if (!self->z) {
        UAVF_TRY(take_memory(self));
    }
    bool found = false;
    self->panel->was_framed = true;
    UAVF_TRY(begin(self, y, &found));
    if (!found) {
        return UAVF_OK;
    }
    UAVF_TRY(uavf_newton_solve(&self->newton, verdict));
    if (verdict->error <= 1) {
        UAVF_TRY(enter(self, y));
        set_slow_system(self, y);
    }
    return UAVF_OK;
}
