/* Whether there is a pulse at a given time, and how wide it is.
 *
 * A pulse is a feature that a long step could pass over without a sign: the signal on both sides of
 * it lies on one smooth curve, its background. A step, a kink and a peak with long tails all show
 * from afar, and so they are not pulses. */
#ifndef UAVF_WIDTH_H
#define UAVF_WIDTH_H

#include "features/signal.h"
#include "features/span.h"

typedef struct {
    double t;
    double nearest, farthest; /* the distances from t at which to sample */
} uavf_surroundings;

/* The signal must be in units in which an integral of 1 is just within the tolerance.
 *
 * `width` is the time for which the pulse stays above a hundredth of its height. It is NaN if no
 * background shows within the surroundings. It is zero for a feature that gives no reason to look
 * for others: one that shows from afar, or that the user has marked with a breakpoint.
 *
 * The number of samples taken is added to `spent`. */
uavf_status uavf_pulse_width(const uavf_signal *signal, const uavf_span *span,
                             uavf_surroundings around, double *width, size_t *spent);

#endif
