/* The base classes of the recorder's tape and of its stand-ins, which uavf/_core.pyi describes. */
#ifndef UAVF_STAND_INS_H
#define UAVF_STAND_INS_H

#include "binding/api.h"

bool uavf_add_stand_in_types(PyObject *module);

#endif
