/* The engine for an equation as it is typed, y' = f(t, y). */
#ifndef UAVF_MULTIREVOLUTION_H
#define UAVF_MULTIREVOLUTION_H

#include "methods/run.h"

typedef struct {
    uavf_run common;
    /* So many steps of a stiff f are worth taking, if that is fewer than max_steps and they are
     * panels. */
    size_t stiff_panels;
    double period; /* of a carrier, as the user has it, or zero */

    double phase_error; /* in radians, at the end */
    double skipped;     /* revolutions */
} uavf_unsplit_run;

/* Only the rows, the field and the means of the system need be set. */
uavf_status uavf_unsplit_solve(uavf_unsplit_run *run, uavf_system *system, bool is_complex);

#endif
