/* One solve of y' = (gamma / eps) A y + f, and what a method for that equation must provide. */
#ifndef UAVF_SPLIT_H
#define UAVF_SPLIT_H

#include "methods/run.h"

/* Borrows its arrays. */
typedef struct {
    uavf_run common;
    uavf_problem problem;
    const double *grid; /* of a method with fixed steps: from the start on, through every corner */
    size_t grid_points;
    /* Of one of the paper's methods, as a share of the solution's size; NaN if it is unknown. */
    double model_error;
} uavf_split_run;

typedef struct {
    const char *name;
    /* Calls uavf_run_start, then advances x, the filtered start, in place. */
    uavf_status (*solve)(uavf_split_run *run, double *x);
    size_t extras;        /* vectors that it reports besides y and u */
    bool needs_grid;      /* its steps are fixed, and it needs p = 1 */
    bool needs_power_law; /* gamma must be a power law */
    bool takes_several;   /* it allows several angles */
    bool starts_off_y0;   /* its solution only starts near y0 */
} uavf_split_method;

/* `common` and the grid must be set. */
uavf_status uavf_split_solve(uavf_split_run *run, uavf_system *system,
                             const uavf_split_method *method);

/* x = y0 in the filtered coordinates. */
void uavf_split_filter_start(const uavf_split_run *run, double *x);

#endif
