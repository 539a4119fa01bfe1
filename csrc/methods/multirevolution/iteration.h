/* Solving a leap by Newton's method, and judging the result. */
#ifndef UAVF_ITERATION_H
#define UAVF_ITERATION_H

#include "methods/multirevolution/shape.h"

/* It must not be moved. */
typedef struct {
    uavf_leap leap;
    uavf_jacobian jacobian;
    uavf_goals goals;
    uavf_orbit_shape shape;

    bool is_accepted;
    double better_count; /* for this leap if it was rejected, and else for one like it */
    int sweeps;
    double *leftover;            /* (width): about what further sweeps would add to the end of x */
    double *correction, *effect; /* (nodes): of the increments, and of x */
} uavf_iteration;

uavf_status uavf_iteration_init(uavf_iteration *self, uavf_flow *flow, const uavf_cycle *cycle);

/* Takes the first revolution from the leap's start, with its Jacobian, and guesses x from them.
 * That renews the extents and the drifts of the cycle. `better_count` is then about the count over
 * which the motion changes. It is zero if the revolution fails, or if ordinary steps are longer
 * than the period. */
uavf_status uavf_iteration_start(uavf_iteration *self, uavf_cycle *cycle, double count);

/* The leap ends at least a revolution before the flow's stop. If `is_last`, its count is changed so
 * that it ends hardly sooner. */
uavf_status uavf_iteration_run(uavf_iteration *self, bool is_last);

/* About the error that truncation leaves in entry i of the end of x. */
double uavf_iteration_end_error(const uavf_iteration *self, size_t i);

#endif
