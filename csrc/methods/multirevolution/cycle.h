/* What one revolution is, and the search for it. */
#ifndef UAVF_CYCLE_H
#define UAVF_CYCLE_H

#include "methods/multirevolution/flow.h"
#include "methods/multirevolution/winding.h"

typedef struct {
    /* A revolution lasts for exactly its period, which is a multiple of a carrier's. Otherwise it
     * ends on a plane, and the period is about what it takes. */
    bool is_timed;
    double *target; /* (rows + 1): the whole turns that each angle makes, and then the period */
    double *extent; /* (rows): how far each component goes in a revolution */
    double *drift;  /* (rows): the most that it may be off the target afterwards */
    bool *returns;  /* (rows): whether that drift is small beside the extent */
    double pulse;   /* the width of a pulse that the carrier has in each period, or zero */
    double steps;   /* that a revolution takes */
} uavf_cycle;

/* Set the first group, and leave the rest zero. */
typedef struct {
    uavf_flow *flow;
    uavf_winding *winding;
    uavf_cycle *cycle;
    double carrier; /* the period to try first, or zero */

    uavf_track track;
    uavf_array times, speeds, probes;
    double *weight, *y, *speed, *frozen, *miss;
} uavf_cycle_search;

typedef struct {
    double t;
    const double *y;
    size_t most_steps;
    bool is_thorough; /* goes on beyond the first return, in case a later one is much closer */
    bool may_be_timed;
} uavf_cycle_query;

/* Looks ahead from a state. If the motion nearly repeats, this sets the cycle and the angles, and
 * `start` is the time at which a revolution is best begun. Otherwise that is NaN. */
uavf_status uavf_cycle_find(uavf_cycle_search *self, const uavf_cycle_query *query, double *start);

#endif
