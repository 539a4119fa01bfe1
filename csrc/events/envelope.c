/* One or two angles are sampled on a grid, and each local minimum that could be the least is then
 * refined. That needs no smoothness, so walls such as |y| - 1 cost little more than any other. More
 * angles have no such grid. Descents from scattered points then go round one angle at a time, and
 * their result serves only as far as they all agree on it. */
#include "events/envelope.h"

#include <string.h>

#include "numerics/minimum.h"

enum {
    MAX_POINTS = 1U << 21U,
    MOST_REFINEMENT = 16, /* of the number of points, where g varies faster than y */
    RIPPLE_POINTS = 8,
    LINE_COST = 12,  /* the evaluations that a minimum along one angle usually takes */
    SCAN_POINTS = 4, /* in each oscillation, on a circle along one angle */
    SCOUT_SWEEPS = 3,
    MAX_SWEEPS = 12,
    MAX_STRIDES = 10,
    LEAST_STARTS = 2, /* of a descent: enough while they agree, or if zero is far off */
    MOST_STARTS = 6
};

/* The error of the least value: a share of itself, and roundings of the swing. */
#define RELATIVE_ERROR 1e-8
#define ABSOLUTE_ERROR (2 * DBL_EPSILON)

/* A descent may end in a local minimum, or stall on a kink, and the descents then disagree. Their
 * least is lowered by this many times the disagreement, up to the whole swing. */
#define MARGIN_FACTOR 8.0

/* Descents that end within this share of the swing have found the same minimum. */
#define AGREEMENT 1e-3

/* A descent ends when a sweep over the angles gains less than this share of the value, or only
 * rounding. */
#define SETTLED 1e-4
#define ROUNDING (64 * DBL_EPSILON)

/* A sweep of more points than this is costly. AGREEMENT and SETTLED are then so many times looser,
 * and while the descents agree, only every third time gets more than one. */
#define COSTLY_SWEEP 200.0
#define COSTLY_SLACK 12.0

/* A grid is too coarse if a second difference is above this share of the swing. */
#define ROUGH 0.5

/* Minima this share of the swing above the least are listed too, as they may soon be below zero. */
#define NEARLY_AS_LOW (1. / 256)

/* The points along one angle of a grid. Two angles have half the density each. */
static double side_of(const uavf_torus *torus, size_t free) {
    return UAVF_POINTS_AN_OSCILLATION * torus->free[free].reach / (double)torus->dimension;
}

double uavf_envelope_sweep_cost(const uavf_torus *torus) {
    double points = 0;
    for (size_t free = 0; free < torus->dimension; free++) {
        points += SCAN_POINTS * torus->free[free].reach;
    }
    return points;
}

bool uavf_envelope_is_costly(const uavf_torus *torus) {
    return torus->dimension > 2 && uavf_envelope_sweep_cost(torus) > COSTLY_SWEEP;
}

double uavf_envelope_cost(const uavf_torus *torus) {
    const double dimension = (double)torus->dimension;
    if (torus->dimension > 2) {
        return LEAST_STARTS *
               (SCOUT_SWEEPS * uavf_envelope_sweep_cost(torus) + LINE_COST * dimension);
    }
    double points = 1;
    for (size_t free = 0; free < torus->dimension; free++) {
        points *= side_of(torus, free);
    }
    return points > MAX_POINTS ? INFINITY : points + pow(LINE_COST, dimension);
}

/* Reads the points that have been laid out, and sets the swing. *lowest is the index of the least
 * value, or of a NaN. */
static uavf_status sample(uavf_envelope *self, size_t *lowest) {
    double *value = self->values.data, highest = -INFINITY;
    UAVF_TRY(uavf_sampler_around(self->sampler, self->t, self->count, self->points.data, value));
    *lowest = 0;
    for (size_t j = 0; j < self->count; j++) {
        value[j] *= self->sign;
        highest = uavf_max(value[j], highest);
        *lowest = value[j] < value[*lowest] || isnan(value[j]) ? j : *lowest;
    }
    self->swing = highest - value[*lowest];
    return UAVF_OK;
}

static uavf_status reserve(uavf_envelope *self, size_t count) {
    uavf_pool *pool = self->sampler->orbit.task->pool;
    self->count = count;
    UAVF_TRY(uavf_pool_reserve(pool, &self->points, count * self->sampler->torus.dimension + 1, 0));
    return uavf_pool_reserve(pool, &self->values, count, 0);
}

