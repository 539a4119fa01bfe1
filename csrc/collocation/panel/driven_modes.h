/* Which pairs of rows follow f, and not their own rotation.
 *
 * A fast mode that is driven by slow ones moves with them, as do the high modes of a dispersive
 * wave. Its f is then smooth, while its F turns back at the mode's full rate. So it is f that can
 * be extrapolated. For a mode that turns freely it is F. */
#ifndef UAVF_PANEL_DRIVEN_MODES_H
#define UAVF_PANEL_DRIVEN_MODES_H

#include "collocation/panel/grid.h"

/* All zero is a valid empty one. Set `count` to zero to forget the pairs. */
typedef struct {
    size_t count;
    size_t *pair; /* places in the rotation's list */
} uavf_driven_modes;

/* Finds the pairs from the F (rows, n) of a direct panel, and turns their F into f. */
uavf_status uavf_driven_modes_find(uavf_driven_modes *self, const uavf_grid *grid, double *slope);

/* Turns their f (rows, n) on another direct panel into F. */
void uavf_driven_modes_filter(const uavf_driven_modes *self, const uavf_grid *grid, double *slope);

#endif
