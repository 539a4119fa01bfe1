/* One event function, and the events of it that have been found.
 *
 * Readings of g come in the order of time, with at most one root between two of them. A change of
 * sign is an event. So is a zero, however long g stays there: when g arrives, or, if that was not
 * in the wanted direction, when it leaves.
 *
 * A g that sinks into noise has *faded*, and its changes of side then mean nothing. It has an event
 * only if it comes out of the noise on the other side. */
#ifndef UAVF_EVENTS_EVENT_H
#define UAVF_EVENTS_EVENT_H

#include "events/cell.h"
#include "events/sampler.h"

/* Set the first group and leave the rest zero. */
typedef struct {
    uavf_field function; /* of one value for each point */
    int direction;       /* +1 if g must rise as the solve goes on, -1 if it must fall, or zero */
    size_t terminal;     /* the count at which the solve ends, or zero */
    size_t limit;        /* on the count */

    size_t count;
    uavf_array found; /* (count, UAVF_EVENT_STATE + rows): a double-double time, and y */
    size_t evaluations;
    double work;     /* of any other kind, counted as evaluations */
    size_t passages; /* over or through zero, in either direction */
    double largest;  /* the largest |g| so far */

    uavf_reading last;
    int side;
    double height;    /* the largest |g| since the side changed */
    uavf_dd arrival;  /* the time of the first reading on this side */
    double band;      /* within which g stays at zero, once it is there */
    bool is_reported; /* whether this stay at zero has been recorded as an event */

    bool has_faded;
    int sure_side;    /* the side on which it last was, outside noise */
    uavf_dd crossing; /* the time of the last change of side */
} uavf_event;

enum { UAVF_EVENT_STATE = 2 };

static inline double *uavf_event_record(const uavf_event *event, size_t rows, size_t j) {
    return event->found.data + j * (UAVF_EVENT_STATE + rows);
}

static inline uavf_dd uavf_event_time(const uavf_event *event, size_t rows, size_t j) {
    const double *record = uavf_event_record(event, rows, j);
    return (uavf_dd){record[0], record[1]};
}

/* How a reading was made. */
typedef struct {
    uavf_event_sampler *sampler;
    const uavf_cell *cell; /* that shows any root since the last reading to be simple, or NULL */
    double band;           /* of values that cannot be told from zero */
    double resolution;     /* of time */
    bool is_rounded;       /* a double is as good a time for the event as any */
} uavf_reader;

/* The orbit's own curve. It borrows the sampler. */
uavf_curve uavf_orbit_curve(uavf_event_sampler *sampler);

/* These return UAVF_FINISHED at a terminal event, UAVF_MAX_EVENTS or UAVF_MAX_OUTPUT at one too
 * many, and UAVF_EVENT_NOT_FINITE for NaN. `last` then has the time at which the solve must end. */

/* The first reading, at the start of the sampler's piece. */
uavf_status uavf_event_start(uavf_event *event, uavf_event_sampler *sampler, const double *y);

uavf_status uavf_event_read(uavf_event *event, const uavf_reader *reader, uavf_reading reading);

/* Where the solve ends, a g that has come within rounding of zero has arrived there. */
uavf_status uavf_event_end(uavf_event *event, uavf_event_sampler *sampler);

#endif
