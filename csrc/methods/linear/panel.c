/* The channels are sampled, and the matrix itself is formed only by those who need it. */
#include "methods/linear/panel.h"

#include <string.h>

#include "methods/linear/knots.h"

#define ROUNDING (DBL_EPSILON / 2)

/* A series is rough if four more terms leave this share of its tail. */
#define ROUGH_DECAY 0.1

/* Fewer digits need fewer terms, so a panel has four nodes fewer beyond each of these. */
#define MIDDLE_PRECISION 1e-9
#define LOW_PRECISION 1e-6

/* Up to this lag of the times behind the nodes, one linear correction is exact to rounding. Beyond
 * it, enough passes are made for the lag of a panel that is almost a sliver. */
#define SMALL_LAG 1e-11
enum { PASSES_FOR_LARGE_LAG = 6 };

uavf_status uavf_linear_panel_init(uavf_linear_panel *self, const uavf_equation *equation) {
    const size_t d = equation->d, channels = equation->channels,
                 entry = 2 * (size_t)UAVF_LINEAR_NODES;
    uavf_pool *pool = equation->pool;
    *self = (uavf_linear_panel){.equation = equation};
    UAVF_TRY(UAVF_VECTORS(pool, channels, &self->peak, &self->tail, &self->weight, &self->noise,
                          &self->measured, &self->measured_at));
    UAVF_TRY(UAVF_VECTORS(pool, channels * entry, &self->value));
    UAVF_TRY(UAVF_VECTORS(pool, d * entry, &self->diagonal.varying));
    UAVF_TRY(UAVF_VECTORS(pool, d, &self->scale));
    memcpy(self->scale, equation->unit, d * sizeof(double));
    self->diagonal.base = uavf_pool_take(pool, d, sizeof(uavf_complex));
    return self->diagonal.base ? uavf_pool_reserve(pool, &self->work, channels * entry + 3 * d, 0)
                               : UAVF_NO_MEMORY;
}

void uavf_diagonal_centre(const uavf_diagonal *diagonal, size_t d, size_t n) {
    for (size_t i = 0; i < d; i++) {
        double *row = diagonal->varying + i * 2 * n;
        const uavf_complex base = {row[n / 2], row[n + n / 2]};
        for (size_t j = 0; j < n; j++) {
            row[j] -= base.re;
            row[n + j] -= base.im;
        }
        diagonal->base[i] = base;
    }
}

static double tail_size(const double *parts) {
    const uavf_complex both = {uavf_lobatto_tail(parts), uavf_lobatto_tail(parts + UAVF_LANES)};
    return uavf_complex_abs(both);
}

void uavf_complex_tails(const uavf_kernels *kernels, const uavf_lobatto *basis, size_t count,
                        const double *values, double *work, double *size) {
    kernels->product(2 * count, basis->n, UAVF_LANES, (uavf_rows){values, basis->n}, basis->to_tail,
                     work, UAVF_LANES);
    for (size_t k = 0; k < count; k++) {
        size[k] = tail_size(work + k * 2 * UAVF_LANES);
    }
}

uavf_status uavf_linear_panel_sample(uavf_linear_panel *self, size_t count, const double *t,
                                     double **values) {
    const uavf_equation *equation = self->equation;
    const size_t size = 2 * equation->matrix->sampled * count;
    UAVF_TRY(uavf_pool_reserve(equation->pool, &self->work, 2 * size, 0));
    *equation->nfev += count;
    *values = self->work.data;
    return uavf_operator_sample(equation->matrix, count, t, *values + size, *values);
}

/* The times were rounded to doubles, so each value is moved to its true node by Taylor's formula.
 * The derivatives come from the values themselves, and so a large lag takes several passes. */
static void move_to_nodes(const uavf_linear_panel *self, const double *lag, const double *sampled,
                          double *out) {
    const uavf_kernels *kernels = self->equation->kernels;
    const size_t n = self->basis->n, rows = 2 * self->equation->matrix->sampled;
    const int passes = kernels->peak(n, lag) > SMALL_LAG ? PASSES_FOR_LARGE_LAG : 1;
    double slope[UAVF_LINEAR_NODES], bend[UAVF_LINEAR_NODES] = {0}, change[UAVF_LINEAR_NODES] = {0};
    memcpy(out, sampled, rows * n * sizeof(double));
    for (size_t row = 0; row < rows; row++, sampled += n, out += n) {
        for (int pass = 0; pass < passes; pass++) {
            for (size_t j = 0; j < n; j++) {
                change[j] = out[j] - sampled[0];
            }
            kernels->product(1, n, n, (uavf_rows){change, n}, self->basis->differentiate, slope, n);
            if (passes > 1) {
                kernels->product(1, n, n, (uavf_rows){slope, n}, self->basis->differentiate, bend,
                                 n);
            }
            for (size_t j = 0; j < n; j++) {
                out[j] = sampled[j] - lag[j] * (slope[j] + lag[j] / 2 * bend[j]);
            }
        }
    }
}

