/* Each probe is a whole revolution, so it sees a pulse at whatever phase that acts. */
#include "methods/multirevolution/probing.h"

enum { NODES = UAVF_WHOLE_NODES, BATCH = UAVF_LEAST_BATCH };

/* A misfit of up to this many times the noise is none. */
#define NOISE_MARGIN 12.0

/* The goals have a margin, of which a probe may use this many. */
#define MOST_MISFIT 8.0

/* The widths of two pulses of one shape may be measured this many times apart. */
#define ALIKE 3.0

static const uavf_task *task_of(const uavf_prober *self) {
    return &self->iteration->leap.flow->stride.problem->task;
}

static uavf_status keeps_angles(const uavf_prober *self, double n, const double *x, double *y,
                                bool *holds) {
    const uavf_leap *leap = &self->iteration->leap;
    const double t = uavf_leap_state(leap, n, x, y).hi;
    return uavf_winding_holds(self->winding, t, y, n, leap->cycle->target, holds);
}

/* Replaces D by what its difference from the polynomial's increment would do, if that lasted from
 * one node to the next, as a share of what is allowed. A wrong shape counts as a miss of the time.
 */
static uavf_status weigh_miss(const uavf_prober *self, double n, const double *x, double *found,
                              const double *shape, double *error) {
    const uavf_leap *leap = &self->iteration->leap;
    const uavf_goals *goals = &self->iteration->goals;
    const double gap = uavf_leap_count(leap) / NODES;
    bool holds = true;
    UAVF_TRY(keeps_angles(self, n, x, error, &holds));
    uavf_leap_at(leap, n, NULL, error);
    for (size_t i = 0; i < leap->width; i++) {
        error[i] -= found[i];
    }
    uavf_jacobian_respond(&self->iteration->jacobian, n, gap, error);
    for (size_t i = 0; i < leap->width; i++) {
        const double noise = uavf_min(NOISE_MARGIN * leap->noise[i] * gap, 2 * goals->floor[i]);
        const double miss = fabs(error[i]) <= noise ? 0 : fabs(error[i]);
        found[i] = holds ? miss / (MOST_MISFIT * uavf_goal(goals, i)) : NAN;
    }
    const double of_shape = uavf_shape_misfit(&self->iteration->shape, n, shape);
    found[leap->rows] = of_shape <= 1 ? found[leap->rows] : of_shape;
    return UAVF_OK;
}

static uavf_status sample_misfit(void *context, size_t count, const double *t,
                                 const double **misfit) {
    uavf_prober *self = context;
    const uavf_leap *leap = &self->iteration->leap;
    const size_t width = leap->width;
    const double last = uavf_leap_count(leap) - 1;
    UAVF_TRY(uavf_pool_reserve(task_of(self)->pool, &self->work,
                               ((3 + UAVF_GLIMPSES) * count + 1) * width, 0));
    double *x = self->work.data, *found = x + count * width, *out = found + count * width;
    double *error = out + count * width, *shape = error + width, n[BATCH];
    size_t revolutions = 0, of_probe[BATCH]; /* close probes may share one */
    for (size_t j = 0; j < count; j++) {
        const uavf_dd elapsed = uavf_dd_of(uavf_flow_between(leap->flow, leap->t, t[j]));
        n[revolutions] = uavf_clamp(floor(uavf_leap_count_at(leap, elapsed)), 0, last);
        if (j == 0 || n[revolutions] != n[revolutions - 1]) {
            uavf_leap_at(leap, n[revolutions], x + revolutions * width, NULL);
            revolutions++;
        }
        of_probe[j] = revolutions - 1;
    }
    UAVF_TRY(
        uavf_leap_revolve(leap, &(uavf_revolutions){revolutions, n, x, found, .shape = shape}));
    for (size_t r = 0; r < revolutions; r++) {
        UAVF_TRY(weigh_miss(self, n[r], x + r * width, found + r * width,
                            shape + r * UAVF_GLIMPSES * leap->rows, error));
    }
    for (size_t at = 0; at < width * count; at++) {
        out[at] = found[of_probe[at % count] * width + at / count];
    }
    *misfit = out;
    return UAVF_OK;
}

static double steady_rate(const uavf_leap *leap, size_t i) {
    const double first = leap->first[i], last = leap->increment[(NODES - 1) * leap->width + i];
    const bool is_steady = !leap->cycle->returns[i] && first * last > 0;
    return is_steady ? leap->flow->stride.sense * first / leap->cycle->target[leap->rows] : 0;
}

/* f at the state of the start, with its clocks running. A carrier is taken out by going straight
 * between times that are whole periods from the start. */
