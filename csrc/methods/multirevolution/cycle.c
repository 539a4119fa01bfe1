/* It is the speed that must repeat. The state need not, since it may drift or hold an angle.
 *
 * Returns are measured from where the motion is fastest. No other part of the orbit looks like that
 * place, and a plane through it cuts the orbit cleanly. */
#include "methods/multirevolution/cycle.h"

#include <string.h>

#include "features/carrier.h"
#include "features/width.h"
#include "numerics/minimum.h"

#define PRECISION 1e-9

/* The first look ahead takes so many steps, and each later one so many times more. */
enum { FIRST_STEPS = 12, MORE_STEPS = 3, SAMPLES_A_STEP = 6 };

/* The fastest place is sought in this first share of a track. */
#define FIRST_SHARE 0.45

/* That place must not be a jump or a kink of f, so it counts as slower where steps are very short.
 */
#define LENGTH_POWER 0.125

/* Of the largest distance so far: a sample that is worth a closer look, and a return. */
#define NEAR 0.7
#define RETURN 0.15

/* A speed that varies by less than this share of itself may be a constant. */
#define FAINTEST 1e-7

/* A thorough search covers so many of the first period that it finds, unless that return is this
 * close. */
#define CLOSE_RETURN 0.003
#define THOROUGH_PERIODS 12.0

/* Up to so many periods of a carrier may make up a revolution, if they are within this share of a
 * whole number of returns. */
enum { MOST_CARRIER_PERIODS = 12 };
#define IN_STEP 0.05

/* A component that ends up this share of its extent from its start may be an angle. Only so many
 * are tried, over so many of their turns. */
#define ADVANCES 0.3
enum { MOST_ANGLES = 64 };
#define TURNS_AHEAD 1e6

/* A period this close to a multiple of pi or of one is that multiple. */
#define ROUND_PERIOD 1e-11

static size_t rows_of(const uavf_cycle_search *self) {
    return self->flow->stride.problem->task.rows;
}

static uavf_status look_ahead(uavf_cycle_search *self, const uavf_cycle_query *query,
                              size_t steps) {
    uavf_flow *flow = self->flow;
    const uavf_trip trip = {uavf_dd_of(query->t), query->y,           self->cycle->target,
                            .duration = INFINITY, .miss = self->miss, .track = &self->track};
    flow->most_steps = steps;
    flow->stride.precision = PRECISION;
    UAVF_TRY(uavf_flow_run(flow, 1, &trip));
    if (flow->has_failed && flow->uses_series) {
        flow->uses_series = false;
        UAVF_TRY(uavf_flow_run(flow, 1, &trip));
    }
    return UAVF_OK;
}

/* Samples the speed, and weighs each row by its peak. Below atol it is of no account. */
static uavf_status sample_track(uavf_cycle_search *self, size_t samples) {
    const uavf_task *task = &self->flow->stride.problem->task;
    const size_t rows = task->rows;
    UAVF_TRY(uavf_pool_reserve(task->pool, &self->times, samples, 0));
    UAVF_TRY(uavf_pool_reserve(task->pool, &self->speeds, samples * rows, 0));
    memset(self->weight, 0, rows * sizeof(double));
    for (size_t j = 0; j < samples; j++) {
        const double *start = self->track.starts.data + j / SAMPLES_A_STEP;
        double *speed = self->speeds.data + j * rows;
        self->times.data[j] =
            start[0] + (start[1] - start[0]) * (double)(j % SAMPLES_A_STEP) / SAMPLES_A_STEP;
        uavf_track_at(&self->track, self->times.data[j], self->y, speed);
        for (size_t i = 0; i < rows; i++) {
            self->weight[i] = uavf_max(fabs(speed[i]), self->weight[i]);
        }
    }
    for (size_t i = 0; i < rows; i++) {
        const double least = task->tolerance.atol[i] / uavf_track_length(&self->track) + DBL_MIN;
        self->weight[i] = 1 / (self->weight[i] + least);
    }
    return UAVF_OK;
}

