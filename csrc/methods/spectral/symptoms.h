/* Telling why the panels have become short: stiffness, a blow-up or a singularity. */
#ifndef UAVF_SYMPTOMS_H
#define UAVF_SYMPTOMS_H

#include "methods/spectral/panel.h"

typedef struct {
    double peak, t, duration; /* of the last tenfold growth: the size, when, and how long it took */
    size_t hastening;         /* such growths in a row, each quicker than the one before */
    double latest, rate;      /* the size now, and its relative growth per time on the last panel */
} uavf_growth;

/* Starts as all zero, but for growth.t. */
typedef struct {
    size_t stiff, ruined; /* panels in a row */
    uavf_growth growth;
} uavf_symptoms;

void uavf_symptoms_note_attempt(uavf_symptoms *symptoms, const uavf_panel *panel,
                                const uavf_attempt *attempt);
/* x is the state at the end of the panel, which was kept. */
void uavf_symptoms_note_state(uavf_symptoms *symptoms, const uavf_panel *panel, const double *x);

/* Whether an accepted panel has run into a singularity, rather than across a jump. */
bool uavf_symptoms_singular(uavf_symptoms *symptoms, const uavf_panel *panel,
                            const uavf_attempt *attempt);

/* For panels too short to finish with: UAVF_STIFF, UAVF_BLOW_UP, or UAVF_OK if they may recover. */
uavf_status uavf_symptoms_diagnose(const uavf_symptoms *symptoms);

#endif
