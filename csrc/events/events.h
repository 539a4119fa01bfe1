/* The events of a solve, which are looked for on each accepted step and may end the solve there. */
#ifndef UAVF_EVENTS_H
#define UAVF_EVENTS_H

#include "events/search.h"
#include "model/task.h"

/* Set the first group and leave the rest zero. It borrows the list, and must not be moved. */
typedef struct {
    size_t count;
    uavf_event *list;
    uavf_view view;

    /* UAVF_OK while the solve may go on, UAVF_FINISHED after a terminal event, or a failure. */
    uavf_status ending;
    size_t culprit; /* the event that ended the solve */
    uavf_dd end;

    const uavf_task *task;
    size_t most_angles;
    const double *y0;
    bool has_started;
    uavf_event_sampler sampler;
    uavf_walk *walk;
} uavf_events;

/* y0 is the exact start, or NULL if the solution only starts near it. */
void uavf_events_init(uavf_events *events, const uavf_task *task, size_t most_angles,
                      const double *y0);

/* Finds the events of a piece up to `until`, or up to the ending if there is one. `is_last` says
 * that the solve ends at `until` in any case. */
uavf_status uavf_events_search(uavf_events *events, const uavf_piece *piece, double until,
                               bool is_last);

/* y at a terminal event. */
const double *uavf_events_last_state(const uavf_events *events);

#endif
