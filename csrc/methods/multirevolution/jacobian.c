/* D is a smooth function of n along the solution, so a mild Jacobian is measured at three places
 * and interpolated. A stiff one is needed at every node, or its error would swamp the slow modes.
 */
#include "methods/multirevolution/jacobian.h"

#include <string.h>

#include "numerics/factor.h"

enum { NODES = UAVF_WHOLE_NODES, MOST_PLACES = NODES + 1 };

/* The differences are over this share of a component's scale. The time moves by whole periods,
 * which a carrier does not notice, and by this share of the leap. */
#define NUDGE 1e-6
#define NUDGE_IN_TIME 1e-4

/* A short leap may be close to a separatrix, and needs fewer digits of J. So its share is at most
 * this for each revolution. */
#define NUDGE_A_REVOLUTION 1e-12

/* Where a carrier brings noise, the share is so many times what that does over the leap, up to
 * this.
 */
#define NUDGE_OVER_NOISE 300.0
#define MOST_NUDGE 0.03

/* A scale includes this share of the component itself, and this many times its atol. Rounding
 * would spoil a difference over less. */
#define SIZE_IN_SCALE 0.1
#define ATOL_IN_SCALE 1e4

/* A difference of up to so many roundings of a miss, or twice as many of a carrier's noise, is
 * none. */
#define ROUNDINGS 2.0

/* The polynomial follows a mode whose rate times the count is up to this. Collocation damps any
 * faster one, so it must truly decay, by so many e-folds in the leap. */
#define RESOLVED 16.0
#define DAMPED 4.0
#define SAFETY 0.7

/* A mode that a leap this many times longer would still follow need not die. */
#define MOST_GROWTH 2.0

double uavf_jacobian_memory(size_t width) {
    const double size = (double)(NODES * width);
    return 1.25 * size * size;
}

uavf_status uavf_jacobian_init(uavf_jacobian *self, const uavf_leap *leap) {
    *self = (uavf_jacobian){.leap = leap};
    return UAVF_VECTORS(leap->flow->stride.problem->task.pool, leap->width, &self->scale);
}

static uavf_status reserve(uavf_jacobian *self) {
    uavf_pool *pool = self->leap->flow->stride.problem->task.pool;
    const size_t width = self->leap->width, square = width * width, size = NODES * width;
    UAVF_TRY(uavf_pool_reserve(pool, &self->measured, MOST_PLACES * square, 0));
    UAVF_TRY(uavf_pool_reserve(pool, &self->at_nodes, NODES * square, 0));
    UAVF_TRY(uavf_pool_reserve(pool, &self->factors, size * size, 0));
    UAVF_TRY(uavf_pool_reserve(pool, &self->pivot, size + width, 0));
    return uavf_pool_reserve(pool, &self->work, 4 * square + 2 * width, 0);
}

static void set_scale(const uavf_jacobian *self) {
    const uavf_leap *leap = self->leap;
    const uavf_cycle *cycle = leap->cycle;
    const double count = uavf_leap_count(leap);
    const double *atol = leap->flow->stride.problem->task.tolerance.atol;
    for (size_t i = 0; i < leap->rows; i++) {
        self->scale[i] = cycle->extent[i] + count * fabs(leap->first[i]) +
                         SIZE_IN_SCALE * fabs(leap->y[i]) + ATOL_IN_SCALE * atol[i] +
                         DBL_MIN / NUDGE;
    }
    self->scale[leap->rows] = count * cycle->target[leap->rows];
}

static double share_of_nudge(const uavf_jacobian *self) {
    const uavf_leap *leap = self->leap;
    double noise = 0;
    if (!leap->cycle->is_timed) {
        return uavf_min(NUDGE_A_REVOLUTION * uavf_leap_count(leap), NUDGE);
    }
    for (size_t i = 0; i < leap->rows; i++) {
        noise = uavf_max(leap->noise[i] / self->scale[i], noise);
    }
    return uavf_clamp(NUDGE_OVER_NOISE * uavf_leap_count(leap) * noise, NUDGE, MOST_NUDGE);
}

/* The step in entry k of x, or zero if D cannot depend on it or it never moves. */
static double nudge_of(const uavf_jacobian *self, size_t k, double n, const double *x) {
    const uavf_leap *leap = self->leap;
    const double count = uavf_leap_count(leap);
    if (k == leap->rows) {
        const double length = ceil(NUDGE_IN_TIME * count) * leap->cycle->target[k];
        const bool is_autonomous = leap->flow->stride.problem->system->field.autonomous;
        return is_autonomous ? 0 : copysign(length, count - 2 * n);
    }
    const double y = leap->y[k] + x[k];
    const double share = share_of_nudge(self);

    return leap->cycle->extent[k] > 0 || x[k] != 0 ? (y + share * self->scale[k]) - y : 0;
}

