/* Each group has its own eigenvectors, and one that is empty needs none. The step is refused if the
 * modes cancel each other, or if what is left of their coupling would show. */
#include "methods/linear/modes.h"

#include <string.h>

#include "output/mode_piece.h"

/* Of the tolerance, which leaves room for an estimate that is no bound. */
#define SHARE 0.1
/* An error of this many times what the rounding of M does to the eigenvalues is put down to that,
 * unless their condition numbers are beyond the second. */
#define NOISE_MARGIN 8.0
#define WELL_CONDITIONED 16.0
/* No other way is sought for an error of one rounding for each radian, or of this many. But it is
 * added to the account, so a tolerance below it gets a warning. */
#define ROUNDINGS 256.0

/* The step, in the arrays that its piece and the account of round-off read. */
typedef struct {
    uavf_complex *value, *w, *basis; /* (d), (d, m) and (d, d) */
    uavf_complex *base, *z, *y;      /* (d), (d, m) and (d, m) */
    double *noise;                   /* (d) */
    double *error;                   /* (rows): of y, as a piece has it */
    uavf_complex *spare;
} arrays;

/* One group on the step. All sizes are balanced, and are the worst of any solution as a share of
 * its norm at the start. */
typedef struct {
    const uavf_modes *step;
    const uavf_spectrum *spectrum;
    double length;
    uavf_complex *start, *w, *z, *end;     /* (d, m) */
    double *norm, *last_norm;              /* (m): at the start and at the end */
    double *amplitude, *seed;              /* (d): of each mode, and what rounding may put in it */
    double *time, *growth, *error, *floor; /* scratch (d) */
} group_step;

static arrays arrays_of(const uavf_modes *self) {
    const size_t d = self->panel->equation->d, count = d * self->panel->equation->m;
    uavf_complex *piece = (uavf_complex *)self->piece.data, *work = (uavf_complex *)self->work.data;
    return (arrays){piece,
                    piece + d,
                    piece + d + count,
                    work,
                    work + d,
                    work + d + count,
                    (double *)(work + d + 2 * count),
                    (double *)(piece + d + count + d * d),
                    work + 2 * d + 2 * count};
}

/* Marks, in the equation's scratch space, the groups in which y is not all zero. */
static const double *occupied(const uavf_equation *equation, const uavf_complex *y) {
    memset(equation->norm, 0, equation->d * sizeof(double));
    for (size_t at = 0; at < equation->d * equation->m; at++) {
        equation->norm[equation->group[at / equation->m]] += uavf_complex_size(y[at]);
    }
    return equation->norm;
}

static void forget_if_changed(uavf_modes *self) {
    const uavf_equation *equation = self->panel->equation;
    bool has_changed = false;
    for (size_t row = 0; row < 2 * equation->channels; row++) {
        const double value = self->panel->value[row * self->panel->basis->n];
        has_changed = has_changed || value != self->channel[row];
        self->channel[row] = value;
    }
    self->was_refused = self->was_refused && !has_changed;
    for (size_t i = 0; has_changed && i < equation->d; i++) {
        if (self->groups[i].d > 0) {
            uavf_spectrum_release(self->groups + i, equation->pool);
            self->groups[i].d = 0;
        }
    }
}

uavf_status uavf_modes_cost(uavf_modes *self, const uavf_complex *y, double *cost) {
    const uavf_equation *equation = self->panel->equation;
    const double d = (double)equation->d, m = (double)equation->m, *size = occupied(equation, y);
    double bytes = self->piece.data ? 0 : (d + 8 * m + 16) * d * sizeof(uavf_complex);
    *cost = INFINITY;
    if (!uavf_equation_has_room(equation, bytes)) {
        return UAVF_OK;
    }
    if (!self->groups) {
        UAVF_TRY(UAVF_VECTORS(equation->pool, 2 * equation->channels, &self->channel));
        self->groups = uavf_pool_take(equation->pool, equation->d, sizeof(uavf_spectrum));
        UAVF_TRY(self->groups ? UAVF_OK : UAVF_NO_MEMORY);
    }
    forget_if_changed(self);
    double sum = 8 * d * d * m;
    for (size_t i = 0; i < equation->d; i++) {
        const double rows = size[i] > 0 ? (double)equation->members[i] : 0;
        sum += rows * rows * (100 + 16 * m);
        if (rows > 0 && self->groups[i].d == 0) {
            sum += uavf_spectrum_cost(equation->members[i]);
            bytes += uavf_spectrum_memory(equation->members[i]);
        }
    }
    *cost = uavf_equation_has_room(equation, bytes) ? sum : INFINITY;
    return UAVF_OK;
}

