/* The series in t are summed once for each time, and the angles are applied afterwards. */
#include "events/orbit.h"

uavf_status uavf_orbit_init(uavf_orbit *orbit, const uavf_task *task, size_t most_angles) {
    const size_t angles = most_angles + 1;
    *orbit = (uavf_orbit){.task = task, .capacity = angles};
    orbit->turns = uavf_pool_take(task->pool, (1 + UAVF_PATH_TIMES) * angles, sizeof(uavf_dd));
    orbit->angle = uavf_pool_take(task->pool, angles, sizeof(uavf_angle));
    if (!orbit->turns || !orbit->angle) {
        return UAVF_NO_MEMORY;
    }
    orbit->path = orbit->turns + angles;
    return UAVF_VECTORS(task->pool, angles, &orbit->reach, &orbit->travel);
}

uavf_status uavf_orbit_enter(uavf_orbit *orbit, const uavf_piece *piece) {
    uavf_pool *pool = orbit->task->pool;
    orbit->piece = piece;
    orbit->angles = piece->kind->angles(piece);
    orbit->series = piece->kind->series(piece);
    for (size_t m = 0; m < orbit->angles; m++) {
        orbit->reach[m] = piece->kind->reach(piece, m);
    }
    UAVF_TRY(uavf_pool_reserve(pool, &orbit->work, uavf_piece_work(piece), 0));
    UAVF_TRY(uavf_pool_reserve(pool, &orbit->sums, orbit->series * UAVF_ORBIT_BATCH, 0));
    return uavf_pool_reserve(pool, &orbit->terms, orbit->series, 0);
}

void uavf_orbit_turns(const uavf_orbit *orbit, uavf_dd t, uavf_dd *turns) {
    if (orbit->angles > 0) {
        orbit->piece->kind->turns(orbit->piece, t, turns);
    }
}

double uavf_orbit_trace(uavf_orbit *orbit, uavf_dd from, uavf_dd to) {
    const size_t angles = orbit->angles;
    const double length = uavf_time_between(from, to);
    for (size_t j = 0; j < UAVF_PATH_TIMES; j++) {
        const double share = uavf_path_share(j);
        const uavf_dd t = share == 1 ? to : uavf_time_after(from, share * length);
        uavf_orbit_turns(orbit, t, orbit->path + j * angles);
    }
    double most = 0;
    for (size_t m = 0; m < angles; m++) {
        const uavf_dd *path = orbit->path + m;
        orbit->travel[m] = 0;
        for (size_t j = 1; orbit->reach[m] > 0 && j < UAVF_PATH_TIMES; j++) {
            orbit->travel[m] += fabs(uavf_dd_sub(path[j * angles], path[(j - 1) * angles]).hi);
        }
        most = uavf_max(orbit->reach[m] * orbit->travel[m], most);
    }
    return most;
}

void uavf_orbit_prepare(uavf_orbit *orbit, size_t count, const uavf_dd *t) {
    const uavf_piece *piece = orbit->piece;
    const size_t n = piece->n, lanes = orbit->lanes = uavf_lanes_for(count);
    const double length = piece->b - piece->a;
    double x[UAVF_ORBIT_BATCH] = {0}, legendre[UAVF_MAX_NODES * UAVF_ORBIT_BATCH];
    for (size_t j = 0; j < count; j++) {
        orbit->times[j] = t[j];
        x[j] = uavf_piece_place(piece, t[j].hi) + (length != 0 ? 2 * t[j].lo / length : 0);
    }
    uavf_legendre_table(n, lanes, x, legendre);
    orbit->task->kernels->product(orbit->series, n, lanes, (uavf_rows){piece->coefficient, n},
                                  legendre, orbit->sums.data, lanes);
}

void uavf_orbit_go(uavf_orbit *orbit, size_t j) {
    const uavf_piece *piece = orbit->piece;
    const uavf_dd t = orbit->times[j];
    for (size_t s = 0; s < orbit->series; s++) {
        orbit->terms.data[s] = orbit->sums.data[s * orbit->lanes + j];
    }
    if (piece->kind->scale_terms) {
        piece->kind->scale_terms(piece, t, orbit->terms.data, orbit->work.data);
    }
    uavf_orbit_turns(orbit, t, orbit->turns);
    for (size_t m = 0; m < orbit->angles; m++) {
        orbit->angle[m] = uavf_angle_of_turns(orbit->turns[m]);
    }
}

void uavf_orbit_move(uavf_orbit *orbit, uavf_dd t) {
    uavf_orbit_prepare(orbit, 1, &t);
    uavf_orbit_go(orbit, 0);
}

void uavf_orbit_state(const uavf_orbit *orbit, const uavf_angle *angle, double *y) {
    orbit->piece->kind->combine(orbit->piece, orbit->terms.data, angle, orbit->work.data, y);
}
