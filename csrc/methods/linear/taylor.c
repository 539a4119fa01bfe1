/* With M = sum of c(u) A over the channels, and u the share of a trial step of length h,
 *
 *     (k + 1) w_{k+1} = h sum of A (c_0 w_k + c_1 w_{k-1} + ...).
 *
 * Terms are added until the error is small enough. If they run out first, the step is the part of
 * the trial on which they suffice, so that no work is thrown away. */
#include "methods/linear/taylor.h"

#include <string.h>

/* The errors of the steps add up, so each gets its share of the span, but no less than this. */
#define LEAST_SHARE 1e-6
/* A step aims this far below the error that its start allows, as its end may allow less. */
#define MARGIN 0.25
/* What a channel may lose with its last terms, as a share of the error that is allowed. */
#define NEGLIGIBLE 0.05

/* The terms cancel, so their sum rounds in proportion to their sizes. A precision must leave room
 * for this many roundings, and the sizes may always add up to the second number. */
#define LEAST_ROOM 1000.0
#define HARMLESS_SIZE 8.0

/* A step of r radians takes about FIRST_TERMS + TERMS_PER_RADIAN r terms. */
#define FIRST_TERMS 12.0
#define TERMS_PER_RADIAN 2.6
#define USUAL_RADIANS 12.0
/* The radius is only a bound, so a trial may be longer. Its terms cannot overflow. */
#define MOST_RADIANS 60.0

/* The error of an entry, with what earlier steps have left, over its last term. */
#define ERROR_PER_TERM 32.0

#define SHRINK 0.95     /* of the fraction, until the terms suffice */
#define MOST_GROWTH 2.0 /* from one trial to the next */
#define SCRAP 0.05      /* a remainder of this share of a trial is spread over the others */

/* The doubles of one term. A whole number of vectors keeps the kernel on its fast path. */
static size_t width_of(const uavf_equation *equation) {
    return uavf_lanes_for(2 * equation->d * equation->m);
}

/* How many times its own rounding w may err by. The shift is taken off a varying diagonal only
 * after the product, which magnifies that rounding. */
static double room_in(const uavf_linear_taylor *self, double precision) {
    return precision / (DBL_EPSILON * (1 + uavf_complex_size(self->shift) / self->radius));
}

/* The shift is the middle of the frequencies. It has a real part only if all of y must grow or
 * decay, since a steady state is best left constant. */
static void choose_shift(uavf_linear_taylor *self, double coupling) {
    const uavf_linear_panel *panel = self->panel;
    const size_t n = panel->basis->n, places[] = {0, n / 2, n - 1};
    uavf_complex low = {INFINITY, INFINITY}, high = {-INFINITY, -INFINITY};
    for (size_t i = 0; i < panel->equation->d; i++) {
        for (size_t k = 0; k < 3; k++) {
            const double *varying = panel->diagonal.varying + i * 2 * n + places[k];
            const uavf_complex entry =
                uavf_complex_add(panel->diagonal.base[i], (uavf_complex){varying[0], varying[n]});
            low = (uavf_complex){uavf_min(low.re, entry.re), uavf_min(low.im, entry.im)};
            high = (uavf_complex){uavf_max(high.re, entry.re), uavf_max(high.im, entry.im)};
        }
    }
    self->shift = (uavf_complex){uavf_clamp(0, low.re - coupling, high.re + coupling),
                                 low.im / 2 + high.im / 2};
    const uavf_complex reach = {uavf_max(high.re - self->shift.re, self->shift.re - low.re),
                                high.im - self->shift.im};
    self->radius = uavf_complex_abs(reach) + coupling + DBL_MIN;
}

/* Whether the series fit in memory, and leave enough for the steps that they may hand over. */
static bool fits(const uavf_equation *equation) {
    const double width = (double)width_of(equation), channels = (double)equation->channels,
                 entries = (double)equation->matrix->pattern.start[equation->d];
    const double own = 3 * entries + (UAVF_LINEAR_TERMS + channels) * width;
    const double of_picard = UAVF_MAX_NODES * (7 * width + 4 * channels);
    return sizeof(double) * (own + of_picard) + (double)equation->pool->used <=
           (double)uavf_pool_budget(equation->pool);
}

