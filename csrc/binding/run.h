/* What the solves of all engines share: the fields of a Run going in, and an Outcome coming out. */
#ifndef UAVF_BINDING_RUN_H
#define UAVF_BINDING_RUN_H

#include "binding/call.h"
#include "methods/run.h"

/* The call must know the size of the state. The run must not be moved afterwards. */
bool uavf_read_run(uavf_call *call, uavf_value record, uavf_run *run);

/* The Outcome of a run that ended with this status after so many evaluations. Its object is NULL if
 * an exception is set. */
uavf_value uavf_new_outcome(uavf_call *call, const uavf_run *run, uavf_status status, size_t nfev);

#endif
