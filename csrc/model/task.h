/* What a method is asked to do: the equation, the interval, the accuracy and the limits. */
#ifndef UAVF_TASK_H
#define UAVF_TASK_H

#include "features/pulses.h"
#include "model/system.h"
#include "model/tolerance.h"

typedef struct {
    uavf_system *system;
    uavf_span span;
    uavf_tolerance tolerance;
    double max_step;
    size_t max_steps;
    uavf_pulses *pulses; /* one search serves all the marches of a solve */
} uavf_task;

/* What keeps a solve from its tolerance, in units of that tolerance. */
typedef struct {
    double round_off;         /* gathered over the steps */
    double angle_sensitivity; /* the largest effect of an error of one radian in the angle */
} uavf_losses;

#endif
