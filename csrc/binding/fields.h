/* Each kind of f, read from its record. */
#ifndef UAVF_BINDING_FIELDS_H
#define UAVF_BINDING_FIELDS_H

#include "binding/call.h"

/* The address of a compiled f comes in a capsule of this name, so no stray integer is called. */
#define UAVF_CAPSULE_NAME "uavf compiled field"

/* The size of the state must be known. */
bool uavf_read_field(uavf_call *call, uavf_value field);

/* A CompiledFunction that writes `results` doubles. A call may read any number of them. */
bool uavf_read_compiled(uavf_call *call, uavf_value field, size_t results,
                        uavf_compiled_field *self);

#endif
