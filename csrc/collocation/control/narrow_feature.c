/* A feature is seen by the scan, or met by nodes that cannot resolve even a short panel. */
#include "collocation/control/narrow_feature.h"

#include "collocation/checks/angle_scan.h"

enum {
    CLOSE_ANGLES = 16 * UAVF_SCAN_ANGLES, /* in a turn; crossing the feature costs more anyway */
    CLOSE_TURNS = 8 /* without meeting it again, after which the feature is taken as gone */
};

/* Radians. Nodes that cannot resolve so small an advance have met a feature. */
#define NARROW_ADVANCE 1.0

double uavf_narrow_feature_stop(const uavf_narrow_feature *feature, double t, double stop) {
    return isnan(feature->t) ? stop : uavf_next_between(&feature->t, 1, t, stop);
}

void uavf_narrow_feature_set_probes(const uavf_narrow_feature *feature, double advance,
                                    uavf_shape *shape) {
    const size_t angles = feature->close_left > 0 ? CLOSE_ANGLES : UAVF_SCAN_ANGLES;
    if (shape->harmonics > 0) {
        shape->angle_probes = angles;
    } else {
        shape->orbit_probes = (size_t)(advance * (double)angles / (2 * UAVF_PI));
    }
}

void uavf_narrow_feature_learn(uavf_narrow_feature *feature, const uavf_attempt *attempt,
                               double advance) {
    const bool seen = !isnan(attempt->found_at);
    const bool met = attempt->verdict == UAVF_TOO_COARSE && attempt->rough &&
                     attempt->shape.harmonics == 0 && advance < NARROW_ADVANCE;
    if (seen) {
        feature->t = attempt->found_at;
    }
    if ((seen && attempt->shape.orbit_probes > 0) || met) {
        feature->close_left = (size_t)CLOSE_TURNS * CLOSE_ANGLES;
    } else if (attempt->verdict == UAVF_ACCEPTED) {
        feature->close_left -= uavf_smaller(feature->close_left, attempt->shape.angle_probes +
                                                                     attempt->shape.orbit_probes);
    }
}
