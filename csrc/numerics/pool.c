/* A doubly linked list of aligned blocks. */
#ifdef __linux__
#define _DEFAULT_SOURCE /* NOLINT: the C library reads this name, to declare madvise */
#include <sys/mman.h>
#endif

#include "numerics/pool.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "numerics/scalar.h"

enum { ALIGNMENT = 64 }; /* a cache line, so that no vector load straddles two */

/* Sits just before the memory handed out. */
struct uavf_block {
    uavf_block *previous, *next;
    void *allocation;
};

/* In small pages, a large system spends a fifth of its time on page faults and TLB misses. */
static void ask_for_large_pages(char *data, size_t bytes) {
#ifdef MADV_HUGEPAGE
    const size_t page = (size_t)1 << 21U, skip = page - (uintptr_t)data % page;
    if (bytes >= 2 * page) {
        (void)madvise(data + skip, (bytes - skip) / page * page, MADV_HUGEPAGE); /* only advice */
    }
#else
    (void)data;
    (void)bytes;
#endif
}

static void *allocate(uavf_pool *pool, size_t count, size_t size) {
    const size_t overhead = sizeof(uavf_block) + ALIGNMENT;
    if (pool->allowance == 0 || count > (SIZE_MAX / 2 - overhead) / size) {
        return NULL;
    }
    pool->allowance--;
    char *allocation = malloc(count * size + overhead);
    if (!allocation) {
        return NULL;
    }
    char *data = allocation + overhead - ((uintptr_t)allocation + overhead) % ALIGNMENT;
    ask_for_large_pages(data, count * size);
    uavf_block *block = (uavf_block *)data - 1;
    *block = (uavf_block){NULL, pool->blocks, allocation};
    if (pool->blocks) {
        pool->blocks->previous = block;
    }
    pool->blocks = block;
    return data;
}

void uavf_pool_return(uavf_pool *pool, void *data) {
    uavf_block *block = (uavf_block *)data - 1;
    if (block->previous) {
        block->previous->next = block->next;
    } else {
        pool->blocks = block->next;
    }
    if (block->next) {
        block->next->previous = block->previous;
    }
    free(block->allocation);
}

void *uavf_pool_take(uavf_pool *pool, size_t count, size_t size) {
    void *data = allocate(pool, count, size);
    return data ? memset(data, 0, count * size) : NULL;
}

uavf_status uavf_pool_reserve(uavf_pool *pool, uavf_array *array, size_t count, size_t keep) {
    if (array->data && count <= array->capacity) {
        return UAVF_OK;
    }
    /* Doubling keeps repeated growth linear; pages never touched cost nothing. */
    const size_t capacity = uavf_larger(count, 2 * array->capacity);
    double *data = allocate(pool, capacity, sizeof(double));
    if (!data) {
        return UAVF_NO_MEMORY;
    }
    if (array->data) {
        memcpy(data, array->data, keep * sizeof(double));
        uavf_pool_return(pool, array->data);
    }
    *array = (uavf_array){data, capacity};
    return UAVF_OK;
}

void uavf_pool_release(uavf_pool *pool) {
    for (uavf_block *block = pool->blocks; block;) {
        uavf_block *next = block->next;
        free(block->allocation);
        block = next;
    }
    pool->blocks = NULL;
}
