/* Reading the stored pieces of dense output one at a time. */
#ifndef UAVF_READER_H
#define UAVF_READER_H

#include "output/dense.h"

/* The index of the piece that holds t, or of the nearest one. */
size_t uavf_dense_find(const uavf_dense *dense, double t);

/* The multiples of the last piece on a torus, as integers. All zero is a valid empty cache. */
typedef struct {
    const double *source;
    size_t count;
    uavf_array list;
} uavf_multiples_cache;

/* The piece borrows from the cache. Only the rows and the pool of the task are used. */
uavf_status uavf_dense_read(const uavf_dense *dense, const uavf_task *task, size_t index,
                            uavf_multiples_cache *cache, uavf_piece *piece);

#endif