/* On a sliver each sampled channel is taken as its mean. `spread` bounds the error of that. */
static void freeze(const uavf_linear_panel *self, const double *sampled, double *out,
                   double *spread) {
    const size_t n = self->basis->n;
    for (size_t row = 0; row < 2 * self->equation->matrix->sampled; row++, sampled += n, out += n) {
        double mean = sampled[0];
        for (size_t j = 0; j < n; j++) {
            mean += (sampled[j] - sampled[0]) * self->basis->weight[j] / 2;
        }
        for (size_t j = 0; j < n; j++) {
            spread[row / 2] = uavf_max(spread[row / 2], fabs(sampled[j] - mean));
            out[j] = mean;
        }
    }
}

static uavf_knots knots_of(const uavf_linear_panel *self, size_t k) {
    uavf_knots knots = {self->equation->kernels, self->basis, self->a, self->b,
                        .value = self->value + k * 2 * self->basis->n};
    uavf_knots_find(&knots, self->equation->matrix, k);
    return knots;
}

/* Leaves in `tail` what was lost by freezing. */
static uavf_status set_values(uavf_linear_panel *self) {
    const uavf_equation *equation = self->equation;
    const size_t n = self->basis->n, first = 1 + equation->matrix->exact;
    const double h = self->b - self->a;
    double fraction[UAVF_LINEAR_NODES] = {0}, t[UAVF_LINEAR_NODES], lag[UAVF_LINEAR_NODES],
           *sampled = NULL;
    uavf_lobatto_fractions(self->basis, fraction);
    uavf_operator_exact(equation->matrix, self->a, h, n, fraction, self->value);
    for (size_t k = 1; k < first; k++) {
        const uavf_knots knots = knots_of(self, k);
        uavf_knots_evaluate(&knots, fraction);
    }
    memset(self->tail, 0, equation->channels * sizeof(double));
    if (first == equation->channels) {
        *equation->nfev += n;
        return UAVF_OK;
    }
    for (size_t j = 0; j < n; j++) {
        t[j] = j + 1 < n ? self->a + h * fraction[j] : self->b;
        if (t[j] == self->a || t[j] == self->b) {
            t[j] =
                uavf_span_inside(&equation->task->span, t[j], t[j] == self->a ? self->b : self->a);
        }
        lag[j] = 2 * ((t[j] - self->a) - h * fraction[j]) / h;
    }
    UAVF_TRY(uavf_linear_panel_sample(self, n, t, &sampled));
    if (uavf_is_sliver(self->a, self->b)) {
        freeze(self, sampled, self->value + first * 2 * n, self->tail + first);
    } else {
        move_to_nodes(self, lag, sampled, self->value + first * 2 * n);
    }
    return UAVF_OK;
}

static void set_diagonal(uavf_linear_panel *self) {
    const uavf_pattern *entries = &self->equation->diagonal;
    const size_t n = self->basis->n;
    for (size_t i = 0; i < entries->rows; i++) {
        double *row = self->diagonal.varying + i * 2 * n;
        memset(row, 0, 2 * n * sizeof(double));
        for (int64_t e = entries->start[i]; e < entries->start[i + 1]; e++) {
            uavf_add_multiple(n, uavf_complex_scale(entries->factor[e], (self->b - self->a) / 2),
                              self->value + (size_t)entries->channel[e] * 2 * n, row);
        }
    }
    uavf_diagonal_centre(&self->diagonal, entries->rows, n);
}

/* Couplings that are weak beside the diagonal, or over the panel's length, are not worth scaling
 * up. */
static void balance(uavf_linear_panel *self) {
    const uavf_equation *equation = self->equation;
    const size_t d = equation->d;
    const uavf_complex *base = self->diagonal.base;
    double *least = self->work.data;
    uavf_complex mean = {0, 0};
    for (size_t i = 0; i < d; i++) {
        mean = uavf_complex_add(mean, uavf_complex_scale(base[i], 1 / (double)d));
    }
    for (size_t i = 0; i < d; i++) {
        least[i] =
            (2 * uavf_complex_size(uavf_complex_sub(base[i], mean)) + 1) / fabs(self->b - self->a);
        self->scale[i] = equation->unit[i];
    }
    uavf_pattern_balance(&equation->coupling, self->peak, least, self->scale, least + d);
    uavf_pattern_weights(&equation->matrix->pattern, equation->channels, self->scale, self->weight);
}

