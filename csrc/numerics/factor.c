/* Plane rotations do all of Schur's form: the reduction to Hessenberg's, and the shifted QR steps.
 * They leave zeros alone, so blocks that the matrix does not couple stay apart exactly. */
#include "numerics/factor.h"

#include <string.h>

#include "numerics/kernels.h"

/* (x, y) goes to (c x + s y, c y - conj(s) x). */
typedef struct {
    double c;
    uavf_complex s;
} rotation;

/* The rotation that takes y to zero. */
static rotation annihilating(uavf_complex x, uavf_complex y) {
    const double first = uavf_complex_abs(x), both = hypot(first, uavf_complex_abs(y));
    const uavf_complex sign =
        first > 0 ? (uavf_complex){x.re / first, x.im / first} : (uavf_complex){1, 0};
    return (rotation){first / both,
                      uavf_complex_mul(sign, (uavf_complex){y.re / both, -y.im / both})};
}

static void rotate(size_t count, size_t stride, rotation g, uavf_complex *x, uavf_complex *y) {
    for (size_t at = 0; at < count * stride; at += stride) {
        const uavf_complex held = x[at];
        x[at] = uavf_complex_add(uavf_complex_scale(held, g.c), uavf_complex_mul(g.s, y[at]));
        y[at] = uavf_complex_sub(uavf_complex_scale(y[at], g.c),
                                 uavf_complex_mul(uavf_complex_conj(g.s), held));
    }
}

/* The similarity in the plane (i, j), on the columns from `first` on and the first `rows` rows. */
static void transform(size_t d, uavf_complex *a, uavf_complex *q, rotation g, size_t i, size_t j,
                      size_t first, size_t rows) {
    rotate(d - first, 1, g, a + i * d + first, a + j * d + first);
    g.s = uavf_complex_conj(g.s);
    rotate(rows, d, g, a + i, a + j);
    rotate(d, d, g, q + i, q + j);
}

static void reduce_to_hessenberg(size_t d, uavf_complex *a, uavf_complex *q) {
    for (size_t k = 0; k + 2 < d; k++) {
        for (size_t i = k + 2; i < d; i++) {
            if (uavf_complex_size(a[i * d + k]) > 0) {
                transform(d, a, q, annihilating(a[(k + 1) * d + k], a[i * d + k]), k + 1, i, k, d);
                a[i * d + k] = (uavf_complex){0, 0};
            }
        }
    }
}

static uavf_complex square_root(uavf_complex z) {
    const double large = sqrt((uavf_complex_abs(z) + fabs(z.re)) / 2);
    const double small = large > 0 ? z.im / (2 * large) : 0;
    return z.re >= 0 ? (uavf_complex){large, small} : (uavf_complex){small, large};
}

/* The eigenvalue of the 2 x 2 block that ends at `last` which is nearer its last entry. */
static uavf_complex wilkinson_shift(size_t d, const uavf_complex *last) {
    const uavf_complex half = uavf_complex_scale(uavf_complex_sub(*(last - d - 1), *last), 0.5);
    const uavf_complex cross = uavf_complex_mul(*(last - d), *(last - 1));
    uavf_complex root = square_root(uavf_complex_add(uavf_complex_mul(half, half), cross));
    if (half.re * root.re + half.im * root.im < 0) {
        root = uavf_complex_scale(root, -1);
    }
    const uavf_complex sum = uavf_complex_add(half, root);
    return uavf_complex_size(sum) > 0 ? uavf_complex_sub(*last, uavf_complex_div(cross, sum))
                                      : *last;
}

/* One implicit QR step on the rows low ... high, which chases a bulge down the diagonal. */
static void qr_step(size_t d, uavf_complex *a, uavf_complex *q, size_t low, size_t high,
                    uavf_complex shift) {
    uavf_complex x = uavf_complex_sub(a[low * d + low], shift), y = a[(low + 1) * d + low];
    for (size_t k = low; k < high && uavf_complex_size(y) > 0; k++) {
        transform(d, a, q, annihilating(x, y), k, k + 1, k > low ? k - 1 : k,
                  uavf_smaller(k + 2, high) + 1);
        if (k > low) {
            a[(k + 1) * d + k - 1] = (uavf_complex){0, 0};
        }
        if (k + 1 < high) {
            x = a[(k + 1) * d + k];
            y = a[(k + 2) * d + k];
        }
    }
}