static uavf_status measure_at(uavf_jacobian *self, double n, const double *x, const double *found) {
    const uavf_leap *leap = self->leap;
    const size_t width = leap->width, square = width * width;
    double *matrix = self->measured.data + self->places * square;
    double *moved = self->work.data, *misses = moved + square, *at = misses + square;
    double *nudge = at + width;
    size_t count = 0;
    for (size_t k = 0; k < width; k++) {
        nudge[k] = nudge_of(self, k, n, x);
        if (nudge[k] != 0) {
            memcpy(moved + count * width, x, width * sizeof(double));
            moved[count * width + k] += nudge[k];
            at[count++] = n;
        }
    }
    UAVF_TRY(uavf_leap_revolve(leap, &(uavf_revolutions){count, at, moved, .found = misses}));
    for (size_t k = 0; k < width; misses += nudge[k++] != 0 ? width : 0) {
        for (size_t i = 0; i < width; i++) {
            const double change = nudge[k] != 0 ? misses[i] - found[i] : 0;
            const double size = i < leap->rows ? leap->cycle->extent[i] : leap->cycle->target[i];
            matrix[i * width + k] =
                fabs(change) <= ROUNDINGS * uavf_max(DBL_EPSILON * size,
                                                     leap->cycle->is_timed ? 2 * leap->noise[i] : 0)
                    ? 0
                    : change / self->scale[i] * (self->scale[k] / nudge[k]);
        }
    }
    self->place[self->places++] = n;
    return UAVF_OK;
}

/* Goes by the eigenvalues at the last place. */
static void limit_count(uavf_jacobian *self) {
    const size_t width = self->leap->width, square = width * width;
    const double *matrix = self->measured.data + (self->places - 1) * square;
    uavf_complex *schur = (uavf_complex *)self->work.data;
    for (size_t at = 0; at < square; at++) {
        schur[at] = (uavf_complex){matrix[at], 0};
    }
    if (isnan(self->leap->flow->stride.problem->task.kernels->peak(square, matrix)) ||
        !uavf_schur(width, schur, schur + square)) {
        self->following = 0;
        self->damping = INFINITY;
        return;
    }
    for (size_t i = 0; i < width; i++) {
        const uavf_complex mode = schur[i * width + i];
        const double rate = uavf_complex_abs(mode);
        const double decay = -log1p(uavf_max(2 * mode.re + rate * rate, -1)) / 2;
        self->fastest = uavf_max(rate, self->fastest);
        if (decay < DAMPED / RESOLVED * rate) {
            self->following = uavf_min(RESOLVED / rate, self->following);
            if (rate * MOST_GROWTH * uavf_leap_count(self->leap) > RESOLVED) {
                self->damping = uavf_max(decay > 0 ? DAMPED / decay : INFINITY, self->damping);
            }
        }
    }
}

static bool allows(const uavf_jacobian *self, double count) {
    return count <= self->following || (self->damping > 0 && count >= self->damping);
}

bool uavf_jacobian_allows(const uavf_jacobian *self) {
    return allows(self, uavf_leap_count(self->leap));
}

double uavf_jacobian_allow(const uavf_jacobian *self, double count) {
    return allows(self, count) ? count : SAFETY * self->following;
}

uavf_status uavf_jacobian_start(uavf_jacobian *self) {
    set_scale(self);
    self->places = 0;
    self->fastest = 0;
    self->following = INFINITY;
    self->damping = 0;
    if (self->is_on) {
        UAVF_TRY(reserve(self));
        UAVF_TRY(measure_at(self, 0, self->leap->x, self->leap->first)); /* x is still zero */
        limit_count(self);
    }
    return UAVF_OK;
}

bool uavf_jacobian_is_stiff(const uavf_jacobian *self) {
    return self->fastest * uavf_leap_count(self->leap) > RESOLVED;
}

uavf_status uavf_jacobian_measure(uavf_jacobian *self) {
    const uavf_leap *leap = self->leap;
    const size_t stride = uavf_jacobian_is_stiff(self) ? 1 : NODES / 2;
    self->places = self->is_on;
    for (size_t j = stride - 1; self->is_on && j < NODES && uavf_jacobian_allows(self);
         j += stride) {
        UAVF_TRY(measure_at(self, leap->nodes.node[j], leap->x + j * leap->width,
                            leap->found + j * leap->width));
        limit_count(self);
    }
    return UAVF_OK;
}

/* to += matrix from, in the units of x. */
static void add_product(const uavf_jacobian *self, const double *matrix, const double *from,
                        double *to) {
    const size_t width = self->leap->width;
    for (size_t i = 0; i < width; i++) {
        double sum = 0;
        for (size_t k = 0; k < width; k++) {
            sum += matrix[i * width + k] * (from[k] / self->scale[k]);
        }
        to[i] += sum * self->scale[i];
    }
}

