/* The search for brief pulses (features/pulses.h), on a panel that has passed its other tests.
 *
 * F is taken along the solution, and compared with its interpolant. A direct panel follows the true
 * angle, and so finds narrow features in y too. A two-scale panel holds the angle still. */
#ifndef UAVF_CHECKS_TIME_SCAN_H
#define UAVF_CHECKS_TIME_SCAN_H

#include "collocation/panel/weights.h"
#include "model/task.h"

uavf_status uavf_time_scan_run(const uavf_task *task, const uavf_iterate *iterate,
                               const uavf_grid *grid, const uavf_weights *weights,
                               size_t least_probes, uavf_scratch *scratch, uavf_finding *finding);

/* As uavf_jump_locate, after a panel has failed. The state and the angle are held still. */
uavf_status uavf_time_scan_jump(const uavf_task *task, const uavf_iterate *iterate,
                                const uavf_grid *grid, const uavf_weights *weights,
                                uavf_scratch *scratch, bool *found);

#endif