static uavf_status sample_grid(uavf_envelope *self, size_t *lowest) {
    const size_t dimension = self->sampler->torus.dimension, *sides = self->sides;
    UAVF_TRY(reserve(self, sides[0] * sides[1]));
    for (size_t j = 0; j < self->count; j++) {
        const size_t index[2] = {j % sides[0], j / sides[0]};
        for (size_t m = 0; m < uavf_smaller(dimension, 2); m++) {
            self->points.data[j * dimension + m] = (double)index[m] / (double)sides[m];
        }
    }
    return sample(self, lowest);
}

/* Point j of a sequence. Each angle has an irrational step of its own, the first the golden one. */
static void scatter(size_t dimension, size_t j, double *point) {
    for (size_t m = 0; m < dimension; m++) {
        const double step = sqrt((double)(4 * m + 5) + (m > 0 ? uavf_golden_share(m) : 0)) / 2;
        point[m] = fmod((double)(j + 1) * (step + 0.5), 1);
    }
}

/* The values beside point j of the grid, before and after it along an axis. */
static void neighbours(const uavf_envelope *self, size_t j, size_t axis, double *beside) {
    const size_t stride = axis ? self->sides[0] : 1, side = self->sides[axis];
    const size_t index = j / stride % side, first = j - index * stride;
    beside[0] = self->values.data[first + (index + side - 1) % side * stride];
    beside[1] = self->values.data[first + (index + 1) % side * stride];
}

static bool is_rough(const uavf_envelope *self, size_t axis) {
    for (size_t j = 0; j < self->count; j++) {
        double beside[2];
        neighbours(self, j, axis, beside);
        if (fabs(beside[0] + beside[1] - 2 * self->values.data[j]) > ROUGH * self->swing) {
            return true;
        }
    }
    return false;
}

static uavf_status sample_finely_enough(uavf_envelope *self, size_t *lowest) {
    const uavf_torus *torus = &self->sampler->torus;
    for (size_t axis = 0; axis < 2; axis++) {
        self->sides[axis] = axis < torus->dimension ? (size_t)side_of(torus, axis) : 1;
    }
    const size_t most = uavf_smaller(MOST_REFINEMENT * self->sides[0] * self->sides[1], MAX_POINTS);
    for (;;) {
        UAVF_TRY(sample_grid(self, lowest));
        const size_t factor[2] = {is_rough(self, 0) ? 2 : 1, is_rough(self, 1) ? 2 : 1};
        if (factor[0] * factor[1] == 1 || self->count * factor[0] * factor[1] > most) {
            return UAVF_OK;
        }
        self->sides[0] *= factor[0];
        self->sides[1] *= factor[1];
    }
}

/* A line through `point` along one angle. */
typedef struct {
    uavf_envelope *envelope;
    size_t axis;
} line;

static uavf_status on_line(void *context, double x, double *value) {
    const line *path = context;
    uavf_envelope *self = path->envelope;
    self->sampler->point[path->axis] = x;
    UAVF_TRY(uavf_sampler_around(self->sampler, self->t, 1, self->sampler->point, value));
    *value *= self->sign;
    return UAVF_OK;
}

/* Moves `point`, where the value is *least, to a minimum along the axis. */
static uavf_status slide(uavf_envelope *self, size_t axis, double step, double *least) {
    line path = {self, axis};
    const uavf_valley valley = {on_line, &path, step, RELATIVE_ERROR, ABSOLUTE_ERROR * self->swing};
    uavf_trial best = {self->sampler->point[axis], *least};
    UAVF_TRY(uavf_minimum_near(&valley, &best));
    self->sampler->point[axis] = best.x;
    *least = best.value;
    return UAVF_OK;
}

/* The least value along the first angle, with the second at x. The best so far is kept. */
typedef struct {
    uavf_envelope *envelope;
    uavf_hollow best;
} floor_of_valley;

static uavf_status on_floor(void *context, double x, double *value) {
    floor_of_valley *valley = context;
    uavf_envelope *self = valley->envelope;
    self->sampler->point[0] = valley->best.point[0];
    UAVF_TRY(on_line(&(line){self, 1}, x, value));
    UAVF_TRY(slide(self, 0, 1 / (double)self->sides[0], value));
    if (*value < valley->best.value) {
        valley->best = (uavf_hollow){{self->sampler->point[0], x}, *value};
    }
    return UAVF_OK;
}

