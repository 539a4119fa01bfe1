/* Dense output: the pieces of a solve, kept so that y can be had at any time. */
#ifndef UAVF_DENSE_H
#define UAVF_DENSE_H

#include "model/task.h"
#include "output/observer.h"

/* A row of the stored table: a, b, n, the number of harmonics or modes, the code of the kind, and
 * where the coefficients start. Any list of multiples (harmonics, angles) follows those. */
enum { UAVF_PIECE_FIELDS = 6 };

/* All zero is a valid empty store. */
typedef struct {
    size_t pieces, size;
    uavf_array table, coefficient; /* of a uavf_dense */
} uavf_dense_store;

uavf_status uavf_dense_store_add(uavf_dense_store *store, uavf_pool *pool, const uavf_piece *piece);

/* Stored pieces in the order of the solve. Nothing in it is trusted. */
typedef struct {
    size_t pieces, size;
    const double *table, *coefficient;
    const uavf_system *system; /* as in a piece */
} uavf_dense;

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

typedef struct {
    size_t count;
    const double *t;
    const double *shift; /* at each time, as in uavf_piece_query; or NULL */
    bool filtered;       /* u rather than y */
} uavf_dense_query;

/* out is (count, rows). Only the rows, the pool and the monitor of the task are used. */
uavf_status uavf_dense_evaluate(const uavf_dense *dense, const uavf_task *task,
                                const uavf_dense_query *query, double *out);

#endif
