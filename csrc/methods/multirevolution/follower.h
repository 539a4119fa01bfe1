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

    bool has_series;
    uavf_taylor_march taylor;
    uavf_marcher panels; /* begun when needed */
    uavf_observer observer;
    uavf_losses losses;
    size_t spell, panels_left, taylor_steps; /* in and since the last spell of panels */
    size_t most_work;
    bool has_paused;
    double *marched, *whole; /* the state of the panels, and y unwrapped */
    uavf_array coefficients;
} uavf_follower;

/* Borrows y. */
uavf_status uavf_follower_init(uavf_follower *self, uavf_run *run, uavf_system *system, double *y);

/* Advances y to the time `to`, or until the system's count of evaluations reaches `most_work`. */
uavf_status uavf_follow(uavf_follower *self, double to, size_t most_work);

#endif
