/* A trip ends inside its last step, where the polynomial of that step meets the plane. */
#include "methods/multirevolution/flow.h"

#include <string.h>

enum { LANES = UAVF_LANES, TERMS = UAVF_TAYLOR_TERMS };

/* A step may cross the plane both ways, so it is looked at in so many parts, unless it is under
 * this share of the trip. */
enum { PARTS = 4 };
#define SHORT_STEP 0.125

enum { MOST_ITERATIONS = 60 };

uavf_status uavf_flow_init(uavf_flow *self, const uavf_problem *problem, const uavf_tape *tape,
                           uavf_error_filter error_filter) {
    const uavf_task *task = &problem->task;
    uavf_stride *stride = &self->stride;
    *self = (uavf_flow){
        .stride = {problem, error_filter, .sense = task->span.end < task->span.start ? -1 : 1},
        .has_series = tape != NULL};
    UAVF_TRY(UAVF_VECTORS(task->pool, task->rows * LANES, &stride->y, &stride->speed, &stride->base,
                          &self->change, &self->lost, &self->more));
    UAVF_TRY(UAVF_VECTORS(task->pool, task->rows, &self->least));
    stride->least = self->least;
    UAVF_TRY(tape ? uavf_series_strider_init(&self->series, tape, task->kernels) : UAVF_OK);
    return uavf_picard_strider_init(&self->picard, task);
}

typedef struct {
    uavf_flow *flow;
    size_t rows, count;
    const uavf_trip *trip;
    uavf_dd elapsed[LANES];
    double room[LANES];   /* the longest that each may last */
    double slack[LANES];  /* that is left */
    double height[LANES]; /* above the plane, where the last step ended */
} batch;

/* Row i of the miss, if the step were to end at x. */
static double miss_at(const batch *self, size_t lane, size_t i, double x) {
    const uavf_flow *flow = self->flow;
    const double *terms = flow->stride.terms + i * TERMS * LANES + lane;
    const size_t at = i * LANES + lane;
    double sum = 0;
    for (size_t k = (size_t)flow->stride.order; k > 0; k--) {
        sum = (sum + terms[k * LANES]) * x;
    }
    return ((flow->change[at] - self->trip[lane].target[i]) + (sum + flow->stride.base[at])) +
           flow->lost[at];
}

static double time_at(const batch *self, size_t lane, double x) {
    const uavf_stride *stride = &self->flow->stride;
    return self->elapsed[lane].hi + (x - stride->from) * stride->unit[lane];
}

/* The height above the plane, as a polynomial in x. */
typedef struct {
    int order;
    double term[TERMS];
} height;

static height height_of(const batch *self, size_t lane) {
    const uavf_stride *stride = &self->flow->stride;
    const uavf_trip *trip = self->trip + lane;
    const double *normal = trip->normal, in_time = normal[self->rows];
    const double delay = time_at(self, lane, 0) - trip->target[self->rows];
    height above = {stride->order, {in_time * delay - trip->level, in_time * stride->unit[lane]}};
    for (size_t i = 0; i < self->rows; i++) {
        const size_t at = i * LANES + lane;
        above.term[0] +=
            normal[i] * ((self->flow->change[at] - self->trip[lane].target[i]) + stride->base[at]);
        for (size_t k = 1; k <= (size_t)stride->order; k++) {
            above.term[k] += normal[i] * stride->terms[(i * TERMS + k) * LANES + lane];
        }
    }
    return above;
}

static double height_at_end(const batch *self, size_t lane) {
    const uavf_flow *flow = self->flow;
    const uavf_trip *trip = self->trip + lane;
    const double delay = time_at(self, lane, flow->stride.to[lane]) - trip->target[self->rows];
    double sum = trip->normal[self->rows] * delay - trip->level;
    for (size_t i = 0, at = lane; i < self->rows; i++, at += LANES) {
        sum += trip->normal[i] *
               ((flow->change[at] - trip->target[i]) + (flow->more[at] + flow->stride.base[at]));
    }
    return sum;
}

static double height_at(const height *above, double x, double *slope) {
    double value = 0;
    *slope = 0;
    for (int k = above->order; k >= 0; k--) {
        *slope = *slope * x + value;
        value = value * x + above->term[k];
    }
    return value;
}

/* Newton's method, kept within the bracket. */
static double root_between(const height *above, double low, double high) {
    const double settled = 1e-9 * (high - low); /* the step after this is below rounding */
    double x = (low + high) / 2, slope = 0;
    for (int j = 0; j < MOST_ITERATIONS; j++) {
        const double value = height_at(above, x, &slope), step = value / slope;
        if (fabs(step) <= settled) {
            return x - step;
        }
        *(value < 0 ? &low : &high) = x;
        x = x - step > low && x - step < high ? x - step : (low + high) / 2;
    }
    return x;
}

