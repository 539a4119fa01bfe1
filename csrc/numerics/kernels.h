/* The hot loops, compiled once per instruction set from kernels/body.h.
 *
 * Matrices are row-major. A size called `lanes` is a multiple of UAVF_LANES, and runs along
 * contiguous memory; a `count` may be anything. Outputs do not overlap inputs unless it says so. */
#ifndef UAVF_KERNELS_H
#define UAVF_KERNELS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "numerics/angle.h"
#include "numerics/instruction.h"
#include "numerics/pattern.h"
#include "numerics/recurrence.h"

enum { UAVF_LANES = 4, UAVF_MAX_ORDER = 32 /* of a matrix to invert */ };

#ifdef __GNUC__
#define UAVF_PREFETCH(address) __builtin_prefetch(address)
#else
#define UAVF_PREFETCH(address) (void)(address)
#endif

static inline size_t uavf_lanes_for(size_t count) {
    return (count + UAVF_LANES - 1) / UAVF_LANES * UAVF_LANES;
}

static inline double *uavf_register_row(const uavf_registers *registers, uavf_place place) {
    return uavf_place_varies(place) ? registers->varying + place / 2 * registers->lanes
                                    : registers->uniform + (size_t)(place / 2) * UAVF_LANES;
}

/* A block of rows, each `stride` doubles after the last. */
typedef struct {
    const double *data;
    size_t stride;
} uavf_rows;

/* constant + scale x, with a constant for each row. */
typedef struct {
    const double *constant;
    double scale;
} uavf_line;

/* Compressed rows: row i has entries start[i] ... start[i + 1] - 1. */
typedef struct {
    const int64_t *start, *column;
    const double *value;
} uavf_sparse;

/* The same with complex entries, each of which multiplies the numbers from its `place` on. */
typedef struct {
    size_t rows;
    size_t *start, *place;
    uavf_complex *factor;
} uavf_complex_sparse;

/* Term j adds coefficient[j] times the product of x[factor[start[j] ... start[j + 1] - 1]] to
 * component target[j]. The targets ascend. Complex coefficients are interleaved. */
typedef struct {
    size_t terms;
    const int64_t *target, *start, *factor;
    const double *coefficient;
} uavf_polynomial;

/* For one trajectory or for a batch, in which each array has one more axis, of the lanes. */
typedef struct {
    /* Gives the rows of y their terms up to `order`. Every row must have its term of order zero,
     * and those of t and y their first order too. */
    void (*expand)(const uavf_recurrences *f, int order, const double *unit, double *rows);

    /* The change (count) of so many rows from s = 0 to s = at, and their slopes there. */
    void (*sum)(size_t count, int order, const double *rows, const double *at, double *change,
                double *slope);
} uavf_taylor_kernels;

typedef struct {
    const char *name;

    /* c (m, lanes) = a (m, inner) b (inner, lanes). */
    void (*product)(size_t m, size_t inner, size_t lanes, uavf_rows a, const double *b, double *c,
                    size_t c_stride);

    /* For each of m complex vectors x (2, lanes), y = x b with its own b (2, lanes, lanes). */
    void (*apply_each)(size_t m, size_t lanes, const double *x, const double *b, double *y);

    /* Inverts the complex matrix (2, lanes, lanes) in place, for 8 <= lanes <= UAVF_MAX_ORDER.
     * False if it is singular. */
    bool (*invert)(size_t lanes, double *matrix);

    /* x + i y is multiplied in place by cosine + i sign sine. */
    void (*rotate)(size_t count, double *x, double *y, const double *cosine, const double *sine,
                   double sign);

    /* exp(i angle) for each angle. */
    void (*exponentials)(size_t count, const uavf_angle *angles, double *cosine, double *sine);

    /* out = scale (base + offset)^power for each offset, with power >= 1. */
    void (*powers)(size_t count, uavf_dd base, const double *offset, int power, uavf_dd scale,
                   uavf_dd *out);

    /* out (rows, count) = matrix x (rows, count). */
    void (*combine)(const uavf_sparse *matrix, size_t rows, size_t count, const double *x,
                    double *out);

    /* out = the polynomial at x (rows, count). A complex component is two adjacent rows. */
    void (*polynomial)(const uavf_polynomial *terms, size_t rows, bool is_complex, size_t count,
                       const double *x, double *out);

    /* The largest |x|, or NaN if any is not finite. */
    double (*peak)(size_t count, const double *x);

    /* The same for each row of x (m, count). */
    void (*peaks)(size_t m, size_t count, const double *x, double *out);

    /* Writes the line at x (m, lanes) over the rows of old. The results are the peaks of each row's
     * change and of its new values. */
    void (*renew)(size_t m, size_t lanes, uavf_line line, const double *x, double *old,
                  size_t stride, double *change, double *size);

    /* Copies fresh (m, lanes) over old. The results are the largest column sums of |fresh - old|
     * and of |fresh|. */
    void (*absorb)(size_t m, size_t lanes, const double *fresh, double *old, double *change,
                   double *size);

    /* One Stockham pass of radix 2 or 3 over `length` complex vectors (2, lanes), `done` being
     * the product of the earlier radices. root[2 j] is exp(2 pi i j / length). */
    void (*fft_pass)(size_t radix, size_t length, size_t done, size_t lanes,
                     const uavf_complex *root, double sign, const double *x, double *y);

    /* out (count, repeat, 2, lanes) = a (count, 2, lanes) times b, as complex numbers. out may be
     * b. */
    void (*multiply)(size_t count, size_t repeat, size_t lanes, const double *a, const double *b,
                     double *out);

    /* A stack (d, d, 2, lanes) has a complex matrix in each lane. c = a b. */
    void (*stack_product)(size_t d, size_t lanes, const double *a, const double *b, double *c);

    /* b = a^-1 b for stacks, with no pivoting: a must be near the identity, and is overwritten. */
    void (*stack_solve)(size_t d, size_t lanes, double *a, double *b);

    /* out = the pattern's matrix times z, both (rows, m, 2, lanes). Each channel is (2, lanes). */
    void (*couple)(const uavf_pattern *pattern, size_t m, size_t lanes, const double *channels,
                   const double *z, double *out);

    /* out (rows, m) = the matrix times x. If m is odd, each row must have an even number of
     * entries, and one more factor must follow the last. */
    void (*gather)(const uavf_complex_sparse *matrix, size_t m, const uavf_complex *x,
                   uavf_complex *out);

    /* Performs instructions until one lies beyond UAVF_OP_WHERE. Returns how many it did. */
    size_t (*arithmetic)(const uavf_instruction *steps, size_t count, uavf_registers registers);

    /* out (lanes) = the sum of `count` weights times the rows at `terms`. */
    void (*weigh)(size_t count, const double *weights, const uavf_place *terms,
                  uavf_registers registers, double *out);

    uavf_taylor_kernels taylor_one, taylor_batch;
} uavf_kernels;

const uavf_kernels *uavf_kernels_portable(void);

/* NULL where the build or the processor lacks AVX2 and FMA. */
const uavf_kernels *uavf_kernels_avx2(void);

#endif
