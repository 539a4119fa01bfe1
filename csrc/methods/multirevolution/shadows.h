/* The error of a solve that leaps, as a few nearby solutions show it.
 *
 * Each shadow gets random errors of the size that every step is thought to make, and the equation
 * does with them what it does with the true ones. That takes in the change of the period with the
 * amplitude, the pull of a limit cycle, and a passage that turns phase into amplitude. */
#ifndef UAVF_SHADOWS_H
#define UAVF_SHADOWS_H

#include "methods/multirevolution/follower.h"
#include "methods/multirevolution/iteration.h"

enum { UAVF_SHADOWS = UAVF_LANES };

typedef struct {
    uavf_iteration *iteration;
    const uavf_winding *winding;

    /* Each is an x of leap.h, and lies on the solution's plane if there is one. A shadow that lags
     * is further on in its slow motion too. That is no error of its orbit, and is left out. */
    double *error;     /* (shadows, width) */
    double *bias;      /* (shadows, width): the part of the noise that is the same in every leap */
    uavf_dd t;         /* where the solution is; NaN before the first leap */
    double *y, *drift; /* there, and its slow speed */

    double orbit, phase; /* the typical errors there: as a share of the size, and in radians */
    double worst;        /* the largest error of the orbit so far, in the steps' tolerances */
    double *work;
} uavf_shadows;

uavf_status uavf_shadows_init(uavf_shadows *self, uavf_iteration *iteration,
                              const uavf_winding *winding);

/* Takes them over ordinary steps with these errors, to the start of the iteration's leap. If that
 * would take more than `most_work` evaluations, they gain only the usual shear. */
uavf_status uavf_shadows_catch_up(uavf_shadows *self, const uavf_ordinary_errors *errors,
                                  double most_work);

/* Takes them over the accepted leap. `speed` (rows) is that at its end. */
void uavf_shadows_leap(uavf_shadows *self, const double *speed);

#endif
