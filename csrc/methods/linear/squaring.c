/* The panel is halved until Taylor's series gives the exponential of a part, and every square of
 * that is kept. The output then halves its way to the parts that are read, and passes over each
 * stretch between them with one product. All of it is balanced. */
#include "methods/linear/squaring.h"

#include <string.h>

#include "methods/linear/spectrum.h"
#include "output/state_piece.h"

/* The largest norm of M times the shortest part, for which BLOCK^2 terms are exact to rounding. */
#define LARGEST_NORM 0.7
/* Of the tolerance, for an error that the other ways would not make. */
#define SHARE 0.1
/* A rounding of this many times the last digit is no reason to seek another way. */
#define ROUNDINGS 1e3

enum {
    BLOCK = 4,
    TAYLOR_PRODUCTS = 2 * (BLOCK - 1),
    MOST_HALVINGS = 48,
    /* A piece is 2^2 parts, for which these numbers of terms are exact to rounding. */
    PIECE_HALVINGS = 2,
    TAYLOR_TERMS = 28,
    LEGENDRE_TERMS = 16,
};

/* So many pieces cover as much as a step by products, and max_steps limits them in proportion. */
#define PIECES_A_STEP 4.0

typedef struct {
    const uavf_linear_panel *panel;
    uavf_run *run;
    size_t d, count; /* the second is d m */
    int halvings;
    uavf_complex *power;             /* (halvings + 1, d, d): over 1, 2, 4 ... parts */
    uavf_complex *state;             /* (halvings + 1, d, m): at the middle of each such stretch */
    uavf_complex *term, *next, *end; /* (d, m); the last is not balanced */
    double *series;                  /* (d, m, 2, terms) */
} ladder;

/* Entry e of row i, balanced, times the length of the panel. */
static uavf_complex entry_of(const uavf_linear_panel *panel, size_t i, int64_t e) {
    const uavf_pattern *pattern = &panel->equation->matrix->pattern;
    const double factor =
        (panel->b - panel->a) * (panel->scale[pattern->column[e]] / panel->scale[i]);
    return uavf_complex_scale(uavf_entry_at(panel, e, 0), factor);
}

typedef struct {
    double norm, decay;
    bool is_real;
} extent;

static extent extent_of(const uavf_linear_panel *panel) {
    const uavf_pattern *pattern = &panel->equation->matrix->pattern;
    extent found = {0, 0, true};
    for (size_t i = 0; i < pattern->rows; i++) {
        double sum = 0;
        for (int64_t e = pattern->start[i]; e < pattern->start[i + 1]; e++) {
            const uavf_complex entry = entry_of(panel, i, e);
            sum += uavf_complex_abs(entry);
            found.is_real = found.is_real && entry.im == 0;
        }
        found.norm = uavf_worse(found.norm, sum);
        found.decay = uavf_max(found.decay, 2 * fabs(panel->diagonal.base[i].re));
    }
    return found;
}

static double halvings_for(double norm) {
    return uavf_worse(ceil(log2(norm / LARGEST_NORM)), PIECE_HALVINGS);
}

double uavf_squaring_cost(const uavf_linear_panel *panel, const uavf_output *output) {
    const uavf_equation *equation = panel->equation;
    const extent size = extent_of(panel);
    const double d = (double)equation->d, m = (double)equation->m,
                 halvings = halvings_for(size.norm);
    const double numbers = (halvings + 2 * BLOCK) * d * (d + m) + 2 * LEGENDRE_TERMS * d * m;
    /* Squaring rounds a slow mode as it does the fastest decay, and the times of the parts are
     * rounded too. */
    const double offset = uavf_max(fabs(panel->a / (panel->b - panel->a)) - 1, 0);
    const double roundings = size.decay + offset * size.norm;
    if (!(halvings <= MOST_HALVINGS &&
          uavf_equation_has_room(equation, numbers * sizeof(uavf_complex)) &&
          roundings <= uavf_max(SHARE * equation->task->tolerance.rtol / DBL_EPSILON, ROUNDINGS))) {
        return INFINITY;
    }
    /* BLAS is some times quicker than the core's kernels, but each call has its copies. */
    const double product = d < UAVF_LARGE_PRODUCT
                               ? 2 * d * d * (d + 40) + 1e3
                               : (size.is_real ? 0.7 : 2.2) * d * d * d + 200 * d * d + 1e5;
    const double entries = (double)equation->matrix->pattern.start[equation->d];
    const double pieces = exp2(halvings - PIECE_HALVINGS);
    const double times =
        (double)(output->points.t_eval ? output->points.wanted - output->points.count : 0);
    const double read =
        output->is_dense || output->events.count > 0 ? pieces : uavf_min(times, pieces);
    if (read > uavf_max(times, PIECES_A_STEP * (double)equation->task->max_steps)) {
        return INFINITY;
    }
    const double piece = TAYLOR_TERMS * (16 * entries + 2 * LEGENDRE_TERMS * d) +
                         8 * d * d * (1 + log2(pieces / uavf_max(read, 1)));
    return (TAYLOR_PRODUCTS + halvings) * product + read * m * piece;
}

