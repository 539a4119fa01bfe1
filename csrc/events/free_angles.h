/* The part of the angles' torus that the orbit fills over an interval of time.
 *
 * An angle that hardly moves is followed in time. So is the slow combination of two angles in
 * resonance: both are then multiples of one free angle. The free angles span the torus. */
#ifndef UAVF_EVENTS_FREE_ANGLES_H
#define UAVF_EVENTS_FREE_ANGLES_H

#include "events/orbit.h"

typedef struct {
    size_t leader; /* an angle of the orbit, which turns `multiple[leader]` times as fast */
    double reach;  /* the oscillations of y in one turn */
} uavf_free_angle;

typedef struct {
    size_t dimension;
    uavf_free_angle *free; /* (dimension) */
    size_t *owner;         /* (angles): the free angle of each, unless its multiple is zero */
    double *multiple;      /* (angles): whole numbers */
    uavf_angle *origin, *angle;
} uavf_torus;

uavf_status uavf_torus_init(uavf_torus *torus, const uavf_orbit *orbit);

/* For the interval last traced. It looks for resonances p : q with neither number above `order`.
 * Order zero joins only angles that stay equal or opposite. Returns false, and leaves no valid
 * torus, if that takes more than `most` free angles. */
bool uavf_torus_fit(uavf_torus *torus, const uavf_orbit *orbit, double order, size_t most);

/* A free angle, in turns, from the orbit's angles in turns. */
uavf_dd uavf_torus_turns(const uavf_torus *torus, const uavf_dd *turns, size_t free);

/* Must follow each move of the orbit. */
void uavf_torus_move(uavf_torus *torus, const uavf_orbit *orbit);

/* The orbit's angles where the free ones are `point` (dimension), in turns. They last until the
 * next call. */
const uavf_angle *uavf_torus_angles(const uavf_torus *torus, const uavf_orbit *orbit,
                                    const double *point);

#endif
