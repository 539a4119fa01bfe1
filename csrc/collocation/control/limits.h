/* Step-size control: the longest panel of each kind, from the error and the iteration of the last.
 *
 * A direct panel also has a limit on its advance. Where oscillations limit it, that limit stays
 * valid while gamma changes, as a limit on its length would not. */
#ifndef UAVF_LIMITS_H
#define UAVF_LIMITS_H

#include "collocation/panel/shape.h"
#include "collocation/panel/weights.h"

/* The error aimed at, as a share of that allowed: rejections are then rare. */
#define UAVF_TARGET_ERROR 0.25

typedef struct {
    double direct, advance, two_scale;
    double last_direct; /* the length of the last attempt, if that was direct and accepted */
} uavf_limits;

/* From the sizes of x and F at the start. */
uavf_limits uavf_limits_init(const uavf_iterate *start, const uavf_weights *weights,
                             double advance);

/* `advance` is that of the attempt. */
void uavf_limits_learn_direct(uavf_limits *limits, const uavf_attempt *attempt, double advance);

void uavf_limits_learn_two_scale(uavf_limits *limits, const uavf_attempt *attempt);

#endif
