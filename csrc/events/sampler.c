/* States are gathered into batches (rows, count), as f gets them. */
#include "events/sampler.h"

enum { LEEWAY_TIMES = 4, SHAKES = 5, MOST_POINTS = 512, MOST_NUMBERS = 1U << 18U /* in a batch */ };

/* Stands for an infinite g, and leaves room for sums and differences. */
#define HUGE_VALUE 1e280

/* The roundings that a state has gathered when it reaches g. */
#define ROUNDINGS 32.0

/* The least relative change of y whose effect on g is well above rounding. */
#define LEAST_NUDGE 1e-13

uavf_status uavf_sampler_init(uavf_event_sampler *sampler, const uavf_task *task, uavf_view view,
                              size_t most_angles) {
    const size_t batch =
        uavf_larger(uavf_smaller(MOST_NUMBERS / view.rows, MOST_POINTS), (size_t)2 * LEEWAY_TIMES);
    *sampler = (uavf_event_sampler){.view = view, .rtol = task->tolerance.rtol, .batch = batch};
    UAVF_TRY(uavf_orbit_init(&sampler->orbit, task, most_angles));
    UAVF_TRY(uavf_decay_init(&sampler->decay, &sampler->orbit));
    UAVF_TRY(UAVF_VECTORS(task->pool, sampler->orbit.capacity, &sampler->point));
    UAVF_TRY(uavf_torus_init(&sampler->torus, &sampler->orbit));
    UAVF_TRY(UAVF_VECTORS(task->pool, batch, &sampler->t));
    UAVF_TRY(UAVF_VECTORS(task->pool, batch * view.rows, &sampler->states));
    return UAVF_VECTORS(task->pool, task->rows, &sampler->y);
}

static void put(uavf_event_sampler *sampler, size_t j, size_t count, double t, const double *y) {
    sampler->t[j] = t;
    for (size_t i = 0; i < sampler->view.rows; i++) {
        sampler->states[i * count + j] = y[i * sampler->view.stride];
    }
}

static uavf_status evaluate(uavf_event_sampler *sampler, size_t count, double *values) {
    const uavf_field *g = sampler->function;
    *sampler->evaluations += count;
    UAVF_TRY(g->evaluate(g->context, count, sampler->t, sampler->states, values));
    for (size_t j = 0; j < count; j++) {
        values[j] = fabs(values[j]) > HUGE_VALUE ? copysign(HUGE_VALUE, values[j]) : values[j];
    }
    return count > 1 ? uavf_monitor_poll(sampler->orbit.task->monitor) : UAVF_OK;
}

uavf_status uavf_sampler_at(uavf_event_sampler *sampler, double t, const double *y, double *value) {
    put(sampler, 0, 1, t, y);
    return evaluate(sampler, 1, value);
}

void uavf_sampler_move(uavf_event_sampler *sampler, uavf_dd t) {
    uavf_orbit_move(&sampler->orbit, t);
    uavf_torus_move(&sampler->torus, &sampler->orbit);
}

/* Sets the sampler's y to the state at time j of a batch. They must be taken in order. */
static void state_along(uavf_event_sampler *sampler, const double *held, size_t j, size_t count,
                        const uavf_dd *t) {
    uavf_orbit *orbit = &sampler->orbit;
    if (!held && orbit->piece->kind->state_at) {
        orbit->piece->kind->state_at(orbit->piece, t[j], sampler->y);
        return;
    }
    if (j % UAVF_ORBIT_BATCH == 0) {
        uavf_orbit_prepare(orbit, uavf_smaller(count - j, UAVF_ORBIT_BATCH), t + j);
    }
    uavf_orbit_go(orbit, j % UAVF_ORBIT_BATCH);
    if (held) {
        uavf_torus_move(&sampler->torus, orbit);
    }
    uavf_orbit_state(orbit, held ? uavf_torus_angles(&sampler->torus, orbit, held) : orbit->angle,
                     sampler->y);
}

uavf_status uavf_sampler_along(uavf_event_sampler *sampler, const double *held, size_t count,
                               const uavf_dd *t, double *values) {
    for (size_t done = 0; done < count; done += sampler->batch) {
        const size_t part = uavf_smaller(count - done, sampler->batch);
        for (size_t j = 0; j < part; j++) {
            state_along(sampler, held, j, part, t + done);
            put(sampler, j, part, t[done + j].hi, sampler->y);
        }
        UAVF_TRY(evaluate(sampler, part, values + done));
    }
    return UAVF_OK;
}

uavf_status uavf_sampler_around(uavf_event_sampler *sampler, double t, size_t count,
                                const double *points, double *values) {
    const uavf_torus *torus = &sampler->torus;
    for (size_t done = 0; done < count; done += sampler->batch) {
        const size_t part = uavf_smaller(count - done, sampler->batch);
        for (size_t j = 0; j < part; j++, points += torus->dimension) {
            uavf_orbit_state(&sampler->orbit, uavf_torus_angles(torus, &sampler->orbit, points),
                             sampler->y);
            put(sampler, j, part, t, sampler->y);
        }
        UAVF_TRY(evaluate(sampler, part, values + done));
    }
    return UAVF_OK;
}

