/* A disc is put around each low minimum of the torus, and widened until g has its sign all along
 * the rim, at the start, the middle and the end of the interval. */
#include "events/approach.h"

#include "numerics/minimum.h"

enum { TIMES = 3, RIM_POINTS = 12 };

/* In oscillations. The orbit meets a wider disc so often that little would be saved. */
#define WIDEST 0.125
/* In turns: about where a minimum is lost in rounding. */
#define NARROWEST 1e-7
/* The last factor on a radius, for the times between those looked at. */
#define SAFETY 1.5
/* The turns in a stride, on average, and the most for which it is taken as straight. */
#define STRIDE 0.45
#define LONGEST_STRIDE 0.6

static double wrapped(double turns) {
    return turns - round(turns);
}

static double distance(const double *a, const double *b) {
    return hypot(wrapped(a[0] - b[0]), wrapped(a[1] - b[1]));
}

/* At the first time each hollow gets a disc. Later, each widens the nearest disc to hold it. */
static void enclose_hollows(uavf_approach *self, const uavf_envelope *envelope) {
    const bool is_first = self->discs == 0;
    for (size_t j = 0; j < envelope->hollows; j++) {
        const uavf_hollow *hollow = &envelope->hollow[j];
        uavf_disc *nearest = self->disc;
        if (is_first) {
            nearest += self->discs++;
            *nearest = (uavf_disc){{hollow->point[0], hollow->point[1]}, NARROWEST};
        }
        for (uavf_disc *disc = self->disc; disc < self->disc + self->discs; disc++) {
            if (distance(disc->centre, hollow->point) < distance(nearest->centre, hollow->point)) {
                nearest = disc;
            }
        }
        /* As if g were a sum of two cosines. */
        const double own = sqrt(uavf_max(-hollow->value, 0) / envelope->swing) * 2 / UAVF_PI;
        nearest->radius =
            uavf_max(nearest->radius, own + 2 * distance(nearest->centre, hollow->point));
    }
}

typedef struct {
    const uavf_envelope *envelope;
    const uavf_disc *disc;
    double t;
} rim;

static uavf_status on_rim(void *context, double turns, double *value) {
    const rim *self = context;
    const uavf_disc *disc = self->disc;
    const double point[2] = {disc->centre[0] + disc->radius * cos(2 * UAVF_PI * turns),
                             disc->centre[1] + disc->radius * sin(2 * UAVF_PI * turns)};
    UAVF_TRY(uavf_sampler_around(self->envelope->sampler, self->t, 1, point, value));
    *value *= self->envelope->sign;
    return UAVF_OK;
}

static uavf_status check_rim(rim *self, bool *is_clear) {
    const uavf_valley valley = {on_rim, self, 1. / RIM_POINTS, .relative = 0.1};
    double value[RIM_POINTS];
    *is_clear = true;
    for (size_t j = 0; j < RIM_POINTS && *is_clear; j++) {
        UAVF_TRY(on_rim(self, (double)j / RIM_POINTS, value + j));
        *is_clear = value[j] > 0;
    }
    for (size_t j = 0; j < RIM_POINTS && *is_clear; j++) {
        uavf_trial least = {(double)j / RIM_POINTS, value[j]};
        if (value[j] < value[(j + RIM_POINTS - 1) % RIM_POINTS] &&
            value[j] <= value[(j + 1) % RIM_POINTS]) {
            UAVF_TRY(uavf_minimum_near(&valley, &least));
        }
        *is_clear = least.value > 0;
    }
    return UAVF_OK;
}

/* Leaves the radius above `widest` if no smaller one will do. */
static uavf_status widen(uavf_disc *disc, const uavf_envelope *envelope, const uavf_dd *times,
                         double widest) {
    for (size_t j = TIMES; j > 0 && disc->radius <= widest;) {
        bool is_clear = false;
        uavf_sampler_move(envelope->sampler, times[j - 1]);
        UAVF_TRY(check_rim(&(rim){envelope, disc, times[j - 1].hi}, &is_clear));
        disc->radius *= is_clear ? 1 : 2;
        j = is_clear ? j - 1 : TIMES;
    }
    disc->radius *= SAFETY;
    return UAVF_OK;
}