double uavf_linear_taylor_estimate(uavf_linear_taylor *self, const uavf_linear_panel *panel,
                                   double coupling) {
    const uavf_equation *equation = panel->equation;
    self->panel = panel;
    choose_shift(self, coupling);
    const double room = room_in(self, panel->precision);
    if (!(room >= LEAST_ROOM) || !(self->legendre || fits(equation))) {
        return INFINITY;
    }
    /* In multiplications of a dense product, as measured. */
    const double per_entry = equation->m > 1 ? 5 : 8, per_row = 40, per_term = 600;
    const double per_channel = 30, per_step = 1500; /* for each row */
    const double d = (double)equation->d, m = (double)equation->m,
                 entries = (double)equation->matrix->pattern.start[equation->d],
                 varying = (double)equation->channels - 1;
    const double radians = uavf_min(log(room * HARMLESS_SIZE / LEAST_ROOM), USUAL_RADIANS);
    const double steps = 1 + 2 * self->radius / radians;
    const double terms = FIRST_TERMS * steps + TERMS_PER_RADIAN * 2 * self->radius;
    const double term = m * (per_entry * entries + d * (per_row + per_channel * varying));
    return terms * (term + per_term * (1 + varying / 2)) + steps * per_step * d;
}

static uavf_status take_memory(uavf_linear_taylor *self) {
    const uavf_equation *equation = self->panel->equation;
    const size_t d = equation->d, channels = equation->channels, width = width_of(equation);
    const size_t entries = (size_t)equation->matrix->pattern.start[d] + 2 * d + 1;
    uavf_pool *pool = equation->pool;
    self->matrix = (uavf_complex_sparse){d, uavf_pool_take(pool, d + 1, sizeof(size_t)),
                                         uavf_pool_take(pool, entries, sizeof(size_t)),
                                         uavf_pool_take(pool, entries, sizeof(uavf_complex))};
    self->terms_of = uavf_pool_take(pool, 2 * channels, sizeof(size_t));
    self->power = uavf_pool_take(pool, channels * UAVF_LINEAR_NODES, sizeof(uavf_complex));
    self->term = uavf_pool_take(pool, (UAVF_LINEAR_TERMS + channels) * width, sizeof(double));
    if (!self->matrix.start || !self->matrix.place || !self->matrix.factor || !self->terms_of ||
        !self->power || !self->term) {
        return UAVF_NO_MEMORY;
    }
    self->degree = self->terms_of + channels;
    self->fed = self->term + UAVF_LINEAR_TERMS * width / 2;
    self->fall = 1;
    return UAVF_VECTORS(pool, channels * 2 * UAVF_LINEAR_NODES, &self->legendre);
}

/* Each row ends with its constant on the diagonal, and with a zero if its length would be odd. */
static void set_matrix(const uavf_linear_taylor *self) {
    const uavf_linear_panel *panel = self->panel;
    const uavf_pattern *pattern = &panel->equation->matrix->pattern;
    const size_t m = panel->equation->m, block = width_of(panel->equation) / 2;
    const uavf_complex_sparse *matrix = &self->matrix;
    size_t at = 0;
    for (size_t i = 0; i < pattern->rows; i++) {
        const double inverse = 1 / panel->scale[i];
        uavf_complex own = uavf_complex_scale(self->shift, -2 / (panel->b - panel->a));
        for (int64_t e = pattern->start[i]; e < pattern->start[i + 1]; e++) {
            const size_t j = (size_t)pattern->column[e], k = (size_t)pattern->channel[e];
            if (j == i && k == 0) {
                own = uavf_complex_add(own, pattern->factor[e]);
            } else if (panel->peak[k] != 0) {
                matrix->place[at] = k * block + j * m;
                matrix->factor[at++] =
                    uavf_complex_scale(pattern->factor[e], panel->scale[j] * inverse);
            }
        }
        for (; uavf_complex_size(own) != 0 || at % 2; own = (uavf_complex){0, 0}) {
            matrix->place[at] = i * m;
            matrix->factor[at++] = own;
        }
        matrix->start[i + 1] = at;
    }
}

/* Terms that are only noise must go, because powers magnify them enormously. */
static void set_legendre(const uavf_linear_taylor *self) {
    const uavf_linear_panel *panel = self->panel;
    const size_t n = panel->basis->n;
    for (size_t k = 0; k < panel->equation->channels; k++) {
        const double *value = panel->value + k * 2 * n;
        double change[2 * UAVF_LINEAR_NODES], *series = self->legendre + k * 2 * n;
        for (size_t j = 0; j < n; j++) {
            change[j] = value[j] - value[0];
            change[n + j] = value[n + j] - value[n];
        }
        panel->equation->kernels->product(2, n, n, (uavf_rows){change, n},
                                          panel->basis->to_legendre, series, n);
        series[0] += value[0];
        series[n] += value[n];
        const double negligible =
            UAVF_NOISE_IN_TAIL * panel->noise[k] +
            NEGLIGIBLE * panel->precision / fabs(panel->weight[k] * (panel->b - panel->a));
        size_t count = n;
        while (count > 1 && fabs(series[count - 1]) + fabs(series[n + count - 1]) <= negligible) {
            count--;
        }
        self->terms_of[k] = count;
    }
}

