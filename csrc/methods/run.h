/* One solve: its settings, and the entry point of each method. */
#ifndef UAVF_RUN_H
#define UAVF_RUN_H

#include "methods/output.h"

typedef enum {
    UAVF_SPECTRAL,
    UAVF_AVERAGED,
    UAVF_ASYMPTOTIC,
    UAVF_MICRO_MACRO,
    UAVF_METHODS
} uavf_method;

/* Borrows its arrays. */
typedef struct {
    uavf_system *system;
    uavf_output output;
    double start, end;
    const double *y0;
    double rtol;
    const double *atol; /* rows */
    double max_step;
    size_t max_steps;
    const double *breakpoint; /* ascending */
    size_t breakpoints;
    const double *grid; /* of the micro-macro scheme: from start on, through t0 and breakpoints */
    size_t grid_points;

    /* Results, in units of the tolerance: the round-off gathered over the steps, and the largest
     * effect of an error of one radian in the angle. */
    double round_off, angle_sensitivity;
    size_t strained; /* micro-macro steps on which f changed too fast for h or eps */
} uavf_run;

/* On failure the output holds all that was computed, up to system->monitor.t. */
uavf_status uavf_run_solve(uavf_run *run, uavf_method method);

/* The time at which to call f for the end t of a step whose other end is `toward`: at a
 * breakpoint, the next double inside the step. */
double uavf_run_inside(const uavf_run *run, double t, double toward);

/* Each method advances x, the filtered start, in place. */
uavf_status uavf_spectral_solve(uavf_run *run, double *x);
uavf_status uavf_averaged_solve(uavf_run *run, double *x);
uavf_status uavf_asymptotic_solve(uavf_run *run, double *x);
uavf_status uavf_micro_macro_solve(uavf_run *run, double *x);

#endif
