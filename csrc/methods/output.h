/* The observer that gathers what a solve hands back, and decides where the solve ends. */
#ifndef UAVF_METHODS_OUTPUT_H
#define UAVF_METHODS_OUTPUT_H

#include "events/events.h"
#include "output/dense.h"
#include "output/points.h"

/* Set up the events and the points, and leave the store zero. */
typedef struct {
    double until; /* the end of the span, or an earlier time at which to end the solve */
    uavf_events events;
    uavf_points points;
    bool is_dense;
    uavf_dense_store dense;
} uavf_output;

/* These do the work of a uavf_observer. The second keeps the monitor's time and count of steps. */
bool uavf_output_reads(const uavf_output *output, double a, double b);
uavf_status uavf_output_observe(uavf_output *output, const uavf_step *step);

#endif
