/* The linear engine, for y' = M(t) y. The state is complex, and may have several columns. */
#ifndef UAVF_LINEAR_H
#define UAVF_LINEAR_H

#include "methods/run.h"
#include "model/operator.h"

typedef struct {
    uavf_run common;
    const uavf_operator *matrix;
    size_t nfev;
} uavf_linear_run;

uavf_status uavf_linear_solve(uavf_linear_run *run);

#endif