uavf_status uavf_linear_taylor_begin(uavf_linear_taylor *self, const uavf_complex *y) {
    if (!self->legendre) {
        UAVF_TRY(take_memory(self));
    }
    set_matrix(self);
    set_legendre(self);
    self->precision = uavf_equation_precision(self->panel->equation, self->panel->scale, y);
    return UAVF_OK;
}

/* Writes channel k in powers of u, where x = first + slope u, by Clenshaw's recurrence. */
static void to_powers(const uavf_linear_taylor *self, size_t k, double first, double slope,
                      uavf_complex *power) {
    const size_t n = self->panel->basis->n, count = self->terms_of[k];
    const double *series = self->legendre + k * 2 * n;
    uavf_complex after[UAVF_LINEAR_NODES];
    memset(after, 0, count * sizeof(uavf_complex));
    memset(power, 0, count * sizeof(uavf_complex));
    for (size_t q = count; q-- > 0;) {
        const double up = (double)(2 * q + 1) / (double)(q + 1),
                     back = (double)(q + 1) / (double)(q + 2);
        for (size_t j = count - q; j-- > 0;) {
            const uavf_complex carried = j ? uavf_complex_scale(power[j - 1], up * slope)
                                           : (uavf_complex){series[q], series[n + q]};
            const uavf_complex kept = uavf_complex_sub(uavf_complex_scale(power[j], up * first),
                                                       uavf_complex_scale(after[j], back));
            after[j] = power[j];
            power[j] = uavf_complex_add(carried, kept);
        }
    }
}

/* Sets each channel on the trial from a to a + h, to the degree that an error of `allowed` needs.
 */
static void set_powers(uavf_linear_taylor *self, double a, double h, double allowed) {
    const uavf_linear_panel *panel = self->panel;
    const size_t channels = panel->equation->channels;
    const double whole = panel->b - panel->a, first = ((a - panel->a) - (panel->b - a)) / whole;
    memset(self->rate, 0, sizeof self->rate);
    for (size_t k = 0; k < channels; k++) {
        uavf_complex *power = self->power + k * UAVF_LINEAR_NODES;
        const double weight = fabs(h) * panel->weight[k];
        double spare = NEGLIGIBLE * allowed / (double)channels;
        to_powers(self, k, first, 2 * h / whole, power);
        self->degree[k] = 0;
        for (size_t j = self->terms_of[k] - 1; j > 0; j--) {
            const double rate = weight * uavf_complex_size(power[j]);
            spare -= rate / (double)(j + 1);
            if (spare < 0) {
                self->degree[k] = uavf_larger(self->degree[k], j);
                self->rate[j] += rate;
            }
        }
    }
    self->rate[0] = self->radius * 2 * h / whole;
}

static void add_term(uavf_linear_taylor *self, double h) {
    const uavf_equation *equation = self->panel->equation;
    const uavf_kernels *kernels = equation->kernels;
    const size_t last = self->terms - 1, block = width_of(equation) / 2;
    const double factor = h / (double)self->terms;
    uavf_complex weight[UAVF_LINEAR_NODES], *next = self->term + self->terms * block;
    size_t place[UAVF_LINEAR_NODES];
    for (size_t k = 0; k < equation->channels; k++) {
        size_t start[] = {0, uavf_smaller(self->degree[k], last) + 1};
        for (size_t j = 0; j < start[1]; j++) {
            weight[j] = uavf_complex_scale(self->power[k * UAVF_LINEAR_NODES + j], factor);
            place[j] = (last - j) * block;
        }
        kernels->gather(&(uavf_complex_sparse){1, start, place, weight}, block, self->term,
                        self->fed + k * block);
    }
    kernels->gather(&self->matrix, equation->m, self->fed, next);
    self->size[self->terms++] = kernels->peak(2 * block, (const double *)next);
}

/* Bounds the integral, up to u, of what the series leaves over in the equation. That has every
 * product of terms that no order has used, so a few small terms in a row do not deceive it. */
