/* The paper's uniformly accurate scheme as a method. */
#ifndef UAVF_MICRO_MACRO_H
#define UAVF_MICRO_MACRO_H

#include "methods/split.h"

extern const uavf_split_method uavf_micro_macro_method;

#endif
