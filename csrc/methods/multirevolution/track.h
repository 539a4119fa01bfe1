/* A trajectory that has been kept, as a function of the time since its start. */
#ifndef UAVF_TRACK_H
#define UAVF_TRACK_H

#include "methods/multirevolution/stride.h"

/* All zero is a valid empty track. */
typedef struct {
    size_t rows, steps;
    int order;
    double from;         /* as in a stride */
    uavf_array starts;   /* (steps + 1): the times at which the steps begin, and the last ends */
    uavf_array segments; /* of each step: its unit, and then its terms (order + 1, rows) */
} uavf_track;

/* Adds the step that a lane has just taken, from the time `start`. */
uavf_status uavf_track_add(uavf_track *track, const uavf_stride *stride, size_t lane, double start);

static inline double uavf_track_length(const uavf_track *track) {
    return track->steps > 0 ? track->starts.data[track->steps] : 0;
}

/* The state (rows) and its speed, unless that is NULL. The last step goes on for a little beyond
 * its end. */
void uavf_track_at(const uavf_track *track, double time, double *restrict y,
                   double *restrict speed);

#endif
