/* The default method: adaptive collocation of the filtered equation, two-scale where it pays. */
#ifndef UAVF_SPECTRAL_H
#define UAVF_SPECTRAL_H

#include "methods/split.h"

extern const uavf_split_method uavf_spectral_method;

#endif
