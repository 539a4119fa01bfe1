/* The polynomial x(n), and the revolutions that start on it. */
#include "methods/multirevolution/leap.h"

#include <string.h>

enum { NODES = UAVF_WHOLE_NODES, MOST_ITERATIONS = 64 };

/* A revolution may be longer or shorter than the polynomial says by this share. */
#define SLACK 0.45

uavf_status uavf_leap_init(uavf_leap *self, uavf_flow *flow, const uavf_cycle *cycle) {
    const uavf_task *task = &flow->stride.problem->task;
    *self = (uavf_leap){flow, cycle, task->rows, .width = task->rows + 1};
    UAVF_TRY(UAVF_VECTORS(task->pool, NODES * self->width, &self->increment, &self->series,
                          &self->x, &self->found, &self->extent, &self->work));
    UAVF_TRY(UAVF_VECTORS(task->pool, self->width, &self->y, &self->first, &self->noise));
    return uavf_section_init(&self->section, &flow->stride, cycle);
}

void uavf_leap_reset(uavf_leap *self, double count) {
    uavf_summation_resize(&self->nodes, count);
    memset(self->increment, 0, NODES * self->width * sizeof(double));
    memset(self->series, 0, NODES * self->width * sizeof(double));
    memset(self->x, 0, NODES * self->width * sizeof(double));
}

void uavf_leap_update(uavf_leap *self) {
    uavf_nodes_combine(NODES, self->nodes.to_series, self->width, self->increment, self->series);
    uavf_leap_sum(self, self->increment, self->x);
}

void uavf_leap_at(const uavf_leap *self, double n, double *x, double *increment) {
    double value[NODES], step[NODES];
    uavf_summation_terms(uavf_leap_count(self), n, value, step);
    if (x) {
        uavf_nodes_combine(1, value, self->width, self->series, x);
    }
    if (increment) {
        uavf_nodes_combine(1, step, self->width, self->series, increment);
    }
}

void uavf_leap_resize(uavf_leap *self, double count) {
    uavf_summation nodes = self->nodes;
    uavf_summation_resize(&nodes, count);
    for (size_t j = 0; j < NODES; j++) {
        uavf_leap_at(self, nodes.node[j], NULL, self->increment + j * self->width);
    }
    self->nodes = nodes;
    uavf_leap_update(self);
}

static uavf_dd elapsed_of(const uavf_leap *self, double n, double delay) {
    return uavf_dd_add(uavf_dd_scale(uavf_dd_of(n), self->cycle->target[self->rows]),
                       uavf_dd_of(delay));
}

uavf_dd uavf_leap_elapsed(const uavf_leap *self, double n, double *period) {
    double value[NODES], step[NODES], delay = 0, excess = 0;
    uavf_summation_terms(uavf_leap_count(self), n, value, step);
    for (size_t q = NODES; q-- > 0;) {
        delay += value[q] * self->series[q * self->width + self->rows];
        excess += step[q] * self->series[q * self->width + self->rows];
    }
    *period = self->cycle->target[self->rows] + excess;
    return elapsed_of(self, n, delay);
}

/* Newton's method, with the period in the middle of a revolution for the derivative. */
double uavf_leap_count_at(const uavf_leap *self, uavf_dd elapsed) {
    const double count = uavf_leap_count(self), beyond = 1.5; /* the most that it extrapolates */
    double period = 0, n = count * elapsed.hi / uavf_leap_elapsed(self, count, &period).hi;
    for (int j = 0; j < MOST_ITERATIONS; j++) {
        n = uavf_clamp(n, -1, beyond * count);
        const double rest = uavf_dd_sub(elapsed, uavf_leap_elapsed(self, n, &period)).hi;
        if (!(fabs(rest) > 4 * DBL_EPSILON * count * period) || (rest > 0 && n == beyond * count)) {
            break;
        }
        n += rest / period;
    }
    return n;
}

