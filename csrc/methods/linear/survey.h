/* What the nodes of a panel cannot tell about a sampled M: its noise, its jumps and kinks, and
 * pulses. */
#ifndef UAVF_LINEAR_SURVEY_H
#define UAVF_LINEAR_SURVEY_H

#include "methods/linear/panel.h"

/* Measures the noise of the sampled channels, if the panel's misfit is small enough to be that. */
uavf_status uavf_survey_noise(uavf_linear_panel *panel, bool *measured);

/* As uavf_jump_locate, with the doubt as one in the phases. A knot that the panel has named is
 * taken for the jump. */
uavf_status uavf_survey_jump(uavf_linear_panel *panel, double *doubt);

/* Compares M with its series between the nodes. */
uavf_status uavf_survey_pulses(uavf_linear_panel *panel, uavf_finding *finding);

#endif