uavf_status uavf_approach_plan(uavf_approach *approach, uavf_envelope *envelope, uavf_dd from,
                               uavf_dd to) {
    const uavf_torus *torus = &envelope->sampler->torus;
    const double length = uavf_time_between(from, to);
    const uavf_dd times[TIMES] = {from, uavf_time_after(from, length / 2), to};
    const double widest = WIDEST / uavf_max(torus->free[0].reach, torus->free[1].reach);
    double turns = 0;
    for (size_t m = 0; m < 2; m++) {
        const size_t leader = torus->free[m].leader;
        turns = uavf_max(turns, envelope->sampler->orbit.travel[leader] / torus->multiple[leader]);
    }
    *approach = (uavf_approach){.stride = STRIDE * length / turns};
    bool is_good = true;
    for (size_t j = 0; j < TIMES && is_good; j++) {
        double least = 0;
        UAVF_TRY(uavf_envelope_at(envelope, times[j], &least));
        is_good = !isnan(least) && envelope->hollows > 0 && envelope->hollows <= UAVF_MAX_HOLLOWS;
        if (is_good) {
            enclose_hollows(approach, envelope);
        }
    }
    for (size_t j = 0; j < approach->discs && is_good; j++) {
        UAVF_TRY(widen(&approach->disc[j], envelope, times, widest));
        is_good = approach->disc[j].radius <= widest;
    }
    approach->discs = is_good ? approach->discs : 0;
    return UAVF_OK;
}

/* The free angles at one time, in turns. */
typedef struct {
    uavf_dd of[2];
} place;

static place place_at(uavf_event_sampler *sampler, uavf_dd t) {
    uavf_dd *turns = sampler->orbit.turns;
    uavf_orbit_turns(&sampler->orbit, t, turns);
    return (place){
        {uavf_torus_turns(&sampler->torus, turns, 0), uavf_torus_turns(&sampler->torus, turns, 1)}};
}

/* A stride is a straight line through its middle, give or take how much it bends. */
static bool meets_a_disc(const uavf_approach *self, place first, place middle, place last) {
    double at[2], half[2], bend = 0;
    for (size_t m = 0; m < 2; m++) {
        const double before = uavf_dd_sub(middle.of[m], first.of[m]).hi;
        const double after = uavf_dd_sub(last.of[m], middle.of[m]).hi;
        at[m] = 0x1p-64 * (double)uavf_angle_of_turns(middle.of[m]);
        half[m] = (before + after) / 2;
        bend += fabs(after - before);
    }
    const double square = half[0] * half[0] + half[1] * half[1];
    bool meets = !(2 * uavf_max(fabs(half[0]), fabs(half[1])) <= LONGEST_STRIDE && square > 0);
    for (const uavf_disc *disc = self->disc; !meets && disc < self->disc + self->discs; disc++) {
        const double to[2] = {wrapped(disc->centre[0] - at[0]), wrapped(disc->centre[1] - at[1])};
        const double along = uavf_clamp((to[0] * half[0] + to[1] * half[1]) / square, -1, 1);
        const double off[2] = {to[0] - along * half[0], to[1] - along * half[1]};
        meets = sqrt(off[0] * off[0] + off[1] * off[1]) <= disc->radius + bend;
    }
    return meets;
}

size_t uavf_approach_skip(const uavf_approach *approach, uavf_event_sampler *sampler, uavf_dd *t,
                          uavf_dd to, size_t most) {
    const double room = uavf_time_between(*t, to) / approach->stride;
    place first = place_at(sampler, *t);
    size_t strides = 0;
    for (; strides < most && (double)(strides + 1) < room; strides++) {
        const uavf_dd next = uavf_time_after(*t, approach->stride);
        const place middle = place_at(sampler, uavf_time_after(*t, approach->stride / 2));
        const place last = place_at(sampler, next);
        if (meets_a_disc(approach, first, middle, last)) {
            break;
        }
        first = last;
        *t = next;
    }
    return strides;
}