static double defect(const uavf_linear_taylor *self, double u) {
    const size_t last = self->terms - 1;
    double sum = 0;
    for (size_t beyond = UAVF_LINEAR_NODES; beyond-- > 0;) {
        double products = 0;
        for (size_t j = beyond; j < UAVF_LINEAR_NODES && j <= last + beyond; j++) {
            products += self->rate[j] * self->size[last + beyond - j];
        }
        sum = sum * u + products / (double)(self->terms + beyond);
    }
    return u == 1 ? sum : sum * pow(u, (double)self->terms);
}

static double total_size(const uavf_linear_taylor *self, double u) {
    double sum = 0;
    for (size_t k = self->terms; k-- > 0;) {
        sum = sum * u + self->size[k];
    }
    return sum;
}

/* Makes the series on a trial of length h, and sets the fraction of it on which it holds. */
static uavf_status expand(uavf_linear_taylor *self, const uavf_picard *s, double h,
                          double precision) {
    const uavf_equation *equation = s->equation;
    const uavf_span *span = &equation->task->span;
    const double share = uavf_max(h / (span->end - span->start), LEAST_SHARE);
    const double allowed = uavf_max(precision * share, DBL_EPSILON / 8);
    /* Unlike the defects, roundings add up as at random. */
    const double largest = uavf_max(room_in(self, precision) * sqrt(share), HARMLESS_SIZE);
    set_powers(self, s->a, h, allowed);
    memcpy(self->term, s->start, equation->d * equation->m * sizeof(uavf_complex));
    self->terms = 1;
    self->size[0] = 1;
    for (bool is_enough = false; !is_enough && self->terms < UAVF_LINEAR_TERMS;) {
        if (equation->d * equation->m > UAVF_POLLED_SIZE) {
            UAVF_TRY(uavf_monitor_poll(equation->task->monitor));
        }
        add_term(self, h);
        is_enough = self->size[self->terms - 1] * self->rate[0] <= allowed * (double)self->terms &&
                    defect(self, 1) <= allowed;
    }
    double u = 1;
    while (u > DBL_EPSILON && !(total_size(self, u) <= largest && defect(self, u) <= allowed * u)) {
        u *= SHRINK;
    }
    self->fraction = u > DBL_EPSILON ? u : 0;
    const double growth = uavf_min((UAVF_LINEAR_TERMS - 1) / (double)self->terms,
                                   log(largest) / log(total_size(self, 1) + 1));
    const double next = fabs(h) * (u < 1 ? u : uavf_clamp(growth, 1, MOST_GROWTH));
    /* A trial that the end of its panel has cut short says nothing against a longer one. */
    self->length = u == 1 && growth > MOST_GROWTH ? uavf_max(self->length, next) : next;
    return UAVF_OK;
}

/* Sets z and y at b. Returns the least size to which any group of w has fallen, or one. */
static double finish(const uavf_linear_taylor *self, const uavf_picard *s) {
    const uavf_equation *equation = s->equation;
    const size_t m = equation->m, width = width_of(equation);
    double power[UAVF_LINEAR_TERMS] = {1}, least = 1, *size = equation->norm;
    for (size_t k = 1; k < self->terms; k++) {
        power[k] = power[k - 1] * self->fraction;
    }
    uavf_complex *w = self->fed;
    equation->kernels->product(1, self->terms, width, (uavf_rows){power, 0},
                               (const double *)self->term, (double *)w, width);
    const uavf_exponential common =
        uavf_exponential_of(uavf_complex_scale(self->shift, 2 * s->share));
    for (size_t c = 0; c < m; c++) {
        memset(size, 0, equation->d * sizeof(double));
        for (size_t i = 0, at = c; i < equation->d; i++, at += m) {
            const uavf_complex y = uavf_exponential_times(
                common,
                uavf_complex_scale(uavf_complex_scale(w[at], self->panel->scale[i]), s->norm[at]));
            s->z[at] = s->y[at] = uavf_complex_size(y) < DBL_MIN ? (uavf_complex){0, 0} : y;
            size[equation->group[i]] = uavf_max(size[equation->group[i]], uavf_complex_size(w[at]));
        }
        for (size_t i = 0; i < equation->d; i++) {
            least = size[i] > 0 ? uavf_min(least, size[i]) : least;
        }
    }
    return least;
}

