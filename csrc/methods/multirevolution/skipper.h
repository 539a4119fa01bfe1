/* Passing over the revolutions of a known cycle, by leaps, for as long as they pay. */
#ifndef UAVF_SKIPPER_H
#define UAVF_SKIPPER_H

#include "methods/multirevolution/pieces.h"
#include "methods/multirevolution/probing.h"
#include "methods/multirevolution/shadows.h"

/* It must not be moved. */
typedef struct {
    uavf_follower *follower;
    uavf_flow flow;
    uavf_cycle cycle;
    uavf_iteration iteration;
    uavf_prober prober;
    uavf_piece_maker pieces;
    uavf_shadows shadows;

    double skipped; /* revolutions */
    double barrier; /* where a probe has found something, or NaN */
    double gave_up; /* the time at which leaps last became too short, or infinity */
    double *speed;
} uavf_skipper;

/* Work is counted in the evaluations of ordinary steps. */
typedef struct {
    bool has_tried; /* a leap */
    double gain;    /* the work that the leaps saved, which may be negative */
    double pause;   /* the least that ordinary steps should do before more are tried */
} uavf_skipping;

/* The bytes that it may need for so many rows, apart from a wide Jacobian. */
double uavf_skipper_memory(size_t rows);

uavf_status uavf_skipper_init(uavf_skipper *self, uavf_follower *follower);

/* The evaluations so far, without those for the output, on which no step may depend. */
size_t uavf_skipper_work(const uavf_skipper *self);

/* The work of so many evaluations of the flow. */
double uavf_skipper_price(const uavf_skipper *self, size_t evaluations);

/* The time after t that no leap may pass: a breakpoint, a barrier, or the end of the span. */
double uavf_skipper_stop(const uavf_skipper *self, double t);

/* Goes on from the follower's state, and leaves that where ordinary steps must take over. A wide
 * system gets a Jacobian only if it `may_be_stiff`. Adds to the result. */
uavf_status uavf_skip(uavf_skipper *skipper, bool may_be_stiff, uavf_skipping *result);

#endif
