/* Locating a jump or a kink in t, after it has made a step fail. The span then treats it as it does
 * a breakpoint, so the next step ends there and neither side sees the other. */
#ifndef UAVF_JUMP_H
#define UAVF_JUMP_H

#include "features/signal.h"
#include "features/span.h"
#include "numerics/monitor.h"
#include "numerics/pool.h"

typedef struct {
    const uavf_span *span;
    double a, b;        /* the step */
    uavf_signal values; /* in units in which an integral of 1 is just within the tolerance */
    double noise;       /* the sum over its rows, with rounding */
    double most_doubt;  /* a jump is passed over if one rounding of its time costs more */
    uavf_pool *pool;
    const uavf_monitor *monitor;
} uavf_jump_search;

/* Tells the span of the first one on the step. `doubt` is then what the rounding of its time costs,
 * and it is NaN if none is found. */
uavf_status uavf_jump_locate(const uavf_jump_search *search, double *doubt);

#endif