uavf_status uavf_linear_panel_set(uavf_linear_panel *self, double a, double b,
                                  const uavf_complex *y) {
    const uavf_equation *equation = self->equation;
    const double expected = uavf_equation_precision(equation, self->scale, y);
    const size_t n = UAVF_LINEAR_NODES - UAVF_LANES * (size_t)((expected > MIDDLE_PRECISION) +
                                                               (expected > LOW_PRECISION));
    self->a = a;
    self->b = b;
    self->basis = uavf_plan_basis(equation->task->plan, n);
    UAVF_TRY(set_values(self));
    for (size_t k = 0; k < equation->channels; k++) {
        const double *value = self->value + k * 2 * n;
        self->peak[k] = uavf_complex_abs((uavf_complex){equation->kernels->peak(n, value),
                                                        equation->kernels->peak(n, value + n)});
        if (!isfinite(self->peak[k])) {
            return UAVF_NOT_FINITE;
        }
    }
    set_diagonal(self);
    balance(self);
    self->precision = uavf_equation_precision(equation, self->scale, y);
    self->doubt = 0;
    for (size_t k = 0; k < equation->channels; k++) {
        self->doubt = uavf_max(self->doubt, self->weight[k] * self->tail[k] * fabs(b - a));
    }
    return UAVF_OK;
}

/* The misfit of the channels that have knots inside the panel, for which a tail is no proof. If it
 * is too large, the worst of them may name a knot at which to stop. */
static double misfit_at_knots(uavf_linear_panel *self) {
    double misfit = 0, norm = 0;
    bool has_knots = false;
    for (size_t k = 0; k < self->equation->channels; k++) {
        norm += self->weight[k] * self->peak[k];
    }
    for (size_t k = 1; k <= self->equation->matrix->exact && misfit <= 1; k++) {
        const uavf_knots knots = knots_of(self, k);
        if (knots.count > 0) {
            const double tail = uavf_worse(self->tail[k] - UAVF_NOISE_IN_TAIL * self->noise[k], 0);
            misfit = hypot(
                misfit, uavf_knots_misfit(&knots, tail, norm, self->precision / self->weight[k]));
            self->peak[k] = self->equation->kernels->peak(self->basis->n, knots.value);
            self->knot = misfit <= 1 ? NAN : uavf_knots_stop(&knots);
            has_knots = true;
        }
    }
    if (has_knots && misfit <= 1) {
        set_diagonal(self);
    }
    return misfit;
}

double uavf_linear_panel_misfit(uavf_linear_panel *self) {
    const uavf_equation *equation = self->equation;
    const double half = fabs(self->b - self->a) / 2;
    double squares = 0, worst = 0;
    uavf_complex_tails(equation->kernels, self->basis, equation->channels, self->value,
                       self->work.data, self->tail);
    self->worst = 0;
    for (size_t k = 0; k < equation->channels; k++) {
        /* Noise is taken to fall with the channel. If it does not, it will be measured again. */
        const double measured =
            self->measured[k] * uavf_min(self->peak[k] / self->measured_at[k], 1);
        const double weight = half * self->weight[k], rounding = ROUNDING * self->peak[k];
        self->noise[k] = uavf_max(measured, rounding);
        if (knots_of(self, k).count > 0) {
            continue;
        }
        const double error =
            weight * uavf_worse(self->tail[k] - UAVF_NOISE_IN_TAIL * self->noise[k], 0);
        squares += error * error;

        self->doubt = uavf_max(self->doubt, weight * (self->noise[k] - rounding) / 2);
        if (error > worst) {
            worst = error;
            self->worst = k;
        }
    }
    const double earlier = tail_size(self->work.data + self->worst * 2 * UAVF_LANES + 2);
    self->is_rough =
        self->worst > equation->matrix->exact && self->tail[self->worst] > ROUGH_DECAY * earlier;

    /* Integration divides a smooth tail by n. That of a jump or a kink understates its effect. */
    const double misfit =
        sqrt(squares) / (self->is_rough ? 1 : (double)self->basis->n / 2) / self->precision;
    self->knot = NAN;
    if (!(misfit <= 1)) {
        return misfit;
    }
    const double at_knots = misfit_at_knots(self);
    self->is_rough = at_knots <= 1 ? self->is_rough : !isnan(self->knot);
    return uavf_worse(misfit, at_knots);
}