/* From zero if `other` is NULL. */
static double squared_distance(const uavf_cycle_search *self, const double *speed,
                               const double *other) {
    double sum = 0;
    for (size_t i = 0; i < rows_of(self); i++) {
        const double part = self->weight[i] * (speed[i] - (other ? other[i] : 0));
        sum += part * part;
    }
    return sum;
}

typedef struct {
    uavf_cycle_search *search;
    size_t sample;              /* the fastest */
    double time;                /* of that sample */
    double first, period, rate; /* the first return, and the best with its distance over its time */
} closure;

static const double *speed_at(const closure *self, size_t sample) {
    return self->search->speeds.data + sample * rows_of(self->search);
}

static void find_fastest(closure *self, size_t samples) {
    const uavf_cycle_search *search = self->search;
    const double latest = FIRST_SHARE * uavf_track_length(&search->track);
    double fastest = -1;
    for (size_t j = 1; j < samples && search->times.data[j] <= latest; j++) {
        const double length = search->times.data[j] - search->times.data[j - 1];
        const double square =
            squared_distance(search, speed_at(self, j), NULL) * pow(length, LENGTH_POWER);
        if (square > fastest && j % SAMPLES_A_STEP > 1) {
            self->sample = j;
            fastest = square;
        }
    }
    self->time = search->times.data[self->sample];
}

static uavf_status distance_at(void *context, double time, double *square) {
    const closure *self = context;
    const uavf_cycle_search *search = self->search;
    uavf_track_at(&search->track, uavf_clamp(time, 0, uavf_track_length(&search->track)), search->y,
                  search->speed);
    *square = squared_distance(search, search->speed, speed_at(self, self->sample));
    return UAVF_OK;
}

/* The speed may also cross its own path. At a true return it had been the same a little earlier. */
static double distance_before(const closure *self, double period) {
    const uavf_cycle_search *search = self->search;
    const double time = self->time - uavf_min(period / 8, self->time);
    uavf_track_at(&search->track, time, search->y, search->frozen);
    uavf_track_at(&search->track, time + period, search->y, search->speed);
    return squared_distance(search, search->speed, search->frozen);
}

/* A later return counts only if it drifts at under half the rate. */
static uavf_status find_return(closure *self, size_t samples, bool is_thorough) {
    const double *times = self->search->times.data;
    double farthest = 0, before = 0, here = 0;
    for (size_t j = self->sample + 1; j < samples && (is_thorough || self->period == 0); j++) {
        const double next =
            squared_distance(self->search, speed_at(self, j), speed_at(self, self->sample));
        farthest = uavf_max(here, farthest);
        if (here < before && here <= next && here < NEAR * NEAR * farthest &&
            farthest > FAINTEST * FAINTEST) {
            const uavf_valley valley = {distance_at, self, (times[j] - times[j - 2]) / 4, 0.01,
                                        PRECISION * PRECISION * farthest};
            uavf_trial best = {times[j - 1], here};
            UAVF_TRY(uavf_minimum_near(&valley, &best));
            const double period = best.x - self->time, miss = sqrt(best.value / farthest);
            const double rate = (miss + sqrt(PRECISION)) / period;
            if (miss < RETURN && distance_before(self, period) < 4 * RETURN * RETURN * farthest &&
                best.x > times[j - 2] && best.x < times[j] &&
                (self->period == 0 || miss + sqrt(PRECISION) < self->rate * self->period / 2)) {
                self->first = self->period == 0 ? period : self->first;
                self->period = period;
                self->rate = rate;
            }
        }
        before = here;
        here = next;
    }
    return UAVF_OK;
}

/* The speed at a frozen state, as a function of the time or of one component. */
typedef struct {
    uavf_cycle_search *search;
    double t;
    size_t row; /* the one that varies, or the number of rows for the time */
} slice;

