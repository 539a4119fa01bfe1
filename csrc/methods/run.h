/* One solve, whatever its equation, and what an engine must provide to do one. */
#ifndef UAVF_RUN_H
#define UAVF_RUN_H

#include "methods/evidence.h"

/* An engine solves one kind of equation, which it keeps in a record of its own behind `context`. */
typedef struct {
    /* x = the engine's own unknown at the start. NULL if that is y0. */
    void (*start)(void *context, double *x);
    /* Calls uavf_run_start, and then uavf_run_step for each step. It may advance x in place. */
    uavf_status (*solve)(void *context, double *x);
    void *context;

    const uavf_piece_kind *kind; /* of a piece that holds x as it is */
    const uavf_system *system;   /* whose rotation takes u to y, or NULL if there is no u */
    size_t vectors;              /* reported at each time: y, then u, and then any extras */
    size_t most_angles;          /* of any piece */
    bool starts_off_y0;          /* the solution only starts near y0 */
    const uavf_problem *probed;  /* has an f that the steps adapt to, or is NULL */
} uavf_engine;

/* Set the first group and the options of the output, and leave the rest zero. */
typedef struct {
    uavf_task task;
    const double *y0;
    uavf_error_filter error_filter;

    const uavf_engine *engine;
    uavf_output output;
    uavf_observer observer; /* to which an engine gives each step */
    uavf_evidence evidence;
    uavf_losses losses;
    uavf_pulses pulses;
    double jump[2]; /* of the span */
} uavf_run;

/* On failure the output holds all that was computed, up to the monitor's time. */
uavf_status uavf_run_solve(uavf_run *run, const uavf_engine *engine);

/* Reports the solution at the start. */
uavf_status uavf_run_start(uavf_run *run, uavf_sample start);

static inline bool uavf_run_reads(const uavf_run *run, double a, double b) {
    return run->observer.reads(run->observer.context, a, b);
}

static inline uavf_status uavf_run_step(const uavf_run *run, const uavf_step *step) {
    return run->observer.observe(run->observer.context, step);
}

#endif
