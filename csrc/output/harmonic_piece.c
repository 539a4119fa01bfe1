/* The series and the weights give x, and the rotation then gives y. */
#include "output/harmonic_piece.h"

#include <string.h>

#include "averaging/omega.h"
#include "numerics/fourier.h"

/* The harmonics of x are corrections, so the highest of them need far fewer samples than the
 * rotation does. */
#define HARMONICS_PER_OSCILLATION 8.0

static bool is_expansion(const uavf_piece *piece) {
    return piece->kind == &uavf_expansion_before || piece->kind == &uavf_expansion_after;
}

size_t uavf_piece_slots(const uavf_piece *piece) {
    return 2 * piece->harmonics + (is_expansion(piece) ? 2 : 1);
}

static size_t series(const uavf_piece *piece) {
    return piece->rows * uavf_piece_slots(piece);
}

static bool restore(uavf_piece *piece, size_t count) {
    const uavf_system *system = piece->system;
    piece->harmonics = count;
    return system && count <= UAVF_HARMONICS_LIMIT &&
           !(piece->kind->lists_multiples && uavf_angles_count(system) == 0) &&
           !(is_expansion(piece) && system->phase.p == 0);
}

static double tau_at(const uavf_piece *piece, double t) {
    const uavf_phase *phase = &piece->system->phase;
    return phase->rate * pow(fabs(t - phase->t0), phase->p + 1);
}

static double log_tau(const uavf_piece *piece, double t) {
    return log1p(tau_at(piece, t));
}

void uavf_piece_weights(const uavf_piece *piece, double t, uavf_angles angles, double *weights) {
    if (!is_expansion(piece)) {
        uavf_multiples_weights(piece->multiple, piece->harmonics, angles, weights);
        return;
    }
    const int p = piece->system->phase.p;
    const uavf_incomplete_gamma gamma = uavf_incomplete_gamma_init(1.0 / (p + 1));
    const double tau = tau_at(piece, t);
    const int nu = p % 2 || piece->kind == &uavf_expansion_after ? 1 : -1; /* the sign of theta */
    uavf_omega_weights(&gamma, piece->harmonics, tau, angles.of[0], nu, weights);
    weights[0] = 1;
    weights[2 * piece->harmonics + 1] = log1p(tau);
}

void uavf_piece_evaluate(const uavf_piece *piece, double t, uavf_angles angles, double *weights,
                         double *x) {
    const size_t n = piece->n, slots = uavf_piece_slots(piece);
    double legendre[UAVF_MAX_NODES], summed[UAVF_MAX_NODES];
    uavf_legendre_values(n, uavf_piece_place(piece, t), legendre);
    uavf_piece_weights(piece, t, angles, weights);
    for (size_t i = 0; i < piece->rows; i++) {
        const double *c = piece->coefficient + i * slots * n;
        if (n % UAVF_LANES == 0) {
            piece->system->kernels->product(1, slots, n, (uavf_rows){weights, slots}, c, summed, n);
        } else {
            for (size_t q = 0; q < n; q++) {
                summed[q] = 0;
                for (size_t s = 0; s < slots; s++) {
                    summed[q] += weights[s] * c[s * n + q];
                }
            }
        }
        x[i] = uavf_legendre_sum(n, summed, legendre);
    }
}

static void value(const uavf_piece *piece, uavf_piece_query query, double *work) {
    const uavf_system *system = piece->system;
    const uavf_bearing bearing = uavf_bearing_shifted(system, query.t, query.shift);
    const double *x = query.known ? query.known : work;
    double *scratch = work + piece->rows;
    if (!query.known) {
        uavf_piece_evaluate(piece, query.t, bearing.angles, scratch, work);
    }
    if (query.y) {
        uavf_rotation_to_state(&system->rotation, bearing.levels, x, query.y, scratch);
    }
    if (query.u) {
        uavf_rotation_to_state(&system->rotation, NULL, x, query.u, scratch);
    }
}

static size_t angles(const uavf_piece *piece) {
    return uavf_angles_followed(piece->system);
}

static double reach(const uavf_piece *piece, size_t m) {
    const uavf_system *system = piece->system;
    const uavf_several *several = system->several;
    if (uavf_angles_count(system) == 0) {
        return system->rotation.level[m] != 0;
    }
    double level = several ? 0 : uavf_rotation_fastest(&system->rotation);
    for (size_t j = 0; several && j < system->rotation.levels; j++) {
        level = uavf_max(level, fabs((double)several->multiple[j * several->angles + m]));
    }
    double harmonic = piece->multiple ? 0 : (double)piece->harmonics;
    for (size_t k = 0; piece->multiple && k < piece->harmonics; k++) {
        harmonic = uavf_max(harmonic, fabs((double)piece->multiple[k].of[m]));
    }
    return uavf_max(level, ceil((level + harmonic) / HARMONICS_PER_OSCILLATION));
}

static void turns(const uavf_piece *piece, uavf_dd t, uavf_dd *out) {
    uavf_angles_turns(piece->system, t, out);
}

/* A weight of the expansion is a harmonic times a slow factor, and the terms take that factor. They
 * are then the slots of plain harmonics, and one more that is not read again. */
static void scale_expansion(const uavf_piece *piece, uavf_dd t, double *terms, double *slow) {
    const size_t slots = uavf_piece_slots(piece);
    uavf_piece_weights(piece, t.hi, (uavf_angles){{0}}, slow);
    for (size_t i = 0; i < piece->rows; i++) {
        double *term = terms + i * slots;
        term[0] += slow[slots - 1] * term[slots - 1];
        for (size_t s = 1; s < slots - 1; s += 2) {
            const uavf_complex product = uavf_complex_mul((uavf_complex){term[s], term[s + 1]},
                                                          (uavf_complex){slow[s], -slow[s + 1]});
            term[s] = product.re;
            term[s + 1] = product.im;
        }
    }
}

static void combine(const uavf_piece *piece, const double *terms, const uavf_angle *angle,
                    double *work, double *y) {
    const uavf_system *system = piece->system;
    const size_t slots = uavf_piece_slots(piece), on_torus = uavf_angles_count(system);
    double *x = work, *weights = work + piece->rows;
    uavf_angles point = {{0}};
    memcpy(point.of, angle, on_torus * sizeof(uavf_angle));
    uavf_multiples_weights(piece->multiple, piece->harmonics, point, weights);
    for (size_t i = 0; i < piece->rows; i++) {
        double sum = 0;
        for (size_t s = 2 * piece->harmonics + 1; s-- > 0;) {
            sum += terms[i * slots + s] * weights[s];
        }
        x[i] = sum;
    }
    const uavf_angle *levels = on_torus ? uavf_bearing_of(system, point).levels : angle;
    uavf_rotation_to_state(&system->rotation, levels, x, y, weights);
}

#define SHARED                                                                                     \
    .restore = restore, .series = series, .value = value, .angles = angles, .reach = reach,        \
    .turns = turns, .combine = combine

const uavf_piece_kind uavf_harmonic_piece = {.code = 0, SHARED};
const uavf_piece_kind uavf_torus_piece = {.code = 5, .lists_multiples = true, SHARED};
const uavf_piece_kind uavf_expansion_before = {
    .code = -1, .scale_terms = scale_expansion, .log_scale = log_tau, SHARED};
const uavf_piece_kind uavf_expansion_after = {
    .code = 1, .scale_terms = scale_expansion, .log_scale = log_tau, SHARED};
