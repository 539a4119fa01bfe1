/* The envelope of dense output: the band that the oscillations fill at a time. */
#ifndef UAVF_BAND_H
#define UAVF_BAND_H

#include "output/curves.h"

typedef struct {
    size_t count;
    const double *t;
    uavf_parts parts;
    size_t samples; /* about as many evaluations as a time may take */
    /* The time that a column of a picture covers, or zero. Only what oscillates within a few
     * columns then makes a band, and that holds all of its own column. */
    double column;
} uavf_band_query;

/* out is (count, 2, parts): the lowest values, and then the highest. The task is as for
 * uavf_dense_evaluate. */
uavf_status uavf_dense_band(const uavf_dense *dense, const uavf_task *task,
                            const uavf_band_query *query, double *out);

#endif
