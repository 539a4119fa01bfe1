/* Storing pieces, and finding the one that holds a time. */
#include "output/dense.h"

#include <string.h>

#include "output/harmonic_piece.h"
#include "output/mode_piece.h"
#include "output/revolution_piece.h"
#include "output/state_piece.h"

/* Every kind of piece. */
static const uavf_piece_kind *const kinds[] = {
    &uavf_harmonic_piece, &uavf_torus_piece, &uavf_expansion_before,      &uavf_expansion_after,
    &uavf_state_piece,    &uavf_mode_piece,  &uavf_mode_piece_with_basis, &uavf_revolution_piece};

/* The numbers that the piece's multiples take. */
static size_t listed(const uavf_piece *piece) {
    return piece->kind->lists_multiples ? piece->harmonics * uavf_angles_count(piece->system) : 0;
}

uavf_status uavf_dense_store_add(uavf_dense_store *store, uavf_pool *pool,
                                 const uavf_piece *piece) {
    const size_t terms = piece->kind->series(piece) * piece->n, size = terms + listed(piece);
    const size_t used = store->pieces * UAVF_PIECE_FIELDS;
    if (store->size + size > UAVF_OUTPUT_LIMIT) {
        return UAVF_MAX_OUTPUT;
    }
    UAVF_TRY(uavf_pool_reserve_result(pool, &store->table, used + UAVF_PIECE_FIELDS, used));
    UAVF_TRY(uavf_pool_reserve_result(pool, &store->coefficient, store->size + size, store->size));
    const double row[UAVF_PIECE_FIELDS] = {
        piece->a,          piece->b,
        (double)piece->n,  (double)(piece->harmonics + piece->modes),
        piece->kind->code, (double)store->size};
    memcpy(store->table.data + used, row, sizeof row);
    double *stored = store->coefficient.data + store->size;
    memcpy(stored, piece->coefficient, terms * sizeof(double));
    for (size_t k = 0, at = terms; at < size; k++) {
        for (size_t m = 0; m < uavf_angles_count(piece->system); m++) {
            stored[at++] = piece->multiple[k].of[m];
        }
    }
    store->pieces++;
    store->size += size;
    return UAVF_OK;
}

static const uavf_piece_kind *kind_of(double code) {
    for (size_t j = 0; j < sizeof kinds / sizeof kinds[0]; j++) {
        if (kinds[j]->code == code) {
            return kinds[j];
        }
    }
    return NULL;
}

static uavf_status read_multiples(uavf_multiples_cache *cache, uavf_pool *pool,
                                  const double *source, uavf_piece *piece) {
    const size_t angles = uavf_angles_count(piece->system),
                 size = piece->harmonics * UAVF_MULTIPLE_SIZE;
    if (source != cache->source || piece->harmonics != cache->count) {
        UAVF_TRY(uavf_pool_reserve(pool, &cache->list, size + 1, 0));
        memset(cache->list.data, 0, size * sizeof(double));
        for (size_t j = 0; j < listed(piece); j++) {
            if (!(fabs(source[j]) <= INT32_MAX)) {
                return UAVF_BAD_DATA;
            }
            ((uavf_multiple *)cache->list.data)[j / angles].of[j % angles] = (int32_t)source[j];
        }
        cache->source = source;
        cache->count = piece->harmonics;
    }
    piece->multiple = (const uavf_multiple *)cache->list.data;
    return UAVF_OK;
}

size_t uavf_dense_find(const uavf_dense *dense, double t) {
    const double direction = dense->table[1] < dense->table[0] ? -1 : 1;
    size_t low = 0, high = dense->pieces - 1;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (direction * (t - dense->table[middle * UAVF_PIECE_FIELDS + 1]) > 0) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

uavf_status uavf_dense_read(const uavf_dense *dense, const uavf_task *task, size_t index,
                            uavf_multiples_cache *cache, uavf_piece *piece) {
    const double *row = dense->table + index * UAVF_PIECE_FIELDS;
    const uavf_piece_kind *kind = kind_of(row[4]);
    if (!(kind && row[2] >= 1 && row[2] <= UAVF_MAX_NODES && row[3] >= 0 && row[3] <= INT32_MAX &&
          row[5] >= 0 && row[5] <= (double)dense->size)) {
        return UAVF_BAD_DATA;
    }
    const size_t offset = (size_t)row[5];
    *piece = (uavf_piece){kind,
                          dense->system,
                          task->rows,
                          row[0],
                          row[1],
                          (size_t)row[2],
                          .coefficient = dense->coefficient + offset};
    if (!kind->restore(piece, (size_t)row[3])) {
        return UAVF_BAD_DATA;
    }
    const size_t series = kind->series(piece), left = dense->size - offset;
    if (series > left / piece->n || listed(piece) > left - series * piece->n) {
        return UAVF_BAD_DATA;
    }
    return kind->lists_multiples
               ? read_multiples(cache, task->pool, piece->coefficient + series * piece->n, piece)
               : UAVF_OK;
}

uavf_status uavf_dense_evaluate(const uavf_dense *dense, const uavf_task *task,
                                const uavf_dense_query *query, double *out) {
    uavf_array work = {0};
    uavf_multiples_cache cache = {0};
    for (size_t j = 0; j < query->count; j++, out += task->rows) {
        uavf_piece piece;
        UAVF_TRY(uavf_monitor_poll(task->monitor));
        UAVF_TRY(uavf_dense_read(dense, task, uavf_dense_find(dense, query->t[j]), &cache, &piece));
        UAVF_TRY(uavf_pool_reserve(task->pool, &work, uavf_piece_work(&piece), 0));
        if (query->filtered && (!dense->system || piece.modes > 0)) {
            return UAVF_BAD_DATA;
        }
        uavf_piece_query at = {.t = query->t[j], .shift = query->shift ? query->shift[j] : 0};
        *(query->filtered ? &at.u : &at.y) = out;
        piece.kind->value(&piece, at, work.data);
    }
    return UAVF_OK;
}