/* Each row changes by its own irregular share of the nudge, so that no symmetry of g hides the
 * effect. Each `pattern` has other shares. */
static void nudge_state(uavf_event_sampler *sampler, double nudge, size_t pattern) {
    for (size_t i = 0; i < sampler->orbit.task->rows; i++) {
        sampler->y[i] *= 1 + nudge * (2 * uavf_golden_share((i + 1) * (pattern + 1)) - 1);
    }
}

uavf_status uavf_sampler_leeway(uavf_event_sampler *sampler, uavf_dd from, uavf_dd to,
                                uavf_leeway *leeway) {
    const size_t count = (size_t)2 * LEEWAY_TIMES;
    const double nudge = uavf_max(sampler->rtol, LEAST_NUDGE), length = uavf_time_between(from, to);
    double values[2 * LEEWAY_TIMES], change = 0;
    for (size_t j = 0; j < LEEWAY_TIMES; j++) {
        const uavf_dd t = uavf_time_after(from, length * uavf_golden_share(j + 1));
        state_along(sampler, NULL, 0, 1, &t);
        put(sampler, 2 * j, count, t.hi, sampler->y);
        nudge_state(sampler, nudge, j);
        put(sampler, 2 * j + 1, count, t.hi, sampler->y);
    }
    UAVF_TRY(evaluate(sampler, count, values));
    for (size_t j = 0; j < count; j += 2) {
        change = uavf_max(fabs(values[j + 1] - values[j]), change); /* passes over NaN */
    }
    /* Half, so that a jump of g that the nudge has crossed is never within the leeway. */
    *leeway = (uavf_leeway){change * uavf_min(ROUNDINGS * DBL_EPSILON / nudge, 0.5), change / 2};
    return UAVF_OK;
}

/* values (SHAKES) = g at t, and then with this share of the solver's error added to y or taken from
 * it. Each row has an irregular part of its error, and neighbours have like and unlike signs. */
static uavf_status shake(uavf_event_sampler *sampler, uavf_dd t, double share, double *values) {
    const size_t stride = sampler->view.stride, width = sampler->orbit.piece->modes > 0 ? 2 : 1;
    uavf_decay_state(&sampler->decay, t, sampler->y);
    for (size_t j = 0; j < SHAKES; j++) {
        put(sampler, j, SHAKES, t.hi, sampler->y);
        for (size_t i = 0; j > 0 && i < sampler->view.rows; i++) {
            const size_t flips = j + (j > 2) * (i * stride / width);
            const double part = (flips % 2 ? share : -share) * (1 - uavf_golden_share(i * i) / 2);
            sampler->states[i * SHAKES + j] += part * (sampler->decay.noise[i * stride] + DBL_MIN);
        }
    }
    return evaluate(sampler, SHAKES, values);
}

uavf_status uavf_sampler_noise(uavf_event_sampler *sampler, uavf_dd t, double *noise) {
    double values[SHAKES];
    UAVF_TRY(shake(sampler, t, 1, values));
    *noise = uavf_max(fabs(values[1] - values[0]), fabs(values[3] - values[0]));
    return UAVF_OK;
}

uavf_status uavf_sampler_is_noise(uavf_event_sampler *sampler, uavf_dd t, uavf_noise_level level,
                                  bool *is_noise) {
    double clean[3], shaken[SHAKES];
    uavf_decay_clean_state(&sampler->decay, t, level.spares_turns, sampler->y);
    for (size_t j = 0; j < 3; j++) {
        put(sampler, j, 3, t.hi, sampler->y);
        nudge_state(sampler, uavf_max(level.relative, LEAST_NUDGE), 3 * j);
    }
    UAVF_TRY(evaluate(sampler, 3, clean));
    const double change = uavf_max(fabs(clean[1] - clean[0]), fabs(clean[2] - clean[1]));
    *is_noise = fabs(clean[0]) <= level.band + change / 2 + DBL_MIN;
    if (*is_noise) {
        return UAVF_OK;
    }
    UAVF_TRY(shake(sampler, t, level.share, shaken));
    const bool agrees = shaken[0] > 0 ? clean[0] > 0 : clean[0] < 0;
    if (agrees && change == 0 && level.is_return) {
        return UAVF_OK; /* y - 1e-20 ends up negative, however far y has decayed into noise */
    }
    *is_noise = !agrees || (fabs(clean[0]) == HUGE_VALUE && fabs(shaken[0]) < HUGE_VALUE);
    for (size_t j = 1; j < SHAKES; j++) {
        *is_noise = *is_noise || (shaken[0] > 0 ? shaken[j] <= 0 : shaken[j] >= 0);
    }
    return UAVF_OK;
}