static uavf_status sample_values(void *context, size_t count, const double *t,
                                 const double **values) {
    uavf_prober *self = context;
    const uavf_leap *leap = &self->iteration->leap;
    const uavf_span *span = &task_of(self)->span;
    const size_t rows = leap->rows, ends = leap->cycle->is_timed ? 2 : 1, all = ends * count;
    const double period = leap->cycle->target[rows], a = leap->t.hi;
    double times[2 * BATCH], share[BATCH] = {0};
    UAVF_TRY(uavf_pool_reserve(task_of(self)->pool, &self->work, 2 * rows * all, 0));
    double *y = self->work.data, *f = y + rows * all;
    for (size_t j = 0; j < count; j++) {
        times[j] = t[j];
        if (ends == 2) {
            const double n = uavf_clamp(floor((t[j] - a) / period),
                                        ceil((uavf_min(span->start, span->end) - a) / period),
                                        floor((uavf_max(span->start, span->end) - a) / period) - 2);
            times[j] = a + n * period;
            times[count + j] = times[j] + period;
            share[j] = (t[j] - times[j]) / period;
        }
    }
    for (size_t i = 0; i < rows; i++) {
        const double b = a + leap->flow->stride.sense * self->iteration->goals.size[rows];
        const uavf_clock clock = {self->origin[i], leap->y[i], steady_rate(leap, i), a, b};
        uavf_clock_read(clock, span, all, times, y + i * all);
    }
    UAVF_TRY(uavf_stride_speed(&leap->flow->stride, all, times, y, f));
    for (size_t i = 0; i < rows; i++) {
        for (size_t j = 0; j < count; j++) {
            const double *first = f + i * all + j, *second = first + all - count;
            y[i * count + j] = (*first + share[j] * (*second - *first)) /
                               (MOST_MISFIT * uavf_goal(&self->iteration->goals, i));
        }
    }
    *values = y;
    return UAVF_OK;
}

/* A leap never touches an end of the span, so the search would leave out its probes there. */
static uavf_status scan_ends(const uavf_candidate *step, uavf_finding *finding) {
    const double gap = (step->b - step->a) / (double)step->probes;
    if (finding->error == 0 && (step->a - step->span->start) / gap < 1) {
        UAVF_TRY(uavf_scan_end(&step->misfit, step->a, step->a + gap, finding));
    }
    if (finding->error == 0 && (step->span->end - step->b) / gap < 1) {
        UAVF_TRY(uavf_scan_end(&step->misfit, step->b, step->b - gap, finding));
    }
    return UAVF_OK;
}

uavf_status uavf_probe_leap(uavf_prober *self, double a, double b, uavf_finding *finding) {
    const uavf_leap *leap = &self->iteration->leap;
    const uavf_task *task = task_of(self);
    const uavf_field *field = &leap->flow->stride.problem->system->field;
    bool changes = !field->autonomous, holds = true;
    *finding = (uavf_finding){0, NAN, b};
    self->pulses = &self->routine;
    if (field->low_degree) {
        return UAVF_OK;
    }
    UAVF_TRY(uavf_pool_reserve(task->pool, &self->work, leap->width, 0));
    for (size_t j = 0; j < NODES && holds; j++) {
        const double n = leap->nodes.node[j], before = j > 0 ? leap->nodes.node[j - 1] : n;
        UAVF_TRY(keeps_angles(self, n, leap->x + j * leap->width, self->work.data, &holds));
        *finding = (uavf_finding){holds ? 0 : NAN, a + (b - a) * before / uavf_leap_count(leap), a};
    }
    if (!holds) {
        return UAVF_OK;
    }
    for (size_t i = 0; i < leap->rows; i++) {
        changes = changes || steady_rate(leap, i) != 0;
    }
    /* Pulses like those of the carrier give no reason to look for more. Every probe meets one. */
    const double own = leap->cycle->pulse,
                 met = task->pulses->width > 0 ? task->pulses->width : own;
    const bool is_carriers = met > own / ALIKE && met < ALIKE * own;
    self->pulses = is_carriers ? &self->routine : task->pulses;
    const uavf_candidate step = {
        .span = &task->span,
        .a = a,
        .b = b,
        .nodes = NODES,
        .gap = uavf_node_gap(NODES, b - a),
        .probes = uavf_routine_probes(&task->span, b - a, false),
        .misfit = {sample_misfit, self, leap->width, BATCH},
        .paths = 1,
        .values = {sample_values, self, changes && !is_carriers ? leap->rows : 0, BATCH},
    };
    UAVF_TRY(uavf_pulses_search(self->pulses, &step, finding));
    return step.gap > fabs(b - a) / (double)step.probes ? scan_ends(&step, finding) : UAVF_OK;
}
