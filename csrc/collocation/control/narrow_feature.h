/* Keeping hold of a narrow feature of f once it has been seen. A panel ends at the time at which
 * it was found, which puts a node on it. For some turns the scan then looks more closely, as the
 * orbit will come back to the feature. */
#ifndef UAVF_CONTROL_NARROW_FEATURE_H
#define UAVF_CONTROL_NARROW_FEATURE_H

#include "collocation/panel/shape.h"

typedef struct {
    double t;          /* at which it was last found, or NaN */
    size_t close_left; /* probes that are still to be set closely */
} uavf_narrow_feature;

/* The time before which the next panel from t must end, on the way to `stop`. */
double uavf_narrow_feature_stop(const uavf_narrow_feature *feature, double t, double stop);

/* Sets the probes of a two-scale panel, or of a direct one with this advance. */
void uavf_narrow_feature_set_probes(const uavf_narrow_feature *feature, double advance,
                                    uavf_shape *shape);

void uavf_narrow_feature_learn(uavf_narrow_feature *feature, const uavf_attempt *attempt,
                               double advance);

#endif
