/* Each of these samples M at further times, in batches. */
#include "methods/linear/survey.h"

#include <string.h>

#include "features/jump.h"
#include "numerics/noise.h"

/* The most numbers that the probes of one call should hold. */
enum { BATCH_NUMBERS = 1U << 20U };

/* What puts a phase in more doubt than this, within one rounding of t, may be a pole and no jump.
 */
#define MOST_DOUBT 1e-4

/* Between the nodes, M may stray from its series by these multiples of its tail and of its noise,
 * and by what would cost this many precisions if it lasted for the whole panel. More is a pulse. */
#define STRAY_PER_TAIL 4.0
#define STRAY_PER_NOISE 32.0
#define STRAY_PER_PRECISION 4.0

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
    *measured = isnan(panel->knot) &&
                panel->tail[panel->worst] < UAVF_NOISE_SUSPECT * panel->peak[panel->worst];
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

static size_t batch_of(const uavf_linear_panel *panel) {
    const size_t fitting = uavf_lanes_for(BATCH_NUMBERS / panel->equation->matrix->sampled);
    return uavf_smaller(uavf_larger(fitting, UAVF_LEAST_BATCH), UAVF_MOST_BATCH);
}

static uavf_signal values_of(uavf_linear_panel *panel) {
    return (uavf_signal){sample_values, panel, 2 * panel->equation->matrix->sampled,
                         batch_of(panel)};
}

uavf_status uavf_survey_jump(uavf_linear_panel *panel, double *doubt) {
    const uavf_task *task = panel->equation->task;
    if (!isnan(panel->knot)) {
        uavf_span_add_jump(&task->span, panel->a, panel->knot);
        *doubt = 0;
        return UAVF_OK;
    }
    uavf_jump_search search = {
        &task->span, panel->a,     panel->b, values_of(panel), 0, MOST_DOUBT / panel->precision,
        task->pool,  task->monitor};
    for (size_t k = first_sampled(panel); k < panel->equation->channels; k++) {
        search.noise += panel->noise[k] * panel->weight[k] / panel->precision;
    }
    UAVF_TRY(uavf_jump_locate(&search, doubt));
    *doubt *= panel->precision;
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
    const uavf_candidate step = {
        .span = &task->span,
        .a = panel->a,
        .b = panel->b,
        .nodes = panel->basis->n,
        .gap = uavf_node_gap(panel->basis->n, h),
        .probes = uavf_routine_probes(&task->span, h, seems_constant(panel)),
        .misfit = {sample_misfit, panel, sampled, batch_of(panel)},
        .paths = 1,
        .values = values_of(panel),
    };
    return uavf_pulses_search(task->pulses, &step, finding);
}
