/* Each of these samples M at further times, in batches. */
#include "methods/linear/survey.h"

#include <string.h>

#include "numerics/noise.h"

/* The most numbers that the probes of one call should hold. */
enum { BATCH_NUMBERS = 1U << 20U };

/* With each halving, the fourth differences of a smooth function fall 16 times, and those at an
 * edge far less. So a fall by this factor counts as smooth. */
#define SMOOTH_FALL 10.0
/* A fourth difference sums 16 times the noise at worst. This leaves a margin above that. */
#define NOISE_IN_DIFFERENCE 64.0
/* An edge is enclosed once crossing it costs this share of the precision, as there may be many. */
#define HARMLESS_SHARE 1e-3

/* One smooth halving may be chance. Two cast doubt on an edge, and three end the search. It also
 * takes two halvings to tell an edge from a function that is merely not resolved. */
enum { SMOOTH_FOR_DOUBT = 2, SMOOTH_FOR_CERTAIN = 3, LEAST_HALVINGS = 2 };

/* Between the nodes, M may stray from its series by these multiples of its tail and of its noise,
 * and by what would cost this many precisions if it lasted for the whole panel. More is a pulse. */
#define STRAY_PER_TAIL 4.0
#define STRAY_PER_NOISE 32.0
#define STRAY_PER_PRECISION 4.0

/* The points of a fourth difference, and those of a window after one halving. */
enum { WINDOW = 5, FINE_WINDOW = 2 * WINDOW - 1 };

static size_t first_sampled(const uavf_linear_panel *panel) {
    return 1 + panel->equation->matrix->exact;
}

static uavf_status sample_for_noise(void *context, const uavf_noise_points *points, double *out) {
    uavf_linear_panel *panel = context;
    double *values = NULL;
    UAVF_TRY(uavf_linear_panel_sample(panel, UAVF_NOISE_SAMPLES, points->t, &values));
    memcpy(out, values, 2 * panel->equation->matrix->sampled * UAVF_NOISE_SAMPLES * sizeof(double));
    return UAVF_OK;
}

uavf_status uavf_survey_noise(uavf_linear_panel *panel, bool *measured) {
    const uavf_equation *equation = panel->equation;
    const size_t first = first_sampled(panel), rows = 2 * equation->matrix->sampled;
    *measured = panel->tail[panel->worst] < UAVF_NOISE_SUSPECT * panel->peak[panel->worst];
    if (!*measured) {
        return UAVF_OK;
    }
    double *level = uavf_pool_take(equation->pool, rows * (1 + UAVF_NOISE_SAMPLES), sizeof(double));
    if (!level) {
        return UAVF_NO_MEMORY;
    }
    const uavf_noise_probe probe = {sample_for_noise,
                                    panel,
                                    rows,
                                    uavf_min(panel->a, panel->b),
                                    uavf_max(panel->a, panel->b),
                                    panel->peak[panel->worst]};
    UAVF_TRY(uavf_noise_measure(&probe, level + rows, level));
    for (size_t k = first; k < equation->channels; k++) {
        panel->measured[k] = hypot(level[2 * (k - first)], level[2 * (k - first) + 1]);
        panel->measured_at[k] = panel->peak[k];
    }
    uavf_pool_return(equation->pool, level);
    return UAVF_OK;
}

/* Evenly spaced samples of one channel. */
typedef struct {
    double t[FINE_WINDOW];
    uavf_complex value[FINE_WINDOW];
} window;

/* Samples every `stride`th point from `first` on. */
static uavf_status fill(uavf_linear_panel *panel, window *points, size_t first, size_t stride) {
    double t[FINE_WINDOW] = {0}, *values = NULL;
    size_t count = 0;
    for (size_t j = first; j < FINE_WINDOW; j += stride) {
        t[count++] = points->t[j];
    }
    UAVF_TRY(uavf_linear_panel_sample(panel, count, t, &values));
    values += (panel->worst - first_sampled(panel)) * 2 * count;
    for (size_t j = 0; j < count; j++) {
        points->value[first + j * stride] = (uavf_complex){values[j], values[count + j]};
    }
    return UAVF_OK;
}

/* The fourth divided difference, scaled as for even spacing. Rounded times are not quite even. */
static double fourth_difference(const double *t, const uavf_complex *value) {
    uavf_complex v[WINDOW];
    memcpy(v, value, sizeof v);
    const double spacing = (t[WINDOW - 1] - t[0]) / (WINDOW - 1);
    for (size_t k = 1; k < WINDOW; k++) {
        for (size_t j = 0; j + k < WINDOW; j++) {
            v[j] = uavf_complex_scale(uavf_complex_sub(v[j + 1], v[j]),
                                      (double)k * spacing / (t[j + k] - t[j]));
        }
    }
    return uavf_complex_size(v[0]);
}

/* Spreads out the half of the points that has the largest fourth difference, which is returned. */
static double zoom(window *points) {
    const window old = *points;
    size_t best = 0;
    double largest = 0;
    for (size_t j = 0; j < WINDOW; j++) {
        const double difference = fourth_difference(old.t + j, old.value + j);
        if (difference > largest) {
            largest = difference;
            best = j;
        }
    }
    for (size_t j = 0; j < FINE_WINDOW; j++) {
        const size_t at = best + j / 2;
        points->t[j] = j % 2 ? old.t[at] + (old.t[at + 1] - old.t[at]) / 2 : old.t[at];
        points->value[j] = old.value[at];
    }
    return largest;
}

