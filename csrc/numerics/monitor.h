/* How far a computation has come, and the caller's chance to show that or to stop it. */
#ifndef UAVF_MONITOR_H
#define UAVF_MONITOR_H

#include <stddef.h>

#include "numerics/status.h"

typedef struct {
    uavf_status (*poll)(void *context, double t);
    void *context;
    double t; /* the time reached */
    size_t steps;
} uavf_monitor;

static inline uavf_status uavf_monitor_poll(const uavf_monitor *monitor) {
    return monitor->poll(monitor->context, monitor->t);
}

#endif
