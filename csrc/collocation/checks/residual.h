/* The residual of a panel at points off its grid of times and off its grid of angles.
 *
 * A residual R_k in the equation of harmonic k leaves an error of h R_0 in the mean and of
 * R_k / rate_k in the ripple. The latter feeds the mean in turn, with a gain of up to h L. */
#ifndef UAVF_CHECKS_RESIDUAL_H
#define UAVF_CHECKS_RESIDUAL_H

#include "collocation/checks/points.h"

/* For a direct panel, or one frequency. */
uavf_status uavf_residual_measure(const uavf_iterate *iterate, const uavf_grid *grid,
                                  const uavf_weights *weights, uavf_scratch *scratch,
                                  uavf_residual *residual);

#endif
