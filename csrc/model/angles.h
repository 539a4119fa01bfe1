/* Where the rotation stands at a time, whether one angle drives it or several.
 *
 * With several, angle m is a combination of the phases, and each level of the rotation turns by
 * whole multiples of the angles. They are then a point on a torus. If the frequencies are too many
 * for that, each level is an angle of its own, and can only be followed in time. */
#ifndef UAVF_ANGLES_H
#define UAVF_ANGLES_H

#include "model/system.h"

/* `levels` has the angle of each level. It is the system's, and lasts until the next bearing. */
typedef struct {
    uavf_angles angles; /* all zero if there is no torus */
    const uavf_angle *levels;
} uavf_bearing;

/* Completes `several` once its first group is set. Each phase has been scaled by its pace, and
 * `frequency` (angles, phases) is what each angle takes of the unscaled phases. */
uavf_status uavf_several_init(uavf_several *several, uavf_pool *pool, const double *pace,
                              const uavf_dd *frequency);

/* The angles of the torus: one for a single frequency, and zero if there is no torus. */
static inline size_t uavf_angles_count(const uavf_system *system) {
    const uavf_several *several = system->several;
    if (!several) {
        return 1;
    }
    return several->multiple ? several->angles : 0;
}

/* Those of the torus, or of the levels if there is none. */
static inline size_t uavf_angles_followed(const uavf_system *system) {
    return system->several ? system->several->angles : 1;
}

static inline size_t uavf_phases_count(const uavf_system *system) {
    return system->several ? system->several->phases : 1;
}

static inline const uavf_phase *uavf_phases(const uavf_system *system) {
    return system->several ? system->several->phase : &system->phase;
}

/* A phase with the edges of them all. Nothing else of it may be used. */
static inline const uavf_phase *uavf_phases_outline(const uavf_system *system) {
    return system->several ? &system->several->outline : &system->phase;
}

/* The largest |change| of any phase, in radians. */
double uavf_phases_change(const uavf_system *system, double from, double to);

/* The rate of the one angle, or the largest |rate| of several phases, at t + h fraction[j]. There
 * are at most UAVF_MAX_NODES times. */
void uavf_phases_pace(const uavf_system *system, double t, double h, size_t count,
                      const double *fraction, double *omega);

/* The point of the torus at t + offset. */
uavf_angles uavf_angles_at(const uavf_system *system, double t, double offset);

/* The same for each of at most UAVF_ROTOR_BATCH offsets. */
void uavf_angles_along(const uavf_system *system, double t, size_t count, const double *offset,
                       uavf_angles *angles);

uavf_bearing uavf_bearing_at(const uavf_system *system, double t, double offset);

/* The same with the one angle moved on by `shift` turns, or with several delayed by that time. */
uavf_bearing uavf_bearing_shifted(const uavf_system *system, double t, double shift);

/* The angles that are followed, with their whole turns. */
void uavf_angles_turns(const uavf_system *system, uavf_dd t, uavf_dd *turns);

/* For a system that has a torus. */
uavf_bearing uavf_bearing_of(const uavf_system *system, uavf_angles angles);

/* The rate (levels, count) of each level, from those (phases, count) of the phases. */
void uavf_levels_rates(const uavf_system *system, size_t count, const double *omega, double *rate);

/* A rotor in which each of `count` points of the torus serves `repeat` consecutive points. */
uavf_status uavf_rotor_on_torus(uavf_rotor *rotor, const uavf_system *system,
                                const uavf_angles *angles, size_t count, size_t repeat);

/* The same for the times t[j] + offset[j], on any system. `offset` may be NULL. */
uavf_status uavf_rotor_in_time(uavf_rotor *rotor, const uavf_system *system, const double *t,
                               const double *offset, size_t count, size_t repeat);

#endif
