/* The envelope on ordinary steps, which have no angle to turn. Each of its sides is interpolated
 * between the peaks that a curve has on that side, in the revolutions before and after. */
#ifndef UAVF_PEAKS_H
#define UAVF_PEAKS_H

#include "output/curves.h"

/* The first group is set, and the rest starts as zero. */
typedef struct {
    uavf_curves *curves;
    bool refines; /* each peak by a search of its own, rather than all by finer samples */

    size_t first, end; /* the pieces that the list serves */
    size_t count;
    uavf_array list, walkers;
} uavf_peaks;

/* Widens `band` (2, curves), which holds the least of each side, for each curve that oscillates at
 * t. The piece of t has been entered, and another may be afterwards. */
uavf_status uavf_peaks_widen(uavf_peaks *self, double t, double *band);

#endif