/* Two angles are nested rather than taken in turn, which would stall on a ridge or a kink. */
static uavf_status refine(uavf_envelope *self, size_t j, double *least) {
    const size_t dimension = self->sampler->torus.dimension;
    memcpy(self->sampler->point, self->points.data + j * dimension, dimension * sizeof(double));
    *least = self->values.data[j];
    UAVF_TRY(slide(self, 0, 1 / (double)self->sides[0], least));
    if (dimension == 1 || isnan(*least)) {
        return UAVF_OK;
    }
    floor_of_valley floor = {self, {{self->sampler->point[0], self->sampler->point[1]}, *least}};
    const uavf_valley valley = {on_floor, &floor, 1 / (double)self->sides[1], 4 * RELATIVE_ERROR,
                                4 * ABSOLUTE_ERROR * self->swing};
    uavf_trial best = {self->sampler->point[1], *least};
    UAVF_TRY(uavf_minimum_near(&valley, &best));
    *least = best.value;
    self->hollow[uavf_smaller(self->hollows++, UAVF_MAX_HOLLOWS - 1)] = floor.best;
    return UAVF_OK;
}

/* How low g may be around point j if that is a local minimum of the grid, and else infinity. Of
 * equal neighbours, only the first counts as one. */
static double lowest_around(const uavf_envelope *self, size_t j) {
    const double value = self->values.data[j];
    double lowest = value;
    for (size_t axis = 0; axis < self->sampler->torus.dimension; axis++) {
        double beside[2];
        neighbours(self, j, axis, beside);
        if (!(beside[0] > value && beside[1] >= value)) {
            return INFINITY;
        }
        lowest -= uavf_max(beside[0], beside[1]) - value;
    }
    return lowest;
}

static uavf_status search_grid(uavf_envelope *self, double *least) {
    size_t lowest = 0;
    UAVF_TRY(sample_finely_enough(self, &lowest));
    *least = self->values.data[lowest];
    if (!(self->swing > 0)) {
        return UAVF_OK;
    }
    UAVF_TRY(refine(self, lowest, least));
    self->lowest = self->sampler->point[0];
    for (size_t j = 0; j < self->count; j++) {
        if (j != lowest && lowest_around(self, j) < *least + NEARLY_AS_LOW * self->swing) {
            double value = 0;
            UAVF_TRY(refine(self, j, &value));
            self->lowest = value < *least ? self->sampler->point[0] : self->lowest;
            *least = -uavf_worse(-value, -*least);
        }
    }
    return UAVF_OK;
}

static double slack(const uavf_envelope *self) {
    return uavf_envelope_is_costly(&self->sampler->torus) ? COSTLY_SLACK : 1;
}

static bool is_below(const uavf_envelope *self, double value, double other) {
    return other - value > slack(self) * AGREEMENT * self->swing;
}

typedef struct {
    double least, highest; /* of the values met */
    double gain;           /* of the last sweep */
    double known;          /* a minimum at which the descent may stop */
} descent;

/* Sets `to` to the point, turned along the axis. The axis after the last turns all angles at once.
 */
static void turn_point(const uavf_envelope *self, size_t axis, double turns, double *to) {
    const size_t dimension = self->sampler->torus.dimension;
    for (size_t m = 0; m < dimension; m++) {
        to[m] = self->sampler->point[m] + (m == axis || axis == dimension ? turns : 0);
    }
}

/* Moves the point to the lowest of some even points on its circle along the axis, or to the trough
 * of their first harmonic. That is exact for a g that is linear, or Hermitian, in the modes. */
