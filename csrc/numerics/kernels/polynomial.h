/* The kernel for a polynomial f. Part of body.h.
 *
 * A `run` is all the terms of one target. Its sum stays in registers, for a block of points
 * at a time. */

/* Points handled per pass over the terms: their rows then stay in cache. */
enum { CHUNK = 512, REAL_WIDTH = 4, COMPLEX_WIDTH = 2 };

typedef struct {
    const uavf_polynomial *terms;
    size_t first, end;
    size_t stride;
} run_of_terms;

INLINE void real_block(size_t width, run_of_terms run, const double *x, double *out) {
    const int64_t *start = run.terms->start, *factor = run.terms->factor;
    vec sum[REAL_WIDTH], value[REAL_WIDTH];
    UNROLLED for (size_t v = 0; v < width; v++) {
        sum[v] = vec_fill(0);
    }
    for (size_t term = run.first; term < run.end; term++) {
        UNROLLED for (size_t v = 0; v < width; v++) {
            value[v] = vec_fill(run.terms->coefficient[term]);
        }
        for (int64_t q = start[term]; q < start[term + 1]; q++) {
            const double *row = x + (size_t)factor[q] * run.stride;
            UNROLLED for (size_t v = 0; v < width; v++) {
                value[v] = vec_mul(value[v], vec_load(row + v * UAVF_LANES));
            }
        }
        UNROLLED for (size_t v = 0; v < width; v++) {
            sum[v] = vec_add(sum[v], value[v]);
        }
    }
    UNROLLED for (size_t v = 0; v < width; v++) {
        vec_store(out + v * UAVF_LANES, sum[v]);
    }
}

INLINE void real_run(run_of_terms run, size_t count, const double *x, double *out) {
    const uavf_polynomial *terms = run.terms;
    const size_t block = (size_t)REAL_WIDTH * UAVF_LANES;
    size_t j = 0;
    for (; j + block <= count; j += block) {
        real_block(REAL_WIDTH, run, x + j, out + j);
    }
    for (; j + UAVF_LANES <= count; j += UAVF_LANES) {
        real_block(1, run, x + j, out + j);
    }
    for (; j < count; j++) {
        double sum = 0;
        for (size_t term = run.first; term < run.end; term++) {
            double value = terms->coefficient[term];
            for (int64_t q = terms->start[term]; q < terms->start[term + 1]; q++) {
                value *= x[(size_t)terms->factor[q] * run.stride + j];
            }
            sum += value;
        }
        out[j] = sum;
    }
}

INLINE void complex_block(size_t width, run_of_terms run, const double *x, double *out) {
    const int64_t *start = run.terms->start, *factor = run.terms->factor;
    const double *coefficient = run.terms->coefficient;

    complex_vec sum[COMPLEX_WIDTH], value[COMPLEX_WIDTH];
    UNROLLED for (size_t v = 0; v < width; v++) {
        sum[v] = (complex_vec){vec_fill(0), vec_fill(0)};
    }
    for (size_t term = run.first; term < run.end; term++) {
        UNROLLED for (size_t v = 0; v < width; v++) {
            value[v] =
                (complex_vec){vec_fill(coefficient[2 * term]), vec_fill(coefficient[2 * term + 1])};
        }
        for (int64_t q = start[term]; q < start[term + 1]; q++) {
            const double *row = x + 2 * (size_t)factor[q] * run.stride;
            UNROLLED for (size_t v = 0; v < width; v++) {
                const complex_vec a = value[v], b = complex_load(row + v * UAVF_LANES, run.stride);
                value[v].re = vec_sub_product(vec_mul(a.re, b.re), a.im, b.im);
                value[v].im = vec_add_product(vec_mul(a.im, b.re), a.re, b.im);
            }
        }
        UNROLLED for (size_t v = 0; v < width; v++) {
            sum[v].re = vec_add(sum[v].re, value[v].re);
            sum[v].im = vec_add(sum[v].im, value[v].im);
        }
    }
    UNROLLED for (size_t v = 0; v < width; v++) {
        vec_store(out + v * UAVF_LANES, sum[v].re);
        vec_store(out + run.stride + v * UAVF_LANES, sum[v].im);
    }
}

INLINE void complex_run(run_of_terms run, size_t count, const double *x, double *out) {
    const uavf_polynomial *terms = run.terms;
    const size_t block = (size_t)COMPLEX_WIDTH * UAVF_LANES, stride = run.stride;
    size_t j = 0;
    for (; j + block <= count; j += block) {
        complex_block(COMPLEX_WIDTH, run, x + j, out + j);
    }
    for (; j + UAVF_LANES <= count; j += UAVF_LANES) {
        complex_block(1, run, x + j, out + j);
    }
    for (; j < count; j++) {
        uavf_complex sum = {0, 0};
        for (size_t term = run.first; term < run.end; term++) {
            uavf_complex value = {terms->coefficient[2 * term], terms->coefficient[2 * term + 1]};
            for (int64_t q = terms->start[term]; q < terms->start[term + 1]; q++) {
                const double *row = x + 2 * (size_t)terms->factor[q] * stride + j;
                value = uavf_complex_mul(value, (uavf_complex){row[0], row[stride]});
            }
            sum = uavf_complex_add(sum, value);
        }
        out[j] = sum.re;
        out[stride + j] = sum.im;
    }
}

KERNEL void polynomial(const uavf_polynomial *terms, size_t rows, bool is_complex, size_t count,
                       const double *x, double *out) {
    const size_t parts = is_complex ? 2 : 1;
    for (size_t j = 0; j < count; j += CHUNK) {
        const size_t chunk = uavf_smaller(CHUNK, count - j);
        run_of_terms run = {terms, 0, 0, count};
        for (size_t row = 0; row < rows; row += parts) {
            run.first = run.end;
            while (run.end < terms->terms && parts * (size_t)terms->target[run.end] == row) {
                run.end++;
            }
            if (is_complex) {
                complex_run(run, chunk, x + j, out + row * count + j);
            } else {
                real_run(run, chunk, x + j, out + row * count + j);
            }
        }
    }
}
