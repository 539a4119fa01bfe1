/* The owner of all the memory of one call into the core, released in one go. */
#ifndef UAVF_POOL_H
#define UAVF_POOL_H

#include <stddef.h>

#include "numerics/status.h"

typedef struct uavf_block uavf_block;

typedef struct {
    uavf_block *blocks;
    size_t allowance; /* allocations left; tests lower it to make each one fail in turn */
} uavf_pool;

/* Doubles that can grow. All zero is a valid empty array. */
typedef struct {
    double *data;
    size_t capacity;
} uavf_array;

/* Zeroed memory for count items, aligned for vector loads, or NULL. */
void *uavf_pool_take(uavf_pool *pool, size_t count, size_t size);

/* Frees what uavf_pool_take gave, ahead of the rest. */
void uavf_pool_return(uavf_pool *pool, void *data);

/* Makes room for count doubles. The first `keep` survive; the rest are undefined. */
uavf_status uavf_pool_reserve(uavf_pool *pool, uavf_array *array, size_t count, size_t keep);

void uavf_pool_release(uavf_pool *pool);

#endif
