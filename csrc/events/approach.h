/* With two free angles, an envelope that is just below zero is so only in small discs of the torus,
 * and the orbit may make very many turns before it enters one. Those turns need only the angles,
 * and neither y nor g. */
#ifndef UAVF_EVENTS_APPROACH_H
#define UAVF_EVENTS_APPROACH_H

#include "events/envelope.h"

typedef struct {
    double centre[2], radius; /* in turns */
} uavf_disc;

typedef struct {
    uavf_disc disc[UAVF_MAX_HOLLOWS];
    size_t discs;  /* zero if there is no plan */
    double stride; /* a time in which neither angle makes half a turn, with the solve's sign */
} uavf_approach;

/* Finds discs outside which g keeps its sign between the two times, if small ones will do. The
 * interval must be the last traced, with the torus fitted, and g must change little over it. */
uavf_status uavf_approach_plan(uavf_approach *approach, uavf_envelope *envelope, uavf_dd from,
                               uavf_dd to);

/* Moves *t on by at most `most` strides, up to the first that meets a disc or passes `to`. Returns
 * the strides made. */
size_t uavf_approach_skip(const uavf_approach *approach, uavf_event_sampler *sampler, uavf_dd *t,
                          uavf_dd to, size_t most);

#endif
