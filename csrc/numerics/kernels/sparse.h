/* The product of a sparse complex matrix with vectors whose parts are interleaved, two complex
 * numbers to a vec. Real and imaginary parts of the factors are summed apart, and joined once for
 * each row. Part of body.h. */

/* by_re + i by_im. */
INLINE vec join_parts(vec by_re, vec by_im) {
    static const double sign[UAVF_LANES] = {-1, 1, -1, 1};
    return vec_add_product(by_re, vec_swap_pairs(by_im), vec_load(sign));
}

/* Row i for 2 `width` adjacent columns of x. */
INLINE void gather_columns(size_t width, const uavf_complex_sparse *matrix, size_t i,
                           const uavf_complex *x, uavf_complex *out) {
    vec by_re[BLOCK_WIDTH], by_im[BLOCK_WIDTH];
    UNROLLED for (size_t v = 0; v < width; v++) {
        by_re[v] = by_im[v] = vec_fill(0);
    }
    for (size_t e = matrix->start[i]; e < matrix->start[i + 1]; e++) {
        const vec re = vec_fill(matrix->factor[e].re), im = vec_fill(matrix->factor[e].im);
        UNROLLED for (size_t v = 0; v < width; v++) {
            const vec pair = vec_load((const double *)(x + matrix->place[e] + 2 * v));
            by_re[v] = vec_add_product(by_re[v], re, pair);
            by_im[v] = vec_add_product(by_im[v], im, pair);
        }
    }
    UNROLLED for (size_t v = 0; v < width; v++) {
        vec_store((double *)(out + 2 * v), join_parts(by_re[v], by_im[v]));
    }
}

/* Adds two entries of a row, for one column of x. */
INLINE void gather_pair(const uavf_complex *factor, const size_t *place, const uavf_complex *x,
                        complex_vec *sum) {
    const vec pair = vec_load_pairs((const double *)(x + place[0]), (const double *)(x + place[1]));
    sum->re = vec_add_product(sum->re, vec_load_evens((const double *)factor), pair);
    sum->im = vec_add_product(sum->im, vec_load_evens((const double *)factor + 1), pair);
}

/* Every row for one column of x. Two sums hide the latency of a long row. */
INLINE void gather_column(uavf_complex_sparse matrix, size_t m, const uavf_complex *x,
                          uavf_complex *out) {
    for (size_t i = 0, e = matrix.start[0]; i < matrix.rows; i++) {
        const size_t end = matrix.start[i + 1];
        complex_vec sum = complex_zero(), other = complex_zero();
        for (; e + 2 < end; e += 4) {
            gather_pair(matrix.factor + e, matrix.place + e, x, &sum);
            gather_pair(matrix.factor + e + 2, matrix.place + e + 2, x, &other);
        }
        if (e < end) {
            gather_pair(matrix.factor + e, matrix.place + e, x, &sum);
            e += 2;
        }
        vec_store_pair_sum((double *)(out + i * m),
                           join_parts(vec_add(sum.re, other.re), vec_add(sum.im, other.im)));
    }
}

KERNEL void gather(const uavf_complex_sparse *matrix, size_t m, const uavf_complex *x,
                   uavf_complex *out) {
    const size_t block = 2 * (size_t)BLOCK_WIDTH;
    for (size_t i = 0; m > 1 && i < matrix->rows; i++) {
        size_t c = 0;
        for (; c + block <= m; c += block) {
            gather_columns(BLOCK_WIDTH, matrix, i, x + c, out + i * m + c);
        }
        for (; c + 2 <= m; c += 2) {
            gather_columns(1, matrix, i, x + c, out + i * m + c);
        }
    }
    if (m % 2) {
        gather_column(*matrix, m, x + m - 1, out + m - 1);
    }
}
