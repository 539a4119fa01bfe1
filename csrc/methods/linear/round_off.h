/* The account of what round-off and noise in M cost the values that a solve hands back. */
#ifndef UAVF_LINEAR_ROUND_OFF_H
#define UAVF_LINEAR_ROUND_OFF_H

#include "methods/linear/picard.h"
#include "methods/run.h"

/* All zero is a valid start. */
typedef struct {
    double *drift; /* (d, m): the relative error that the rates have left in each component */
    double *depth; /* (d, m): the logarithm of the size of a group, which outlives an underflow */
    double *size, *noise, *largest, *shared; /* scratch (d) */

    /* In tolerances: the worst effect of the drift so far, and that of all other rounding. */
    double worst, rounding;
    double from_phase, from_rates, from_noise; /* the most drift that each could have brought */
} uavf_round_off;

/* A step as a sum of modes: y = W z, where z is w times the growth by the modes' own rates. Rates
 * are per unit of the panel's x. */
typedef struct {
    const uavf_linear_panel *panel;
    double a, b;
    double share;              /* of the panel */
    const uavf_complex *base;  /* (d): the constant part of each rate */
    const double *noise;       /* (d): in the rates, or NULL if that is one rounding */
    const double *frame;       /* the stack W, or NULL if z is y */
    size_t lanes;              /* of that stack */
    const uavf_picard *picard; /* has the rest of the rates, and the size of w; or is NULL */
    const uavf_complex *w;     /* (d, m), if there is no `picard` */
    const uavf_complex *before, *z, *y; /* (d, m): y at a, and both at b */
} uavf_modal_step;

/* Adds the step, and sets the run's round-off and the finding that goes with it. */
uavf_status uavf_round_off_note(uavf_round_off *self, const uavf_modal_step *s, uavf_run *run);

/* The same for a step of Picard's iteration. */
uavf_status uavf_round_off_add(uavf_round_off *self, const uavf_picard *s,
                               const uavf_linear_panel *panel, const uavf_complex *before,
                               uavf_run *run);

/* The share of the step at which its solution is first handed back, or infinity. */
double uavf_first_output(const uavf_output *output, double a, double b);

/* Whether a component may grow so far on the panel, from y at its start, that its early values
 * would be lost in the rounding of its late ones. */
bool uavf_round_off_swamps_start(const uavf_linear_panel *panel, const uavf_complex *y);

#endif
