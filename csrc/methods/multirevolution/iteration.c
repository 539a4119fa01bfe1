/* Each sweep takes one revolution from every node. The leap is accepted on the tail of its series,
 * and on the first revolution, which is no node. */
#include "methods/multirevolution/iteration.h"

#include <string.h>

enum { NODES = UAVF_WHOLE_NODES, MOST_SWEEPS = 16, MOST_RENEWALS = 3 };

/* A leap that takes more sweeps than this is as long as pays. */
enum { MANY_SWEEPS = 10 };

/* After a change of this share of the scale, the normals and the Jacobian are renewed. The Jacobian
 * alone is renewed if a sweep gains less than this factor. */
#define FAR_CHANGE 0.15
#define SLOW_RATE 0.2

/* A sweep is not expected to gain more than this factor, whatever the last one did. With a stiff
 * mode, none is expected to gain anything. */
#define LEAST_RATE 0.003

/* The shapes are those before the last change, so that may be no more than so many goals. */
#define LAST_CHANGE 12.0

/* The iteration may leave this share of the aim, times the leap's share of the solve. */
#define ITERATION_SHARE 0.25

/* A tail is believed before convergence if it is this many times the last change. */
#define CLEAR_TAIL 2.0

/* The error that the first revolution shows may be so many goals. */
#define MOST_START_ERROR 4.0

/* The last leap may end so many revolutions early. */
#define SPARE_REVOLUTIONS 6.0

/* A ratio of terms that falls no more than this on doubling the degree has a limit. A leap goes
 * this share of the way to a singularity. */
#define STEADY_RATIO 0.9
#define APPROACH 0.5

/* A leap that must follow a transient covers so many of its e-folds. */
#define TRANSIENT_E_FOLDS 6.0

/* A smaller tail of the shape may be noise, and says nothing about the next count. */
#define NOISE_IN_SHAPE 0.125

/* A first leap is this many times shorter than the longest that follows every mode, unless those
 * can die. */
#define FOLLOWED_SHARE 4.0

#define SAFETY 0.85
#define MOST_GROWTH 32.0
#define CUT 0.35

uavf_status uavf_iteration_init(uavf_iteration *self, uavf_flow *flow, const uavf_cycle *cycle) {
    uavf_pool *pool = flow->stride.problem->task.pool;
    *self = (uavf_iteration){0};
    UAVF_TRY(uavf_leap_init(&self->leap, flow, cycle));
    UAVF_TRY(uavf_jacobian_init(&self->jacobian, &self->leap));
    UAVF_TRY(uavf_goals_init(&self->goals, &self->leap));
    UAVF_TRY(uavf_shape_init(&self->shape, &self->goals));
    UAVF_TRY(UAVF_VECTORS(pool, self->leap.width, &self->leftover));
    return UAVF_VECTORS(pool, NODES * self->leap.width, &self->correction, &self->effect);
}

static bool is_finite(const uavf_leap *leap, size_t count, const double *values) {
    return !isnan(leap->flow->stride.problem->task.kernels->peak(count * leap->width, values));
}

/* The count in which an increment changes by itself, or moves its component by its scale. A
 * component that does not return may grow from nothing, and so counts only through the modes. */
static double count_of_change(const uavf_iteration *self) {
    const uavf_leap *leap = &self->leap;
    const double *later = leap->increment + leap->width, n = leap->nodes.node[1];
    const double damping = self->jacobian.damping;
    double rate = damping > 0 && isfinite(damping) ? 0 : FOLLOWED_SHARE / self->jacobian.following;
    for (size_t i = 0; i < leap->width; i++) {
        const double change = fabs(later[i] - leap->first[i]) / n;
        const double size =
            i < leap->rows ? fabs(leap->first[i]) + sqrt(change) * sqrt(self->jacobian.scale[i])
                           : leap->cycle->target[i];
        rate = i == leap->rows || leap->cycle->returns[i] ? uavf_max(change / size, rate) : rate;
    }
    return 1 / rate;
}

