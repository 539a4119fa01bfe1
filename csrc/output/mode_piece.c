/* The modes' amplitudes first, and then their sum in the basis. */
#include "output/mode_piece.h"

#include <string.h>

#include "numerics/chebyshev.h"

/* The relative error that a basis, or an amplitude in it, may have gathered. */
#define ROUNDING (256 * DBL_EPSILON)

static bool has_basis(const uavf_piece *piece) {
    return piece->kind == &uavf_mode_piece_with_basis;
}

static bool restore(uavf_piece *piece, size_t count) {
    piece->modes = count;
    return count >= 1 && count <= piece->rows && piece->rows % (2 * count) == 0;
}

static size_t series_count(const uavf_piece *piece) {
    const size_t d = piece->modes;
    return 2 * d + piece->rows + (has_basis(piece) ? 2 * d * d : 0);
}

static uavf_complex sum_series(size_t n, const double *series, const double *legendre) {
    uavf_complex sum = {0, 0};
    for (size_t q = n; q-- > 0;) {
        sum.re += series[q] * legendre[q];
        sum.im += series[n + q] * legendre[q];
    }
    return sum;
}

/* Im (psi + (t - a) psi'), where t - a is (x + 1) times the unit of x. */
static double frequency_of(size_t n, const double *psi, double x, const double *legendre) {
    double slope[UAVF_MAX_NODES] = {0, 1}, sum = 0;
    for (size_t q = 0; q < n; q++) {
        if (q >= 2) {
            slope[q] = slope[q - 2] + (double)(2 * q - 1) * legendre[q - 1];
        }
        sum += psi[n + q] * (legendre[q] + (x + 1) * slope[q]);
    }
    return sum;
}

static void add_scaled_row(size_t m, uavf_complex factor, const uavf_complex *from,
                           uavf_complex *to) {
    for (size_t c = 0; c < m; c++) {
        to[c] = uavf_complex_add(to[c], uavf_complex_mul(factor, from[c]));
    }
}

/* y (d) = W z for a constant W. Two sums take turns, to hide their latency. */
static void sum_in_fixed_basis(size_t d, const uavf_complex *basis, const uavf_complex *z,
                               uavf_complex *y) {
    for (size_t r = 0; r < d; r++, basis += d) {
        uavf_complex by_re = {0, 0}, by_im = {0, 0};
        for (size_t i = 0; i < d; i++) {
            by_re = uavf_complex_add(by_re, uavf_complex_scale(basis[i], z[i].re));
            by_im = uavf_complex_add(by_im, uavf_complex_scale(basis[i], z[i].im));
        }
        y[r] = (uavf_complex){by_re.re - by_im.im, by_re.im + by_im.re};
    }
}

/* y (d, m) = W z, where each entry of W is a series of n terms. */
static inline void sum_in_basis(size_t d, size_t m, size_t n, const double *basis,
                                const double *legendre, const uavf_complex *z, uavf_complex *y) {
    if (n == 1 && m == 1) {
        sum_in_fixed_basis(d, (const uavf_complex *)basis, z, y);
        return;
    }
    memset(y, 0, d * m * sizeof(uavf_complex));
    for (size_t r = 0; r < d; r++) {
        for (size_t i = 0; i < d; i++, basis += 2 * n) {
            add_scaled_row(m, sum_series(n, basis, legendre), z + i * m, y + r * m);
        }
    }
}

