/* Telling whether the panels have become short because of a blow-up or a singularity. */
#ifndef UAVF_DIAGNOSIS_H
#define UAVF_DIAGNOSIS_H

#include "collocation/panel/shape.h"
#include "collocation/panel/weights.h"

typedef struct {
    double size, t, duration; /* of the last tenfold growth: to what, when, and how long it took */
    size_t accelerating;      /* such growths in a row, each quicker than the one before */
    double latest, rate;      /* the size now, and its relative growth per time on the last panel */
} uavf_growth;

/* Starts as all zero, but for growth.t. */
typedef struct {
    size_t stalled, ruined; /* panels in a row */
    uavf_growth growth;
} uavf_diagnosis;

/* Fails if the attempt has run into a singularity, rather than across a jump. */
uavf_status uavf_diagnosis_note_attempt(uavf_diagnosis *diagnosis, const uavf_attempt *attempt,
                                        const uavf_iterate *iterate, const uavf_weights *weights,
                                        const uavf_floor *floor);

/* `size` is the largest |x| at the end of a panel that was kept. */
void uavf_diagnosis_note_size(uavf_diagnosis *diagnosis, const uavf_shape *shape, double size);

/* For panels too short to finish with: UAVF_BLOW_UP, or UAVF_OK if they may recover. */
uavf_status uavf_diagnosis_cause(const uavf_diagnosis *diagnosis);

#endif
