/* The phases are combined in double-double, and only then reduced to a turn. */
#include "model/angles.h"

#include <stdlib.h>
#include <string.h>

static int ascending(const void *a, const void *b) {
    const double first = *(const double *)a, second = *(const double *)b;
    return (first > second) - (first < second);
}

static uavf_status merge_edges(uavf_several *several, uavf_pool *pool) {
    size_t total = 0, count = 0;
    for (size_t g = 0; g < several->phases; g++) {
        total += several->phase[g].p ? 0 : several->phase[g].series.pieces + 1;
    }
    double *edge = NULL;
    UAVF_TRY(UAVF_VECTORS(pool, total + 1, &edge));
    for (const uavf_phase *phase = several->phase; count < total; phase++) {
        for (size_t j = 0; !phase->p && j <= phase->series.pieces; j++) {
            edge[count++] = phase->series.edge[j];
        }
    }
    qsort(edge, total, sizeof(double), ascending);
    size_t pieces = 0;
    for (size_t j = 1; j < total; j++) {
        if (edge[j] != edge[pieces]) {
            edge[++pieces] = edge[j];
        }
    }
    several->outline = (uavf_phase){.p = pieces == 0, .series = {.pieces = pieces, .edge = edge}};
    return UAVF_OK;
}

uavf_status uavf_several_init(uavf_several *several, uavf_pool *pool, const double *pace,
                              const uavf_dd *frequency) {
    const size_t entries = several->angles * several->phases;
    uavf_dd *share = uavf_pool_take(pool, entries + several->phases, sizeof(uavf_dd));
    if (!share) {
        return UAVF_NO_MEMORY;
    }
    for (size_t j = 0; j < entries; j++) {
        share[j] = uavf_dd_div(frequency[j], uavf_dd_of(pace[j % several->phases]));
    }
    several->share = share;
    several->turns = share + entries;
    return merge_edges(several, pool);
}

double uavf_phases_change(const uavf_system *system, double from, double to) {
    double change = 0;
    for (size_t g = 0; g < uavf_phases_count(system); g++) {
        change = uavf_max(change, fabs(uavf_phase_change(uavf_phases(system) + g, from, to)));
    }
    return change;
}

void uavf_phases_pace(const uavf_system *system, double t, double h, size_t count,
                      const double *fraction, double *omega) {
    uavf_phase_rates(uavf_phases(system), t, h, count, fraction, omega);
    for (size_t g = 1; g < uavf_phases_count(system); g++) {
        double other[UAVF_MAX_NODES];
        uavf_phase_rates(uavf_phases(system) + g, t, h, count, fraction, other);
        for (size_t j = 0; j < count; j++) {
            omega[j] = uavf_max(fabs(omega[j]), fabs(other[j]));
        }
    }
}

/* The first `count` angles at t + offset. */
static void combine_phases(const uavf_several *several, double t, double offset, size_t count,
                           uavf_angle *angles) {
    for (size_t g = 0; count > 0 && g < several->phases; g++) {
        several->turns[g] = uavf_phase_turns(several->phase + g, t, offset);
    }
    const uavf_dd *share = several->share;
    for (size_t m = 0; m < count; m++) {
        angles[m] = 0;
        for (size_t g = 0; g < several->phases; g++, share++) {
            if (share->hi != 0) {
                angles[m] += uavf_angle_of_turns(uavf_dd_mul(*share, several->turns[g]));
            }
        }
    }
}

uavf_angles uavf_angles_at(const uavf_system *system, double t, double offset) {
    uavf_angles angles = {{0}};
    if (system->several) {
        combine_phases(system->several, t, offset, uavf_angles_count(system), angles.of);
    } else {
        angles.of[0] = uavf_phase_angle(&system->phase, t, offset);
    }
    return angles;
}

void uavf_angles_along(const uavf_system *system, double t, size_t count, const double *offset,
                       uavf_angles *angles) {
    if (system->several) {
        for (size_t j = 0; j < count; j++) {
            angles[j] = uavf_angles_at(system, t, offset[j]);
        }
        return;
    }
    uavf_dd turns[UAVF_ROTOR_BATCH];
    uavf_phase_turns_along(&system->phase, system->kernels, t, count, offset, turns);
    for (size_t j = 0; j < count; j++) {
        angles[j] = (uavf_angles){{uavf_angle_of_turns(turns[j])}};
    }
}

static uavf_angle angle_of_level(const uavf_system *system, size_t level,
                                 const uavf_angles *angles) {
    const uavf_several *several = system->several;
    if (!several || system->rotation.level[level] == 0) {
        return (uavf_angle)system->rotation.level[level] * angles->of[0];
    }
    uavf_angle angle = 0;
    for (size_t m = 0; m < several->angles; m++) {
        angle += (uavf_angle)several->multiple[level * several->angles + m] * angles->of[m];
    }
    return angle;
}

uavf_bearing uavf_bearing_of(const uavf_system *system, uavf_angles angles) {
    for (size_t level = 0; level < system->rotation.levels; level++) {
        system->level_angle[level] = angle_of_level(system, level, &angles);
    }
    return (uavf_bearing){angles, system->level_angle};
}

