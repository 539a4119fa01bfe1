/* How the size of the solution changes on a piece: how fast it grows or decays, and where it has
 * decayed into the solver's own error. */
#ifndef UAVF_EVENTS_DECAY_H
#define UAVF_EVENTS_DECAY_H

#include "events/orbit.h"
#include "model/tolerance.h"

/* Borrows the orbit and the tolerance. */
typedef struct {
    uavf_orbit *orbit;
    const uavf_tolerance *tolerance;
    double least_atol;
    double *amplitude; /* (modes): the logarithm of each, apart from its growth */
    double *growth;    /* (UAVF_PATH_TIMES, modes) */
    /* (rows): the noise that came with the state into this piece, and that goes on to the next */
    double *inherited, *bequeathed;
    double *peak;  /* (rows): the largest |y| at the start of any piece so far */
    double *tail;  /* (rows): the size of the last terms of the series */
    double *noise; /* (rows) */
    uavf_angle *angle;
} uavf_decay;

uavf_status uavf_decay_init(uavf_decay *decay, uavf_orbit *orbit);

/* Must follow the orbit's entry into each piece. y (rows) is scratch. */
void uavf_decay_enter(uavf_decay *decay, double *y);

/* The growth or decay between two times, as a multiple of what one cell can resolve. */
double uavf_decay_excess(uavf_decay *decay, uavf_dd from, uavf_dd to);

/* y at t. Sets `noise` to the error that the solver has left in each row: by rounding in a sum of
 * modes, and else by truncation. */
void uavf_decay_state(uavf_decay *decay, uavf_dd t, double *y);

/* y at t, with zero in each row that has underflowed or is only the solver's error. The
 * fast angles are exact, so `spares_turns` keeps a row to which they give its sign. */
void uavf_decay_clean_state(uavf_decay *decay, uavf_dd t, bool spares_turns, double *y);

#endif
