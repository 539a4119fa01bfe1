/* The read-only tables that every solve shares. */
#ifndef UAVF_PLAN_H
#define UAVF_PLAN_H

#include "numerics/lobatto.h"

typedef struct {
    uavf_lobatto bases[(UAVF_MAX_NODES - UAVF_MIN_NODES) / UAVF_LANES + 1];
} uavf_plan;

static inline void uavf_plan_init(uavf_plan *plan) {
    for (size_t n = UAVF_MIN_NODES; n <= UAVF_MAX_NODES; n += UAVF_LANES) {
        uavf_lobatto_init(&plan->bases[(n - UAVF_MIN_NODES) / UAVF_LANES], n);
    }
}

static inline const uavf_lobatto *uavf_plan_basis(const uavf_plan *plan, size_t n) {
    return &plan->bases[(n - UAVF_MIN_NODES) / UAVF_LANES];
}

#endif
