/* What to do with a cell whose many oscillations leave it unsettled. */
#ifndef UAVF_EVENTS_BOUNDING_H
#define UAVF_EVENTS_BOUNDING_H

#include "events/walk.h"

/* Passes over as much of the examined cell as the envelope allows. Or else it begins a stretch, or
 * asks for a shorter cell. */
uavf_status uavf_bound(uavf_walk *self);

#endif
