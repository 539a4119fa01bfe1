/* The averaged equation v' = <F>(t, v). It is a system of its own, with no rotation and the mean of
 * F as its f, so collocation solves it as it does any other. */
#ifndef UAVF_AVERAGED_H
#define UAVF_AVERAGED_H

#include "averaging/spectrum.h"
#include "methods/split.h"

/* It points into itself, and must not be moved. */
typedef struct {
    uavf_problem problem;
    uavf_system system;
    uavf_analyser analyser; /* of the original system */
    uavf_spectrum spectrum;
    double *point;
} uavf_averaged;

/* The relative error allowed in a spectrum, given the task's tolerances and the start x. */
double uavf_averaged_tolerance(const uavf_problem *problem, const double *x);

/* Makes averaged->problem the given problem, but for the equation. */
uavf_status uavf_averaged_init(uavf_averaged *averaged, const uavf_problem *problem,
                               const double *x);

extern const uavf_split_method uavf_averaged_method;

#endif