static void value(const uavf_piece *piece, uavf_piece_query query, double *work) {
    const double t = query.t, delay = query.shift;
    double *y = query.y;
    if (query.known) {
        memcpy(y, query.known, piece->rows * sizeof(double));
        return;
    }
    const size_t n = piece->n, d = piece->modes, m = piece->rows / 2 / d;
    const bool is_moving = has_basis(piece);
    const double x = uavf_piece_place(piece, t), *psi = piece->coefficient;
    const double *w = psi + d * 2 * n, *basis = w + piece->rows * n;
    double legendre[UAVF_MAX_NODES];
    uavf_legendre_values(n, x, legendre);
    uavf_complex *z = (uavf_complex *)(is_moving ? work : y);
    for (size_t i = 0; i < d; i++, psi += 2 * n) {
        uavf_complex phase = uavf_complex_scale(sum_series(n, psi, legendre), t - piece->a);
        phase.im += delay != 0 ? delay * frequency_of(n, psi, x, legendre) : 0;
        const uavf_exponential factor = uavf_exponential_of(phase);
        for (size_t c = i * m; c < (i + 1) * m; c++) {
            z[c] = uavf_exponential_times(factor, sum_series(n, w + c * 2 * n, legendre));
        }
    }
    if (is_moving) {
        sum_in_basis(d, m, n, basis, legendre, z, (uavf_complex *)y);
    }
}

/* A bound on `count` complex series together, as |P_q| <= 1. */
static double bound_of(size_t n, size_t count, const double *series) {
    double sum = 0;
    for (size_t j = 0; j < 2 * n * count; j++) {
        sum += fabs(series[j]);
    }
    return sum;
}

static double amplitude(const uavf_piece *piece, size_t i) {
    const size_t n = piece->n, d = piece->modes, m = piece->rows / 2 / d;
    const double *w = piece->coefficient + 2 * d * n, *basis = w + piece->rows * n;
    double column = !has_basis(piece);
    for (size_t r = 0; has_basis(piece) && r < d; r++) {
        column = uavf_max(column, bound_of(n, 1, basis + (r * d + i) * 2 * n));
    }
    return column * bound_of(n, m, w + i * m * 2 * n);
}

static void growth_at(const uavf_piece *piece, double elapsed, double *growth) {
    const size_t n = piece->n;
    double legendre[UAVF_MAX_NODES];
    uavf_legendre_values(n, uavf_piece_place(piece, piece->a + elapsed), legendre);
    for (size_t i = 0; i < piece->modes; i++) {
        growth[i] = elapsed * sum_series(n, piece->coefficient + i * 2 * n, legendre).re;
    }
}

/* An entry of y is a sum of shares W_ri w_i exp(growth_i). The basis and the amplitudes are good to
 * a rounding of their largest, so a share that started below that is nothing but error. */
static void raise_noise(const uavf_piece *piece, const double *terms, const double *growth,
                        double *noise) {
    const size_t n = piece->n, d = piece->modes, m = piece->rows / 2 / d;
    const bool is_moving = has_basis(piece);
    const double *w = piece->coefficient + 2 * d * n;
    const uavf_complex *basis = (const uavf_complex *)(terms + 2 * d + piece->rows);
    for (size_t entry = 0; entry < d * m; entry++) {
        const size_t r = entry / m, first = is_moving ? 0 : r, last = is_moving ? d : r + 1;
        double widest = 0, largest = 0, sum = 0;
        for (size_t i = first; i < last; i++) {
            const double weight = is_moving ? uavf_complex_size(basis[r * d + i]) : 1;
            widest = uavf_max(widest, weight);
            largest =
                uavf_max(largest, (weight > 0) * bound_of(n, 1, w + (i * m + entry % m) * 2 * n));
        }
        const double rounding = ROUNDING * widest * largest;
        for (size_t i = first; i < last; i++) {
            const double weight = is_moving ? uavf_complex_size(basis[r * d + i]) : 1;
            const double share = weight * bound_of(n, 1, w + (i * m + entry % m) * 2 * n);
            const double factor = uavf_min(exp(growth[i]), DBL_MAX);
            sum += share < rounding ? uavf_min(4 * share * factor, rounding)
                                    : ROUNDING * share * factor;
        }
        noise[2 * entry] = noise[2 * entry + 1] = uavf_max(noise[2 * entry], sum);
    }
}

