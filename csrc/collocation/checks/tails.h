/* The error of a panel's resolution in time, from the last Legendre coefficients of F and U. */
#ifndef UAVF_CHECKS_TAILS_H
#define UAVF_CHECKS_TAILS_H

#include "collocation/panel/shape.h"
#include "collocation/panel/treatment.h"

typedef struct {
    double mean, ripple;
    bool rough; /* the worst tail does not decay: a jump, a kink or noise */
} uavf_tails;

uavf_tails uavf_tails_measure(const uavf_iterate *iterate, const uavf_grid *grid,
                              const uavf_treatment *treatment, const uavf_weights *weights,
                              const uavf_shape *shape, uavf_scratch *scratch);

#endif
