/* Adding the harmonics that a panel's residual has asked for. */
#ifndef UAVF_ATTEMPT_GROWTH_H
#define UAVF_ATTEMPT_GROWTH_H

#include "collocation/attempt/panel.h"

/* Fails with UAVF_MAX_HARMONICS, and changes nothing, if more than `most` would be needed. */
uavf_status uavf_panel_grow(uavf_panel *panel, const uavf_residual *residual, size_t most);

#endif
