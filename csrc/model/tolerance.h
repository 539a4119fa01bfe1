/* What rtol and atol, which speak of y, allow in each row of the coordinates x. */
#ifndef UAVF_TOLERANCE_H
#define UAVF_TOLERANCE_H

#include "model/rotation.h"

/* Borrows what it points to. */
typedef struct {
    const uavf_rotation *rotation; /* that takes x to y; an engine that has one sets it */
    double rtol;
    const double *atol; /* rows */
} uavf_tolerance;

/* The error allowed in each row of x, whose shared sizes are given, so that each row of y stays
 * within atol + rtol times its amplitude at every angle. */
void uavf_tolerance_rows(const uavf_tolerance *tolerance, const double *size, double *allowed);

/* The relative accuracy that is asked, roughly, of a solution that starts at x. */
double uavf_tolerance_precision(const uavf_tolerance *tolerance, const double *x);

#endif
