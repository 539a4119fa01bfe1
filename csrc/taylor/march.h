/* The loop that covers time with Taylor steps, for as long as they serve. */
#ifndef UAVF_TAYLOR_MARCH_H
#define UAVF_TAYLOR_MARCH_H

#include "output/observer.h"
#include "taylor/stepper.h"

/* It must not be moved. */
typedef struct {
    const uavf_problem *problem; /* whose rotation stands still */
    const uavf_observer *observer;
    uavf_losses *losses;
    uavf_tape tape;
    uavf_stepper stepper;
    const double *origin; /* y where the solve began */
    double to;
    double *start_slope; /* f where the step begins */
    uavf_array probes, coefficients;
    double *to_legendre; /* (terms, terms), made when a piece is first read */
} uavf_taylor_march;

/* Borrows y0. `is_possible` is false if f has no tape (translate.h), and the march may then not be
 * run. */
uavf_status uavf_taylor_march_init(uavf_taylor_march *self, const uavf_problem *problem,
                                   const double *y0, const uavf_observer *observer,
                                   uavf_losses *losses, bool *is_possible);

/* Goes from y at the monitor's time to `to`, or until the observer ends the march. It returns
 * UAVF_OK sooner too, if it can take no step. Some other kind of step must then go on, or find out
 * what is wrong. */
uavf_status uavf_taylor_march_run(uavf_taylor_march *self, double to, const double *y);

#endif