uavf_status uavf_linear_taylor_step(uavf_linear_taylor *self, uavf_picard *s, const uavf_complex *y,
                                    bool *done) {
    const uavf_linear_panel *panel = self->panel;
    const uavf_equation *equation = s->equation;
    const double whole = panel->b - panel->a, rest = panel->b - s->a;
    const double radian = fabs(whole) / (2 * self->radius);
    const double at_start = uavf_min(self->precision, panel->precision);
    uavf_picard_start(s, y);
    for (*done = false; !*done;) {
        const double precision = MARGIN * self->fall * at_start;
        const double length = self->length > 0 ? uavf_min(self->length, MOST_RADIANS * radian)
                                               : USUAL_RADIANS * radian;
        const double count = uavf_max(ceil(fabs(rest) / length - SCRAP), 1), h = rest / count;
        if (!(room_in(self, precision) >= MARGIN * LEAST_ROOM / 2)) {
            break;
        }
        UAVF_TRY(expand(self, s, h, precision));
        s->b = count == 1 && self->fraction == 1 ? panel->b : s->a + self->fraction * h;
        s->share = (s->b - s->a) / whole;
        self->fraction = (s->b - s->a) / h;
        if (uavf_is_sliver(s->a, s->b)) {
            break;
        }
        const double least = finish(self, s);
        if (!isfinite(equation->kernels->peak(2 * equation->d * equation->m, (double *)s->y))) {
            break;
        }
        self->precision = uavf_equation_precision(equation, panel->scale, s->y);
        const double at_end = least * uavf_min(self->precision, panel->precision);
        self->fall = uavf_min(at_end / at_start, 1);
        *done = precision <= at_end;
    }
    self->fall = *done ? self->fall : 1;
    return UAVF_OK;
}

/* Row k has the Legendre series of u^k, where u = (x + 1) / 2. */
static void set_conversion(double *table) {
    for (size_t k = 0; k < UAVF_LINEAR_TERMS; k++, table += UAVF_MAX_NODES) {
        double moment = 1 / (double)(k + 1);
        for (size_t q = 0; q <= k && q < UAVF_MAX_NODES; q++) {
            table[q] = (double)(2 * q + 1) * moment;
            moment *= (double)(k - q) / (double)(k + q + 2);
        }
    }
}

uavf_status uavf_linear_taylor_coefficients(uavf_linear_taylor *self, const uavf_picard *s,
                                            double *out) {
    const uavf_equation *equation = s->equation;
    const size_t n = uavf_linear_taylor_nodes(self), width = width_of(equation), m = equation->m;
    const double per_time = 2 / (self->panel->b - self->panel->a), *term = (double *)self->term;
    if (!self->to_legendre) {
        UAVF_TRY(UAVF_VECTORS(equation->pool, (size_t)UAVF_LINEAR_TERMS * UAVF_MAX_NODES,
                              &self->to_legendre));
        set_conversion(self->to_legendre);
    }
    memset(out, 0, equation->d * 2 * n * sizeof(double));
    for (size_t i = 0; i < equation->d; i++, out += 2 * n) {
        out[0] = self->shift.re * per_time;
        out[n] = self->shift.im * per_time;
    }
    for (size_t at = 0; at < equation->d * m; at++, out += 2 * n) {
        double parts[2][UAVF_LINEAR_TERMS], series[2][UAVF_MAX_NODES];
        double power = self->panel->scale[at / m];
        for (size_t k = 0; k < self->terms; k++) {
            parts[0][k] = power * term[k * width + 2 * at];
            parts[1][k] = power * term[k * width + 2 * at + 1];
            power *= self->fraction;
        }
        equation->kernels->product(2, self->terms, UAVF_MAX_NODES,
                                   (uavf_rows){(double *)parts, UAVF_LINEAR_TERMS},
                                   self->to_legendre, (double *)series, UAVF_MAX_NODES);
        for (size_t q = 0; q < n; q++) {
            out[q] = series[0][q] * s->norm[at];
            out[n + q] = series[1][q] * s->norm[at];
        }
    }
    return UAVF_OK;
}

void uavf_linear_taylor_error(const uavf_linear_taylor *self, const uavf_picard *s, double *error) {
    const uavf_equation *equation = s->equation;
    const size_t last = self->terms - 1, m = equation->m;
    const uavf_complex *term = self->term + last * width_of(equation) / 2;
    const double growth = uavf_min(exp(2 * s->share * self->shift.re), 1);
    const double factor = ERROR_PER_TERM * growth * pow(self->fraction, (double)last);
    for (size_t at = 0; at < equation->d * m; at++) {
        error[2 * at] = error[2 * at + 1] =
            factor * uavf_complex_size(term[at]) * self->panel->scale[at / m] * s->norm[at];
    }
}
