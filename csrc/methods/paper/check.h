/* The error of a finished solve by one of the paper's methods, measured against a rough solve of
 * the full equation.
 *
 * The size of the first neglected term would not do. It says nothing of how the equation magnifies
 * an error, nor of what the method never sampled: a resonance, a pulse, or a stretch where gamma is
 * zero. A few digits by collocation see all of these, for about as much work as the averaged
 * equation takes. */
#ifndef UAVF_CHECK_H
#define UAVF_CHECK_H

#include "methods/split.h"

/* Sets run->model_error if `status`, with which the method ended, says that it covered the span.
 * Returns that status, unless f or the caller stopped the check. The output is left as it is. */
uavf_status uavf_check_result(uavf_split_run *run, uavf_status status);

#endif
