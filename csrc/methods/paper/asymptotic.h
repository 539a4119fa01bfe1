/* The paper's refined expansion as a method. */
#ifndef UAVF_ASYMPTOTIC_H
#define UAVF_ASYMPTOTIC_H

#include "methods/split.h"

extern const uavf_split_method uavf_asymptotic_method;

#endif