/* The recurrence of uavf_legendre_values. */
static void long_legendre_values(size_t count, uavf_dd x, uavf_dd *values) {
    uavf_dd before = {0, 0}, current = {1, 0};
    for (size_t q = 0; q < count; q++) {
        values[q] = current;
        const uavf_dd product = uavf_dd_mul(x, current);
        current = uavf_dd_add(
            product, uavf_dd_scale(uavf_dd_sub(product, before), (double)q / (double)(q + 1)));
        before = values[q];
    }
}

static void turns_at(const uavf_piece *piece, uavf_dd t, uavf_dd *turns) {
    const size_t n = piece->n;
    const uavf_dd elapsed = uavf_dd_add(t, uavf_dd_of(-piece->a));
    const uavf_dd per_rate = uavf_dd_mul(elapsed, UAVF_TURNS_PER_RADIAN);
    uavf_dd legendre[UAVF_MAX_NODES];
    long_legendre_values(n, uavf_chebyshev_point(piece->a, piece->b, t.hi, t.lo), legendre);
    for (size_t i = 0; i < piece->modes; i++) {
        const double *frequency = piece->coefficient + (2 * i + 1) * n;
        uavf_dd sum = {0, 0};
        double small = 0; /* of the terms whose rounding is far below that of an angle */
        for (size_t q = n; q-- > 0;) {
            if (fabs(frequency[q] * per_rate.hi) < 1e-2) {
                small += frequency[q] * legendre[q].hi;
            } else {
                sum = uavf_dd_add(sum, uavf_dd_scale(legendre[q], frequency[q]));
            }
        }
        turns[i] = uavf_dd_mul(uavf_dd_add(sum, uavf_dd_of(small)), per_rate);
    }
}

/* Gives w the growth of the modes. */
/* NOLINTNEXTLINE(readability-non-const-parameter): other kinds write to `work` */
static void scale_terms(const uavf_piece *piece, uavf_dd t, double *terms, double *work) {
    (void)work;
    const double elapsed = (t.hi - piece->a) + t.lo;
    const size_t d = piece->modes, m = piece->rows / 2 / d;
    uavf_complex *w = (uavf_complex *)terms + d;
    for (size_t i = 0; i < d; i++) {
        const uavf_exponential factor =
            uavf_exponential_of((uavf_complex){terms[2 * i] * elapsed, 0});
        for (size_t c = i * m; c < (i + 1) * m; c++) {
            w[c] = uavf_exponential_times(factor, w[c]);
        }
    }
}

static void combine(const uavf_piece *piece, const double *terms, const uavf_angle *angle,
                    double *work, double *y) {
    const size_t d = piece->modes, m = piece->rows / 2 / d;
    const bool is_moving = has_basis(piece);
    const uavf_complex *w = (const uavf_complex *)terms + d;
    uavf_complex *z = (uavf_complex *)(is_moving ? work : y);
    for (size_t i = 0; i < d; i++) {
        const uavf_complex turn = uavf_angle_exp(angle[i]);
        for (size_t c = i * m; c < (i + 1) * m; c++) {
            z[c] = uavf_complex_mul(turn, w[c]);
        }
    }
    if (is_moving) {
        const double one = 1; /* a value is a series of one term */
        sum_in_basis(d, m, 1, terms + 2 * d + piece->rows, &one, z, (uavf_complex *)y);
    }
}

static size_t angles(const uavf_piece *piece) {
    return piece->modes;
}

static double reach(const uavf_piece *piece, size_t i) {
    return amplitude(piece, i) != 0;
}

static const uavf_piece_growth growth_of_modes = {amplitude, growth_at, raise_noise};

#define SHARED                                                                                     \
    .restore = restore, .series = series_count, .value = value, .angles = angles, .reach = reach,  \
    .turns = turns_at, .scale_terms = scale_terms, .combine = combine, .growth = &growth_of_modes

const uavf_piece_kind uavf_mode_piece_with_basis = {.code = 3, SHARED};
const uavf_piece_kind uavf_mode_piece = {.code = 4, SHARED};
