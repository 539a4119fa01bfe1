/* How accepted steps leave a method. A method keeps nothing itself, so its steps cannot depend on
 * what is observed, and memory grows only with what was asked for. */
#ifndef UAVF_OBSERVER_H
#define UAVF_OBSERVER_H

#include "output/piece.h"

/* The most doubles in y, and in the dense output: 2 GiB each. */
#define UAVF_OUTPUT_LIMIT ((size_t)1 << 28U)

/* A state in the coordinates x, with the further vectors (extras, rows) that a method reports. */
typedef struct {
    const double *x, *extras;
} uavf_sample;

typedef struct {
    uavf_piece piece;          /* it has coefficients only if the observer reads them */
    const double *extras_at_a; /* extras are linear on a step */
    uavf_sample end;
    bool goes_on; /* in another piece, so that this one has no `end` and is no step of its own */
} uavf_step;

typedef struct {
    /* Whether `observe` would read the coefficients of a piece from a to b. */
    bool (*reads)(const void *context, double a, double b);
    /* Any status but UAVF_OK ends the solve, and UAVF_FINISHED ends it with success. */
    uavf_status (*observe)(void *context, const uavf_step *step);
    void *context;
} uavf_observer;

/* The `reads` of an observer that needs every step's coefficients. */
static inline bool uavf_reads_every_piece(const void *context, double a, double b) {
    (void)context, (void)a, (void)b;
    return true;
}

#endif
