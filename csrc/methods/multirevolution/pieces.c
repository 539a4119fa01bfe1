/* Revolutions from a few whole n are kept. At each share of a turn their states are a polynomial in
 * n, which is then turned into one in t. The shape of an orbit may change faster than its starting
 * point does, so a leap may need several pieces. */
#include "methods/multirevolution/pieces.h"

#include <string.h>

#include "numerics/factor.h"
#include "output/revolution_piece.h"

enum { N = UAVF_PIECE_NODES, MIDDLE = N / 2, POINTS = UAVF_SEGMENT_POINTS };

/* The terms of Newton's forward formula for the time within a revolution. */
enum { DIFFERENCES = 6 };

/* A tail may be so many goals, and a revolution is solved to this share of the precision. */
#define MOST_TAIL 2.0
#define STEP_SHARE 1e-4

/* The tail of a segment may be only this share of a goal, as a kink has an error many times its
 * tail. It may always be so many roundings. */
#define SEGMENT_SHARE 0.125
#define ROUNDINGS 32.0

#define SHORTEST_SEGMENT 1e-12
#define SAFETY 0.8

/* The search for events takes this share of the steepness of the orbit, in units of a sinusoid's,
 * as its oscillations in a turn. It samples each of them closely. */
#define REACH_SHARE 0.5

typedef struct {
    uavf_piece_maker *maker;
    const uavf_leap *leap;
    const uavf_lobatto *basis;
    double first, count; /* the revolutions of the leap that it covers */
    double a, b;
    bool must_do; /* since it is too short to divide */

    double node[N], times[N][DIFFERENCES]; /* the period at each node, and its differences */
    double turns[N];                       /* since `first`, at the basis's nodes in t */
    double excess[N];                      /* of the turns over the rate times the time since a */
    double to_series[N * N];               /* in n, from the nodes */

    double *states;          /* (POINTS + 1, rows, N): of one segment, at the nodes */
    double *series, *values; /* (rows, N) */
    double *y, *speed, *steepest, *low, *high; /* (rows) */
    size_t segments;
    double error; /* in goals */
} draft;

static const uavf_task *task_of(const draft *self) {
    return &self->leap->flow->stride.problem->task;
}

static double time_at(const uavf_leap *leap, double n) {
    double period = 0;
    return uavf_flow_later(leap->flow, leap->t, uavf_leap_elapsed(leap, n, &period)).hi;
}

static uavf_status take_revolutions(draft *self) {
    const uavf_leap *leap = self->leap;
    const size_t width = leap->width;
    double share[N], legendre[N * N], *x = self->states, *found = x + N * width;
    uavf_lobatto_fractions(self->basis, share);
    uavf_whole_numbers(N, share, self->count - 1, self->node);
    for (size_t j = 0; j < N; j++) {
        share[j] = 2 * self->node[j] / self->count - 1;
        self->node[j] += self->first;
        uavf_leap_at(leap, self->node[j], x + j * width, NULL);
    }
    uavf_legendre_table(N, N, share, legendre);
    uavf_real_invert(N, legendre, self->to_series);
    UAVF_TRY(uavf_leap_revolve(
        leap, &(uavf_revolutions){N, self->node, x, found, .track = self->maker->track}));
    self->error = 0 * task_of(self)->kernels->peak(N * width, found);
    for (size_t j = 0; j < N; j++) {
        double *times = self->times[j];
        for (size_t k = 0; k < DIFFERENCES; k++) {
            uavf_leap_elapsed(leap, self->node[j] + (double)k, times + k);
        }
        for (size_t order = 1; order < DIFFERENCES; order++) {
            for (size_t k = DIFFERENCES - 1; k >= order; k--) {
                times[k] -= times[k - 1];
            }
        }
        times[0] = leap->cycle->target[leap->rows] + found[j * width + leap->rows];
    }
    return UAVF_OK;
}

