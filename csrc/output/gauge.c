/* States are gathered into batches (rows, count), as f gets them. */
#include "output/gauge.h"

enum { LEEWAY_TIMES = 4, MOST_POINTS = 512, MOST_NUMBERS = 1U << 18U /* in a batch */ };

/* Stands for an infinite g, and leaves room for sums and differences. */
#define HUGE_VALUE 1e280

/* The roundings that a state has gathered when it reaches g. */
#define ROUNDINGS 32.0

/* The least relative change of y whose effect on g is well above rounding. */
#define LEAST_NUDGE 1e-13

uavf_status uavf_gauge_init(uavf_gauge *gauge, const uavf_task *task, uavf_view view,
                            size_t most_angles) {
    const size_t batch =
        uavf_larger(uavf_smaller(MOST_NUMBERS / view.rows, MOST_POINTS), (size_t)2 * LEEWAY_TIMES);
    *gauge = (uavf_gauge){.view = view, .rtol = task->tolerance.rtol, .batch = batch};
    UAVF_TRY(uavf_orbit_init(&gauge->orbit, task, most_angles));
    UAVF_TRY(uavf_decay_init(&gauge->decay, &gauge->orbit));
    UAVF_TRY(UAVF_VECTORS(task->pool, gauge->orbit.capacity, &gauge->point));
    UAVF_TRY(uavf_torus_init(&gauge->torus, &gauge->orbit));
    UAVF_TRY(UAVF_VECTORS(task->pool, batch, &gauge->t));
    UAVF_TRY(UAVF_VECTORS(task->pool, batch * view.rows, &gauge->states));
    return UAVF_VECTORS(task->pool, task->rows, &gauge->y);
}

static void put(uavf_gauge *gauge, size_t j, size_t count, double t, const double *y) {
    gauge->t[j] = t;
    for (size_t i = 0; i < gauge->view.rows; i++) {
        gauge->states[i * count + j] = y[i * gauge->view.stride];
    }
}

static uavf_status evaluate(uavf_gauge *gauge, size_t count, double *values) {
    const uavf_field *g = gauge->function;
    *gauge->evaluations += count;
    UAVF_TRY(g->evaluate(g->context, count, gauge->t, gauge->states, values));
    for (size_t j = 0; j < count; j++) {
        values[j] = fabs(values[j]) > HUGE_VALUE ? copysign(HUGE_VALUE, values[j]) : values[j];
    }
    return count > 1 ? uavf_monitor_poll(gauge->orbit.task->monitor) : UAVF_OK;
}

uavf_status uavf_gauge_at(uavf_gauge *gauge, double t, const double *y, double *value) {
    put(gauge, 0, 1, t, y);
    return evaluate(gauge, 1, value);
}

void uavf_gauge_move(uavf_gauge *gauge, uavf_dd t) {
    uavf_orbit_move(&gauge->orbit, t);
    uavf_torus_move(&gauge->torus, &gauge->orbit);
}

uavf_status uavf_gauge_along(uavf_gauge *gauge, const double *held, size_t count, const uavf_dd *t,
                             double *values) {
    uavf_orbit *orbit = &gauge->orbit;
    for (size_t done = 0; done < count; done += gauge->batch) {
        const size_t part = uavf_smaller(count - done, gauge->batch);
        for (size_t j = 0; j < part; j++) {
            if (j % UAVF_ORBIT_BATCH == 0) {
                uavf_orbit_prepare(orbit, uavf_smaller(part - j, UAVF_ORBIT_BATCH), t + done + j);
            }
            uavf_orbit_go(orbit, j % UAVF_ORBIT_BATCH);
            if (held) {
                uavf_torus_move(&gauge->torus, orbit);
            }
            uavf_orbit_state(orbit,
                             held ? uavf_torus_angles(&gauge->torus, orbit, held) : orbit->angle,
                             gauge->y);
            put(gauge, j, part, t[done + j].hi, gauge->y);
        }
        UAVF_TRY(evaluate(gauge, part, values + done));
    }
    return UAVF_OK;
}

