/* The solution on one step, in the form that every method shares:
 *
 *     x(t) = sum over slots of weight_slot(t) (a Legendre series in t).
 *
 * The weights carry the oscillations exactly. With side = 0 they are those of fourier.h at the
 * angle theta(t). With side = sign(t - t0) they are those of the paper's expansion: 1, the E(nu k,
 * tau) of omega.h, and last log(1 + tau). Stored solutions hold pieces, so this is a format. */
#ifndef UAVF_PIECE_H
#define UAVF_PIECE_H

#include "model/system.h"

typedef struct {
    double a, b;
    size_t n, harmonics;
    int side;
    const double *coefficient; /* (rows, slots, n) */
} uavf_piece;

/* A row of the stored table: a, b, n, harmonics, side, and where the coefficients start. */
enum { UAVF_PIECE_FIELDS = 6 };

static inline size_t uavf_piece_slots(const uavf_piece *piece) {
    return 2 * piece->harmonics + (piece->side ? 2 : 1);
}

/* The weights of the slots at t, where the angle is given. */
void uavf_piece_weights(const uavf_piece *piece, const uavf_phase *phase, double t,
                        uavf_angle angle, double *weights);

/* x (rows) at t. `weights` is scratch for the piece's slots. */
void uavf_piece_evaluate(const uavf_piece *piece, const uavf_system *system, double t,
                         uavf_angle angle, double *weights, double *x);

/* Stored pieces in the order of the solve. Nothing in it is trusted. */
typedef struct {
    size_t pieces, size;
    const double *table, *coefficient;
} uavf_dense;

typedef struct {
    size_t count;
    const double *t;
    const double *shift; /* turns added to the angle at each time, or NULL */
    bool filtered;       /* u rather than y */
} uavf_dense_query;

/* out is (count, rows). */
uavf_status uavf_dense_evaluate(const uavf_dense *dense, const uavf_system *system,
                                const uavf_dense_query *query, double *out);

#endif