/* The excess follows from the delay in x, so that with a carrier it has no rounding. */
static void count_turns(draft *self) {
    const uavf_leap *leap = self->leap;
    const double period = leap->cycle->target[leap->rows];
    const uavf_dd before =
        uavf_dd_scale(uavf_dd_sub(uavf_dd_of(self->a), leap->t), leap->flow->stride.sense);
    const double lead = uavf_dd_sub(before, uavf_dd_scale(uavf_dd_of(self->first), period)).hi;
    for (size_t m = 0; m < N; m++) {
        const uavf_dd since = uavf_dd_of(fabs(self->b - self->a) * (self->basis->node[m] + 1) / 2);
        const double n = uavf_leap_count_at(leap, uavf_dd_add(before, since));
        uavf_leap_at(leap, n, self->states, NULL);
        self->turns[m] = n - self->first;
        self->excess[m] = (lead - self->states[leap->rows]) / period;
    }
}

static void note_tail(draft *self, const double *series, double goal) {
    const double tail = fabs(series[N - 1]) + fabs(series[N - 2]) / 4;
    self->error = uavf_worse(self->error, tail / (MOST_TAIL * goal));
}

static void sample_segment(const draft *self, double start, double length) {
    const size_t rows = self->leap->rows;
    for (size_t j = 0; j < N; j++) {
        for (size_t k = 0; k <= POINTS; k++) {
            const double share = start + length * uavf_segment_point(k);
            double time = 0;
            for (size_t order = DIFFERENCES; order-- > 0;) {
                time =
                    (time + self->times[j][order]) * (share - (double)order) / (double)(order + 1);
            }
            uavf_track_at(self->maker->track + j, time, self->y, j == MIDDLE ? self->speed : NULL);
            for (size_t i = 0; i < rows; i++) {
                self->states[(k * rows + i) * N + j] = self->y[i];
            }
            for (size_t i = 0; j == MIDDLE && i < rows; i++) {
                self->steepest[i] =
                    uavf_max(fabs(self->speed[i]) * self->times[j][0], self->steepest[i]);
                self->low[i] = uavf_min(self->y[i], self->low[i]);
                self->high[i] = uavf_max(self->y[i], self->high[i]);
            }
        }
    }
}

/* A component that grows on the leap is held to its size at each node. */
static double allowed_in_segment(const draft *self, size_t i, double y) {
    const uavf_leap *leap = self->leap;
    const uavf_tolerance *tolerance = &task_of(self)->tolerance;
    const double size = fabs(y) + leap->cycle->extent[i];
    const double allowed =
        uavf_min(tolerance->atol[i] + tolerance->rtol * size, uavf_goal(self->maker->goals, i));
    return uavf_max(SEGMENT_SHARE * allowed,
                    ROUNDINGS * (DBL_EPSILON * size + leap->noise[i]) + DBL_MIN);
}

/* From the last two Chebyshev coefficients, as a share of what is allowed. */
static double tail_of_segment(const draft *self) {
    const size_t rows = self->leap->rows;
    double largest = 0;
    for (size_t at = 0; at < rows * N; at++) {
        double last = 0, before = 0;
        for (size_t k = 1; k <= POINTS; k++) {
            const double value = self->states[k * rows * N + at] - self->states[at];
            const double term = (k % 2 ? -value : value) * (k < POINTS ? 1 : 0.5) / POINTS;
            last += term;
            before += term * (4 * uavf_segment_point(k) - 2);
        }
        largest = uavf_worse(largest, (fabs(last) + fabs(before) / 2) /
                                          allowed_in_segment(self, at / N, self->states[at]));
    }
    return largest;
}

/* Writes the series in t (rows, N) of the states at one share of a turn. At a time t that state
 * belongs to the revolution turns(t) - share. An angle's whole turns are left out for now. */