/* The increment at n, with the period in it, is (1 + J)^n times the first. The powers are held
 * without the 1, beside which J may be lost. */
void uavf_jacobian_predict(const uavf_jacobian *self, double *increments) {
    const uavf_leap *leap = self->leap;
    const size_t width = leap->width, square = width * width;
    for (size_t j = 0; j < NODES; j++) {
        memcpy(increments + j * width, leap->first, width * sizeof(double));
    }
    if (!self->is_on) {
        return;
    }
    double *power = self->work.data, *product = power + square, *whole = product + square;
    memcpy(power, self->measured.data, square * sizeof(double));
    for (uint64_t bit = 1; bit <= (uint64_t)uavf_leap_count(leap); bit *= 2) {
        for (size_t j = 0; j < NODES; j++) {
            if ((uint64_t)leap->nodes.node[j] & bit) {
                memcpy(whole, increments + j * width, width * sizeof(double));
                whole[leap->rows] += leap->cycle->target[leap->rows];
                add_product(self, power, whole, increments + j * width);
            }
        }
        uavf_real_product(width, power, power, product);
        for (size_t at = 0; at < square; at++) {
            power[at] = 2 * power[at] + product[at];
        }
    }
}

static void interpolate(const uavf_jacobian *self, double n, double *matrix) {
    const size_t square = self->leap->width * self->leap->width;
    double weight[MOST_PLACES];
    uavf_lagrange_weights(self->places, self->place, n, weight);
    memset(matrix, 0, square * sizeof(double));
    for (size_t p = 0; p < self->places; p++) {
        for (size_t at = 0; at < square; at++) {
            matrix[at] += weight[p] * self->measured.data[p * square + at];
        }
    }
}

void uavf_jacobian_factor(uavf_jacobian *self) {
    const uavf_leap *leap = self->leap;
    const size_t width = leap->width, size = NODES * width;
    if (!self->is_on) {
        return;
    }
    double *entry = self->factors.data;
    for (size_t j = 0; j < NODES; j++) {
        double *matrix = self->at_nodes.data + j * width * width;
        interpolate(self, leap->nodes.node[j], matrix);
        for (size_t i = 0; i < width; i++) {
            for (size_t m = 0; m < NODES; m++) {
                for (size_t k = 0; k < width; k++) {
                    *entry++ = -matrix[i * width + k] * leap->nodes.sum[j * NODES + m];
                }
            }
            self->factors.data[(j * width + i) * (size + 1)] += 1;
        }
    }
    uavf_real_factor(size, self->factors.data, (size_t *)self->pivot.data);
}

static void solve_scaled(const uavf_jacobian *self, size_t size, const double *factors,
                         const size_t *pivot, double *r) {
    const size_t width = self->leap->width;
    for (size_t at = 0; at < size; at++) {
        r[at] /= self->scale[at % width];
    }
    uavf_real_solve(size, factors, pivot, r);
    for (size_t at = 0; at < size; at++) {
        r[at] *= self->scale[at % width];
    }
}

void uavf_jacobian_solve(const uavf_jacobian *self, const double *start, double *r) {
    const size_t width = self->leap->width;
    if (!self->is_on) {
        return;
    }
    for (size_t j = 0; start && j < NODES; j++) {
        add_product(self, self->at_nodes.data + j * width * width, start, r + j * width);
    }
    solve_scaled(self, NODES * width, self->factors.data, (const size_t *)self->pivot.data, r);
}

/* One implicit Euler step. A miss has no part along the normal of its plane, so that direction is
 * made stiff too: the errors of J would otherwise build up in it. */
void uavf_jacobian_respond(const uavf_jacobian *self, double n, double revolutions, double *r) {
    const uavf_leap *leap = self->leap;
    const size_t width = leap->width;
    for (size_t i = 0; i < width; i++) {
        r[i] *= revolutions;
    }
    if (!uavf_jacobian_is_stiff(self)) {
        return;
    }
    double *matrix = self->work.data, *normal = matrix + width * width, square = DBL_MIN;
    size_t *pivot = (size_t *)self->pivot.data + NODES * width;
    interpolate(self, n, matrix);
    memset(normal, 0, width * sizeof(double));
    if (!leap->cycle->is_timed) {
        uavf_section_normal(&leap->section, n, normal);
    }
    for (size_t i = 0; i < width; i++) {
        normal[i] *= self->scale[i];
        square += normal[i] * normal[i];
    }
    for (size_t i = 0; i < width; i++) {
        for (size_t k = 0; k < width; k++) {
            double *entry = matrix + i * width + k;
            *entry = (i == k) - revolutions * (*entry - normal[i] * normal[k] / square);
        }
    }
    uavf_real_factor(width, matrix, pivot);
    solve_scaled(self, width, matrix, pivot, r);
}
