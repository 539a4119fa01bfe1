/* One solve, and what a method must provide to do one. */
#ifndef UAVF_RUN_H
#define UAVF_RUN_H

#include "methods/evidence.h"

/* Borrows its arrays. */
typedef struct {
    uavf_task task;
    const double *y0;
    uavf_pardon pardon;
    const double *grid; /* of a method with fixed steps: from the start on, through every corner */
    size_t grid_points;

    uavf_output output;
    uavf_observer observer; /* to which a method gives each step */
    uavf_observer to_output;
    uavf_evidence evidence;
    uavf_losses losses;
    uavf_pulses pulses;
    /* Of one of the paper's methods, as a share of the solution's size; NaN if it is unknown. */
    double model_error;
} uavf_run;

typedef struct {
    const char *name;
    /* Calls uavf_run_start, then advances x, the filtered start, in place. */
    uavf_status (*solve)(uavf_run *run, double *x);
    size_t extras;        /* vectors that it reports besides y and u */
    bool needs_grid;      /* its steps are fixed, and it needs p = 1 */
    bool needs_power_law; /* gamma must be a power law */
    bool takes_several;   /* it allows several angles */
    bool starts_off_y0;   /* its solution only starts near y0 */
} uavf_method;

/* On failure the output holds all that was computed, up to the monitor's time. */
uavf_status uavf_run_solve(uavf_run *run, const uavf_method *method);

/* x = y0 in the filtered coordinates. */
void uavf_run_filter_start(const uavf_run *run, double *x);

/* Reports the solution at the start. */
static inline uavf_status uavf_run_start(uavf_run *run, uavf_sample start) {
    return uavf_points_start(&run->output.points, run->task.span.start, start);
}

static inline uavf_status uavf_run_step(const uavf_run *run, const uavf_step *step) {
    return run->observer.observe(run->observer.context, step);
}

#endif
