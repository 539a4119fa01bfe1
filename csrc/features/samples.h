/* The values that a search has seen of a scalar function of t, in the order of time. */
#ifndef UAVF_SAMPLES_H
#define UAVF_SAMPLES_H

#include "numerics/monitor.h"
#include "numerics/pool.h"
#include "numerics/scalar.h"

typedef struct {
    double t, value;
} uavf_point;

/* Set the first group and leave the rest zero. Searches work at the earliest samples, so the free
 * room lies before them. */
typedef struct {
    uavf_pool *pool;
    const uavf_monitor *monitor;
    uavf_status (*sample)(void *context, size_t count, const double *t, double *values);
    void *context;

    uavf_point *room, *at; /* at[0] ... at[count - 1] ascend in time */
    size_t count;
    uavf_array batch;
} uavf_samples;

/* The number of samples before t. */
size_t uavf_samples_before(const uavf_samples *samples, double t);

/* Samples the function, in one call, at those of these ascending times that are new. Unless
 * `values` is NULL, it gets the function at all of them. */
uavf_status uavf_samples_take(uavf_samples *samples, size_t count, const double *t, double *values);

/* Replaces the samples by `count` that are evenly spaced from a to b. */
uavf_status uavf_samples_survey(uavf_samples *samples, double a, double b, size_t count);

void uavf_samples_drop_before(uavf_samples *samples, double t);

void uavf_samples_release(uavf_samples *samples);

#endif