static uavf_complex *power_of(const ladder *self, int level) {
    return self->power + (size_t)level * self->d * self->d;
}

/* Sums Taylor's series by Horner's rule in A^BLOCK, as Paterson and Stockmeyer do. The higher
 * powers serve as scratch space. */
static uavf_status set_first_power(const ladder *self) {
    const uavf_equation *equation = self->panel->equation;
    const uavf_pattern *pattern = &equation->matrix->pattern;
    const size_t d = self->d;
    const double part = ldexp(1, -self->halvings);
    uavf_complex *a = power_of(self, 1), *sum = self->power, *spare = power_of(self, BLOCK + 1);
    double coefficient[BLOCK * BLOCK + 1] = {1};
    for (size_t i = 0; i < d; i++) {
        for (int64_t e = pattern->start[i]; e < pattern->start[i + 1]; e++) {
            uavf_complex *entry = a + i * d + pattern->column[e];
            *entry =
                uavf_complex_add(*entry, uavf_complex_scale(entry_of(self->panel, i, e), part));
        }
    }
    for (int k = 1; k <= BLOCK * BLOCK; k++) {
        coefficient[k] = coefficient[k - 1] / k;
    }
    for (int k = 2; k <= BLOCK; k++) {
        UAVF_TRY(uavf_dense_product(equation, d, d, a, power_of(self, k - 1), power_of(self, k)));
    }
    for (int first = BLOCK * (BLOCK - 1); first >= 0; first -= BLOCK) {
        const bool is_innermost = first == BLOCK * (BLOCK - 1);
        UAVF_TRY(is_innermost
                     ? UAVF_OK
                     : uavf_dense_product(equation, d, d, power_of(self, BLOCK), sum, spare));
        memcpy(sum, spare, d * d * sizeof(uavf_complex));
        for (int k = is_innermost ? BLOCK : BLOCK - 1; k >= 1; k--) {
            const uavf_complex *power = power_of(self, k);
            for (size_t at = 0; at < d * d; at++) {
                sum[at] = uavf_complex_add(sum[at],
                                           uavf_complex_scale(power[at], coefficient[first + k]));
            }
        }
        for (size_t i = 0; i < d; i++) {
            sum[i * d + i].re += coefficient[first];
        }
    }
    return UAVF_OK;
}

/* Drops what is so small that its products would be subnormal, and slow. */
static void prune(const ladder *self, uavf_complex *power) {
    const size_t count = 2 * self->d * self->d;
    double *part = (double *)power;
    const double negligible = 1e-100 * self->panel->equation->kernels->peak(count, part);
    for (size_t at = 0; at < count; at++) {
        part[at] = fabs(part[at]) < negligible ? 0 : part[at];
    }
}

/* The sum of the squares of the entries of a power, and that of all the terms that make its square.
 */
static void measure(const ladder *self, const uavf_complex *power, double *entries, double *terms) {
    double *row = (double *)self->term, *column = row + self->d;
    memset(row, 0, 2 * self->d * sizeof(double));
    for (size_t i = 0; i < self->d; i++) {
        for (size_t j = 0; j < self->d; j++, power++) {
            row[i] += uavf_complex_square(*power);
            column[j] += uavf_complex_square(*power);
        }
    }
    *entries = *terms = 0;
    for (size_t i = 0; i < self->d; i++) {
        *entries += row[i];
        *terms += row[i] * column[i];
    }
}

/* Sets the relative error of the last power, and the logarithm of its growth. Each squaring doubles
 * the error so far, and rounds more if its terms cancel, as they may if M is far from normal.
 * That is not counted once the power has decayed. */
