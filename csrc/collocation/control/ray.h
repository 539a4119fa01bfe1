/* The time ahead of the solve, and what gamma alone says of it. No f is called here. */
#ifndef UAVF_RAY_H
#define UAVF_RAY_H

#include "model/angles.h"

/* Lengths along a ray are positive, and `direction` is 1 or -1. */
typedef struct {
    const uavf_system *system;
    double t, direction;
} uavf_ray;

/* Sets the rate of the angle, or the pace of several, at the nodes of a stretch of length h, and
 * returns its `advance`: the angle that it turns through either way, in radians. */
double uavf_ray_rates(uavf_ray ray, double h, const uavf_lobatto *basis, double *omega);

/* The longest length up to h whose advance is at most `most`. That advance
 * is left in `advance`. */
double uavf_ray_limit_advance(uavf_ray ray, double h, double most, double *advance);

#endif