uavf_status uavf_iteration_start(uavf_iteration *self, uavf_cycle *cycle, double count) {
    uavf_leap *leap = &self->leap;
    uavf_leap_reset(leap, count);
    UAVF_TRY(uavf_leap_begin_section(leap));
    UAVF_TRY(
        uavf_leap_revolve(leap, &(uavf_revolutions){1, &(double){0}, leap->x, leap->first,
                                                    leap->extent, .shape = self->shape.first}));
    self->better_count = 0;
    if (!is_finite(leap, 1, leap->first) ||
        leap->flow->stride.suggested[0] > 2 * cycle->target[leap->rows]) {
        return UAVF_OK;
    }
    cycle->steps = (double)leap->flow->steps;
    memcpy(cycle->extent, leap->extent, leap->rows * sizeof(double));
    if (cycle->is_timed && !leap->flow->uses_series) { /* f rounds the phase of a carrier */
        UAVF_TRY(uavf_goals_measure_noise(&self->goals, true));
    }
    UAVF_TRY(uavf_jacobian_start(&self->jacobian));
    uavf_jacobian_predict(&self->jacobian, leap->increment);
    uavf_leap_update(leap);
    for (size_t i = 0; i < leap->rows; i++) {
        cycle->drift[i] =
            uavf_max(fabs(leap->increment[NODES / 2 * leap->width + i]), fabs(leap->first[i]));
    }
    self->better_count = uavf_jacobian_allow(&self->jacobian, count_of_change(self));
    return UAVF_OK;
}

/* False if the time does not move forward, or if too few revolutions fit. */
static bool fit_before_stop(uavf_leap *leap, bool is_last) {
    const double period = leap->cycle->target[leap->rows], count = uavf_leap_count(leap);
    for (size_t j = 0; j < NODES; j++) {
        if (!(period + leap->increment[j * leap->width + leap->rows] > 0)) {
            return false;
        }
    }
    const double room = uavf_flow_between(leap->flow, leap->t, leap->flow->stop);
    double last = 0;
    const double spare = (room - uavf_leap_elapsed(leap, count, &last).hi) / last;
    if (spare >= 1 && !(is_last && spare > SPARE_REVOLUTIONS)) {
        return true;
    }
    const double fitting = floor(uavf_leap_count_at(leap, uavf_dd_of(room))) - 2;
    if (!(fitting >= UAVF_LEAST_COUNT)) {
        return false;
    }
    uavf_leap_resize(leap, fitting);
    return uavf_leap_elapsed(leap, fitting, &last).hi < room;
}

static double term(const uavf_leap *leap, size_t q, size_t i) {
    return fabs(leap->series[q * leap->width + i]);
}

/* The last term but one counts a little, in case symmetry makes the last one vanish. */
static double tail_at(const uavf_leap *leap, size_t q, size_t i) {
    return term(leap, q, i) + term(leap, q - 1, i) / 4;
}

/* The tail of entry i. If it is lost in noise, it is foreseen from the last term that is not. */
static double true_tail(const uavf_iteration *self, size_t i) {
    const uavf_leap *leap = &self->leap;
    size_t q = NODES - 1;
    while (q > 1 && tail_at(leap, q, i) < self->goals.floor[i] / 2) {
        q--;
    }
    const double size = uavf_max(self->goals.size[i], term(leap, 0, i)) + DBL_MIN;
    const double known = q > 1 ? tail_at(leap, q, i) : term(leap, q, i);
    return known * pow(uavf_min(known / size, 1), (double)(NODES - 1 - q) / (double)(q + 1));
}

/* At Radau's nodes it is the tail times its ratio to the first terms, but for their rounding. */
double uavf_iteration_end_error(const uavf_iteration *self, size_t i) {
    const uavf_leap *leap = &self->leap;
    const double tail = true_tail(self, i),
                 middle = tail_at(leap, NODES / 2 - 1, i) + tail + DBL_MIN;
    const double decay = tail / middle, rounding = NODES / uavf_leap_count(leap);
    return tail *
           (uavf_jacobian_is_stiff(&self->jacobian) ? 1 / (double)NODES : decay * decay + rounding);
}

/* The largest tail in goals, and the factor on the count that would bring it to one. */
static double largest_tail(const uavf_iteration *self, double *factor) {
    double largest = 0, foreseen = 0;
    for (size_t i = 0; i < self->leap.width; i++) {
        largest =
            uavf_worse(largest, tail_at(&self->leap, NODES - 1, i) / uavf_goal(&self->goals, i));
        foreseen = uavf_worse(foreseen, true_tail(self, i) / uavf_goal(&self->goals, i));
    }
    *factor = SAFETY * pow(foreseen, -1.0 / NODES);
    return largest;
}

/* The revolutions from the end to a singularity of the period ahead, or infinity. The terms of the
 * time then have one sign, and their ratio tends to a limit that tells its distance. */
static double distance_ahead(const uavf_iteration *self) {
    const uavf_leap *leap = &self->leap;
    const double *time = leap->series + leap->rows, noise = self->goals.floor[leap->rows];
    double ratio[NODES] = {0};
    size_t q = 2;
    for (; q < NODES && fabs(time[q * leap->width]) > noise; q++) {
        ratio[q] = time[q * leap->width] / time[(q - 1) * leap->width];
        if (!(ratio[q] > 0 && ratio[q] < 1)) {
            return INFINITY;
        }
    }
    const double last = ratio[q - 1];
    const bool has_limit = q > 4 && last > STEADY_RATIO * ratio[q / 2];
    return has_limit ? ((last + 1 / last) / 2 - 1) / 2 * uavf_leap_count(leap) : INFINITY;
}

