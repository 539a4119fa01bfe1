/* When to look for a cycle. Ordinary steps alternate with tries to skip, and the pauses between
 * tries that fail keep growing, so that they add only a few percent where nothing closes. */
#ifndef UAVF_TRIES_H
#define UAVF_TRIES_H

#include "methods/multirevolution/skipper.h"

/* Work is counted in the evaluations of ordinary steps. */
typedef struct {
    uavf_follower *follower;
    double pause;            /* the work to do before the next try */
    double followed, wasted; /* in all, and by the tries since one last paid */
    size_t failures;         /* their number */
    uavf_skipper *skipper;   /* made for the first try, with the rest of the search */
    uavf_cycle_search search;
} uavf_tries;

/* `carrier` is a period to try first, or zero. */
uavf_tries uavf_tries_of(uavf_follower *follower, double carrier);

/* Call after each pause. Tries to skip if that is worth it, and sets the next pause. */
uavf_status uavf_try(uavf_tries *self);

/* Of the last cycle that was found, or zero. */
double uavf_tries_period(const uavf_tries *self);

#endif
