/* J = dD/dx of a leap, by differences, and the linear algebra that rests on it. With no Jacobian,
 * J is taken as zero, and Newton's method is Picard's. */
#ifndef UAVF_JACOBIAN_H
#define UAVF_JACOBIAN_H

#include "methods/multirevolution/leap.h"

typedef struct {
    const uavf_leap *leap;
    bool is_on;
    double *scale; /* (width): the units of x in which the matrices are held */

    size_t places;
    double place[UAVF_WHOLE_NODES + 1]; /* the n at which it was measured, with 0 first */
    uavf_array measured;                /* (places, width, width) */
    double fastest;                     /* the largest modulus of an eigenvalue */
    /* A leap must be short enough to follow every mode that rings or grows, or long enough for
     * those to die. The second count is infinite if they do not. */
    double following, damping;

    uavf_array at_nodes, factors, pivot, work;
} uavf_jacobian;

/* The doubles that it takes, if it is on. */
double uavf_jacobian_memory(size_t width);

uavf_status uavf_jacobian_init(uavf_jacobian *self, const uavf_leap *leap);

/* Measures it at the start, and forgets all else. The leap must have its first miss. */
uavf_status uavf_jacobian_start(uavf_jacobian *self);

/* Measures it along the leap, whose misses must be those of its present x. */
uavf_status uavf_jacobian_measure(uavf_jacobian *self);

/* Whether it has modes that change much faster than the polynomial can. */
bool uavf_jacobian_is_stiff(const uavf_jacobian *self);

/* Whether the modes allow the leap's count; and the largest count up to this that they do. */
bool uavf_jacobian_allows(const uavf_jacobian *self);
double uavf_jacobian_allow(const uavf_jacobian *self, double count);

/* Sets increments (nodes) to those of the equation linearized at the start. */
void uavf_jacobian_predict(const uavf_jacobian *self, double *increments);

/* Prepares for uavf_jacobian_solve at the leap's present nodes. */
void uavf_jacobian_factor(uavf_jacobian *self);

/* Replaces a forcing r (nodes) by the increments d that obey d = J (start + sum of d) + r. The
 * start may be NULL for zero. */
void uavf_jacobian_solve(const uavf_jacobian *self, const double *start, double *r);

/* Replaces a forcing that lasts for so many revolutions near n by the change that it makes in x. */
void uavf_jacobian_respond(const uavf_jacobian *self, double n, double revolutions, double *r);

#endif