uavf_bearing uavf_bearing_at(const uavf_system *system, double t, double offset) {
    if (uavf_angles_count(system) > 0) {
        return uavf_bearing_of(system, uavf_angles_at(system, t, offset));
    }
    combine_phases(system->several, t, offset, system->rotation.levels, system->level_angle);
    return (uavf_bearing){{{0}}, system->level_angle};
}

uavf_bearing uavf_bearing_shifted(const uavf_system *system, double t, double shift) {
    if (system->several) {
        return uavf_bearing_at(system, t, shift);
    }
    uavf_angles angles = uavf_angles_at(system, t, 0);
    angles.of[0] += uavf_angle_of_double(shift);
    return uavf_bearing_of(system, angles);
}

void uavf_angles_turns(const uavf_system *system, uavf_dd t, uavf_dd *turns) {
    const uavf_several *several = system->several;
    if (!several) {
        turns[0] = uavf_phase_turns(&system->phase, t.hi, t.lo);
        return;
    }
    memset(turns, 0, several->angles * sizeof(uavf_dd));
    for (size_t g = 0; g < several->phases; g++) {
        const uavf_dd phase = uavf_phase_turns(several->phase + g, t.hi, t.lo);
        for (size_t m = 0; m < several->angles; m++) {
            const uavf_dd share = several->share[m * several->phases + g];
            turns[m] = uavf_dd_add(turns[m], uavf_dd_mul(share, phase));
        }
    }
}

/* Of phase g in the angle of a level. */
static double share_in_level(const uavf_system *system, size_t level, size_t g) {
    const uavf_several *several = system->several;
    if (!several) {
        return (double)system->rotation.level[level];
    }
    if (!several->multiple) {
        return several->share[level * several->phases + g].hi;
    }
    uavf_dd share = {0, 0};
    for (size_t m = 0; m < several->angles; m++) {
        const double k = (double)several->multiple[level * several->angles + m];
        share = uavf_dd_add(share, uavf_dd_scale(several->share[m * several->phases + g], k));
    }
    return share.hi;
}

void uavf_levels_rates(const uavf_system *system, size_t count, const double *omega, double *rate) {
    for (size_t level = 0; level < system->rotation.levels; level++, rate += count) {
        memset(rate, 0, count * sizeof(double));
        for (size_t g = 0; g < uavf_phases_count(system); g++) {
            const double share = share_in_level(system, level, g);
            for (size_t j = 0; j < count; j++) {
                rate[j] += share * omega[g * count + j];
            }
        }
    }
}

/* At most UAVF_ROTOR_BATCH angles, which go to the rotor's places from `first` on. */
static void put_on_torus(uavf_rotor *rotor, const uavf_system *system, const uavf_angles *angles,
                         size_t first, size_t count, size_t repeat) {
    for (size_t level = 0; level < system->rotation.levels; level++) {
        uavf_angle of_level[UAVF_ROTOR_BATCH];
        for (size_t j = 0; j < count; j++) {
            of_level[j] = angle_of_level(system, level, angles + j);
        }
        uavf_rotor_put(rotor, system->kernels, level, first * repeat, count, repeat, of_level);
    }
}

uavf_status uavf_rotor_on_torus(uavf_rotor *rotor, const uavf_system *system,
                                const uavf_angles *angles, size_t count, size_t repeat) {
    UAVF_TRY(uavf_rotor_fit(rotor, system->pool, &system->rotation, count * repeat));
    for (size_t first = 0; first < count; first += UAVF_ROTOR_BATCH) {
        put_on_torus(rotor, system, angles + first, first,
                     uavf_smaller(UAVF_ROTOR_BATCH, count - first), repeat);
    }
    return UAVF_OK;
}

static void put_without_torus(uavf_rotor *rotor, const uavf_system *system, const double *t,
                              const double *offset, size_t count, size_t repeat) {
    for (size_t j = 0; j < count; j++) {
        const uavf_bearing bearing = uavf_bearing_at(system, t[j], offset ? offset[j] : 0);
        for (size_t level = 0; level < system->rotation.levels; level++) {
            uavf_rotor_put(rotor, system->kernels, level, j * repeat, 1, repeat,
                           bearing.levels + level);
        }
    }
}

uavf_status uavf_rotor_in_time(uavf_rotor *rotor, const uavf_system *system, const double *t,
                               const double *offset, size_t count, size_t repeat) {
    UAVF_TRY(uavf_rotor_fit(rotor, system->pool, &system->rotation, count * repeat));
    if (system->rotation.levels == 0) {
        return UAVF_OK;
    }
    if (uavf_angles_count(system) == 0) {
        put_without_torus(rotor, system, t, offset, count, repeat);
        return UAVF_OK;
    }
    for (size_t first = 0; first < count; first += UAVF_ROTOR_BATCH) {
        const size_t batch = uavf_smaller(UAVF_ROTOR_BATCH, count - first);
        uavf_angles angles[UAVF_ROTOR_BATCH];
        for (size_t j = 0; j < batch; j++) {
            angles[j] = uavf_angles_at(system, t[first + j], offset ? offset[first + j] : 0);
        }
        put_on_torus(rotor, system, angles, first, batch, repeat);
    }
    return UAVF_OK;
}