uavf_status uavf_survey_edge(uavf_linear_panel *panel, uavf_linear_edge *edge, bool *found) {
    const uavf_span *span = &panel->equation->task->span;
    const double noise = NOISE_IN_DIFFERENCE * panel->noise[panel->worst],
                 harmless = HARMLESS_SHARE * panel->precision / panel->weight[panel->worst];
    window points = {0};
    for (size_t j = 0; j < FINE_WINDOW; j++) {
        points.t[j] = panel->a + (panel->b - panel->a) * (double)j / (FINE_WINDOW - 1);
    }
    points.t[0] = uavf_span_inside(span, panel->a, panel->b);
    points.t[FINE_WINDOW - 1] = uavf_span_inside(span, panel->b, panel->a);
    UAVF_TRY(fill(panel, &points, 0, 1));
    double last = 0;
    int halvings = 0;
    for (int smooth = 0; smooth < SMOOTH_FOR_CERTAIN; halvings++) {
        const double difference = zoom(&points);
        *edge = (uavf_linear_edge){points.t[0], points.t[FINE_WINDOW - 1]};
        const double width = fabs(edge->far - edge->near);
        smooth = difference < last / SMOOTH_FALL ? smooth + 1 : 0;
        last = difference;
        if (difference <= noise || difference * width <= harmless ||
            width <= UAVF_LINEAR_SHORTEST * fabs(edge->far) + DBL_MIN) {
            *found = halvings >= LEAST_HALVINGS && smooth < SMOOTH_FOR_DOUBT;
            return UAVF_OK;
        }
        UAVF_TRY(fill(panel, &points, 1, 2));
    }
    *found = false;
    return UAVF_OK;
}

static bool seems_constant(const uavf_linear_panel *panel) {
    const size_t n = panel->basis->n;
    for (size_t at = first_sampled(panel) * 2 * n; at < panel->equation->channels * 2 * n;
         at += n) {
        for (size_t j = 1; j < n; j++) {
            if (panel->value[at + j] != panel->value[at]) {
                return false;
            }
        }
    }
    return true;
}

/* How far each sampled channel strays from its series, as a share of what is allowed. */
static uavf_status sample_misfit(void *context, size_t count, const double *t,
                                 const double **misfit) {
    uavf_linear_panel *panel = context;
    const uavf_equation *equation = panel->equation;
    const size_t n = panel->basis->n, offset = first_sampled(panel);
    const double h = panel->b - panel->a;
    double x[UAVF_MOST_BATCH], interpolate[UAVF_LINEAR_NODES * UAVF_MOST_BATCH], *values = NULL;
    for (size_t j = 0; j < count; j++) {
        x[j] = ((t[j] - panel->a) - (panel->b - t[j])) / h;
    }
    uavf_lobatto_interpolation(panel->basis, count, x, interpolate);
    UAVF_TRY(uavf_monitor_poll(equation->task->monitor));
    UAVF_TRY(uavf_linear_panel_sample(panel, count, t, &values));
    double *series = values + 2 * equation->matrix->sampled * count, *out = values;
    equation->kernels->product(2 * equation->matrix->sampled, n, count,
                               (uavf_rows){panel->value + offset * 2 * n, n}, interpolate, series,
                               count);
    *misfit = out;
    for (size_t k = offset; k < equation->channels; k++, values += 2 * count, series += 2 * count) {
        const double noise = STRAY_PER_NOISE * panel->noise[k];
        const double allowed = STRAY_PER_TAIL * panel->tail[k] + noise +
                               STRAY_PER_PRECISION * panel->precision / fabs(h * panel->weight[k]);
        for (size_t j = 0; j < count; j++) {
            const double miss =
                fabs(values[j] - series[j]) + fabs(values[count + j] - series[count + j]);
            *out++ = miss <= noise ? 0 : miss / allowed;
        }
    }
    return UAVF_OK;
}

/* The sampled channels, each times its effect on the solution over the precision. */
static uavf_status sample_values(void *context, size_t count, const double *t,
                                 const double **weighted) {
    uavf_linear_panel *panel = context;
    double *values = NULL;
    UAVF_TRY(uavf_linear_panel_sample(panel, count, t, &values));
    *weighted = values;
    for (size_t k = first_sampled(panel); k < panel->equation->channels; k++) {
        for (size_t j = 0; j < 2 * count; j++) {
            *values++ *= panel->weight[k] / panel->precision;
        }
    }
    return UAVF_OK;
}

uavf_status uavf_survey_pulses(uavf_linear_panel *panel, uavf_finding *finding) {
    const uavf_task *task = panel->equation->task;
    const size_t sampled = panel->equation->matrix->sampled;
    const double h = panel->b - panel->a;
    *finding = (uavf_finding){0};
    if (sampled == 0 || uavf_is_sliver(panel->a, panel->b)) {
        return UAVF_OK;
    }
    const size_t batch = uavf_smaller(
        uavf_larger(uavf_lanes_for(BATCH_NUMBERS / sampled), UAVF_LEAST_BATCH), UAVF_MOST_BATCH);
    const uavf_candidate step = {
        .span = &task->span,
        .a = panel->a,
        .b = panel->b,
        .nodes = panel->basis->n,
        .gap = uavf_node_gap(panel->basis->n, h),
        .probes = uavf_routine_probes(&task->span, h, seems_constant(panel)),
        .misfit = {sample_misfit, panel, sampled, batch},
        .paths = 1,
        .values = {sample_values, panel, 2 * sampled, batch},
    };
    return uavf_pulses_search(task->pulses, &step, finding);
}