static uavf_status scan(uavf_envelope *self, size_t axis, descent *found) {
    const uavf_torus *torus = &self->sampler->torus;
    const size_t count =
        SCAN_POINTS * (axis < torus->dimension ? (size_t)torus->free[axis].reach : 1);
    size_t lowest = 0;
    UAVF_TRY(reserve(self, count - 1));
    for (size_t j = 1; j < count; j++) {
        turn_point(self, axis, (double)j / (double)count,
                   self->points.data + (j - 1) * torus->dimension);
    }
    UAVF_TRY(sample(self, &lowest));
    const uavf_trial even = {(double)(lowest + 1) / (double)count, self->values.data[lowest]};
    found->highest = uavf_max(found->highest, even.value + self->swing);
    uavf_complex harmonic = {found->least, 0};
    for (size_t j = 1; j < count; j++) {
        const uavf_complex turn = uavf_angle_exp(uavf_angle_on_grid(j, count));
        harmonic = uavf_complex_add(harmonic, uavf_complex_scale(turn, self->values.data[j - 1]));
    }
    const double trough = atan2(-harmonic.im, -harmonic.re) / (2 * UAVF_PI);
    UAVF_TRY(reserve(self, 1));
    turn_point(self, axis, trough, self->points.data);
    UAVF_TRY(sample(self, &lowest));
    const uavf_trial best =
        self->values.data[0] < even.value ? (uavf_trial){trough, self->values.data[0]} : even;
    if (!(best.value >= found->least)) {
        turn_point(self, axis, best.x - round(best.x), self->sampler->point);
        found->least = isnan(harmonic.re) ? NAN : best.value;
    }
    return UAVF_OK;
}

/* Sweeps only creep along a valley in which many angles must turn together. So the point goes on in
 * the direction from `before`, in strides that double for as long as they gain. */
static uavf_status stride_on(uavf_envelope *self, const double *before, double *least) {
    const size_t dimension = self->sampler->torus.dimension;
    double *point = self->sampler->point;
    for (int stride = 0; stride < MAX_STRIDES; stride++) {
        size_t lowest = 0;
        UAVF_TRY(reserve(self, 1));
        for (size_t m = 0; m < dimension; m++) {
            self->points.data[m] = 2 * point[m] - before[m];
        }
        UAVF_TRY(sample(self, &lowest));
        if (!(self->values.data[0] < *least)) {
            break;
        }
        *least = self->values.data[0];
        memcpy(point, self->points.data, dimension * sizeof(double));
    }
    return UAVF_OK;
}

/* Goes on until a sweep gains nothing. It scans each circle, or else slides to a minimum on it. */
static uavf_status sweep(uavf_envelope *self, int most, bool is_scan, descent *found) {
    const uavf_torus *torus = &self->sampler->torus;
    UAVF_TRY(
        uavf_pool_reserve(self->sampler->orbit.task->pool, &self->last_point, torus->dimension, 0));
    found->gain = found->least == found->known ? 0 : INFINITY;
    const double settled = slack(self) * SETTLED;
    for (int j = 0; j < most && found->gain > settled * uavf_min(fabs(found->least), self->swing);
         j++) {
        const double before = found->least;
        memcpy(self->last_point.data, self->sampler->point, torus->dimension * sizeof(double));
        for (size_t axis = 0; axis < torus->dimension + is_scan; axis++) {
            UAVF_TRY(is_scan
                         ? scan(self, axis, found)
                         : slide(self, axis, 1 / (64 * torus->free[axis].reach), &found->least));
        }
        UAVF_TRY(stride_on(self, self->last_point.data, &found->least));
        self->swing = found->highest - found->least;
        found->gain = uavf_worse(before - found->least - ROUNDING * fabs(before), 0);
        if (found->least >= found->known && !is_below(self, found->known, found->least)) {
            found->least = found->known;
            found->gain = 0;
        }
    }
    return UAVF_OK;
}

/* From the sampler's point. */
static uavf_status descend(uavf_envelope *self, int sweeps, descent *found) {
    UAVF_TRY(on_line(&(line){self, 0}, self->sampler->point[0], &found->least));
    found->highest = uavf_max(found->highest, found->least);
    self->swing = 0;
    return sweep(self, sweeps, true, found);
}

/* Moves the point to the lowest of the alignments. At each of them, the first harmonics of all the
 * angles add up to give one row of y its largest value, or its least. */
