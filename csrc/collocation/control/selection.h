/* The forecast for several angles: which harmonics a panel will need, from those of the last one or
 * from a fresh sample. Any of them may be in resonance, so one is only left out if it could not
 * matter even then. */
#ifndef UAVF_SELECTION_H
#define UAVF_SELECTION_H

#include "collocation/attempt/panel.h"

/* All zero is the state at the start. */
typedef struct {
    uavf_harmonic_list list; /* sorted, and never empty once it is known */
    uavf_array multiples;
} uavf_selection;

/* From F at (t, x), for panels that reach as far as t + h. Fails as uavf_discover does. */
uavf_status uavf_selection_sample(uavf_selection *selection, uavf_panel *panel, double t, double h,
                                  size_t most);

/* From the panel's latest sweep. */
uavf_status uavf_selection_learn(uavf_selection *selection, const uavf_panel *panel);

/* How many of the list a panel of length h needs. */
size_t uavf_selection_count(const uavf_selection *selection, const uavf_weights *weights, double h);

#endif
