/* Looking between the angles of a two-scale panel for a narrow feature of f in y, such as a wall.
 *
 * Where F is smooth, a few harmonics resolve it. The orbit can cross a feature between their
 * angles, turn after turn, and leave no trace in any tail. */
#ifndef UAVF_CHECKS_ANGLE_SCAN_H
#define UAVF_CHECKS_ANGLE_SCAN_H

#include "collocation/panel/weights.h"

/* The fewest looks at f in a turn of the angle, unless it is known to be smooth. They cost as much
 * as four nodes of a typical two-scale panel. */
enum { UAVF_SCAN_ANGLES = 64 };

/* All zero is a valid empty one. The rotor and the weights are kept while they stay valid. */
typedef struct {
    uavf_rotor rotor;
    uavf_array weights; /* (slots, UAVF_SCAN_ANGLES) */
    size_t edition;     /* of the set of harmonics that they are for */
    uavf_array miss;    /* of each row's mean */
} uavf_angle_scan;

/* Raises `error` to that of the mean at b, as that over `angles` angles shows it. They are a
 * multiple of UAVF_SCAN_ANGLES. */
uavf_status uavf_angle_scan_run(uavf_angle_scan *scan, const uavf_iterate *iterate,
                                const uavf_grid *grid, const uavf_weights *weights, size_t angles,
                                uavf_scratch *scratch, double *error);

#endif
