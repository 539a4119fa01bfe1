/* All the roots of one event function on one step, in the order of time. */
#ifndef UAVF_EVENTS_SEARCH_H
#define UAVF_EVENTS_SEARCH_H

#include "events/walk.h"

/* Reads the event from its last reading to `end`, on the piece that the sampler's orbit has
 * entered. It ends early with a status of event.h, or with UAVF_EVENT_UNRESOLVED if it takes too
 * long. */
uavf_status uavf_search_run(uavf_walk *self, uavf_event *event, uavf_dd end);

#endif
