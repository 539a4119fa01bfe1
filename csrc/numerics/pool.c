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

/* Sits just before the memory handed out. */
struct uavf_block {
    uavf_block *previous, *next;
    void *allocation;
    size_t counted; /* bytes of working memory */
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

static void *allocate(uavf_pool *pool, size_t count, size_t size, bool is_working) {
    const size_t overhead = sizeof(uavf_block) + UAVF_CACHE_LINE;
    if (pool->allowance == 0 || count > (SIZE_MAX / 2 - overhead) / size) {
        return NULL;
    }
    const size_t counted = is_working ? count * size : 0;
    if (pool->limit > 0 && counted > pool->limit - uavf_smaller(pool->used, pool->limit)) {
        pool->exceeded = true;
        return NULL;
    }
    pool->allowance--;
    char *allocation = malloc(count * size + overhead);
    if (!allocation) {
        return NULL;
    }
    char *data = allocation + overhead - ((uintptr_t)allocation + overhead) % UAVF_CACHE_LINE;
    ask_for_large_pages(data, count * size);
    uavf_block *block = (uavf_block *)data - 1;
    *block = (uavf_block){NULL, pool->blocks, allocation, counted};
    pool->used += counted;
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
    pool->used -= block->counted;
    free(block->allocation);
}

void *uavf_pool_take(uavf_pool *pool, size_t count, size_t size) {
    void *data = allocate(pool, count, size, true);
    return data ? memset(data, 0, count * size) : NULL;
}

size_t uavf_pool_budget(const uavf_pool *pool) {
    return pool->limit > 0 ? pool->limit : SIZE_MAX;
}

uavf_status uavf_pool_vectors(uavf_pool *pool, size_t length, size_t count,
                              double **const *vectors) {
    double *data = uavf_pool_take(pool, count * length, sizeof(double));
    if (!data) {
        return UAVF_NO_MEMORY;
    }
    for (size_t j = 0; j < count; j++) {
        *vectors[j] = data + j * length;
    }
    return UAVF_OK;
}

/* Growing by a factor keeps the cost of repeated growth linear. Pages never touched cost nothing,
 * but they count toward the limit. So an array that is a fair part of the limit grows by only an
 * eighth, and any other doubles. */
static size_t next_capacity(const uavf_pool *pool, size_t capacity, bool is_working) {
    enum { FAIR_PART = 256 };
    const bool is_large =
        is_working && pool->limit > 0 && capacity * sizeof(double) > pool->limit / FAIR_PART;
    return capacity + (is_large ? capacity / 8 : capacity);
}

static uavf_status grow(uavf_pool *pool, uavf_array *array, size_t count, size_t keep,
                        bool is_working) {
    const size_t capacity = uavf_larger(count, next_capacity(pool, array->capacity, is_working));
    if (array->data && keep == 0) {
        uavf_pool_return(pool, array->data);
        *array = (uavf_array){NULL, 0};
    }
    double *data = allocate(pool, capacity, sizeof(double), is_working);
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

uavf_status uavf_pool_grow(uavf_pool *pool, uavf_array *array, size_t room, size_t keep) {
    return grow(pool, array, room, keep, true);
}

uavf_status uavf_pool_reserve_result(uavf_pool *pool, uavf_array *array, size_t room, size_t keep) {
    return array->data && room <= array->capacity ? UAVF_OK : grow(pool, array, room, keep, false);
}

void uavf_pool_release(uavf_pool *pool) {
    for (uavf_block *block = pool->blocks; block;) {
        uavf_block *next = block->next;
        free(block->allocation);
        block = next;
    }
    pool->blocks = NULL;
    pool->used = 0;
}
