/* Crosses a panel in as many steps as it takes, by Picard's iteration or by Taylor series,
 * whichever costs less. Only close modes may be coupled. */
#ifndef UAVF_LINEAR_SLOW_H
#define UAVF_LINEAR_SLOW_H

#include "methods/linear/round_off.h"
#include "methods/linear/taylor.h"

typedef struct {
    const uavf_linear_panel *panel;
    uavf_run *run;
    double boldness;  /* the share of the longest step that the tails have lately allowed */
    double following; /* the share of recent steps that were short for the changes of M */
    int overflows;
    uavf_round_off round_off;
    uavf_linear_taylor taylor;
    bool prefers_series; /* for the last system without a frame that was estimated */
    uavf_array work, coefficients, sizes;
} uavf_slow;

/* About the work that a panel would take, in steps of Picard's iteration. If Taylor series would
 * cross it for less, `steps` is the number that costs as much as they do. */
typedef struct {
    double steps;
    double for_coupling; /* if the gaps did not count */
} uavf_pace;

uavf_status uavf_slow_estimate(uavf_slow *self, const uavf_slow_system *system,
                               uavf_pace *estimate);

/* The multiplications of one step of Picard's iteration. */
double uavf_slow_cost(const uavf_slow *self, const uavf_slow_system *system);

/* Advances z and y, both (d, m), across the panel, and reports each step to the run. They are the
 * same array if there is no frame. The system must have been estimated. */
uavf_status uavf_slow_advance(uavf_slow *self, const uavf_slow_system *system, uavf_complex *z,
                              uavf_complex *y);

#endif
