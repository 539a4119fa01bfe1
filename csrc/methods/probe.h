/* Experiments on f about one state, which show what holds the steps of a solve back. */
#ifndef UAVF_PROBE_H
#define UAVF_PROBE_H

#include "model/task.h"

/* A call of f off the solution, where it is allowed to fail. It must be possible to repeat it. */
typedef struct {
    uavf_status (*call)(void *context);
    void *context;
} uavf_trial_call;

/* Forgets the error of a callback, if it is one that need not end the solve, and if a second call
 * fails too. Otherwise the point is not its cause: it may come from the handler of a signal. */
typedef struct {
    bool (*forget)(void *context, uavf_trial_call again);
    void *context;
} uavf_error_filter;

/* Makes the call. If it fails at its point, its `count` values become NaN. */
uavf_status uavf_forgive(uavf_error_filter filter, uavf_trial_call trial, size_t count,
                         double *values);

/* Set the task and the error filter, and leave the rest zero. */
typedef struct {
    const uavf_problem *problem;
    uavf_error_filter error_filter;
    double t, *x;
    double *unit;         /* of each row: the size of a disturbance, which is about the tolerance */
    double *mode, *image; /* disturbances, in those units */
    bool is_locked;       /* f cancels the fast term, which then counts as a part of it */
    double *rates;        /* of the levels, and then of the phases */
    double *points, *scratch, *values;
    uavf_rotor rotor;
} uavf_probe;

/* Copies the state, which is y if `is_y` and else x. */
uavf_status uavf_probe_place(uavf_probe *probe, double t, const double *state, bool is_y);

/* Sets `is_locked`. */
uavf_status uavf_probe_find_lock(uavf_probe *probe);

/* The spectral radius of df/dy at the time t, for disturbances of `size` units. It is NaN if f is
 * not finite there. Leaves the fastest mode in `mode`. */
uavf_status uavf_probe_rate(uavf_probe *probe, double t, double size, double *rate);

/* Whether that mode, of this rate, dies away within some hundreds of its time scales. */
uavf_status uavf_probe_decays(uavf_probe *probe, double rate, bool *decays);

/* Whether f changes with t alone so fast that steps of length h only just resolve it. */
uavf_status uavf_probe_changes_with_time(uavf_probe *probe, double h, bool *changes);

#endif