static uavf_status set_powers(const ladder *self, double *drift, double *growth) {
    const uavf_equation *equation = self->panel->equation;
    double terms = 0, cancellation = 1;
    UAVF_TRY(set_first_power(self));
    for (int level = 0; level <= self->halvings; level++) {
        uavf_complex *power = power_of(self, level);
        const double summed = terms;
        double entries = 0;
        prune(self, power);
        measure(self, power, &entries, &terms);
        if (entries >= DBL_MIN) {
            cancellation = uavf_max(cancellation, sqrt(summed / uavf_max(entries, 1)));
            *growth = ldexp(log(entries) / 2, self->halvings - level);
        }
        UAVF_TRY(uavf_monitor_poll(equation->task->monitor));
        UAVF_TRY(level == self->halvings ? UAVF_OK
                                         : uavf_dense_product(equation, self->d, self->d, power,
                                                              power, power_of(self, level + 1)));
    }
    *drift = ldexp(DBL_EPSILON / 2, self->halvings) * cancellation;
    return UAVF_OK;
}

/* The Legendre series of one piece, from Taylor's. */
static void set_series(const ladder *self, const uavf_complex *start) {
    const uavf_equation *equation = self->panel->equation;
    const uavf_pattern *pattern = &equation->matrix->pattern;
    const size_t m = equation->m;
    uavf_complex *term = self->term, *next = self->next;
    memcpy(term, start, self->count * sizeof(uavf_complex));
    memset(self->series, 0, 2 * self->count * LEGENDRE_TERMS * sizeof(double));
    for (int k = 0; k < TAYLOR_TERMS; k++) {
        const double factor = ldexp(1, PIECE_HALVINGS - self->halvings) / (k + 1);
        double of_power[LEGENDRE_TERMS], ratio = 1.0 / (k + 1); /* of s^k on [0, 1] */
        for (int q = 0; q < LEGENDRE_TERMS; q++) {
            of_power[q] = (2 * q + 1) * ratio;
            ratio *= (double)(k - q) / (k + q + 2);
        }
        for (size_t row = 0; row < 2 * self->count; row++) {
            const double value = ((double *)term)[row] * self->panel->scale[row / 2 / m];
            for (size_t q = 0; q < LEGENDRE_TERMS; q++) {
                self->series[row * LEGENDRE_TERMS + q] += value * of_power[q];
            }
        }
        memset(next, 0, self->count * sizeof(uavf_complex));
        for (size_t i = 0; i < self->d; i++) {
            for (int64_t e = pattern->start[i]; e < pattern->start[i + 1]; e++) {
                const uavf_complex entry = uavf_complex_scale(entry_of(self->panel, i, e), factor);
                const uavf_complex *from = term + (size_t)pattern->column[e] * m;
                for (size_t c = 0; c < m; c++) {
                    next[i * m + c] =
                        uavf_complex_add(next[i * m + c], uavf_complex_mul(entry, from[c]));
                }
            }
        }
        UAVF_SWAP(uavf_complex *, term, next);
    }
}

static double time_at(const ladder *self, double share) {
    const uavf_linear_panel *panel = self->panel;
    return share == 1 ? panel->b : panel->a + share * (panel->b - panel->a);
}

static uavf_status report(const ladder *self, double a, double b, const double *series) {
    const uavf_step step = {
        {&uavf_state_piece, NULL, 2 * self->count, a, b, LEGENDRE_TERMS, .coefficient = series},
        NULL,
        .end.x = b == self->panel->b ? (double *)self->end : NULL,
        .goes_on = b != self->panel->b};
    return uavf_run_step(self->run, &step);
}

/* Reports what is read of the 2^level parts from this share of the panel on. */
/* NOLINTNEXTLINE(misc-no-recursion): it is at most MOST_HALVINGS deep */
static uavf_status visit(const ladder *self, int level, double share, const uavf_complex *start) {
    const uavf_equation *equation = self->panel->equation;
    const double width = ldexp(1, level - self->halvings), middle = share + width / 2;
    const double a = time_at(self, share), b = time_at(self, share + width);
    if (!uavf_run_reads(self->run, a, b)) {
        return b == self->panel->b ? report(self, a, b, NULL) : UAVF_OK;
    }
    if (level == PIECE_HALVINGS) {
        UAVF_TRY(uavf_monitor_poll(equation->task->monitor));
        set_series(self, start);
        return report(self, a, b, self->series);
    }
    uavf_complex *state = self->state + (size_t)level * self->count;
    UAVF_TRY(visit(self, level - 1, share, start));
    UAVF_TRY(uavf_dense_product(equation, self->d, equation->m, power_of(self, level - 1), start,
                                state));
    return visit(self, level - 1, middle, state);
}

