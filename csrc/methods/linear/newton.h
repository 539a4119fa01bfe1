/* Newton's method for a smooth V that removes the fast couplings from z' = N z, and the error of
 * that V. */
#ifndef UAVF_LINEAR_NEWTON_H
#define UAVF_LINEAR_NEWTON_H

#include "methods/linear/pairs.h"

enum { UAVF_NEWTON_STACKS = 6 };

/* N is held as its diagonal and its coupling. */
typedef struct {
    const uavf_linear_panel *panel;
    uavf_pairs pairs;
    uavf_diagonal diagonal;
    double *coupling, *v;        /* stacks */
    double *noise;               /* (d, d): of each entry of N */
    double *rate_noise;          /* (d): the diagonal of `noise` */
    double *x, *spare[2];        /* stacks, which are free outside a solve */
    double *size, *shake, *echo; /* (d, d), and free likewise */
} uavf_newton;

typedef struct {
    double error;      /* as a share of the precision; infinite if the iteration failed */
    double correction; /* the largest entry of any X: about the angle that the frame turns by */
} uavf_frame_verdict;

uavf_status uavf_newton_init(uavf_newton *self, const uavf_linear_panel *panel);

/* On entry `coupling` holds all of N, and `noise` is set. */
uavf_status uavf_newton_solve(uavf_newton *self, uavf_frame_verdict *verdict);

#endif