/* Sets w, with one correction so that the modes add up to the start, and then z and the end. */
static uavf_status propagate(const group_step *g) {
    const uavf_equation *equation = g->step->panel->equation;
    const uavf_spectrum *s = g->spectrum;
    const size_t d = s->d, m = equation->m;
    UAVF_TRY(uavf_dense_product(equation, d, m, s->inverse, g->start, g->w));
    UAVF_TRY(uavf_dense_product(equation, d, m, s->vectors, g->w, g->end));
    for (size_t at = 0; at < d * m; at++) {
        g->end[at] = uavf_complex_sub(g->start[at], g->end[at]);
    }
    UAVF_TRY(uavf_dense_product(equation, d, m, s->inverse, g->end, g->z));
    for (size_t j = 0; j < d; j++) {
        const uavf_exponential factor =
            uavf_exponential_of(uavf_complex_scale(s->value[j], g->length));
        for (size_t at = j * m; at < (j + 1) * m; at++) {
            g->w[at] = uavf_complex_add(g->w[at], g->z[at]);
            g->z[at] = uavf_exponential_times(factor, g->w[at]);
        }
    }
    return uavf_dense_product(equation, d, m, s->vectors, g->z, g->end);
}

static void set_amplitudes(const group_step *g) {
    const uavf_spectrum *s = g->spectrum;
    const size_t d = s->d, m = g->step->panel->equation->m;
    double *size = g->error;
    memset(g->norm, 0, 2 * m * sizeof(double));
    for (size_t at = 0; at < d * m; at++) {
        g->norm[at % m] = uavf_max(g->norm[at % m], uavf_complex_size(g->start[at]));
        g->last_norm[at % m] = uavf_worse(g->last_norm[at % m], uavf_complex_size(g->end[at]));
    }
    for (size_t j = 0; j < d; j++) {
        g->amplitude[j] = size[j] = 0;
        for (size_t c = 0; c < m; c++) {
            const double norm = g->norm[c] + DBL_MIN;
            g->amplitude[j] =
                uavf_worse(g->amplitude[j], uavf_complex_size(g->w[j * m + c]) / norm);
            size[j] = uavf_max(size[j], uavf_complex_size(g->start[j * m + c]) / norm);
        }
    }
    for (size_t j = 0; j < d; j++) {
        double squares = g->amplitude[j] * g->amplitude[j];
        for (size_t i = 0; i < d; i++) {
            squares += uavf_complex_square(s->inverse[j * d + i]) * size[i] * size[i];
        }
        g->seed[j] = DBL_EPSILON * sqrt(squares);
    }
}

/* Sets the squares of the error of each mode, and of the part of it that no method could avoid, at
 * their worst between these shares of the step. The misfit lets one mode feed another for as long
 * as they keep in phase, and the product then lasts as long as the slower of the two. */
static void set_errors(const group_step *g, double from, double to) {
    const uavf_spectrum *s = g->spectrum;
    const size_t d = s->d;
    for (size_t j = 0; j < d; j++) {
        const double exponent = s->value[j].re * g->length;
        const double share = exponent < 0 ? uavf_clamp(-1 / exponent, from, to) : to;
        g->time[j] = share * fabs(g->length);
        g->growth[j] = exp(exponent * share);
    }
    for (size_t j = 0; j < d; j++) {
        double squares = 0, condition = 0;
        for (size_t k = 0; k < d; k++) {
            const uavf_complex gap = uavf_complex_sub(s->value[j], s->value[k]);
            const size_t slower = gap.re * g->length > 0 ? j : k;
            const double fed = uavf_complex_size(s->misfit[j * d + k]) * g->amplitude[k] *
                               uavf_min(1 / uavf_complex_size(gap), g->time[slower]) *
                               g->growth[slower];
            squares += fed * fed;
            condition +=
                uavf_complex_size(s->inverse[j * d + k]) * uavf_complex_size(s->vectors[k * d + j]);
        }
        const double drift = s->noise[j] * g->time[j] * g->amplitude[j] * g->growth[j];
        const double floor = NOISE_MARGIN * drift * uavf_min(WELL_CONDITIONED / condition, 1);
        g->error[j] = squares + drift * drift + pow(g->seed[j] * g->growth[j], 2);
        g->floor[j] = floor * floor;
    }
}

/* The error that the tolerance allows in member p between these shares of the step. It is never
 * above rtol of the whole, nor below the round-off of that. */