static uavf_status sample_slice(void *context, size_t count, const double *at,
                                const double **values) {
    const slice *self = context;
    uavf_cycle_search *search = self->search;
    const uavf_stride *stride = &search->flow->stride;
    const size_t rows = rows_of(search);
    UAVF_TRY(
        uavf_pool_reserve(stride->problem->task.pool, &search->probes, (2 * rows + 1) * count, 0));
    double *y = search->probes.data, *t = y + rows * count, *speed = t + count;
    for (size_t i = 0; i <= rows; i++) {
        const double held = i < rows ? search->frozen[i] : self->t;
        for (size_t j = 0; j < count; j++) {
            y[i * count + j] = i == self->row ? at[j] : held;
        }
    }
    UAVF_TRY(uavf_stride_speed(stride, count, t, y, speed));
    for (size_t j = 0; j < rows * count; j++) {
        speed[j] *= search->weight[j / count];
    }
    *values = speed;
    return UAVF_OK;
}

static uavf_status period_of_slice(slice *along, uavf_carrier_search search, double *period) {
    search.signal = (uavf_signal){sample_slice, along, rows_of(along->search), UAVF_LEAST_BATCH};
    search.pool = along->search->flow->stride.problem->task.pool;
    return uavf_carrier_find(&search, period);
}

static uavf_status time_by_carrier(uavf_cycle_search *self, double t, double *period) {
    const uavf_flow *flow = self->flow;
    double carrier = 0;
    UAVF_TRY(period_of_slice(
        &(slice){self, t, rows_of(self)},
        (uavf_carrier_search){.t = t, .end = flow->stop, .scale = *period, .hint = self->carrier},
        &carrier));
    self->carrier = carrier > 0 ? carrier : self->carrier;
    for (int m = 1; m <= MOST_CARRIER_PERIODS && !self->cycle->is_timed; m++) {
        const double returns = m * carrier / *period;
        self->cycle->is_timed = returns > 0.5 && fabs(returns - round(returns)) < IN_STEP;
        *period = self->cycle->is_timed ? m * carrier : *period;
    }
    return UAVF_OK;
}

/* Any pulse of the carrier is where the steps are shortest. */
static uavf_status measure_pulse(uavf_cycle_search *self, double start, double period) {
    const uavf_stride *stride = &self->flow->stride;
    const double *starts = self->track.starts.data;
    uavf_surroundings around = {0, INFINITY, period / 2};
    for (size_t j = 1; j + 1 < self->track.steps; j++) {
        if ((starts[j + 1] - starts[j]) / 8 < around.nearest) {
            around.t = start + stride->sense * (starts[j] + starts[j + 1]) / 2;
            around.nearest = (starts[j + 1] - starts[j]) / 8;
        }
    }
    for (size_t i = 0; i < rows_of(self); i++) {
        self->weight[i] /= PRECISION * period;
    }
    slice in_time = {self, start, rows_of(self)};
    const uavf_signal signal = {sample_slice, &in_time, rows_of(self), UAVF_LEAST_BATCH};
    return around.nearest < around.farthest
               ? uavf_pulse_width(&signal, &stride->problem->task.span, around, &self->cycle->pulse,
                                  &(size_t){0})
               : UAVF_OK;
}

static double rounded_period(double period) {
    const double halves = round(period / UAVF_PI) * UAVF_PI, whole = round(period);
    const double nearest = fabs(period - halves) < fabs(period - whole) ? halves : whole;
    return fabs(period - nearest) < ROUND_PERIOD * period ? nearest : period;
}

/* `advance` is what the row gains in a revolution. */
static uavf_status try_as_angle(uavf_cycle_search *self, double t, size_t row, double advance) {
    const double from = self->frozen[row];
    double *turn = self->winding->turn + row, period = *turn;
    if (period == 0) {
        UAVF_TRY(period_of_slice(&(slice){self, t, row},
                                 (uavf_carrier_search){.t = from,
                                                       .end = from + TURNS_AHEAD * advance,
                                                       .scale = fabs(advance)},
                                 &period));
    }
    const double turns = round(advance / period);
    if (fabs(advance / period - turns) < RETURN && turns != 0) {
        *turn = rounded_period(period);
        self->cycle->target[row] = turns * *turn;
    }
    return UAVF_OK;
}

