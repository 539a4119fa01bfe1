/* The entries are kept in an array of doubles. */
#include "collocation/torus/harmonic_list.h"

#include <stdlib.h>
#include <string.h>

enum { ENTRY_SIZE = sizeof(uavf_listed) / sizeof(double) };

uavf_status uavf_list_add(uavf_harmonic_list *list, uavf_pool *pool, uavf_listed entry) {
    const size_t used = list->count * ENTRY_SIZE;
    UAVF_TRY(uavf_pool_reserve(pool, &list->entries, used + ENTRY_SIZE, used));
    uavf_list_entries(list)[list->count++] = entry;
    return UAVF_OK;
}

/* Ties are broken, so that the order is the same with every C library. */
static int largest_first(const void *a, const void *b) {
    const uavf_listed *first = a, *second = b;
    if (first->amplitude != second->amplitude) {
        return first->amplitude > second->amplitude ? -1 : 1;
    }
    return memcmp(&first->k, &second->k, sizeof first->k);
}

void uavf_list_sort(const uavf_harmonic_list *list) {
    if (list->count > 1) {
        qsort(list->entries.data, list->count, sizeof(uavf_listed), largest_first);
    }
}

size_t uavf_list_needed(const uavf_harmonic_list *list, double rest) {
    size_t needed = list->count;
    for (double squares = 0; needed > 0; needed--) {
        const double share = uavf_list_entries(list)[needed - 1].amplitude / rest;
        squares += share * share;
        if (!(squares <= 1)) {
            break;
        }
    }
    return needed;
}

uavf_status uavf_list_multiples(const uavf_harmonic_list *list, size_t count,
                                const uavf_harmonics *set, uavf_pool *pool, uavf_array *multiples) {
    const size_t before = set ? set->count : 0;
    UAVF_TRY(uavf_pool_reserve(pool, multiples, (before + count) * UAVF_MULTIPLE_SIZE, 0));
    for (size_t k = 0; k < before + count; k++) {
        ((uavf_multiple *)multiples->data)[k] =
            k < before ? set->multiple[k] : uavf_list_entries(list)[k - before].k;
    }
    return UAVF_OK;
}