static uavf_dd elapsed_at(const batch *self, size_t lane, double x) {
    const uavf_stride *stride = &self->flow->stride;
    return uavf_dd_add(self->elapsed[lane],
                       uavf_dd_scale(uavf_dd_sum(x, -stride->from), stride->unit[lane]));
}

static void arrive(const batch *self, size_t lane, double x, uavf_dd time) {
    const uavf_trip *trip = self->trip + lane;
    for (size_t i = 0; i < self->rows; i++) {
        trip->miss[i] = miss_at(self, lane, i, x);
    }
    trip->miss[self->rows] = (time.hi - trip->target[self->rows]) + time.lo;
}

static void forget_arrival(const batch *self, size_t lane) {
    for (size_t i = 0; i <= self->rows; i++) {
        self->trip[lane].miss[i] = NAN;
    }
}

/* After a crossing, the trip goes on for as long as a nearer one may follow. */
static void look_for_crossings(batch *self, size_t lane) {
    const uavf_stride *stride = &self->flow->stride;
    const uavf_trip *trip = self->trip + lane;
    if (time_at(self, lane, stride->to[lane]) < trip->duration - trip->slack) {
        return;
    }
    const double length = stride->to[lane] - stride->from, part = length / PARTS;
    double slope = 0, *last = self->height + lane;
    if (length * stride->unit[lane] < SHORT_STEP * trip->duration && !isnan(*last)) {
        const double at_end = height_at_end(self, lane);
        if (*last >= 0 || at_end < 0) {
            *last = at_end;
            return;
        }
    }
    const height above = height_of(self, lane);
    *last = isnan(*last) ? height_at(&above, stride->from, &slope) : *last;
    for (int j = 1; j <= PARTS; j++) {
        const double x = stride->from + j * part, before = *last;
        *last = height_at(&above, x, &slope);
        if (before < 0 && *last >= 0) {
            const double root = root_between(&above, x - part, x);
            const double off = fabs(time_at(self, lane, root) - trip->duration);
            if (off <= self->slack[lane]) {
                arrive(self, lane, root, elapsed_at(self, lane, root));
                self->slack[lane] = off;
                self->room[lane] = uavf_min(trip->duration + off, self->room[lane]);
            }
        }
    }
}

/* The shares are no simple fractions. A glimpse that the trip does not reach stays NaN. */
static void take_glimpses(const batch *self, size_t lane) {
    static const double share[UAVF_GLIMPSES] = {0.1459, 0.4142};
    const uavf_stride *stride = &self->flow->stride;
    const uavf_trip *trip = self->trip + lane;
    for (size_t g = 0; trip->shape && g < UAVF_GLIMPSES; g++) {
        const double rest = share[g] * trip->length - self->elapsed[lane].hi;
        const double length = (stride->to[lane] - stride->from) * stride->unit[lane];
        for (size_t i = 0; rest >= 0 && rest <= length * (1 + 1e-9) && i < self->rows; i++) {
            trip->shape[g * self->rows + i] =
                miss_at(self, lane, i, stride->from + rest / stride->unit[lane]) + trip->target[i];
        }
    }
}

static void try_to_end(batch *self, size_t lane) {
    uavf_stride *stride = &self->flow->stride;
    const uavf_trip *trip = self->trip + lane;
    if (trip->normal) {
        look_for_crossings(self, lane);
    }
    stride->is_active[lane] =
        time_at(self, lane, stride->to[lane]) < self->room[lane] * (1 - 4 * DBL_EPSILON);
    if (!stride->is_active[lane] && !trip->normal && self->room[lane] == trip->duration) {
        const double rest = (trip->duration - self->elapsed[lane].hi) - self->elapsed[lane].lo;
        arrive(self, lane, stride->from + rest / stride->unit[lane], uavf_dd_of(trip->duration));
    }
}

