/* A recorded function, read from its record. */
#ifndef UAVF_BINDING_PROGRAMS_H
#define UAVF_BINDING_PROGRAMS_H

#include "binding/call.h"
#include "model/record/program.h"

/* A function of call->system.rows rows, in memory of the call's pool, or NULL. */
uavf_program *uavf_read_program(uavf_call *call, uavf_value record);

#endif
