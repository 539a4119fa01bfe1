/* Where the search for one function's roots stands on a step, and the moves that it can make. */
#ifndef UAVF_EVENTS_WALK_H
#define UAVF_EVENTS_WALK_H

#include "events/approach.h"
#include "events/examination.h"

/* The oscillations that are followed when the envelope has just reached zero. */
#define UAVF_FIRST_STRETCH 4.0

/* Set the sampler and the span, and leave the rest zero. It serves every event function in turn. */
typedef struct {
    uavf_event_sampler *sampler;
    double span; /* the length of the solve's interval */

    uavf_event *event;
    uavf_examination examination;
    uavf_envelope envelope;
    double sense; /* +1 if time runs forward, and else -1 */
    uavf_dd end;
    double length;       /* of the next cell, without its sign */
    bool has_failed;     /* whether the last cell was rejected */
    bool has_tried_rest; /* of the step, as one cell to be bounded by descents */

    /* A change of side that has been closed in on, and that no cell is to span. */
    bool has_gap;
    uavf_crossing gap;
    uavf_reader gap_reader;

    /* A stretch whose oscillations are followed one by one. */
    struct {
        bool is_on;
        uavf_dd end;
        double oscillations; /* of the next such stretch */
        double resume;       /* the length of the cell after it */
        size_t passages;     /* the event's when it began, or SIZE_MAX before the first */
        uavf_approach approach;
        bool is_deep; /* the envelope was too far below zero for the last approach */
    } stretch;
} uavf_walk;

static inline uavf_dd uavf_walk_now(const uavf_walk *self) {
    return self->event->last.t;
}

static inline double uavf_walk_distance(const uavf_walk *self, uavf_dd t) {
    return self->sense * uavf_time_between(uavf_walk_now(self), t);
}

/* The time so far ahead, or the goal if that comes first or hardly later. */
uavf_dd uavf_walk_ahead(const uavf_walk *self, double length, uavf_dd goal);

/* The oscillations from now to that time. */
double uavf_walk_trace(const uavf_walk *self, uavf_dd to);

/* How to read a cell that ends at `to`. Time is resolved to a double, or to a rounding of the angle
 * where the oscillations are followed. */
uavf_reader uavf_walk_reader(const uavf_walk *self, uavf_dd to, double oscillations);

/* Goes on to a time up to which g is known to keep its side. */
uavf_status uavf_walk_pass_to(uavf_walk *self, uavf_dd t);

/* After a cell that succeeded. */
void uavf_walk_grow(uavf_walk *self, double length, double oscillations);

/* After the examined cell has failed. */
uavf_status uavf_walk_halve(uavf_walk *self);

/* An unsettled cell whose nodes change side just once may hold a jump or a kink there. Closing in
 * on that is far quicker than halving. */
uavf_status uavf_walk_subdivide(uavf_walk *self);

/* Begins a stretch. */
void uavf_walk_follow_to(uavf_walk *self, uavf_dd end, double resume);

#endif
