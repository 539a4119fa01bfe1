/* A series knows one branch of f, and runs on past any switch. The known times of switches are
 * breakpoints, but some may be missing. So a step is kept short enough that no switch can flip and
 * flip back, and f must be on the same branch at its two ends. A steep tanh or a far
 * Gaussian hides its rise in the same way, so a step may go only part of the way to it. */
#ifndef UAVF_TAYLOR_SWITCHES_H
#define UAVF_TAYLOR_SWITCHES_H

#include "taylor/series.h"

typedef struct {
    const uavf_taylor_series *series;
    uavf_recurrence *step; /* those that switch */
    size_t count;
} uavf_switches;

uavf_status uavf_switches_init(uavf_switches *self, const uavf_taylor_series *series);

/* A number that names the branch at the point last given to the series. */
double uavf_switches_branch(const uavf_switches *self, size_t lane);

/* A length, in units and at most s, over which each switch flips one way if at all. It is zero if
 * there is none. The series must have been expanded to this order. */
double uavf_switches_reach(const uavf_switches *self, size_t lane, int order, double s);

#endif
