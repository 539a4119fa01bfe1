/* The read-only tables that every solve shares. */
#ifndef UAVF_PLAN_H
#define UAVF_PLAN_H

#include "numerics/lobatto.h"

enum { UAVF_BASES = (UAVF_MAX_NODES - UAVF_MIN_NODES) / UAVF_LANES + 1 };

/* It may lie at any address, and aligns its bases itself. It must not be moved. */
typedef struct {
    uavf_lobatto *bases;
    unsigned char room[UAVF_BASES * sizeof(uavf_lobatto) + UAVF_CACHE_LINE];
} uavf_plan;

static inline void uavf_plan_init(uavf_plan *plan) {
    plan->bases =
        (uavf_lobatto *)(plan->room + UAVF_CACHE_LINE - (uintptr_t)plan->room % UAVF_CACHE_LINE);
    for (size_t j = 0; j < UAVF_BASES; j++) {
        uavf_lobatto_init(&plan->bases[j], UAVF_MIN_NODES + j * UAVF_LANES);
    }
}

static inline const uavf_lobatto *uavf_plan_basis(const uavf_plan *plan, size_t n) {
    return &plan->bases[(n - UAVF_MIN_NODES) / UAVF_LANES];
}

#endif