static uavf_status describe(uavf_cycle_search *self, const closure *found, double t,
                            double period) {
    const uavf_task *task = &self->flow->stride.problem->task;
    const size_t rows = task->rows;
    uavf_cycle *cycle = self->cycle;
    double *first = self->miss;
    size_t j = found->sample, angles = 0;
    uavf_track_at(&self->track, found->time, first, self->speed);
    memset(cycle->extent, 0, rows * sizeof(double));
    for (; j < self->track.steps * SAMPLES_A_STEP &&
           self->times.data[j] < found->time + found->period;
         j++) {
        uavf_track_at(&self->track, self->times.data[j], self->y, self->speed);
        for (size_t i = 0; i < rows; i++) {
            cycle->extent[i] = uavf_max(fabs(self->y[i] - first[i]), cycle->extent[i]);
        }
    }
    const double returns = round(period / found->period);
    cycle->steps = returns * (double)(j - found->sample) / SAMPLES_A_STEP;
    uavf_track_at(&self->track, found->time + found->period, self->y, self->speed);
    for (size_t i = 0; i < rows; i++) {
        const double advance = self->y[i] - first[i];
        cycle->target[i] = 0;
        self->winding->peak[i] = 1 / self->weight[i];
        if (fabs(advance) > ADVANCES * cycle->extent[i] + task->tolerance.atol[i] &&
            angles++ < MOST_ANGLES) {
            UAVF_TRY(try_as_angle(self, t, i, returns * advance));
        }
        cycle->drift[i] = fabs(returns * advance - cycle->target[i]);
        cycle->returns[i] = cycle->drift[i] < ADVANCES * cycle->extent[i];
    }
    cycle->target[rows] = period;
    return UAVF_OK;
}

static uavf_status find_closure(uavf_cycle_search *self, const uavf_cycle_query *query,
                                closure *found) {
    size_t steps = uavf_larger(FIRST_STEPS, (size_t)(MORE_STEPS * self->cycle->steps));
    for (bool goes_on = true; goes_on; steps *= MORE_STEPS) {
        UAVF_TRY(look_ahead(self, query, uavf_smaller(steps, query->most_steps)));
        const size_t samples = self->track.steps * SAMPLES_A_STEP;
        *found = (closure){.search = self};
        if (samples == 0) {
            break;
        }
        UAVF_TRY(sample_track(self, samples));
        find_fastest(found, samples);
        UAVF_TRY(find_return(found, samples, query->is_thorough));
        const bool is_done = found->period > 0 &&
                             (!query->is_thorough || found->rate * found->period < CLOSE_RETURN ||
                              uavf_track_length(&self->track) > THOROUGH_PERIODS * found->first);
        goes_on = !is_done && self->track.steps == steps && steps < query->most_steps;
    }
    return UAVF_OK;
}

uavf_status uavf_cycle_find(uavf_cycle_search *self, const uavf_cycle_query *query, double *start) {
    const uavf_stride *stride = &self->flow->stride;
    if (!self->weight) {
        UAVF_TRY(UAVF_VECTORS(stride->problem->task.pool, rows_of(self) + 1, &self->weight,
                              &self->y, &self->speed, &self->frozen, &self->miss));
    }
    closure found;
    *start = NAN;
    self->flow->uses_series = self->flow->has_series;
    UAVF_TRY(find_closure(self, query, &found));
    if (found.period == 0) {
        return UAVF_OK;
    }
    const double t = query->t + stride->sense * found.time;
    const double off_symmetry = 0.17; /* a carrier's factor may vanish at the fastest place */
    double period = found.period;
    uavf_track_at(&self->track, found.time + off_symmetry * period, self->frozen, self->speed);
    self->cycle->is_timed = false;
    if (query->may_be_timed && !stride->problem->system->field.autonomous) {
        UAVF_TRY(time_by_carrier(self, t, &period));
    }
    *start = t;
    UAVF_TRY(describe(self, &found, t, period));
    self->cycle->pulse = 0;
    return self->cycle->is_timed ? measure_pulse(self, query->t, period) : UAVF_OK;
}
