/* y' = M(t) y for m solutions at once, with M split into its diagonal and the rest. */
#ifndef UAVF_LINEAR_EQUATION_H
#define UAVF_LINEAR_EQUATION_H

#include "model/operator.h"
#include "model/task.h"

enum { UAVF_LINEAR_NODES = 20 }; /* the most on a panel */

typedef struct {
    const uavf_task *task;
    const uavf_operator *matrix;
    const uavf_kernels *kernels;
    uavf_pool *pool;
    size_t d, m, channels;
    size_t *nfev; /* counts the times at which M was evaluated */
    double *atol; /* (d) */
    uavf_pattern diagonal, coupling;
    size_t *group;   /* of each component: the first that it is coupled to, directly or not */
    size_t *members; /* (d): of the group that each component is the first of, or zero */
    double *unit;    /* of each component, as a power of two, if atol tells of any */
    double *norm;    /* scratch (2, d) */
} uavf_equation;

uavf_status uavf_equation_init(uavf_equation *self, const uavf_task *task,
                               const uavf_operator *matrix, size_t *nfev);

/* The error that the tolerance allows in y (d, m), as a share of the largest y / scale. It is never
 * above rtol, because a solution that is now below atol may grow. */
double uavf_equation_precision(const uavf_equation *self, const double *scale,
                               const uavf_complex *y);

/* The least balanced norm, other than zero, of a group in one solution, whose components are m
 * apart. It is zero if all are. */
double uavf_equation_least_norm(const uavf_equation *self, const double *scale,
                                const uavf_complex *y);

/* In tolerances, the effect on a step from `before` to `after` of an error of `drift` in the
 * phases, and of one rounding of the largest component. */
double uavf_equation_loss(const uavf_equation *self, const double *scale,
                          const uavf_complex *before, const uavf_complex *after, double drift);

/* Raises each of the sizes (d, m) to the largest of its group. They are compared both in the units
 * of atol and balanced, and the lower result is kept, as a long panel's scales can be far apart. */
void uavf_equation_spread(const uavf_equation *self, const double *scale, double *size);

/* Whether so many more bytes fit within max_memory. */
static inline bool uavf_equation_has_room(const uavf_equation *self, double bytes) {
    return (double)self->pool->used + bytes <= (double)uavf_pool_budget(self->pool);
}

#endif
