/* With no rotation, a call of f leaves y as it is, and so can be repeated. */
#include "methods/multirevolution/stride.h"

typedef struct {
    uavf_system *system;
    size_t count;
    const double *t;
    double *y, *f;
} points;

static uavf_status call_field(void *context) {
    const points *at = context;
    return uavf_system_field(at->system, at->count, at->t, at->y, at->f);
}

/* NOLINTNEXTLINE(readability-non-const-parameter): the system may use y as scratch */
uavf_status uavf_stride_speed(const uavf_stride *stride, size_t count, const double *t, double *y,
                              double *speed) {
    uavf_system *system = stride->problem->system;
    const uavf_trial_call trial = {call_field, &(points){system, count, t, y, speed}};
    UAVF_TRY(uavf_monitor_poll(system->monitor));
    UAVF_TRY(uavf_forgive(stride->error_filter, trial, system->rows * count, speed));
    for (size_t at = 0; stride->sense < 0 && at < system->rows * count; at++) {
        speed[at] = -speed[at];
    }
    return UAVF_OK;
}
