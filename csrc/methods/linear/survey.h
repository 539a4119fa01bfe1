/* What the nodes of a panel cannot tell about a sampled M: its noise, its jumps and kinks, and
 * pulses. */
#ifndef UAVF_LINEAR_SURVEY_H
#define UAVF_LINEAR_SURVEY_H

#include "methods/linear/panel.h"

/* The ends of a short stretch that holds a jump or a kink, in the direction of the solve. */
typedef struct {
    double near, far;
} uavf_linear_edge;

/* Measures the noise of the sampled channels, if the panel's misfit is small enough to be that. */
uavf_status uavf_survey_noise(uavf_linear_panel *panel, bool *measured);

/* Looks for a jump or a kink in the panel's worst channel, and encloses it so tightly that one step
 * can cross it. */
uavf_status uavf_survey_edge(uavf_linear_panel *panel, uavf_linear_edge *edge, bool *found);

/* Compares M with its series between the nodes. */
uavf_status uavf_survey_pulses(uavf_linear_panel *panel, uavf_finding *finding);

#endif
