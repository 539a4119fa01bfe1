/* It has no fast angles. If the equation has a rotation, undoing that gives u. */
#include "output/state_piece.h"

#include <string.h>

static bool restore(uavf_piece *piece, size_t count) {
    (void)piece;
    return count == 0;
}

static size_t series(const uavf_piece *piece) {
    return piece->rows;
}

static void value(const uavf_piece *piece, uavf_piece_query query, double *work) {
    double *y = query.y ? query.y : work;
    if (query.known) {
        memcpy(y, query.known, piece->rows * sizeof(double));
    } else {
        double legendre[UAVF_MAX_NODES];
        uavf_legendre_values(piece->n, uavf_piece_place(piece, query.t), legendre);
        for (size_t i = 0; i < piece->rows; i++) {
            y[i] = uavf_legendre_sum(piece->n, piece->coefficient + i * piece->n, legendre);
        }
    }
    if (query.u) {
        const uavf_bearing bearing = uavf_bearing_shifted(piece->system, query.t, query.shift);
        uavf_rotation_filter(&piece->system->rotation, bearing.levels, y, query.u,
                             work + piece->rows);
    }
}

static size_t angles(const uavf_piece *piece) {
    (void)piece;
    return 0;
}

static void combine(const uavf_piece *piece, const double *terms, const uavf_angle *angle,
                    /* NOLINTNEXTLINE(readability-non-const-parameter): other kinds write to it */
                    double *work, double *y) {
    (void)angle, (void)work;
    memcpy(y, terms, piece->rows * sizeof(double));
}

const uavf_piece_kind uavf_state_piece = {.code = 2,
                                          .restore = restore,
                                          .series = series,
                                          .value = value,
                                          .angles = angles,
                                          .combine = combine};
