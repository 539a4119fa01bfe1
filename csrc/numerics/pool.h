/* The owner of all the memory of one call into the core, released in one go. */
#ifndef UAVF_POOL_H
#define UAVF_POOL_H

#include <stdbool.h>
#include <stddef.h>

#include "numerics/status.h"

typedef struct uavf_block uavf_block;

typedef struct {
    uavf_block *blocks;
    size_t allowance; /* allocations left; tests lower it to make each one fail in turn */
    size_t limit;     /* on the bytes of working memory, or zero for none */
    size_t used;
    bool exceeded; /* an allocation failed because of the limit */
} uavf_pool;

/* Doubles that can grow. All zero is a valid empty array. */
typedef struct {
    double *data;
    size_t capacity;
} uavf_array;

/* The limit in bytes, or SIZE_MAX if there is none. */
size_t uavf_pool_budget(const uavf_pool *pool);

/* Zeroed memory for count items, aligned for vector loads, or NULL. */
void *uavf_pool_take(uavf_pool *pool, size_t count, size_t size);

/* Points each of `count` vectors at `length` zeroed doubles of its own. */
uavf_status uavf_pool_vectors(uavf_pool *pool, size_t length, size_t count,
                              double **const *vectors);

/* The same for the addresses of pointers: UAVF_VECTORS(pool, rows, &size, &peak). */
#define UAVF_VECTORS(pool, length, ...)                                                            \
    uavf_pool_vectors(pool, length, sizeof((double **[]){__VA_ARGS__}) / sizeof(double **),        \
                      (double **[]){__VA_ARGS__})

/* Frees what uavf_pool_take gave, ahead of the rest. */
void uavf_pool_return(uavf_pool *pool, void *data);

/* Moves the array to where it has `room` doubles. The first `keep` survive; the rest are undefined.
 */
uavf_status uavf_pool_grow(uavf_pool *pool, uavf_array *array, size_t room, size_t keep);

/* The same, unless it has the room already. */
static inline uavf_status uavf_pool_reserve(uavf_pool *pool, uavf_array *array, size_t room,
                                            size_t keep) {
    return array->data && room <= array->capacity ? UAVF_OK
                                                  : uavf_pool_grow(pool, array, room, keep);
}

/* The same for results, which have limits of their own and do not count as working memory. */
uavf_status uavf_pool_reserve_result(uavf_pool *pool, uavf_array *array, size_t room, size_t keep);

void uavf_pool_release(uavf_pool *pool);

#endif
