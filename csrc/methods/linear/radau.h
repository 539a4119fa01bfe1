/* Collocation at Radau's nodes on [-1, 1], the last of which is 1. A polynomial that vanishes at -1
 * is held by its values there, and every matrix acts on a row of those from the right. */
#ifndef UAVF_LINEAR_RADAU_H
#define UAVF_LINEAR_RADAU_H

#include "numerics/skyline.h"

enum { UAVF_STAGES = UAVF_SKYLINE_LANES, UAVF_RADAU_TERMS = UAVF_STAGES + 1 };

typedef struct {
    double differentiate[UAVF_STAGES * UAVF_STAGES];
    double to_legendre[UAVF_STAGES * UAVF_STAGES]; /* the terms from P_1 on */
    /* To the eigenvectors of `differentiate` and back, for a complex row (2, stages). They are so
     * nearly parallel that this loses half the digits, which an iteration must regain. */
    double into[4 * UAVF_STAGES * UAVF_STAGES], out_of[4 * UAVF_STAGES * UAVF_STAGES];
    uavf_lanes eigenvalue;
    double node[UAVF_STAGES];
} uavf_radau;

void uavf_radau_init(uavf_radau *self);

#endif
