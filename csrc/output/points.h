/* The solution at t_eval, or else at the ends of the steps. */
#ifndef UAVF_POINTS_H
#define UAVF_POINTS_H

#include "model/task.h"
#include "output/observer.h"

/* Set the first group and leave the rest zero. */
typedef struct {
    const uavf_task *task;
    const double *t_eval; /* in the order of the solve, or NULL */
    size_t wanted;
    size_t vectors; /* at each time: y, then u, and then any extras */

    size_t count;
    uavf_array t, values; /* (count), and (count, vectors, rows) */
    uavf_array work;
} uavf_points;

/* `start` is a step of no length. */
uavf_status uavf_points_start(uavf_points *points, const uavf_step *start);

/* Whether a time of t_eval is due on a step from a to `until`. */
bool uavf_points_due(const uavf_points *points, double a, double until);

/* Records the step as far as `until`. Short of the step's end, that reads the piece. */
uavf_status uavf_points_add(uavf_points *points, const uavf_step *step, double until);

/* Puts y in place of the values recorded at the start. */
void uavf_points_overwrite_start(uavf_points *points, const double *y);

/* The same for the last point. */
void uavf_points_overwrite_last(uavf_points *points, const double *y);

#endif