/* The first row of the unreduced block that ends at `high`. */
static size_t deflate(size_t d, uavf_complex *a, size_t high, double negligible) {
    for (size_t k = high; k > 0; k--) {
        uavf_complex *below = a + k * d + k - 1;
        const double beside = uavf_complex_size(below[1]) + uavf_complex_size(*(below - d));
        if (uavf_complex_size(*below) <= uavf_max(DBL_EPSILON * beside, negligible)) {
            *below = (uavf_complex){0, 0};
            return k;
        }
    }
    return 0;
}

bool uavf_schur(size_t d, uavf_complex *a, uavf_complex *q) {
    /* Steps after which an odd shift breaks a cycle and the test is against the whole matrix, and
     * after which to give up. An eigenvalue usually takes two or three. */
    enum { STUCK = 10, MAX_STEPS = 100 };
    double size = 0;
    for (size_t j = 0; j < d * d; j++) {
        q[j] = (uavf_complex){j % (d + 1) == 0, 0};
        size = uavf_max(size, uavf_complex_size(a[j]));
    }
    reduce_to_hessenberg(d, a, q);
    for (size_t high = d - 1, steps = 0; high > 0 && high < d;) {
        const size_t low = deflate(d, a, high, steps > STUCK ? DBL_EPSILON * size : DBL_MIN);
        if (low == high) {
            high--;
            steps = 0;
            continue;
        }
        if (++steps > MAX_STEPS) {
            return false;
        }
        uavf_complex shift = wilkinson_shift(d, a + high * d + high);
        if (steps % STUCK == 0) {
            shift.re += 0.75 * uavf_complex_size(a[high * d + high - 1]);
        }
        qr_step(d, a, q, low, high, shift);
    }
    return true;
}

static void subtract_multiple(size_t count, uavf_complex factor, const uavf_complex *from,
                              uavf_complex *to) {
    for (size_t j = 0; j < count; j++) {
        to[j] = uavf_complex_sub(to[j], uavf_complex_mul(factor, from[j]));
    }
}

static void swap_rows(size_t count, uavf_complex *a, uavf_complex *b) {
    for (size_t j = 0; j < count; j++) {
        UAVF_SWAP(uavf_complex, a[j], b[j]);
    }
}

void uavf_matrix_solve(size_t d, size_t m, uavf_complex *a, uavf_complex *b) {
    for (size_t k = 0; k < d; k++) {
        size_t pivot = k;
        for (size_t i = k + 1; i < d; i++) {
            pivot =
                uavf_complex_size(a[i * d + k]) > uavf_complex_size(a[pivot * d + k]) ? i : pivot;
        }
        swap_rows(d, a + k * d, a + pivot * d);
        swap_rows(m, b + k * m, b + pivot * m);
        for (size_t i = k + 1; i < d; i++) {
            const uavf_complex factor = uavf_complex_div(a[i * d + k], a[k * d + k]);
            subtract_multiple(d - k - 1, factor, a + k * d + k + 1, a + i * d + k + 1);
            subtract_multiple(m, factor, b + k * m, b + i * m);
        }
    }
    for (size_t k = d; k-- > 0;) {
        for (size_t j = k + 1; j < d; j++) {
            subtract_multiple(m, a[k * d + j], b + j * m, b + k * m);
        }
        for (size_t c = 0; c < m; c++) {
            b[k * m + c] = uavf_complex_div(b[k * m + c], a[k * d + k]);
        }
    }
}

void uavf_matrix_product(size_t d, bool adjoint, const uavf_complex *a, const uavf_complex *b,
                         uavf_complex *c) {
    memset(c, 0, d * d * sizeof(uavf_complex));
    for (size_t i = 0; i < d; i++) {
        for (size_t k = 0; k < d; k++) {
            const uavf_complex factor = adjoint ? uavf_complex_conj(a[k * d + i]) : a[i * d + k];
            subtract_multiple(d, uavf_complex_scale(factor, -1), b + k * d, c + i * d);
        }
    }
}