uavf_status uavf_gauge_around(uavf_gauge *gauge, double t, size_t count, const double *points,
                              double *values) {
    const uavf_torus *torus = &gauge->torus;
    for (size_t done = 0; done < count; done += gauge->batch) {
        const size_t part = uavf_smaller(count - done, gauge->batch);
        for (size_t j = 0; j < part; j++, points += torus->dimension) {
            uavf_orbit_state(&gauge->orbit, uavf_torus_angles(torus, &gauge->orbit, points),
                             gauge->y);
            put(gauge, j, part, t, gauge->y);
        }
        UAVF_TRY(evaluate(gauge, part, values + done));
    }
    return UAVF_OK;
}

/* Each row changes by its own irregular share of the nudge, so that no symmetry of g hides the
 * effect. Each `pattern` has other shares. */
static void nudge_state(uavf_gauge *gauge, double nudge, size_t pattern) {
    for (size_t i = 0; i < gauge->orbit.task->rows; i++) {
        gauge->y[i] *= 1 + nudge * (2 * uavf_golden_share((i + 1) * (pattern + 1)) - 1);
    }
}

uavf_status uavf_gauge_leeway(uavf_gauge *gauge, uavf_dd from, uavf_dd to, uavf_leeway *leeway) {
    const size_t count = (size_t)2 * LEEWAY_TIMES;
    const double nudge = uavf_max(gauge->rtol, LEAST_NUDGE), length = uavf_time_between(from, to);
    double values[2 * LEEWAY_TIMES], change = 0;
    for (size_t j = 0; j < LEEWAY_TIMES; j++) {
        const uavf_dd t = uavf_time_after(from, length * uavf_golden_share(j + 1));
        uavf_orbit_move(&gauge->orbit, t);
        uavf_orbit_state(&gauge->orbit, gauge->orbit.angle, gauge->y);
        put(gauge, 2 * j, count, t.hi, gauge->y);
        nudge_state(gauge, nudge, j);
        put(gauge, 2 * j + 1, count, t.hi, gauge->y);
    }
    UAVF_TRY(evaluate(gauge, count, values));
    for (size_t j = 0; j < count; j += 2) {
        change = uavf_max(fabs(values[j + 1] - values[j]), change); /* passes over NaN */
    }
    /* Half, so that a jump of g that the nudge has crossed is never within the leeway. */
    *leeway = (uavf_leeway){change * uavf_min(ROUNDINGS * DBL_EPSILON / nudge, 0.5), change / 2};
    return UAVF_OK;
}

uavf_status uavf_gauge_noise(uavf_gauge *gauge, uavf_dd t, double *noise) {
    double values[2];
    uavf_decay_state(&gauge->decay, t, gauge->y);
    put(gauge, 0, 2, t.hi, gauge->y);
    for (size_t i = 0; i < gauge->orbit.task->rows; i++) {
        gauge->y[i] += gauge->decay.noise[i] * (1 - uavf_golden_share(i * i));
    }
    put(gauge, 1, 2, t.hi, gauge->y);
    UAVF_TRY(evaluate(gauge, 2, values));
    *noise = fabs(values[1] - values[0]);
    return UAVF_OK;
}

uavf_status uavf_gauge_is_noise(uavf_gauge *gauge, uavf_dd t, uavf_noise_level level,
                                bool *is_noise) {
    double values[3];
    uavf_decay_clean_state(&gauge->decay, t, level.spares_turns, gauge->y);
    for (size_t j = 0; j < 3; j++) {
        put(gauge, j, 3, t.hi, gauge->y);
        nudge_state(gauge, uavf_max(level.relative, LEAST_NUDGE), 3 * j);
    }
    UAVF_TRY(evaluate(gauge, 3, values));
    const double change = uavf_max(fabs(values[1] - values[0]), fabs(values[2] - values[1]));
    *is_noise = fabs(values[0]) <= level.band + change / 2 + DBL_MIN;
    return UAVF_OK;
}
