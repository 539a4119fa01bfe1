/* The shape of a revolution must be as smooth in n as its miss is. A sudden force may move the
 * whole orbit and leave the miss at zero, both before and after. */
#ifndef UAVF_MULTIREVOLUTION_SHAPE_H
#define UAVF_MULTIREVOLUTION_SHAPE_H

#include "methods/multirevolution/goals.h"

/* Each shape is that of a trip in flow.h. */
typedef struct {
    const uavf_goals *goals;
    double *first, *at_nodes;
    double count;   /* of the leap, when the series was fitted */
    double *series; /* of which the shapes are the increments */
    double *work;
} uavf_orbit_shape;

uavf_status uavf_shape_init(uavf_orbit_shape *self, const uavf_goals *goals);

/* Call when the shapes at the nodes are new. */
void uavf_shape_fit(uavf_orbit_shape *self);

/* The tail of their polynomial, and its distance from a shape at n, as shares of what is allowed.
 */
double uavf_shape_tail(const uavf_orbit_shape *self);
double uavf_shape_misfit(const uavf_orbit_shape *self, double n, const double *shape);

#endif
