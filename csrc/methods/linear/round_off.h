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

/* Adds a step from `before`, and sets the run's round-off and the finding that goes with it. */
uavf_status uavf_round_off_add(uavf_round_off *self, const uavf_picard *s,
                               const uavf_linear_panel *panel, const uavf_complex *before,
                               uavf_run *run);

/* Whether a component may grow so far on the panel, from y at its start, that its early values
 * would be lost in the rounding of its late ones. */
bool uavf_round_off_swamps_start(const uavf_linear_panel *panel, const uavf_complex *y);

#endif
