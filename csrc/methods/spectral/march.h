/* The loop that covers an interval with panels, to the run's tolerances. */
#ifndef UAVF_MARCH_H
#define UAVF_MARCH_H

#include "methods/run.h"

/* A right-hand side with no phase in it, to be solved in place of the filtered field. */
typedef struct {
    uavf_status (*evaluate)(void *context, size_t count, const double *t, const double *x,
                            double *out);
    void *context;
} uavf_slope;

/* Takes the finished panels in place of the run's output. */
typedef struct {
    uavf_status (*take)(void *context, const uavf_piece *piece);
    void *context;
} uavf_sink;

/* Advances x in place. `slope` and `sink` may be NULL. */
uavf_status uavf_march(uavf_run *run, const uavf_slope *slope, double from, double to, double *x,
                       const uavf_sink *sink);

/* The relative accuracy that the tolerances ask for, roughly, of a solution that starts at x. */
double uavf_march_precision(const uavf_run *run, const double *x);

#endif
