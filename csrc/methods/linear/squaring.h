/* Crosses a panel on which M is constant in one step, by scaling and squaring. It needs no
 * eigenvectors, but its output is a polynomial for every few radians. */
#ifndef UAVF_LINEAR_SQUARING_H
#define UAVF_LINEAR_SQUARING_H

#include "methods/linear/round_off.h"

/* The multiplications of the step and of what is read of it, or infinity if it is not to be taken.
 */
double uavf_squaring_cost(const uavf_linear_panel *panel, const uavf_output *output);

/* Advances y across the panel and reports the step to the run, unless it overflows. */
uavf_status uavf_squaring_advance(const uavf_linear_panel *panel, uavf_round_off *round_off,
                                  uavf_run *run, uavf_complex *y, bool *advanced);

#endif
