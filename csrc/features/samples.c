/* A sorted array that grows at its front. */
#include "features/samples.h"

#include <string.h>

enum {
    SPARE = 512,      /* samples: room for the attempts at a few pieces */
    BATCH = 1U << 14U /* times in one call of a survey, which bounds the memory of that call */
};

/* Of the first sample of a survey, in steps. It keeps the survey clear of round numbers. */
#define SURVEY_OFFSET 0.382

size_t uavf_samples_before(const uavf_samples *samples, double t) {
    size_t low = 0, high = 1;
    while (high <= samples->count && samples->at[high - 1].t < t) {
        low = high;
        high *= 2;
    }
    for (high = uavf_smaller(high, samples->count); low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (samples->at[middle].t < t) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

static uavf_status make_room(uavf_samples *samples, size_t more) {
    if (samples->room && (size_t)(samples->at - samples->room) >= more) {
        return UAVF_OK;
    }
    const size_t spare = more + SPARE + (more + samples->count) / 8;
    uavf_point *room = uavf_pool_take(samples->pool, spare + samples->count, sizeof(uavf_point));
    if (!room) {
        return UAVF_NO_MEMORY;
    }
    if (samples->room) {
        memcpy(room + spare, samples->at, samples->count * sizeof(uavf_point));
        uavf_pool_return(samples->pool, samples->room);
    }
    samples->room = room;
    samples->at = room + spare;
    return UAVF_OK;
}

/* Samples the function at the first `count` times of the batch, which has room for their values. */
static uavf_status merge_batch(uavf_samples *samples, size_t count) {
    const double *t = samples->batch.data;
    double *values = samples->batch.data + count;
    UAVF_TRY(make_room(samples, count));
    UAVF_TRY(samples->sample(samples->context, count, t, values));
    const uavf_point *old = samples->at, *end = old + samples->count;
    uavf_point *to = samples->at -= count;
    for (size_t j = 0; j < count; j++) {
        while (old < end && old->t < t[j]) {
            *to++ = *old++;
        }
        *to++ = (uavf_point){t[j], values[j]};
    }
    samples->count += count;
    return uavf_monitor_poll(samples->monitor);
}

uavf_status uavf_samples_take(uavf_samples *samples, size_t count, const double *t,
                              double *values) {
    UAVF_TRY(uavf_pool_reserve(samples->pool, &samples->batch, 2 * count, 0));
    size_t fresh = 0;
    for (size_t j = 0; j < count; j++) {
        const size_t rank = uavf_samples_before(samples, t[j]);
        const bool is_known = rank < samples->count && samples->at[rank].t == t[j];
        if (!is_known && (fresh == 0 || t[j] > samples->batch.data[fresh - 1])) {
            samples->batch.data[fresh++] = t[j];
        }
    }
    if (fresh > 0) {
        UAVF_TRY(merge_batch(samples, fresh));
    }
    for (size_t j = 0; values && j < count; j++) {
        values[j] = samples->at[uavf_samples_before(samples, t[j])].value;
    }
    return UAVF_OK;
}

uavf_status uavf_samples_survey(uavf_samples *samples, double a, double b, size_t count) {
    uavf_samples_release(samples);
    UAVF_TRY(make_room(samples, count));
    UAVF_TRY(uavf_pool_reserve(samples->pool, &samples->batch, 2 * uavf_smaller(count, BATCH), 0));
    for (size_t left = count; left > 0;) {
        const size_t size = uavf_smaller(left, BATCH);
        left -= size;
        for (size_t j = 0; j < size; j++) {
            const double share = ((double)(left + j) + SURVEY_OFFSET) / (double)count;
            samples->batch.data[j] = uavf_min(a + (b - a) * share, b);
        }
        UAVF_TRY(merge_batch(samples, size));
    }
    return UAVF_OK;
}

void uavf_samples_drop_before(uavf_samples *samples, double t) {
    const size_t count = uavf_samples_before(samples, t);
    samples->at += count;
    samples->count -= count;
}

void uavf_samples_release(uavf_samples *samples) {
    if (samples->room) {
        uavf_pool_return(samples->pool, samples->room);
    }
    if (samples->batch.data) {
        uavf_pool_return(samples->pool, samples->batch.data);
    }
    samples->batch = (uavf_array){0};
    samples->room = samples->at = NULL;
    samples->count = 0;
}
