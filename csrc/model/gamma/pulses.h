/* The search for brief pulses (features/pulses.h), on a piece that matches all its samples. The
 * fit's own survey of the span takes the place of the evenly spaced probes. */
#ifndef UAVF_GAMMA_PULSES_H
#define UAVF_GAMMA_PULSES_H

#include "model/gamma/piece.h"

/* If gamma strays from the piece by more than `allowed`, that becomes the misfit, and the place
 * joins the samples. A pulse is ignored if its integral is `harmless` or less. */
uavf_status uavf_fit_search_pulses(uavf_pulses *pulses, const uavf_gamma_function *gamma,
                                   uavf_samples *samples, const uavf_fitted_piece *piece,
                                   double allowed, double harmless, double *misfit);

#endif
