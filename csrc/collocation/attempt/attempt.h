/* Iterating on one panel until it is accepted or shown to be hopeless. An attempt that fails leaves
 * the solution as it was. */
#ifndef UAVF_ATTEMPT_H
#define UAVF_ATTEMPT_H

#include "collocation/attempt/panel.h"
#include "collocation/panel/shape.h"

/* The error that a shape's misfit of gamma brings, going by the panel's latest iterate. It is NaN
 * for an infinite misfit and no ripple. */
double uavf_attempt_gamma_error(const uavf_panel *panel, const uavf_shape *shape);

uavf_status uavf_attempt_run(uavf_panel *panel, const uavf_shape *shape, uavf_attempt *attempt);

#endif