static void advance(batch *self, const bool *has_stepped) {
    uavf_flow *flow = self->flow;
    uavf_stride *stride = &flow->stride;
    for (size_t lane = 0; lane < self->count; lane++) {
        const uavf_trip *trip = self->trip + lane;
        if (!has_stepped[lane]) {
            continue;
        }
        const double per_unit = 1 / stride->unit[lane];
        for (size_t i = 0, at = lane; i < self->rows; i++, at += LANES) {
            const uavf_dd sum = uavf_dd_sum(flow->change[at], flow->more[at] + stride->base[at]);
            flow->change[at] = sum.hi;
            flow->lost[at] += sum.lo;
            stride->y[at] = trip->y[i] + (sum.hi + flow->lost[at]);
            stride->speed[at] *= per_unit;
            if (trip->extent) {
                trip->extent[i] = uavf_max(fabs(sum.hi), trip->extent[i]);
            }
        }
        self->elapsed[lane] = elapsed_at(self, lane, stride->to[lane]);
        stride->t[lane] = uavf_flow_later(flow, trip->t, self->elapsed[lane]);
        if (uavf_flow_between(flow, stride->t[lane], flow->stop) < 0) { /* by a rounding */
            stride->t[lane] = uavf_dd_of(flow->stop);
        }
        stride->longest[lane] =
            (self->room[lane] - self->elapsed[lane].hi) - self->elapsed[lane].lo;
    }
}

/* A lane with no trip of its own stands still at the start of the first. */
static void start(batch *self, size_t lane) {
    uavf_flow *flow = self->flow;
    uavf_stride *stride = &flow->stride;
    const uavf_trip *trip = self->trip + (lane < self->count ? lane : 0);
    for (size_t i = 0, at = lane; i < self->rows; i++, at += LANES) {
        stride->y[at] = trip->y[i];
        flow->change[at] = flow->lost[at] = 0;
        if (trip->extent) {
            trip->extent[i] = 0;
        }
    }
    forget_arrival(self, lane < self->count ? lane : 0);
    self->height[lane] = NAN;
    for (size_t at = 0; trip->shape && at < UAVF_GLIMPSES * self->rows; at++) {
        trip->shape[at] = NAN;
    }
    if (trip->track) {
        trip->track->steps = 0;
    }
    const double left = uavf_flow_between(flow, trip->t, flow->stop);
    const double since = -uavf_flow_between(flow, trip->t, stride->problem->task.span.start);
    self->slack[lane] = trip->slack;
    self->room[lane] = uavf_min(left, trip->duration + trip->slack);
    stride->t[lane] = trip->t;
    stride->longest[lane] = self->room[lane];
    stride->suggested[lane] = flow->first_length * (1 - trip->stagger / 2);
    stride->to[lane] = 0;
    stride->is_active[lane] = lane < self->count && self->room[lane] > 0 && since >= 0;
}

static size_t count_active(const uavf_stride *stride) {
    size_t count = 0;
    for (size_t lane = 0; lane < LANES; lane++) {
        count += stride->is_active[lane];
    }
    return count;
}

static uavf_status take_step(batch *self) {
    uavf_flow *flow = self->flow;
    uavf_stride *stride = &flow->stride;
    const size_t active = count_active(stride);
    if (flow->uses_series) {
        uavf_series_stride(&flow->series, stride);
    } else {
        UAVF_TRY(uavf_picard_stride(&flow->picard, stride));
    }
    stride->problem->task.kernels->taylor_batch.sum(self->rows, stride->order, stride->terms,
                                                    stride->to, flow->more, stride->speed);
    flow->has_failed = flow->has_failed || count_active(stride) < active;
    bool has_stepped[LANES], is_sound[LANES];
    memcpy(has_stepped, stride->is_active, sizeof has_stepped);
    for (size_t lane = 0; lane < self->count; lane++) {
        uavf_track *track = self->trip[lane].track;
        if (has_stepped[lane]) {
            UAVF_TRY(track ? uavf_track_add(track, stride, lane, self->elapsed[lane].hi) : UAVF_OK);
            take_glimpses(self, lane);
            try_to_end(self, lane);
        }
    }
    advance(self, has_stepped);
    if (!flow->uses_series) {
        return UAVF_OK;
    }
    uavf_series_land(&flow->series, stride, is_sound);
    for (size_t lane = 0; lane < self->count; lane++) {
        if (has_stepped[lane] && !is_sound[lane]) {
            flow->has_failed = true;
            stride->is_active[lane] = false;
            forget_arrival(self, lane);
        }
    }
    return UAVF_OK;
}

uavf_status uavf_flow_run(uavf_flow *self, size_t count, const uavf_trip *trips) {
    const uavf_task *task = &self->stride.problem->task;
    batch all = {self, task->rows, count, .trip = trips};
    for (size_t lane = 0; lane < LANES; lane++) {
        start(&all, lane);
    }
    self->has_failed = false;
    if (self->uses_series) {
        uavf_series_land(&self->series, &self->stride, (bool[LANES]){0});
    }
    for (self->steps = 0; self->steps < self->most_steps && count_active(&self->stride) > 0;
         self->steps++) {
        UAVF_TRY(uavf_monitor_poll(task->monitor));
        UAVF_TRY(take_step(&all));
    }
    return UAVF_OK;
}
