/* Passing over revolutions: finding a cycle, and taking leaps for as long as they pay. */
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
    uavf_cycle_search search;
    uavf_iteration iteration;
    uavf_prober prober;
    uavf_piece_maker pieces;
    uavf_shadows shadows;

    double skipped;  /* revolutions */
    double waste;    /* the work of the last try, if it failed */
    double gain;     /* the work that the leaps of the last try saved */
    size_t failures; /* tries in a row that saved none */
    double barrier;  /* where a probe has found something, or NaN */
    double gave_up;  /* the time at which leaps last became too short, or infinity */
    double pause;    /* the least work that ordinary steps should do before the next try */
    double *speed;
} uavf_skipper;

/* The bytes that it may need for so many rows, apart from a Jacobian. */
double uavf_skipper_memory(size_t rows);

/* `carrier` is a period to try first, or zero. */
uavf_status uavf_skipper_init(uavf_skipper *self, uavf_follower *follower, double carrier);

/* Tries to go on from the follower's state, and leaves that where ordinary steps must take over.
 * The search looks at most so many steps ahead. */
uavf_status uavf_skip(uavf_skipper *self, size_t most_steps);

#endif
