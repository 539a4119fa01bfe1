/* What every engine is asked, whatever its equation: the span, the accuracy and the limits. */
#ifndef UAVF_TASK_H
#define UAVF_TASK_H

#include "features/pulses.h"
#include "model/system.h"
#include "model/tolerance.h"

typedef struct {
    size_t rows; /* the doubles in a state */
    uavf_span span;
    uavf_tolerance tolerance;
    double max_step;
    size_t max_steps;

    uavf_pulses *pulses; /* one search serves all the marches of a solve */
    uavf_pool *pool;
    uavf_monitor *monitor;
    const uavf_kernels *kernels;
    const uavf_plan *plan;
} uavf_task;

/* An equation x' = F(t, theta, x) with its task, as collocation takes it. */
typedef struct {
    uavf_system *system;
    uavf_task task;
} uavf_problem;

/* What keeps a solve from its tolerance, in units of that tolerance. */
typedef struct {
    double round_off;         /* gathered over the steps */
    double truncation;        /* the sum of the steps' own errors, roughly */
    double angle_sensitivity; /* the largest effect of an error of one radian in the angle */
} uavf_losses;

#endif
