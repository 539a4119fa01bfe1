/* Event functions, read from their records, and the events that were found. */
#ifndef UAVF_BINDING_EVENTS_H
#define UAVF_BINDING_EVENTS_H

#include "binding/call.h"
#include "events/events.h"

/* An Events record, or None. The system and its f must have been read. */
bool uavf_read_events(uavf_call *call, uavf_value record, uavf_events *events);

/* Whether the solve ended where an event function raises an exception, which is then set. */
bool uavf_events_raised(const uavf_events *events);

/* Sets the fields of an Outcome that tell of events. */
bool uavf_write_events(uavf_value outcome, const uavf_call *call, const uavf_events *events);

#endif
