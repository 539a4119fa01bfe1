/* Harmonics of several angles with their amplitudes, from which a fitted set is chosen. */
#ifndef UAVF_TORUS_HARMONIC_LIST_H
#define UAVF_TORUS_HARMONIC_LIST_H

#include "model/harmonics.h"

typedef struct {
    uavf_multiple k;
    double amplitude; /* in units of the tolerance per time */
} uavf_listed;

/* A list of harmonics. All zero is a valid empty one. */
typedef struct {
    size_t count;
    uavf_array entries;
} uavf_harmonic_list;

static inline uavf_listed *uavf_list_entries(const uavf_harmonic_list *list) {
    return (uavf_listed *)list->entries.data;
}

uavf_status uavf_list_add(uavf_harmonic_list *list, uavf_pool *pool, uavf_listed entry);

/* Puts the largest first. */
void uavf_list_sort(const uavf_harmonic_list *list);

/* How many of a sorted list to keep, so that the others have a 2-norm of at most `rest`. */
size_t uavf_list_needed(const uavf_harmonic_list *list, double rest);

/* The multiples of `set`, which may be NULL, and then the first `count` of the list. */
uavf_status uavf_list_multiples(const uavf_harmonic_list *list, size_t count,
                                const uavf_harmonics *set, uavf_pool *pool, uavf_array *multiples);

#endif
