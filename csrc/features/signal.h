/* A function of t alone, as the searches in this folder see it. An engine makes one of whatever it
 * samples: gamma, the entries of M, or f along some path. */
#ifndef UAVF_SIGNAL_H
#define UAVF_SIGNAL_H

#include "numerics/kernels.h"
#include "numerics/status.h"

/* The fewest and the most times that a signal may take in one call. */
enum { UAVF_LEAST_BATCH = 32, UAVF_MOST_BATCH = 192 };

typedef struct {
    /* Points *values at the signal (rows, count), which lasts until the next call. */
    uavf_status (*sample)(void *context, size_t count, const double *t, const double **values);
    void *context;
    size_t rows;
    size_t batch; /* the largest count, a multiple of UAVF_LANES */
} uavf_signal;

/* The rows as two numbers at each time: their sum, with irregular weights from 1 to 2 so that no
 * two cancel, and the sum of their moduli. */
uavf_status uavf_signal_sum(const uavf_signal *signal, size_t count, const double *t, double *sum,
                            double *size);

#endif
