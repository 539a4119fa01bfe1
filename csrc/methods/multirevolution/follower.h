/* Ordinary steps, which follow every oscillation: Taylor steps where f has a series, and direct
 * panels elsewhere. The panels also take over for a while wherever a Taylor step fails: at a root
 * of zero, at noise, or at a singularity. */
#ifndef UAVF_FOLLOWER_H
#define UAVF_FOLLOWER_H

#include "collocation/march.h"
#include "methods/multirevolution/winding.h"
#include "methods/run.h"
#include "taylor/march.h"

/* All steps aim this many times below the tolerance. With no A to carry the oscillation, an error
 * in its amplitude also changes its period, and so grows from turn to turn. */
#define UAVF_UNSPLIT_MARGIN 16.0

/* Whatever the tolerance, a solve that leaps keeps the error in its phase to about so many radians
 * if round-off allows. The work grows only with the logarithm of the precision. */
#define UAVF_PHASE_AIM 0.01

/* A rough account of the errors of some ordinary steps. */
typedef struct {
    double orbit;   /* as a share of its size */
    double phase;   /* in radians */
    double radians; /* of motion that the steps have covered */
} uavf_ordinary_errors;

/* The relative change of a period that goes with one of the amplitude, where it is not measured. */
#define UAVF_USUAL_SHEAR 1.0

/* It must not be moved. */
typedef struct {
    uavf_run *run;
    uavf_problem problem; /* with the margin in its tolerance */
    uavf_winding winding; /* all zero until angles are looked for */
    double *y;            /* at the monitor's time, wrapped */
    double length;        /* of the last step */
    uavf_ordinary_errors errors;
    struct {
        double work, time, steps;
    } recent;       /* sums over the steps, in which earlier ones fade */
    size_t counted; /* the evaluations before the step under way */

    bool has_series;
    uavf_taylor_march taylor;
    uavf_marcher panels;      /* begun when needed */
    uavf_problem of_panels;   /* whose tolerance may be tighter still */
    double tightening, *atol; /* that factor, and the atol that it gives */
    uavf_observer observer;
    uavf_losses losses;
    size_t spell, panels_left, taylor_steps; /* in and since the last spell of panels */
    double most_work;
    bool has_paused;
    double *marched, *whole; /* the state of the panels, and y unwrapped */
    uavf_array coefficients;
} uavf_follower;

/* Borrows y. */
uavf_status uavf_follower_init(uavf_follower *self, uavf_run *run, uavf_system *system, double *y);

/* The evaluations so far, as a measure of work. */
static inline size_t uavf_follower_work(const uavf_follower *self) {
    return self->problem.system->nfev - self->winding.evaluations;
}

/* The evaluations that the steps take of late, in a unit of time. */
static inline double uavf_follower_pace(const uavf_follower *self) {
    return self->recent.work / self->recent.time;
}

/* What round-off has cost the steps, in their tolerances. */
static inline double uavf_follower_round_off(const uavf_follower *self) {
    return self->losses.round_off * self->tightening;
}

/* Advances y to the time `to`, or until it has done so much more work. */
uavf_status uavf_follow(uavf_follower *self, double to, double work);

#endif
