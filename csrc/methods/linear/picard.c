/* Only differences of phases within a group of coupled modes enter, so each is taken relative to
 * the first of its group. */
#include "methods/linear/picard.h"

#include <string.h>

/* The change in the last sweep may be this many precisions over the whole span, since the error
 * that it leaves is far smaller. The limits keep a short step from sweeping down to round-off, and
 * leave a long one room for its tails. */
#define CHANGE_OVER_SPAN 20.0
#define LEAST_CHANGE 1e-4
#define MOST_CHANGE 0.3
/* A change of this share of w is rounding, which no sweep lessens. */
#define ROUNDING_OF_SWEEP (2 * DBL_EPSILON)

/* w starts near one. Its round-off is excused up to this size, as a shorter step avoids more. */
#define MOST_EXCUSED_GROWTH 100.0

enum { MAX_SWEEPS = 64 }; /* well beyond what the longest step needs to reach round-off */

uavf_status uavf_picard_lay_out(uavf_picard *s, uavf_array *work) {
    const uavf_equation *equation = s->equation;
    const size_t entry = 2 * s->basis->n, modes = equation->d * entry,
                 count = equation->d * equation->m;
    UAVF_TRY(uavf_pool_reserve(equation->pool, work,
                               (s->system->channels + 3 * count) * entry + 4 * modes + 7 * count,
                               0));
    s->channel = work->data;
    s->rate = s->channel + s->system->channels * entry;
    s->phase = s->rate + modes;
    s->into = s->phase + modes;
    s->out_of = s->into + modes;
    s->w = s->out_of + modes;
    s->fresh = s->w + count * entry;
    s->spare = s->fresh + count * entry;
    s->start = (uavf_complex *)(s->spare + count * entry);
    s->z = s->start + count;
    s->y = s->z + count;
    s->norm = (double *)(s->y + count);
    return UAVF_OK;
}

/* out (count, 2, n) = in (count, 2, inner) matrix (inner, n). */
static void transform(const uavf_picard *s, size_t count, size_t inner, const double *in,
                      const double *matrix, double *out) {
    s->equation->kernels->product(2 * count, inner, s->basis->n, (uavf_rows){in, inner}, matrix,
                                  out, s->basis->n);
}

void uavf_picard_place(uavf_picard *s, const uavf_linear_panel *panel) {
    const size_t n = s->basis->n;
    const double h = panel->b - panel->a, first = ((s->a - panel->a) - (panel->b - s->a)) / h;
    double x[UAVF_MAX_NODES];
    s->share = (s->b - s->a) / h;
    for (size_t j = 0; j < n; j++) {
        x[j] = s->share == 1 ? s->basis->node[j] : first + s->share * (s->basis->node[j] + 1);
    }
    uavf_lobatto_interpolation(panel->basis, n, x, s->interpolate);
    transform(s, s->system->channels, panel->basis->n, s->system->channel, s->interpolate,
              s->channel);
    transform(s, s->equation->d, panel->basis->n, s->system->diagonal.varying, s->interpolate,
              s->rate);
    transform(s, s->equation->d, n, s->rate, s->basis->integrate, s->phase);
}

/* Sets the factors `into`, which takes w to z but for the phase of the group, and `out_of`, which
 * takes the coupling times z to the slope of w. */
static void set_exponentials(const uavf_picard *s) {
    const uavf_slow_system *system = s->system;
    const size_t n = s->basis->n;
    for (size_t i = 0; i < s->equation->d; i++) {
        const size_t first = system->group[i];
        const uavf_complex base =
            uavf_complex_sub(system->diagonal.base[i], system->diagonal.base[first]);
        const double *own = s->phase + i * 2 * n, *common = s->phase + first * 2 * n;
        double *into = s->into + i * 2 * n, *out_of = s->out_of + i * 2 * n;
        for (size_t j = 0; j < n; j++) {
            const double x = s->basis->node[j] + 1;
            const double growth = s->share * (base.re * x + (own[j] - common[j]));
            const double angle = s->share * (base.im * x + (own[n + j] - common[n + j]));
            const double size = system->scale[i] * (growth != 0 ? exp(growth) : 1),
                         inverse = s->share * system->unit / size;
            const uavf_complex turn =
                i == first ? (uavf_complex){1, 0} : (uavf_complex){cos(angle), sin(angle)};
            into[j] = size * turn.re;
            into[n + j] = size * turn.im;
            out_of[j] = inverse * turn.re;
            out_of[n + j] = -inverse * turn.im;
        }
    }
}

void uavf_picard_start(const uavf_picard *s, const uavf_complex *z) {
    const size_t m = s->equation->m, count = s->equation->d * m;
    const uavf_slow_system *system = s->system;
    memset(s->norm, 0, count * sizeof(double));
    for (size_t i = 0; i < s->equation->d; i++) {
        for (size_t c = 0; c < m; c++) {
            double *norm = s->norm + system->group[i] * m + c;
            *norm = uavf_max(uavf_max(*norm, DBL_MIN),
                             uavf_complex_abs(z[i * m + c]) / system->scale[i]);
        }
    }
    for (size_t i = 0; i < s->equation->d; i++) {
        for (size_t c = 0, at = i * m; c < m; c++, at++) {
            const double norm = s->norm[at] = s->norm[system->group[i] * m + c];
            s->start[at] = (uavf_complex){z[at].re / system->scale[i] / norm,
                                          z[at].im / system->scale[i] / norm};
        }
    }
}

static void add_start(const uavf_picard *s, double *w) {
    const size_t n = s->basis->n, rows = 2 * s->equation->d * s->equation->m;
    const double *start = (const double *)s->start;
    for (size_t row = 0; row < rows; row++, w += n) {
        const double value = start[row];
        for (size_t j = 0; j < n; j++) {
            w[j] += value;
        }
    }
}

