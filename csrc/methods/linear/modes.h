/* Crosses a panel on which M is constant in one step, as y = V exp(t diag(value)) V^-1 y(a). */
#ifndef UAVF_LINEAR_MODES_H
#define UAVF_LINEAR_MODES_H

#include "methods/linear/round_off.h"
#include "methods/linear/spectrum.h"

/* All zero but for the first three is a valid start. */
typedef struct {
    const uavf_linear_panel *panel;
    uavf_run *run;
    uavf_round_off *round_off;

    uavf_spectrum *groups; /* (d): by their first components, and all zero until they are needed */
    double *channel;       /* (channels, 2): of the M that they belong to */
    bool was_refused;      /* on that M */
    double loss; /* in tolerances: what the step was allowed beyond the account of round-off */
    uavf_array piece, work;
} uavf_modes;

/* The multiplications that the panel would take from y, or infinity if there is no room. They are
 * few if M is still the same as when it was last tried. */
uavf_status uavf_modes_cost(uavf_modes *self, const uavf_complex *y, double *cost);

/* Whether the modes give y to the tolerance, or as well as the rounding of M allows. */
uavf_status uavf_modes_try(uavf_modes *self, const uavf_complex *y, bool *accepted);

/* Advances y by the step that was accepted, and reports it to the run. */
uavf_status uavf_modes_advance(uavf_modes *self, uavf_complex *y);

#endif
