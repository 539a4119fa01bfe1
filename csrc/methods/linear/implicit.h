/* Crosses a panel in steps of Radau collocation. They follow the solution and not the rates of M,
 * so a stiff cluster costs nothing once it has died, however far from normal it is. */
#ifndef UAVF_LINEAR_IMPLICIT_H
#define UAVF_LINEAR_IMPLICIT_H

#include "methods/linear/radau.h"
#include "methods/linear/round_off.h"

/* A step is exact to rounding for a mode whose rate, times its length, is at most this. */
#define UAVF_IMPLICIT_RESOLVED 6.0

/* All zero but for the first three is a valid start. It takes its memory when it is first used. */
typedef struct {
    const uavf_linear_panel *panel;
    uavf_run *run;
    uavf_round_off *round_off;

    double length; /* of the next step, or zero to start with one that resolves every rate */
    double spent;  /* multiplications, on this panel */
    uavf_skyline factors;
    uavf_radau *radau;
    uavf_lanes *channel;                   /* (channels) */
    uavf_lanes *change, *stage, *residual; /* (d, m): `change` is since the start of the step */
    uavf_complex *end;                     /* (d, m) */
    double *size, *noise, *allowed;        /* (d, m) */
    double *frequency, *drift, *sum;       /* (d): each group turns at the first, exactly */
    uavf_array coefficients;
} uavf_implicit;

/* The multiplications of one step, or infinity if the factors do not fit in memory. */
uavf_status uavf_implicit_cost(uavf_implicit *self, bool is_constant, double *cost);

/* What bounds the steps on a panel. */
typedef struct {
    double norm;   /* of M */
    double growth; /* the fastest of any mode, which a long step would damp instead */
    double budget; /* once `spent` is beyond this, the steps stop unless they beat `pace` */
    double pace;   /* multiplications for each unit of time */
} uavf_implicit_limits;

/* Advances y from the start of the panel to *reached, and reports each step to the run. */
uavf_status uavf_implicit_advance(uavf_implicit *self, uavf_implicit_limits limits, uavf_complex *y,
                                  double *reached);

#endif
