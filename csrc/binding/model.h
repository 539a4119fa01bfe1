/* The fast part of a problem, read from its records without copying. */
#ifndef UAVF_BINDING_MODEL_H
#define UAVF_BINDING_MODEL_H

#include "binding/call.h"
#include "features/pulses.h"

enum { UAVF_P_LIMIT = 64 };

/* From the fields `rows` and `is_complex`. */
bool uavf_read_state_size(uavf_call *call, uavf_value record);
/* This also gives the call the size of the state. */
bool uavf_read_rotation(uavf_call *call, uavf_value rotation);
/* The frequency of the rotation must be known. */
bool uavf_read_phase(uavf_call *call, uavf_value phase, double eps);
/* A tuple of phases, each with its own frequency, or with 1 if those are NULL. *count is treated
 * as the length of an array is. The result is NULL on failure. */
const uavf_phase *uavf_read_phases(uavf_call *call, uavf_value tuple, const double *frequency,
                                   double eps, size_t *count);
/* The rotation, and its phase or its several angles. */
bool uavf_read_oscillation(uavf_call *call, uavf_value oscillation);

/* The narrowest pulse that a search has met, or None. */
PyObject *uavf_new_pulse(uavf_scope *scope, const uavf_pulses *pulses);

#endif
