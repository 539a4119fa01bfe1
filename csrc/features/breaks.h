/* Finding where a function stops being smooth: a jump in it, or in one of its first derivatives.
 *
 * A break is only a proposal for the end of a step. A wrong one costs time, and no accuracy. */
#ifndef UAVF_BREAKS_H
#define UAVF_BREAKS_H

#include "features/samples.h"

typedef struct {
    double low, high; /* the samples that count */
    double reach;     /* where to stop looking */
    double stride;    /* the widest gap to leave between the first samples; may be infinite */
    double noise;     /* of the function, where that is more than the rounding of a value */
} uavf_break_search;

typedef struct {
    bool found;
    double t;
    double jump;  /* its size, if the break lies between two doubles */
    double doubt; /* of the integral, since a jump lies somewhere between two doubles */
} uavf_break;

/* The first break after search->low. */
uavf_status uavf_break_find(uavf_samples *samples, const uavf_break_search *search,
                            uavf_break *result);

#endif