static void write_point(draft *self, const double *states, double share, double *out) {
    const uavf_kernels *kernels = task_of(self)->kernels;
    const size_t rows = self->leap->rows;
    _Alignas(UAVF_CACHE_LINE) double legendre[N * N];
    double x[N];
    for (size_t m = 0; m < N; m++) {
        x[m] = 2 * (self->turns[m] - share) / self->count - 1;
    }
    uavf_legendre_table(N, N, x, legendre);
    for (size_t at = 0; at < rows * N; at++) { /* without the first, so that a constant stays one */
        self->values[at] = states[at] - states[at - at % N];
    }
    kernels->product(rows, N, N, (uavf_rows){self->values, N}, self->to_series, self->series, N);
    kernels->product(rows, N, N, (uavf_rows){self->series, N}, legendre, self->values, N);
    kernels->product(rows, N, N, (uavf_rows){self->values, N}, self->basis->to_legendre, out, N);
    for (size_t i = 0; i < rows; i++) {
        note_tail(self, self->series + i * N, uavf_goal(self->maker->goals, i));
        note_tail(self, out + i * N, uavf_goal(self->maker->goals, i));
        out[i * N] += states[i * N] - share * self->leap->cycle->target[i];
    }
}

static uavf_status keep_segment(draft *self, double start, double length, double end) {
    uavf_piece_maker *maker = self->maker;
    uavf_pool *pool = task_of(self)->pool;
    const size_t point = self->leap->rows * N, used = self->segments * POINTS * point;
    UAVF_TRY(uavf_pool_reserve(pool, &maker->ends, self->segments + 1, self->segments));
    UAVF_TRY(uavf_pool_reserve(pool, &maker->values, used + POINTS * point, used));
    for (size_t k = 0; k < POINTS; k++) {
        write_point(self, self->states + k * point, start + length * uavf_segment_point(k),
                    maker->values.data + used + k * point);
    }
    maker->ends.data[self->segments++] = end;
    return uavf_monitor_poll(task_of(self)->monitor);
}

static uavf_status cover_turn(draft *self) {
    double start = 0, length = uavf_min(2 / (double)self->maker->track[MIDDLE].steps, 0.5);
    while (start < 1 && (self->must_do || self->error <= 1)) {
        const bool is_full = self->segments + 1 == UAVF_MOST_SEGMENTS;
        const double end = is_full || start + length / SAFETY >= 1 ? 1 : start + length;
        length = end - start;
        sample_segment(self, start, length);
        const double tail = tail_of_segment(self);
        if (tail <= 1 || is_full || length < SHORTEST_SEGMENT) {
            self->error = uavf_worse(self->error, SEGMENT_SHARE * tail);
            UAVF_TRY(keep_segment(self, start, length, end));
            start = end;
        }
        const double factor = uavf_clamp(SAFETY * pow(tail, -1.0 / POINTS), 0.25, 2);
        length *= tail <= 1 ? factor : uavf_min(factor, SAFETY * SAFETY);
    }
    return UAVF_OK;
}

static double reach_of(const draft *self) {
    double reach = 1;
    for (size_t i = 0; i < self->leap->rows; i++) {
        const double range = self->high[i] - self->low[i] + uavf_goal(self->maker->goals, i);
        reach = uavf_max(REACH_SHARE * self->steepest[i] / (UAVF_PI * range), reach);
    }
    return round(reach);
}

/* Adds an angle's whole turns, which are its shift times the turns of the piece. */
static void wind(const draft *self, const double *turns, double *values) {
    const uavf_leap *leap = self->leap;
    const double half = fabs(self->b - self->a) / leap->cycle->target[leap->rows] / 2;
    for (size_t s = 0; s < self->segments * POINTS * leap->rows; s++, values += N) {
        const size_t i = s % leap->rows;
        const double shift = leap->cycle->target[i];
        const uavf_dd offset = uavf_winding_offset(self->maker->winding, i, self->first, shift);
        for (size_t q = 0; shift != 0 && q < N; q++) {
            values[q] += shift * (turns[q] + (q < 2 ? half : 0));
        }
        values[0] = offset.hi + (offset.lo + values[0]);
    }
}