static double in_goals(const uavf_iteration *self, const double *error) {
    double largest = 0;
    for (size_t i = 0; i < self->leap.width; i++) {
        largest = uavf_worse(largest, fabs(error[i]) / uavf_goal(&self->goals, i));
    }
    return largest;
}

/* In goals. A jump before the first node shows here. So does the transient of a stiff mode, whose
 * effect is far less than its increment would make it seem. */
static double start_error(const uavf_iteration *self, bool *is_transient) {
    const uavf_leap *leap = &self->leap;
    double *error = self->effect;
    uavf_leap_at(leap, 0, NULL, error);
    for (size_t i = 0; i < leap->width; i++) {
        error[i] -= leap->first[i];
    }
    const double seeming = leap->nodes.node[0] * in_goals(self, error);
    uavf_jacobian_respond(&self->jacobian, 0, leap->nodes.node[0], error);
    const double effect = in_goals(self, error);
    *is_transient = effect > MOST_START_ERROR && seeming > 2 * effect;
    return effect;
}

/* What a sweep changed: in the goals, in what may be left at the end, and in the scale. */
typedef struct {
    double in_goals, in_leftovers, in_scales;
} change;

static change correct(uavf_iteration *self) {
    uavf_leap *leap = &self->leap;
    const uavf_goals *goals = &self->goals;
    const size_t width = leap->width;
    const double share = ITERATION_SHARE * uavf_min(uavf_leap_count(leap) / goals->revolutions, 1);
    change made = {0};
    for (size_t at = 0; at < NODES * width; at++) {
        self->correction[at] = leap->found[at] - leap->increment[at];
    }
    uavf_jacobian_solve(&self->jacobian, NULL, self->correction);
    uavf_leap_sum(leap, self->correction, self->effect);
    for (size_t at = 0; at < NODES * width; at++) {
        const size_t i = at % width;
        const double size = fabs(self->effect[at]);
        leap->increment[at] += self->correction[at];
        made.in_goals = uavf_worse(made.in_goals, size / uavf_goal(goals, i));
        made.in_leftovers =
            uavf_worse(made.in_leftovers, size / uavf_max(share * goals->aim[i], goals->floor[i]));
        made.in_scales =
            uavf_worse(made.in_scales, size / (self->jacobian.scale[i] + goals->size[i]));
    }
    uavf_leap_update(leap);
    return made;
}

typedef enum { NOTHING, JACOBIAN, NORMALS_TOO } renewal;

/* `is_sound` is false if a revolution failed, or if the leap is too long for some mode. */
static uavf_status sweep(uavf_iteration *self, renewal due, bool *is_sound) {
    uavf_leap *leap = &self->leap;
    UAVF_TRY(due == NORMALS_TOO ? uavf_leap_renew_section(leap) : UAVF_OK);
    UAVF_TRY(
        uavf_leap_revolve(leap, &(uavf_revolutions){NODES, leap->nodes.node, leap->x, leap->found,
                                                    leap->extent, .shape = self->shape.at_nodes}));
    *is_sound = is_finite(leap, NODES, leap->found);
    if (!*is_sound) {
        return UAVF_OK;
    }
    uavf_goals_set(&self->goals);
    uavf_shape_fit(&self->shape);
    if (due == NOTHING) {
        return UAVF_OK;
    }
    UAVF_TRY(self->sweeps == 1 ? uavf_goals_measure_noise(&self->goals, false) : UAVF_OK);
    UAVF_TRY(uavf_jacobian_measure(&self->jacobian));
    *is_sound = uavf_jacobian_allows(&self->jacobian);
    if (!*is_sound) {
        return UAVF_OK;
    }
    uavf_jacobian_factor(&self->jacobian);
    uavf_goals_find_floor(&self->goals, &self->jacobian);
    return UAVF_OK;
}

static double count_for_transient(const uavf_iteration *self) {
    return uavf_min(TRANSIENT_E_FOLDS / self->jacobian.fastest, CUT * uavf_leap_count(&self->leap));
}