static uavf_status align(uavf_envelope *self, double *value) {
    uavf_event_sampler *sampler = self->sampler;
    const size_t dimension = sampler->torus.dimension, rows = sampler->view.rows;
    size_t lowest = 0;
    UAVF_TRY(reserve(self, 2 * rows));
    double *top = self->points.data, *bottom = top + rows * dimension;
    memset(top, 0, 2 * rows * dimension * sizeof(double));
    for (size_t m = 0; m < dimension; m++) {
        memset(sampler->point, 0, dimension * sizeof(double));
        for (size_t quarter = 0; quarter < 4; quarter++) { /* cosines to top, sines to bottom */
            sampler->point[m] = (double)quarter / 4;
            uavf_orbit_state(&sampler->orbit,
                             uavf_torus_angles(&sampler->torus, &sampler->orbit, sampler->point),
                             sampler->y);
            for (size_t i = 0; i < rows; i++) {
                (quarter % 2 ? bottom : top)[i * dimension + m] +=
                    (quarter < 2 ? 1 : -1) * sampler->y[i * sampler->view.stride];
            }
        }
    }
    for (size_t at = 0; at < rows * dimension; at++) {
        top[at] = atan2(bottom[at], top[at]) / (2 * UAVF_PI);
        bottom[at] = top[at] + 0.5;
    }
    UAVF_TRY(sample(self, &lowest));
    *value = self->values.data[lowest];
    memcpy(sampler->point, top + lowest * dimension, dimension * sizeof(double));
    return UAVF_OK;
}

/* While all descents agree, each time gets new starts, so that a cell tests many. Local minima
 * are harmless too while no descent gets below the lowest alignment, as with the largest modulus of
 * any component. Otherwise each time gets more starts, and always the same, so that the envelope is
 * smooth. Once a descent has gone below zero, the others could not raise the envelope above it. */
static uavf_status search_by_descents(uavf_envelope *self, double *least) {
    const size_t dimension = self->sampler->torus.dimension;
    const size_t starts =
        self->starts % 4 != 0 && !self->has_local_minima && slack(self) > 1 ? 1 : LEAST_STARTS;
    double worst = -INFINITY, highest = -INFINITY, aligned = INFINITY;
    *least = INFINITY;
    for (size_t j = 0; j < MOST_STARTS && *least > 0; j++) {
        descent found = {.highest = highest, .known = self->is_unsure ? INFINITY : *least};
        if (self->has_local_minima && isinf(aligned) &&
            dimension * self->sampler->view.rows <= MAX_POINTS) {
            UAVF_TRY(align(self, &aligned));
        } else {
            scatter(dimension, self->is_unsure ? j : ++self->starts, self->sampler->point);
        }
        UAVF_TRY(descend(self, MAX_SWEEPS, &found));
        UAVF_TRY(sweep(self, MAX_SWEEPS, false, &found));
        *least = -uavf_worse(-found.least, -*least);
        worst = uavf_max(worst, found.least + found.gain);
        highest = found.highest;
        self->swing = highest - *least;
        self->is_unsure =
            self->is_unsure || (self->has_local_minima && is_below(self, *least, aligned));
        const bool was_agreed = !self->has_local_minima;
        self->has_local_minima |= is_below(self, *least, worst);
        const bool is_sure = !self->has_local_minima || (!was_agreed && !self->is_unsure);
        if (j + 1 >= starts && (is_sure || *least > 2 * self->swing)) {
            break;
        }
    }
    if (self->is_unsure || isinf(aligned)) {
        *least -= uavf_min(MARGIN_FACTOR * (worst - *least), self->swing);
    }
    return UAVF_OK;
}

static void move(uavf_envelope *self, uavf_dd t) {
    uavf_sampler_move(self->sampler, t);
    self->t = t.hi;
}

uavf_status uavf_envelope_scout(uavf_envelope *envelope, uavf_dd t) {
    descent found = {.highest = -INFINITY, .known = INFINITY};
    move(envelope, t);
    scatter(envelope->sampler->torus.dimension, 0, envelope->sampler->point);
    return descend(envelope, SCOUT_SWEEPS, &found);
}

uavf_status uavf_envelope_at(uavf_envelope *envelope, uavf_dd t, double *least) {
    move(envelope, t);
    envelope->hollows = 0;
    return envelope->sampler->torus.dimension > 2 ? search_by_descents(envelope, least)
                                                  : search_grid(envelope, least);
}

uavf_status uavf_envelope_ripple(uavf_envelope *envelope, uavf_dd t, double *ripple) {
    const size_t dimension = envelope->sampler->torus.dimension;
    size_t lowest = 0;
    move(envelope, t);
    envelope->sign = 1;
    UAVF_TRY(reserve(envelope, RIPPLE_POINTS));
    for (size_t j = 0; j < RIPPLE_POINTS; j++) {
        scatter(dimension, j, envelope->points.data + j * dimension);
    }
    UAVF_TRY(sample(envelope, &lowest));
    *ripple = envelope->swing;
    return UAVF_OK;
}
