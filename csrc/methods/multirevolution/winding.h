/* Components of the state that are angles: f has a period in them, and they keep growing. The solve
 * takes whole turns out of them, or their rounding would be noise in f, and rtol would loosen. */
#ifndef UAVF_WINDING_H
#define UAVF_WINDING_H

#include "methods/multirevolution/stride.h"

typedef struct {
    const uavf_stride *stride; /* for f */
    size_t rows;
    bool is_wound;      /* whether any turns have been taken out */
    double *turn;       /* (rows): the period of f, or zero for no angle */
    uavf_dd *offset;    /* (rows): what has been taken out */
    size_t evaluations; /* that the comparisons have taken, which are cheap beside any step */
    double *peak;       /* (rows): of the speed, since the angles were last looked for */
    double *points, *speeds;
} uavf_winding;

uavf_status uavf_winding_init(uavf_winding *self, const uavf_stride *stride);

/* Whether an angle has grown so far that it is time to wrap it. */
bool uavf_winding_is_due(const uavf_winding *self, const double *y);

/* Takes the whole turns out of y, or puts all back and forgets the angles. */
void uavf_winding_wrap(uavf_winding *self, double *y);
void uavf_winding_undo(uavf_winding *self, double *y);

/* Row i of the offset, after so many more revolutions that each add the shift. */
static inline uavf_dd uavf_winding_offset(const uavf_winding *self, size_t i, double revolutions,
                                          double shift) {
    return uavf_dd_add(self->offset[i], uavf_dd_scale(uavf_dd_of(revolutions), shift));
}

/* The period was found at one place, and f may lose it at another, as at a wall. This compares f at
 * y with f at the true state. `shift` (rows) may be NULL if there are no more revolutions. */
uavf_status uavf_winding_holds(uavf_winding *self, double t, const double *y, double revolutions,
                               const double *shift, bool *holds);

#endif
