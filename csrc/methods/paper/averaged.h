/* The averaged equation v' = <F>(t, v), as a slope for the panels of the spectral method. */
#ifndef UAVF_AVERAGED_H
#define UAVF_AVERAGED_H

#include "averaging/harmonics.h"
#include "methods/spectral/march.h"

typedef struct {
    uavf_harmonics harmonics;
    uavf_spectrum spectrum;
    double *point;
} uavf_averaged;

/* The relative error allowed in a spectrum, given the run's tolerances and the start x. */
double uavf_averaged_tolerance(const uavf_run *run, const double *x);

/* The slope borrows `averaged`. */
uavf_status uavf_averaged_init(uavf_averaged *averaged, uavf_run *run, const double *x,
                               uavf_slope *slope);

#endif
