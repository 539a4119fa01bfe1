/* The choice between the rotating frame and the laboratory's, which is made after each step. */
#ifndef UAVF_FRAMES_H
#define UAVF_FRAMES_H

#include "methods/spectral/laboratory.h"
#include "methods/spectral/lock.h"

/* It must not be moved. */
typedef struct {
    const uavf_problem *problem;
    bool in_laboratory;
    bool mixes; /* the rotation turns components into each other */
    uavf_lock lock;
    uavf_laboratory laboratory; /* begun when needed */

    double *x, *y, *work; /* rows each */
} uavf_frames;

uavf_status uavf_frames_init(uavf_frames *frames, const uavf_problem *problem);

/* Decides whether to change frames at b, after a step from a that ended in `state`, which is y or
 * x. If so, the frames hold both x and y at b, and the laboratory has been begun. */
uavf_status uavf_frames_review(uavf_frames *frames, double a, double b, const double *state,
                               bool is_y, bool *change);

#endif