static void judge(uavf_iteration *self, bool is_done) {
    const double count = uavf_leap_count(&self->leap);
    double factor = 0;
    const double of_shape = uavf_shape_tail(&self->shape);
    const double tail = uavf_worse(largest_tail(self, &factor), of_shape);
    factor =
        of_shape > NOISE_IN_SHAPE ? uavf_min(SAFETY * pow(of_shape, -1.0 / NODES), factor) : factor;
    bool is_transient = false;
    const double at_start = start_error(self, &is_transient);
    self->is_accepted = is_done && tail <= 1 && at_start <= MOST_START_ERROR &&
                        uavf_shape_misfit(&self->shape, 0, self->shape.first) <= 1;
    if (self->is_accepted) {
        factor = uavf_min(factor, self->sweeps > MANY_SWEEPS ? 1 : MOST_GROWTH);
        factor = uavf_min(uavf_max(APPROACH * distance_ahead(self) / count, CUT), factor);
    } else if (is_transient) {
        factor = count_for_transient(self) / count;
    } else {
        factor = tail > 1 ? uavf_clamp(factor, CUT, SAFETY) : CUT;
    }
    self->better_count = count * factor;
}

/* The linear guess shows a transient before any sweep is spent, if that is most of the first miss.
 */
static bool starts_in_transient(uavf_iteration *self) {
    uavf_leap *leap = &self->leap;
    bool is_transient = false;
    double whole = 0, fading = 0;
    for (size_t i = 0; i < leap->rows; i++) {
        whole = uavf_max(fabs(leap->first[i]) / self->jacobian.scale[i], whole);
        fading =
            uavf_max(fabs(leap->first[i] - leap->increment[i]) / self->jacobian.scale[i], fading);
    }
    if (!uavf_jacobian_is_stiff(&self->jacobian) || !(fading > whole / 2)) {
        return false;
    }
    for (size_t j = 1; j < NODES; j++) {
        memcpy(leap->extent + j * leap->width, leap->extent, leap->width * sizeof(double));
    }
    uavf_goals_set(&self->goals);
    for (size_t i = 0; i < leap->width; i++) {
        self->goals.floor[i] = NODES * (leap->noise[i] + DBL_EPSILON * self->goals.size[i]);
    }
    start_error(self, &is_transient);
    return is_transient;
}

/* What the iteration has done so far. */
typedef struct {
    renewal due;
    int renewals;
    double last; /* the last change, in what may be left */
} history;

/* Sets the leftover, which is the next change as far as that can be foreseen. */
static bool has_converged(uavf_iteration *self, change made, double rate) {
    const uavf_leap *leap = &self->leap;
    rate = uavf_jacobian_is_stiff(&self->jacobian) ? 1 : uavf_max(rate, LEAST_RATE);
    for (size_t i = 0; i < leap->width; i++) {
        self->leftover[i] = uavf_min(rate, SLOW_RATE) * self->effect[(NODES - 1) * leap->width + i];
    }
    return made.in_leftovers <= 1 ||
           (made.in_leftovers * rate <= SLOW_RATE && made.in_goals <= LAST_CHANGE);
}

/* False if the iteration diverges, and there is nothing left to renew. */
static bool plan_next_sweep(const uavf_iteration *self, history *past, change made, double rate) {
    const bool may_renew = past->renewals < MOST_RENEWALS;
    const bool may_help = may_renew && past->due == NOTHING && self->jacobian.is_on;
    if (!(past->due == NORMALS_TOO || rate < 1 || may_help)) {
        return false;
    }
    past->due = may_help && rate > SLOW_RATE ? JACOBIAN : NOTHING;
    past->due = may_renew && made.in_scales > FAR_CHANGE ? NORMALS_TOO : past->due;
    past->renewals += past->due != NOTHING;
    past->last = made.in_leftovers;
    return true;
}

uavf_status uavf_iteration_run(uavf_iteration *self, bool is_last) {
    uavf_leap *leap = &self->leap;
    history past = {.due = NORMALS_TOO};
    bool is_sound = fit_before_stop(leap, is_last);
    self->is_accepted = false;
    self->better_count = CUT * uavf_leap_count(leap);
    if (is_sound && starts_in_transient(self)) {
        self->better_count = count_for_transient(self);
        return UAVF_OK;
    }
    for (self->sweeps = 1; is_sound && self->sweeps <= MOST_SWEEPS; self->sweeps++) {
        UAVF_TRY(sweep(self, past.due, &is_sound));
        if (!is_sound) {
            break;
        }
        const change made = correct(self);
        const double rate = past.due == NORMALS_TOO ? 1 : made.in_leftovers / past.last;
        const bool is_done = has_converged(self, made, rate);
        if (!(made.in_scales < 1 && fit_before_stop(leap, is_last))) {
            break;
        }
        if (is_done || largest_tail(self, &(double){0}) > CLEAR_TAIL * uavf_max(made.in_goals, 1)) {
            judge(self, is_done);
            break;
        }
        is_sound = plan_next_sweep(self, &past, made, rate);
    }
    self->better_count = uavf_jacobian_allow(&self->jacobian, self->better_count);
    return UAVF_OK;
}
