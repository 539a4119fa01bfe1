/* Looking between the nodes of a leap for a pulse, or for a place where an angle loses its period.
 */
#ifndef UAVF_PROBING_H
#define UAVF_PROBING_H

#include "methods/multirevolution/iteration.h"

/* Set the first group, and leave the rest zero. */
typedef struct {
    const uavf_iteration *iteration; /* with a leap that it has accepted */
    uavf_winding *winding;
    const double *origin; /* y where the solve began */

    uavf_pulses *pulses; /* the search that saw the last leap: the task's, or this next one */
    uavf_pulses routine;
    uavf_array work;
} uavf_prober;

/* The leap goes from a to b. It may return UAVF_START_AGAIN, as the search for pulses does. */
uavf_status uavf_probe_leap(uavf_prober *self, double a, double b, uavf_finding *finding);

#endif