uavf_status uavf_picard_solve(const uavf_picard *s, const uavf_complex *z, double precision,
                              double *error) {
    const uavf_equation *equation = s->equation;
    const uavf_kernels *kernels = equation->kernels;
    const uavf_span *span = &equation->task->span;
    const size_t d = equation->d, m = equation->m, n = s->basis->n;
    /* What the last sweep leaves adds up from step to step, unlike the tails. */
    const double settled =
        precision * uavf_clamp(CHANGE_OVER_SPAN * (s->b - s->a) / (span->end - span->start),
                               LEAST_CHANGE, MOST_CHANGE);
    set_exponentials(s);
    uavf_picard_start(s, z);
    memset(s->w, 0, d * m * 2 * n * sizeof(double));
    add_start(s, s->w);
    *error = 0;
    if (s->system->coupling->start[d] == 0) {
        return UAVF_OK;
    }
    double change = INFINITY, size = 0;
    for (int sweep = 0; !(change <= settled + ROUNDING_OF_SWEEP * size); sweep++) {
        if (sweep == MAX_SWEEPS || isnan(change)) {
            *error = INFINITY;
            return UAVF_OK;
        }
        if (d * m > UAVF_POLLED_SIZE) {
            UAVF_TRY(uavf_monitor_poll(equation->task->monitor));
        }
        kernels->multiply(d, m, n, s->into, s->w, s->fresh);
        kernels->couple(s->system->coupling, m, n, s->channel, s->fresh, s->spare);
        kernels->multiply(d, m, n, s->out_of, s->spare, s->spare);
        transform(s, d * m, n, s->spare, s->basis->integrate, s->fresh);
        add_start(s, s->fresh);
        kernels->absorb(2 * d * m, n, s->fresh, s->w, &change, &size);
    }
    uavf_complex_tails(kernels, s->basis, d * m, s->w, s->spare, s->fresh);
    const double rounding =
        UAVF_LINEAR_ROUND_OFF * uavf_min(kernels->peak(d * m * 2 * n, s->w), MOST_EXCUSED_GROWTH);
    *error = uavf_worse(kernels->peak(d * m, s->fresh) - rounding, 0) / precision;
    return UAVF_OK;
}

static uavf_complex last_of(const double *values, size_t n) {
    return (uavf_complex){values[n - 1], values[2 * n - 1]};
}

void uavf_picard_finish(const uavf_picard *s, size_t panel_nodes) {
    const uavf_slow_system *system = s->system;
    const size_t d = s->equation->d, m = s->equation->m, n = s->basis->n;
    for (size_t i = 0; i < d; i++) {
        const size_t first = system->group[i];
        const uavf_complex phase =
            uavf_complex_add(uavf_complex_scale(system->diagonal.base[first], 2),
                             last_of(s->phase + first * 2 * n, n));
        const uavf_exponential common = uavf_exponential_of(uavf_complex_scale(phase, s->share));
        for (size_t at = i * m; at < (i + 1) * m; at++) {
            const uavf_complex own =
                uavf_complex_mul(last_of(s->into + i * 2 * n, n), last_of(s->w + at * 2 * n, n));
            s->z[at] = uavf_exponential_times(common, uavf_complex_scale(own, s->norm[at]));
            if (uavf_complex_size(s->z[at]) <
                DBL_MIN) { /* or rounding would keep it from dying out */
                s->z[at] = (uavf_complex){0, 0};
            }
            s->y[at] = system->frame ? (uavf_complex){0, 0} : s->z[at];
        }
    }
    for (size_t at = 0; system->frame && at < d * d; at++) {
        const double *values = system->frame + at * 2 * panel_nodes;
        uavf_complex entry = {0, 0}, *y = s->y + at / d * m;
        for (size_t j = 0; j < panel_nodes; j++) {
            entry.re += values[j] * s->interpolate[j * n + n - 1];
            entry.im += values[panel_nodes + j] * s->interpolate[j * n + n - 1];
        }
        for (size_t c = 0; c < m; c++) {
            y[c] = uavf_complex_add(y[c], uavf_complex_mul(entry, s->z[at % d * m + c]));
        }
    }
}

void uavf_picard_coefficients(const uavf_picard *s, const uavf_linear_panel *panel, double *out) {
    const size_t d = s->equation->d, m = s->equation->m, n = s->basis->n;
    const double per_time = 2 / (panel->b - panel->a),
                 *base = (const double *)s->system->diagonal.base;
    for (size_t at = 0; at < d * 2 * n; at += n) {
        s->rate[at] *= per_time;
        for (size_t j = 1; j < n; j++) {
            s->rate[at + j] = s->phase[at + j] / (s->basis->node[j] + 1) * per_time;
        }
    }
    transform(s, d, n, s->rate, s->basis->to_legendre, out);
    for (size_t row = 0; row < 2 * d; row++, out += n) {
        out[0] += base[row] * per_time;
    }
    transform(s, d * m, n, s->w, s->basis->to_legendre, out);
    for (size_t at = 0; at < d * m; at++, out += 2 * n) {
        for (size_t j = 0; j < 2 * n; j++) {
            out[j] *= s->norm[at] * s->system->scale[at / m];
        }
    }
    for (size_t i = 0; s->system->frame && i < d; i++, out += d * 2 * n) {
        transform(s, d, panel->basis->n, s->system->frame + i * d * 2 * panel->basis->n,
                  s->interpolate, s->rate);
        transform(s, d, n, s->rate, s->basis->to_legendre, out);
    }
}
