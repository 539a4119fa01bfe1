/* Evaluating a piece, and finding the one that holds a time. */
#include "methods/piece.h"

#include "averaging/omega.h"

void uavf_piece_weights(const uavf_piece *piece, const uavf_phase *phase, double t,
                        uavf_angle angle, double *weights) {
    if (piece->side == 0) {
        uavf_fourier_weights(piece->harmonics, angle, weights);
        return;
    }
    const uavf_incomplete_gamma gamma = uavf_incomplete_gamma_init(1.0 / (phase->p + 1));
    const double tau = phase->rate * pow(fabs(t - phase->t0), phase->p + 1);
    const int nu = phase->p % 2 ? 1 : piece->side; /* the sign of theta */
    uavf_omega_weights(&gamma, piece->harmonics, tau, angle, nu, weights);
    weights[0] = 1;
    weights[2 * piece->harmonics + 1] = log1p(tau);
}

void uavf_piece_evaluate(const uavf_piece *piece, const uavf_system *system, double t,
                         uavf_angle angle, double *weights, double *x) {
    const size_t n = piece->n, slots = uavf_piece_slots(piece);
    const double h = piece->b - piece->a;
    double legendre[UAVF_MAX_NODES], series[UAVF_MAX_NODES];
    uavf_legendre_values(n, h != 0 ? ((t - piece->a) - (piece->b - t)) / h : 0, legendre);
    uavf_piece_weights(piece, &system->phase, t, angle, weights);
    for (size_t i = 0; i < system->rows; i++) {
        const double *c = piece->coefficient + i * slots * n;
        if (n % UAVF_LANES == 0) {
            system->kernels->product(1, slots, n, (uavf_rows){weights, slots}, c, series, n);
        } else {
            for (size_t q = 0; q < n; q++) {
                series[q] = 0;
                for (size_t s = 0; s < slots; s++) {
                    series[q] += weights[s] * c[s * n + q];
                }
            }
        }
        double sum = 0;
        for (size_t q = n; q-- > 0;) {
            sum += series[q] * legendre[q];
        }
        x[i] = sum;
    }
}

static uavf_status find_piece(const uavf_dense *dense, const uavf_system *system, double t,
                              uavf_piece *piece) {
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
    const double *row = dense->table + low * UAVF_PIECE_FIELDS;
    if (!(row[2] >= 1 && row[2] <= UAVF_MAX_NODES && row[3] >= 0 &&
          row[3] <= UAVF_HARMONICS_LIMIT &&
          (row[4] == 0 || (fabs(row[4]) == 1 && system->phase.p > 0)) && row[5] >= 0 &&
          row[5] <= (double)dense->size)) {
        return UAVF_BAD_DATA;
    }
    const size_t offset = (size_t)row[5];
    *piece = (uavf_piece){row[0],         row[1],      (size_t)row[2],
                          (size_t)row[3], (int)row[4], dense->coefficient + offset};
    const size_t each_row = uavf_piece_slots(piece) * piece->n;
    return system->rows <= (dense->size - offset) / each_row ? UAVF_OK : UAVF_BAD_DATA;
}

uavf_status uavf_dense_evaluate(const uavf_dense *dense, const uavf_system *system,
                                const uavf_dense_query *query, double *out) {
    const size_t rows = system->rows;
    uavf_array work = {0};
    for (size_t j = 0; j < query->count; j++) {
        const double t = query->t[j];
        uavf_piece piece;
        UAVF_TRY(uavf_monitor_poll(&system->monitor));
        UAVF_TRY(find_piece(dense, system, t, &piece));
        UAVF_TRY(uavf_pool_reserve(system->pool, &work, 2 * rows + uavf_piece_slots(&piece), 0));
        const uavf_angle angle = uavf_phase_angle(&system->phase, t, 0) +
                                 (query->shift ? uavf_angle_of_double(query->shift[j]) : 0);
        uavf_piece_evaluate(&piece, system, t, angle, work.data + 2 * rows, work.data);
        uavf_rotation_to_state(&system->rotation, query->filtered ? 0 : angle, work.data,
                               out + j * rows, work.data + rows);
    }
    return UAVF_OK;
}