static uavf_status assemble(draft *self, uavf_piece *piece) {
    uavf_piece_maker *maker = self->maker;
    const uavf_leap *leap = self->leap;
    const size_t leading = uavf_revolution_leading(self->segments, N) * N;
    const size_t size = self->segments * POINTS * leap->rows * N;
    const double period = leap->cycle->target[leap->rows];
    UAVF_TRY(uavf_pool_reserve(task_of(self)->pool, &maker->coefficients, leading + size, 0));
    double *turns = maker->coefficients.data, *header = turns + N;
    memset(turns, 0, leading * sizeof(double));
    task_of(self)->kernels->product(1, N, N, (uavf_rows){self->excess, N}, self->basis->to_legendre,
                                    turns, N);
    note_tail(self, turns, uavf_goal(maker->goals, leap->rows) / period);
    const uavf_dd rate = uavf_dd_div(uavf_dd_of(leap->flow->stride.sense), uavf_dd_of(period));
    header[UAVF_HEADER_REACH] = reach_of(self);
    header[UAVF_HEADER_RATE] = rate.hi;
    header[UAVF_HEADER_RATE_LOW] = rate.lo;
    memcpy(header + UAVF_HEADER_ENDS, maker->ends.data, self->segments * sizeof(double));
    wind(self, turns, memcpy(turns + leading, maker->values.data, size * sizeof(double)));
    piece->harmonics = self->segments;
    piece->coefficient = turns;
    return UAVF_OK;
}

/* The piece is of no use if `error` is above one, unless it must do. */
static uavf_status make(draft *self, uavf_piece *piece) {
    const size_t rows = self->leap->rows, point = rows * N;
    UAVF_TRY(uavf_pool_reserve(task_of(self)->pool, &self->maker->work,
                               (POINTS + 3) * point + 5 * rows, 0));
    self->states = self->maker->work.data;
    self->series = self->states + (POINTS + 1) * point;
    self->values = self->series + point;
    self->y = self->values + point;
    self->speed = self->y + rows;
    self->steepest = self->speed + rows;
    self->low = self->steepest + rows;
    self->high = self->low + rows;
    for (size_t i = 0; i < rows; i++) {
        self->steepest[i] = 0;
        self->low[i] = INFINITY;
        self->high[i] = -INFINITY;
    }
    UAVF_TRY(take_revolutions(self));
    if (isnan(self->error)) {
        return self->must_do ? UAVF_NOT_FINITE : UAVF_OK;
    }
    count_turns(self);
    UAVF_TRY(cover_turn(self));
    return self->must_do || self->error <= 1 ? assemble(self, piece) : UAVF_OK;
}

/* Tries the longest part that starts at `first` and that halving the leap can give, and then its
 * first halves. So the pieces do not depend on which of them are read. */
uavf_status uavf_pieces_show(uavf_piece_maker *self, double a, double b, const double *end) {
    const uavf_leap *leap = self->goals->leap;
    const uavf_task *task = &leap->flow->stride.problem->task;
    const double total = uavf_leap_count(leap);
    double last[DBL_MANT_DIG] = {total}, first = 0; /* the ends of the parts that are open */
    leap->flow->stride.precision = uavf_max(STEP_SHARE * self->goals->precision, DBL_EPSILON);
    for (size_t depth = 1; depth > 0;) {
        const double count = last[depth - 1] - first;
        const double to = first + count == total ? b : time_at(leap, first + count);
        uavf_step step = {{&uavf_revolution_piece, NULL, leap->rows, a, to, .n = N},
                          .goes_on = to != b};
        if (uavf_run_reads(self->run, a, to)) {
            draft attempt = {self, leap, uavf_plan_basis(task->plan, N),         first, count,
                             a,    to,   .must_do = count < 2 * UAVF_LEAST_COUNT};
            const size_t *nfev = &leap->flow->stride.problem->system->nfev, before = *nfev;
            UAVF_TRY(make(&attempt, &step.piece));
            self->evaluations += *nfev - before;
            if (!(attempt.error <= 1) && !attempt.must_do) {
                last[depth++] = first + floor(count / 2);
                continue;
            }
            self->worst = uavf_max(MOST_TAIL * attempt.error, self->worst);
        }
        step.end.x = step.goes_on ? NULL : end;
        UAVF_TRY(uavf_run_step(self->run, &step));
        first = last[--depth];
        a = to;
    }
    return UAVF_OK;
}
