/* The series in t are summed once for each time, and the angles are applied afterwards. */
#include "output/orbit.h"

#include <string.h>

#include "output/modes.h"

/* The harmonics of x are corrections, so the highest of them need far fewer samples than the
 * rotation does. */
#define HARMONICS_PER_OSCILLATION 8.0

static size_t most_angles(const uavf_system *system) {
    if (system->matrix) {
        return system->matrix->pattern.rows;
    }
    return system->several ? system->several->angles : 1;
}

uavf_status uavf_orbit_init(uavf_orbit *orbit, const uavf_system *system) {
    const size_t angles = most_angles(system) + 1;
    *orbit = (uavf_orbit){.system = system, .capacity = angles};
    orbit->turns = uavf_pool_take(system->pool, (1 + UAVF_PATH_TIMES) * angles, sizeof(uavf_dd));
    orbit->angle = uavf_pool_take(system->pool, angles, sizeof(uavf_angle));
    if (!orbit->turns || !orbit->angle) {
        return UAVF_NO_MEMORY;
    }
    orbit->path = orbit->turns + angles;
    UAVF_TRY(UAVF_VECTORS(system->pool, angles, &orbit->reach, &orbit->travel));
    return UAVF_VECTORS(system->pool, system->rows, &orbit->x, &orbit->work);
}

static double reach_of(const uavf_orbit *orbit, size_t m) {
    const uavf_system *system = orbit->system;
    const uavf_piece *piece = orbit->piece;
    if (uavf_piece_has_modes(piece)) {
        return uavf_modes_amplitude(piece, system->rows, m) != 0;
    }
    if (uavf_angles_count(system) == 0) {
        return system->rotation.level[m] != 0;
    }
    double level = system->several ? 0 : uavf_rotation_fastest(&system->rotation);
    for (size_t j = 0; system->several && j < system->rotation.levels; j++) {
        level = uavf_max(level, fabs((double)system->several->multiple[j * orbit->angles + m]));
    }
    double harmonic = piece->multiple ? 0 : (double)piece->harmonics;
    for (size_t k = 0; piece->multiple && k < piece->harmonics; k++) {
        harmonic = uavf_max(harmonic, fabs((double)piece->multiple[k].of[m]));
    }
    return uavf_max(level, ceil((level + harmonic) / HARMONICS_PER_OSCILLATION));
}

uavf_status uavf_orbit_enter(uavf_orbit *orbit, const uavf_piece *piece) {
    const uavf_system *system = orbit->system;
    orbit->piece = piece;
    orbit->angles = piece->side == UAVF_UNROTATED ? 0 : most_angles(system);
    for (size_t m = 0; m < orbit->angles; m++) {
        orbit->reach[m] = system->matrix && piece->side == 0 ? 0 : reach_of(orbit, m);
    }
    const size_t slots = uavf_piece_has_modes(piece) ? 0 : uavf_piece_slots(piece);
    UAVF_TRY(uavf_pool_reserve(system->pool, &orbit->weights, slots + 1, 0));
    const size_t series = uavf_piece_series(piece, system->rows);
    UAVF_TRY(uavf_pool_reserve(system->pool, &orbit->sums, series * UAVF_ORBIT_BATCH, 0));
    return uavf_pool_reserve(system->pool, &orbit->terms, series, 0);
}

void uavf_orbit_turns(const uavf_orbit *orbit, uavf_dd t, uavf_dd *turns) {
    const uavf_system *system = orbit->system;
    const uavf_several *several = system->several;
    if (uavf_piece_has_modes(orbit->piece)) {
        uavf_modes_turns(orbit->piece, t, turns);
        return;
    }
    memset(turns, 0, orbit->angles * sizeof(uavf_dd));
    for (size_t g = 0; orbit->angles > 0 && g < uavf_phases_count(system); g++) {
        const uavf_dd phase = uavf_phase_turns(uavf_phases(system) + g, t.hi, t.lo);
        if (!several) {
            turns[0] = phase;
        }
        for (size_t m = 0; several && m < orbit->angles; m++) {
            const uavf_dd share = several->share[m * several->phases + g];
            turns[m] = uavf_dd_add(turns[m], uavf_dd_mul(share, phase));
        }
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

/* A weight of the paper's expansion is a harmonic times a slow factor, and the terms take that
 * factor. They are then the slots of plain harmonics, and one more that is not read again. */
static void absorb_slow_factors(uavf_orbit *orbit, double t) {
    const uavf_piece *piece = orbit->piece;
    const size_t slots = uavf_piece_slots(piece);
    const double *slow = orbit->weights.data;
    uavf_piece_weights(piece, &orbit->system->phase, t, (uavf_angles){{0}}, orbit->weights.data);
    for (size_t i = 0; i < orbit->system->rows; i++) {
        double *term = orbit->terms.data + i * slots;
        term[0] += slow[slots - 1] * term[slots - 1];
        for (size_t s = 1; s < slots - 1; s += 2) {
            const uavf_complex product = uavf_complex_mul((uavf_complex){term[s], term[s + 1]},
                                                          (uavf_complex){slow[s], -slow[s + 1]});
            term[s] = product.re;
            term[s + 1] = product.im;
        }
    }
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
    orbit->system->kernels->product(uavf_piece_series(piece, orbit->system->rows), n, lanes,
                                    (uavf_rows){piece->coefficient, n}, legendre, orbit->sums.data,
                                    lanes);
}

void uavf_orbit_go(uavf_orbit *orbit, size_t j) {
    const uavf_piece *piece = orbit->piece;
    const size_t rows = orbit->system->rows, series = uavf_piece_series(piece, rows);
    const uavf_dd t = orbit->times[j];
    for (size_t s = 0; s < series; s++) {
        orbit->terms.data[s] = orbit->sums.data[s * orbit->lanes + j];
    }
    if (uavf_piece_has_modes(piece)) {
        uavf_modes_grow(piece, rows, (t.hi - piece->a) + t.lo, orbit->terms.data);
    } else if (uavf_piece_is_expansion(piece)) {
        absorb_slow_factors(orbit, t.hi);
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
    const uavf_system *system = orbit->system;
    const uavf_piece *piece = orbit->piece;
    if (uavf_piece_has_modes(piece)) {
        uavf_modes_combine(piece, system->rows, orbit->terms.data, angle, orbit->work, y);
        return;
    }
    const size_t slots = uavf_piece_slots(piece), on_torus = uavf_angles_count(system);
    uavf_angles angles = {{0}};
    memcpy(angles.of, angle, uavf_smaller(on_torus, orbit->angles) * sizeof(uavf_angle));
    uavf_multiples_weights(piece->multiple, piece->harmonics, angles, orbit->weights.data);
    double *x = piece->side == UAVF_UNROTATED ? y : orbit->x;
    for (size_t i = 0; i < system->rows; i++) {
        double sum = 0;
        for (size_t s = 2 * piece->harmonics + 1; s-- > 0;) {
            sum += orbit->terms.data[i * slots + s] * orbit->weights.data[s];
        }
        x[i] = sum;
    }
    if (piece->side != UAVF_UNROTATED) {
        const uavf_angle *levels = on_torus ? uavf_bearing_of(system, angles).levels : angle;
        uavf_rotation_to_state(&system->rotation, levels, x, y, orbit->work);
    }
}