uavf_dd uavf_leap_state(const uavf_leap *self, double n, const double *x, double *y) {
    for (size_t i = 0; i < self->rows; i++) {
        y[i] = self->y[i] + x[i];
    }
    return uavf_flow_later(self->flow, self->t, elapsed_of(self, n, x[self->rows]));
}

/* An iterate may stray outside the times at which f is to be called. */
static double inside(const uavf_leap *self, double t) {
    const double start = self->t.hi, stop = self->flow->stop;
    return uavf_clamp(t, uavf_min(start, stop), uavf_max(start, stop));
}

uavf_status uavf_leap_speed(const uavf_leap *self, double n, const double *x, double *speed) {
    const double t = inside(self, uavf_leap_state(self, n, x, self->work).hi);
    return uavf_stride_speed(&self->flow->stride, 1, &t, self->work, speed);
}

static uavf_status place_section(uavf_leap *self, size_t k) {
    double *y = self->work, *x = y + self->width;
    const double share = (1 - cos(UAVF_PI * (double)k / (UAVF_NORMALS - 1))) / 2;
    const double n = round(share * (uavf_leap_count(self) - 1));
    const double toward_middle = (share < 0.5 ? 1 : -1) * self->flow->stride.sense;
    uavf_leap_at(self, n, x, NULL);
    const double t = uavf_leap_state(self, n, x, y).hi;
    const double other = t + toward_middle * self->cycle->target[self->rows];
    double period = 0;
    uavf_leap_elapsed(self, n, &period);
    return uavf_section_place(&self->section, k, n, period,
                              (double[]){inside(self, t), inside(self, other)}, y);
}

uavf_status uavf_leap_begin_section(uavf_leap *self) {
    return self->cycle->is_timed ? UAVF_OK : place_section(self, 0);
}

uavf_status uavf_leap_renew_section(uavf_leap *self) {
    for (size_t k = 1; k < UAVF_NORMALS && !self->cycle->is_timed; k++) {
        UAVF_TRY(place_section(self, k));
    }
    return UAVF_OK;
}

static uavf_trip trip_of(const uavf_leap *self, const uavf_revolutions *wanted, size_t j) {
    const size_t width = self->width;
    double *y = self->work + 2 * (j % UAVF_LANES) * width, *normal = y + width;
    uavf_trip trip = {uavf_leap_state(self, wanted->n[j], wanted->x + j * width, y),
                      y,
                      self->cycle->target,
                      .duration = self->cycle->target[self->rows],
                      .stagger = uavf_golden_share((size_t)wanted->n[j]),
                      .miss = wanted->found + j * width,
                      .extent = wanted->extent ? wanted->extent + j * width : NULL,
                      .shape =
                          wanted->shape ? wanted->shape + j * UAVF_GLIMPSES * self->rows : NULL,
                      .length = self->cycle->target[self->rows],
                      .track = wanted->track ? wanted->track + j : NULL};
    if (!self->cycle->is_timed) {
        trip.length = uavf_section_normal(&self->section, wanted->n[j], normal);
        uavf_leap_elapsed(self, wanted->n[j], &trip.duration);
        trip.normal = normal;
        trip.level = -normal[self->rows] * self->cycle->target[self->rows];
        trip.slack = SLACK * trip.duration;
    }
    return trip;
}

uavf_status uavf_leap_revolve(const uavf_leap *self, const uavf_revolutions *wanted) {
    bool has_failed = false;
    for (size_t first = 0; first < wanted->count; first += UAVF_LANES) {
        const size_t count = uavf_smaller(UAVF_LANES, wanted->count - first);
        double *found = wanted->found + first * self->width;
        uavf_trip trips[UAVF_LANES];
        for (size_t at = 0; has_failed && at < count * self->width; at++) {
            found[at] = NAN;
        }
        if (has_failed) {
            continue;
        }
        for (size_t lane = 0; lane < count; lane++) {
            trips[lane] = trip_of(self, wanted, first + lane);
        }
        UAVF_TRY(uavf_flow_run(self->flow, count, trips));
        has_failed =
            isnan(self->flow->stride.problem->task.kernels->peak(count * self->width, found));
    }
    return UAVF_OK;
}