static double tolerance_of(const group_step *g, size_t p, double from, double to) {
    const uavf_equation *equation = g->step->panel->equation;
    const size_t m = equation->m;
    const double rtol = equation->task->tolerance.rtol,
                 atol = equation->atol[g->spectrum->member[p]] / g->spectrum->scale[p];
    double least = INFINITY;
    for (size_t c = 0; c < m; c++) {
        const double size = uavf_max((from == 0) * uavf_complex_size(g->start[p * m + c]),
                                     to * uavf_complex_size(g->end[p * m + c]));
        const double norm = uavf_max((from == 0) * g->norm[c], to * g->last_norm[c]);
        const double allowed =
            SHARE * uavf_min(atol + rtol * size, rtol * norm) + UAVF_LINEAR_ROUND_OFF * size;
        least = g->norm[c] > 0 ? uavf_min(allowed / g->norm[c], least) : least;
    }
    return least;
}

/* The worst error between these shares of the step, over what is allowed. That includes a floor of
 * so many roundings. Each member may have the floor of the largest, as in uavf_equation_spread. */
static double error_of(const group_step *g, double from, double to, double roundings) {
    const uavf_equation *equation = g->step->panel->equation;
    const uavf_spectrum *s = g->spectrum;
    const size_t d = s->d, m = equation->m;
    double *error = g->time, balanced = 0, plain = 0; /* the largest floors */
    set_errors(g, from, to);
    for (size_t p = 0; p < d; p++) {
        double squares = 0, floor = 0, size = 0;
        for (size_t j = 0; j < d; j++) {
            squares += uavf_complex_square(s->vectors[p * d + j]) * g->error[j];
            floor += uavf_complex_square(s->vectors[p * d + j]) * g->floor[j];
        }
        for (size_t c = 0, at = p * m; c < m; c++, at++) {
            const double larger = uavf_max((from == 0) * uavf_complex_size(g->start[at]),
                                           to * uavf_complex_size(g->end[at]));
            size = uavf_max(size, larger / (g->norm[c] + DBL_MIN));
        }
        error[p] = sqrt(squares);
        floor = sqrt(floor) + (UAVF_LINEAR_ROUND_OFF + roundings * DBL_EPSILON) * size;
        balanced = uavf_max(balanced, floor);
        plain = uavf_max(plain, floor * s->scale[p] / equation->unit[s->member[p]]);
    }
    double worst = isfinite(balanced) ? 0 : INFINITY;
    for (size_t p = 0; p < d; p++) {
        const double floor = uavf_min(balanced, plain * equation->unit[s->member[p]] / s->scale[p]);
        worst = uavf_worse(worst, error[p] / (tolerance_of(g, p, from, to) + floor + DBL_MIN));
    }
    return worst;
}

/* The error at the start, on the way and at the end. Rounding may grow by `radians` on the step. */
static double worst_error(const group_step *g, double roundings, double radians) {
    const double at_start = error_of(g, 0, 0, roundings);
    return at_start <= 1 ? uavf_worse(error_of(g, 0, 1, roundings + radians),
                                      error_of(g, 1, 1, roundings + radians))
                         : INFINITY;
}

static void store(const group_step *g, const arrays *all) {
    const uavf_equation *equation = g->step->panel->equation;
    const uavf_spectrum *s = g->spectrum;
    const size_t m = equation->m;
    for (size_t p = 0; p < s->d; p++) {
        const size_t i = s->member[p];
        all->value[i] = s->value[p];
        all->base[i] = uavf_complex_scale(s->value[p], g->length / 2);
        all->noise[i] = s->noise[p] * fabs(g->length) / 2;
        for (size_t c = 0; c < m; c++) {
            all->w[i * m + c] = g->w[p * m + c];
            all->z[i * m + c] = g->z[p * m + c];
            all->y[i * m + c] = uavf_complex_scale(g->end[p * m + c], s->scale[p]);
        }
        for (size_t q = 0; q < s->d; q++) {
            all->basis[i * equation->d + s->member[q]] =
                uavf_complex_scale(s->vectors[p * s->d + q], s->scale[p]);
        }
    }
}

/* The error at the end stands for the whole step, unless that would hide the start of a growth. */
static void store_error(const group_step *g, double *error) {
    const uavf_spectrum *s = g->spectrum;
    const size_t d = s->d, m = g->step->panel->equation->m;
    set_errors(g, 1, 1);
    if (!(g->step->panel->equation->kernels->peak(d, g->growth) <= 2)) {
        return;
    }
    for (size_t at = 0; at < d * m; at++) {
        const size_t p = at / m, entry = s->member[p] * m + at % m;
        double squares = 0;
        for (size_t j = 0; j < d; j++) {
            squares += uavf_complex_square(s->vectors[p * d + j]) * g->error[j];
        }
        error[2 * entry] = error[2 * entry + 1] =
            NOISE_MARGIN * sqrt(squares) * s->scale[p] * g->norm[at % m];
    }
}

