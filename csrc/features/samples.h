/* The values of gamma that a fit has seen and not yet covered with a piece.
 *
 * Every piece must match all of them that lie in it, so what was seen once cannot be lost. */
#ifndef UAVF_GAMMA_SAMPLES_H
#define UAVF_GAMMA_SAMPLES_H

#include "model/gamma/series.h"

typedef struct {
    double t, value;
} uavf_gamma_sample;

/* Set the first three and leave the rest zero. The fit works at the earliest samples, so the free
 * room lies before them. */
typedef struct {
    uavf_pool *pool;
    const uavf_monitor *monitor;
    const uavf_gamma_function *gamma;
    uavf_gamma_sample *room, *at; /* at[0] ... at[count - 1] ascend in time */
    size_t count;
    uavf_array batch;
} uavf_samples;

/* The number of samples before t. */
size_t uavf_samples_before(const uavf_samples *samples, double t);

/* Samples gamma, in one call, at those of these ascending times that are new. Unless `values` is
 * NULL, it gets gamma at all of them. */
uavf_status uavf_samples_take(uavf_samples *samples, size_t count, const double *t, double *values);

/* Replaces the samples by `count` that are evenly spaced over the span. */
uavf_status uavf_samples_survey(uavf_samples *samples, size_t count);

void uavf_samples_drop_before(uavf_samples *samples, double t);

void uavf_samples_release(uavf_samples *samples);

#endif