/* The rounding of the last product over the tolerance, where its terms have grown. They cancel if y
 * keeps clear of a growing mode. */
static double cancellation(const ladder *self, const uavf_complex *start) {
    const uavf_equation *equation = self->panel->equation;
    const uavf_complex *power = power_of(self, self->halvings);
    const size_t d = self->d, m = equation->m;
    double worst = 0;
    for (size_t c = 0; c < m; c++) {
        double before = 0, after = 0;
        for (size_t i = 0; i < d; i++) {
            before = uavf_max(before, uavf_complex_size(start[i * m + c]));
            after = uavf_max(after, uavf_complex_size(self->end[i * m + c]));
        }
        for (size_t i = 0; i < d; i++) {
            const double allowed = equation->atol[i] / self->panel->scale[i] +
                                   equation->task->tolerance.rtol * after + DBL_MIN;
            double term = 0;
            for (size_t j = 0; j < d; j++) {
                term = uavf_max(term, uavf_complex_size(power[i * d + j]) *
                                          uavf_complex_size(start[j * m + c]));
            }
            worst = term > 4 * uavf_max(before, after)
                        ? uavf_max(worst, DBL_EPSILON * term / allowed)
                        : worst;
        }
    }
    return worst;
}

static uavf_status advance(const ladder *self, uavf_round_off *round_off, uavf_complex *y,
                           bool *advanced) {
    const uavf_linear_panel *panel = self->panel;
    const size_t m = panel->equation->m;
    uavf_complex *start = self->state; /* no stretch of that level is halved */
    double drift = 0, growth = 0, *noise = self->series;
    UAVF_TRY(set_powers(self, &drift, &growth));
    for (size_t at = 0; at < self->count; at++) {
        start[at] = uavf_complex_scale(y[at], 1 / panel->scale[at / m]);
    }
    UAVF_TRY(uavf_dense_product(panel->equation, self->d, m, power_of(self, self->halvings), start,
                                self->end));
    const double cancelled = cancellation(self, start);
    for (size_t at = 0; at < self->count; at++) {
        self->end[at] = uavf_complex_scale(self->end[at], panel->scale[at / m]);
        noise[at / m] = drift / 2;
        self->next[at / m] =
            (uavf_complex){uavf_min(growth, 0) / 2, panel->diagonal.base[at / m].im};
    }
    *advanced =
        isfinite(drift + panel->equation->kernels->peak(2 * self->count, (double *)self->end));
    if (!*advanced) {
        return UAVF_OK;
    }
    round_off->rounding += cancelled;
    const uavf_modal_step modal = {.panel = panel,
                                   .a = panel->a,
                                   .b = panel->b,
                                   .share = 1,
                                   .base = self->next,
                                   .noise = noise,
                                   .w = y,
                                   .before = y,
                                   .z = self->end,
                                   .y = self->end};
    UAVF_TRY(uavf_round_off_note(round_off, &modal, self->run));
    memcpy(y, self->end, self->count * sizeof(uavf_complex));
    return visit(self, self->halvings, 0, start);
}

uavf_status uavf_squaring_advance(const uavf_linear_panel *panel, uavf_round_off *round_off,
                                  uavf_run *run, uavf_complex *y, bool *advanced) {
    const uavf_equation *equation = panel->equation;
    const size_t d = equation->d, count = d * equation->m;
    if (run->task.monitor->steps >= run->task.max_steps) {
        run->evidence.finding = "changes";
        return UAVF_MAX_STEPS;
    }
    ladder self = {panel, run, d, count, .halvings = (int)halvings_for(extent_of(panel).norm)};
    const size_t levels = uavf_larger((size_t)self.halvings, BLOCK + 1) + 1;
    self.power =
        uavf_pool_take(equation->pool, levels * (d * d + count) + (3 + LEGENDRE_TERMS) * count,
                       sizeof(uavf_complex));
    if (!self.power) {
        return UAVF_NO_MEMORY;
    }
    self.state = self.power + levels * d * d;
    self.term = self.state + levels * count;
    self.next = self.term + count;
    self.end = self.next + count;
    self.series = (double *)(self.end + count);
    UAVF_TRY(advance(&self, round_off, y, advanced));
    uavf_pool_return(equation->pool, self.power);
    return UAVF_OK;
}