static uavf_status try_group(uavf_modes *self, const uavf_spectrum *s, const uavf_complex *y,
                             bool *accepted) {
    const arrays all = arrays_of(self);
    const size_t d = s->d, m = self->panel->equation->m;
    uavf_complex *state = all.spare;
    double *norm = (double *)(state + 4 * d * m), *v = norm + 2 * m;
    const group_step g = {self,
                          s,
                          self->panel->b - self->panel->a,
                          state,
                          state + d * m,
                          state + 2 * d * m,
                          state + 3 * d * m,
                          norm,
                          norm + m,
                          v,
                          v + d,
                          v + 2 * d,
                          v + 3 * d,
                          v + 4 * d,
                          v + 5 * d};
    for (size_t at = 0; at < d * m; at++) {
        g.start[at] = uavf_complex_scale(y[s->member[at / m] * m + at % m], 1 / s->scale[at / m]);
    }
    UAVF_TRY(propagate(&g));
    set_amplitudes(&g);
    *accepted = worst_error(&g, 0, 0) <= 1;
    if (!*accepted) {
        const double first =
            uavf_min(uavf_first_output(&self->run->output, self->panel->a, self->panel->b), 1);
        double radians = 0;
        for (size_t j = 0; j < d; j++) {
            radians = uavf_max(radians, fabs(s->value[j].im * g.length));
        }
        *accepted = worst_error(&g, ROUNDINGS, radians) <= 1;
        self->loss = uavf_max(self->loss,
                              SHARE * uavf_max(error_of(&g, first, 1, 0), error_of(&g, 1, 1, 0)));
    }
    store(&g, &all);
    store_error(&g, all.error);
    return UAVF_OK;
}

uavf_status uavf_modes_try(uavf_modes *self, const uavf_complex *y, bool *accepted) {
    const uavf_equation *equation = self->panel->equation;
    const size_t d = equation->d, m = equation->m;
    const size_t piece = 2 * d * (1 + 2 * m + d), work = 2 * (d * (5 + 6 * m) + m);
    UAVF_TRY(uavf_pool_reserve(equation->pool, &self->piece, piece, 0));
    UAVF_TRY(uavf_pool_reserve(equation->pool, &self->work, work, 0));
    memset(self->piece.data, 0, piece * sizeof(double));
    memset(self->work.data, 0, work * sizeof(double));
    const double *size = occupied(equation, y);
    *accepted = true;
    self->loss = 0;
    for (size_t i = 0; i < d && *accepted; i++) {
        uavf_spectrum *spectrum = self->groups + i;
        if (size[i] > 0) {
            UAVF_TRY(uavf_monitor_poll(equation->task->monitor));
            UAVF_TRY(spectrum->d > 0 ? UAVF_OK
                                     : uavf_spectrum_find(spectrum, self->panel, i, 0, true));
            UAVF_TRY(try_group(self, spectrum, y, accepted));
            *accepted = *accepted && spectrum->is_found;
        }
    }
    *accepted =
        *accepted && isfinite(equation->kernels->peak(2 * d * m, (double *)arrays_of(self).y));
    self->was_refused = !*accepted;
    return UAVF_OK;
}

uavf_status uavf_modes_advance(uavf_modes *self, uavf_complex *y) {
    const uavf_linear_panel *panel = self->panel;
    const uavf_task *task = panel->equation->task;
    const arrays all = arrays_of(self);
    if (task->monitor->steps >= task->max_steps) {
        self->run->evidence.finding = "changes";
        return UAVF_MAX_STEPS;
    }
    const uavf_modal_step modal = {.panel = panel,
                                   .a = panel->a,
                                   .b = panel->b,
                                   .share = 1,
                                   .base = all.base,
                                   .noise = all.noise,
                                   .frame = (double *)all.basis,
                                   .lanes = 1,
                                   .w = all.w,
                                   .before = y,
                                   .z = all.z,
                                   .y = all.y};
    self->round_off->worst = uavf_max(self->round_off->worst, self->loss);
    UAVF_TRY(uavf_round_off_note(self->round_off, &modal, self->run));
    memcpy(y, all.y, task->rows * sizeof(double));
    const uavf_step done = {{&uavf_mode_piece_with_basis, NULL, task->rows, panel->a, panel->b, 1,
                             .modes = panel->equation->d, .coefficient = self->piece.data,
                             .error = all.error},
                            NULL,
                            .end.x = (const double *)y};
    return uavf_run_step(self->run, &done);
}
