/* Reading a piece as a function y(t, angles), which is smooth in t and periodic in each fast angle.
 *
 * The angles are those of the torus, or those of the rotation's levels if there is none, or the
 * phases of the modes. A time is a double-double, because a turn may last only a few doubles. */
#ifndef UAVF_EVENTS_ORBIT_H
#define UAVF_EVENTS_ORBIT_H

#include "model/task.h"
#include "output/piece.h"

/* The times at which the angles are read, to see how they move over an interval. */
enum { UAVF_PATH_TIMES = 6 };

/* They are unevenly spaced, so that no periodic gamma keeps step with them. */
static inline double uavf_path_share(size_t j) {
    static const double share[UAVF_PATH_TIMES] = {0, 0.1459, 0.3820, 0.5573, 0.7639, 1};
    return share[j];
}

enum { UAVF_ORBIT_BATCH = 2 * UAVF_LANES };

static inline uavf_dd uavf_time_after(uavf_dd t, double length) {
    return uavf_dd_add(t, uavf_dd_of(length));
}

static inline double uavf_time_between(uavf_dd from, uavf_dd to) {
    return uavf_dd_sub(to, from).hi;
}

typedef struct {
    const uavf_task *task;
    const uavf_piece *piece;
    size_t angles, capacity; /* of this piece, and at least those of any */
    size_t series;
    double *reach; /* (angles): the oscillations that y makes in one turn of each */

    /* Set by uavf_orbit_trace. */
    uavf_dd *path;  /* (UAVF_PATH_TIMES, angles), in turns */
    double *travel; /* (angles): the turns made, forth and back alike */

    /* Set by uavf_orbit_prepare. */
    uavf_dd times[UAVF_ORBIT_BATCH];
    size_t lanes;
    uavf_array sums; /* (series, lanes) */

    /* Set by uavf_orbit_go. */
    uavf_dd *turns;    /* (angles) */
    uavf_angle *angle; /* (angles) */
    uavf_array terms;

    uavf_array work;
} uavf_orbit;

uavf_status uavf_orbit_init(uavf_orbit *orbit, const uavf_task *task, size_t most_angles);

/* Borrows the piece. */
uavf_status uavf_orbit_enter(uavf_orbit *orbit, const uavf_piece *piece);

/* The angles at t, with their whole turns. */
void uavf_orbit_turns(const uavf_orbit *orbit, uavf_dd t, uavf_dd *turns);

/* Returns the most oscillations that any angle gives y between the two times. */
double uavf_orbit_trace(uavf_orbit *orbit, uavf_dd from, uavf_dd to);

/* Sums the series at up to UAVF_ORBIT_BATCH times, to each of which the orbit can then go. */
void uavf_orbit_prepare(uavf_orbit *orbit, size_t count, const uavf_dd *t);
void uavf_orbit_go(uavf_orbit *orbit, size_t j);

/* Both, for one time. */
void uavf_orbit_move(uavf_orbit *orbit, uavf_dd t);

/* y at the time gone to, and at any angles. The solution itself has those in `orbit->angle`. */
void uavf_orbit_state(const uavf_orbit *orbit, const uavf_angle *angle, double *y);

#endif
