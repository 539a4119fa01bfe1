/* A smooth change of variables y = W z on a panel, after which only slow pairs of modes are
 * coupled. W = P V, where the constant basis P separates the eigenvalues in the middle of the
 * panel. */
#ifndef UAVF_LINEAR_FRAME_H
#define UAVF_LINEAR_FRAME_H

#include "methods/linear/newton.h"
#include "methods/linear/separation.h"
#include "methods/linear/slow.h"

/* All zero but for `panel` is a valid frame, which takes its memory when it is first used. */
typedef struct {
    uavf_linear_panel *panel;
    size_t *place; /* (d): of each component, in the order in which the frame is found */
    uavf_separation start;
    uavf_newton newton;
    uavf_slow_system system; /* what is left to solve */
    uavf_complex *z;         /* (d, m) */

    /* The arrays of that system. */
    uavf_pattern pattern;
    int64_t *indices;
    uavf_complex *factor;
    size_t *group;
    double *scale;
    bool *is_present; /* (d): whether each group of modes holds more than error */
} uavf_linear_frame;

/* The bytes that a frame takes, and the multiplications of one panel. */
double uavf_linear_frame_memory(const uavf_equation *equation);
double uavf_linear_frame_cost(const uavf_linear_panel *panel);

/* If the error is at most one, sets the frame's `system`, and its z from y. It tightens the panel's
 * precision if errors in the modes would be amplified. */
uavf_status uavf_linear_frame_find(uavf_linear_frame *self, const uavf_complex *y,
                                   uavf_frame_verdict *verdict);

#endif