void uavf_real_product(size_t d, const double *a, const double *b, double *c) {
    memset(c, 0, d * d * sizeof(double));
    for (size_t i = 0; i < d; i++) {
        for (size_t k = 0; k < d; k++) {
            for (size_t j = 0; j < d; j++) {
                c[i * d + j] += a[i * d + k] * b[k * d + j];
            }
        }
    }
}

static void subtract_real_multiple(size_t count, double factor, const double *restrict from,
                                   double *restrict to) {
    for (size_t j = 0; factor != 0 && j < count; j++) {
        to[j] -= factor * from[j];
    }
}

/* So many columns are eliminated together, which passes over the rest of the matrix less often. */
enum { BLOCK = 4 };

static void subtract_block(size_t count, const double *restrict factor, const double *restrict from,
                           size_t stride, double *restrict to) {
    for (size_t j = 0; j < count; j++) {
        double sum = 0;
        for (size_t k = 0; k < BLOCK; k++) {
            sum += factor[k] * from[k * stride + j];
        }
        to[j] -= sum;
    }
}

/* Applies the block of columns from `first` to all that lies to its right. */
static void update_rest(size_t d, double *a, size_t first) {
    const size_t end = first + BLOCK;
    for (size_t i = first + 1; i < end; i++) {
        for (size_t k = first; k < i; k++) {
            subtract_real_multiple(d - end, a[i * d + k], a + k * d + end, a + i * d + end);
        }
    }
    for (size_t i = end; i < d; i++) {
        subtract_block(d - end, a + i * d + first, a + first * d + end, d, a + i * d + end);
    }
}

void uavf_real_factor(size_t d, double *a, size_t *pivot) {
    for (size_t k = 0; k < d; k++) {
        pivot[k] = k;
        for (size_t i = k + 1; i < d; i++) {
            pivot[k] = fabs(a[i * d + k]) > fabs(a[pivot[k] * d + k]) ? i : pivot[k];
        }
        for (size_t j = 0; pivot[k] != k && j < d; j++) {
            UAVF_SWAP(double, a[k * d + j], a[pivot[k] * d + j]);
        }
        const double inverse = 1 / a[k * d + k];
        const size_t end = uavf_smaller((k / BLOCK + 1) * BLOCK, d);
        for (size_t i = k + 1; i < d; i++) {
            a[i * d + k] *= inverse;
            subtract_real_multiple(end - k - 1, a[i * d + k], a + k * d + k + 1, a + i * d + k + 1);
        }
        if (k + 1 == end && end < d) {
            update_rest(d, a, end - BLOCK);
        }
    }
}

/* Several sums take turns, to hide their latency. */
static double dot(size_t count, const double *a, const double *b) {
    double sum[UAVF_LANES] = {0};
    for (; count >= UAVF_LANES; count -= UAVF_LANES, a += UAVF_LANES, b += UAVF_LANES) {
        for (size_t j = 0; j < UAVF_LANES; j++) {
            sum[j] += a[j] * b[j];
        }
    }
    for (size_t j = 0; j < count; j++) {
        sum[0] += a[j] * b[j];
    }
    return (sum[0] + sum[1]) + (sum[2] + sum[3]);
}

void uavf_real_solve(size_t d, const double *factors, const size_t *pivot, double *b) {
    for (size_t k = 0; k < d; k++) {
        UAVF_SWAP(double, b[k], b[pivot[k]]);
    }
    for (size_t i = 0; i < d; i++) {
        b[i] -= dot(i, factors + i * d, b);
    }
    for (size_t i = d; i-- > 0;) {
        const double *diagonal = factors + i * d + i;
        b[i] = (b[i] - dot(d - i - 1, diagonal + 1, b + i + 1)) / *diagonal;
    }
}

void uavf_real_invert(size_t d, double *a, double *inverse) {
    size_t pivot[UAVF_MAX_ORDER];
    uavf_real_factor(d, a, pivot);
    for (size_t j = 0; j < d; j++) {
        double column[UAVF_MAX_ORDER] = {0};
        column[j] = 1;
        uavf_real_solve(d, a, pivot, column);
        for (size_t i = 0; i < d; i++) {
            inverse[i * d + j] = column[i];
        }
    }
}
