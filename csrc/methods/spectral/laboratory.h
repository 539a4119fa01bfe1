/* The equation as the user wrote it, y' = (gamma / eps) A y + f, for stretches on which the
 * rotation all but stands still, or the solution is locked (lock.h).
 *
 * The coordinates x mix the components of y, so that each is known only relative to the largest
 * that the rotation could turn into it. That is right while it turns. Once it has died away,
 * components may part by many orders, and the small ones must be solved for as they are. */
#ifndef UAVF_LABORATORY_H
#define UAVF_LABORATORY_H

#include "model/task.h"

/* It points into itself, and must not be moved. */
typedef struct {
    uavf_problem problem;
    uavf_system system;
    uavf_system *rotating;
    uavf_array work;
} uavf_laboratory;

/* Makes laboratory->problem the given problem, with y itself as the unknown. */
uavf_status uavf_laboratory_init(uavf_laboratory *laboratory, const uavf_problem *problem);

/* Whether f cancels most of the fast term at (t, y). `slope` is scratch for a state. */
uavf_status uavf_laboratory_cancels(uavf_laboratory *laboratory, double t, const double *y,
                                    double *slope, bool *cancels);

#endif
