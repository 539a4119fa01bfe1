/* Kernels on stacks of complex matrices, one matrix to a lane. Part of body.h. */

INLINE complex_vec complex_zero(void) {
    return (complex_vec){vec_fill(0), vec_fill(0)};
}

INLINE void complex_store(double *x, size_t lanes, complex_vec a) {
    vec_store(x, a.re);
    vec_store(x + lanes, a.im);
}

INLINE complex_vec complex_add_product(complex_vec sum, complex_vec a, complex_vec b) {
    return (complex_vec){vec_sub_product(vec_add_product(sum.re, a.re, b.re), a.im, b.im),
                         vec_add_product(vec_add_product(sum.im, a.re, b.im), a.im, b.re)};
}

INLINE complex_vec complex_negative(complex_vec a) {
    return (complex_vec){vec_sub(vec_fill(0), a.re), vec_sub(vec_fill(0), a.im)};
}

KERNEL void multiply(size_t count, size_t repeat, size_t lanes, const double *a, const double *b,
                     double *out) {
    for (size_t i = 0; i < count; i++, a += 2 * lanes) {
        for (size_t r = 0; r < repeat; r++, b += 2 * lanes, out += 2 * lanes) {
            for (size_t v = 0; v < lanes; v += UAVF_LANES) {
                complex_store(out + v, lanes,
                              complex_add_product(complex_zero(), complex_load(a + v, lanes),
                                                  complex_load(b + v, lanes)));
            }
        }
    }
}

/* `width` entries of a row of the product, in one vector of lanes. */
INLINE void stack_block(size_t width, size_t d, size_t lanes, const double *row, const double *b,
                        double *c) {
    const size_t entry = 2 * lanes;
    complex_vec sum[BLOCK_WIDTH];
    UNROLLED for (size_t j = 0; j < width; j++) {
        sum[j] = complex_zero();
    }
    for (size_t k = 0; k < d; k++) {
        const complex_vec factor = complex_load(row + k * entry, lanes);
        UNROLLED for (size_t j = 0; j < width; j++) {
            sum[j] =
                complex_add_product(sum[j], factor, complex_load(b + (k * d + j) * entry, lanes));
        }
    }
    UNROLLED for (size_t j = 0; j < width; j++) {
        complex_store(c + j * entry, lanes, sum[j]);
    }
}

KERNEL void stack_product(size_t d, size_t lanes, const double *a, const double *b, double *c) {
    const size_t entry = 2 * lanes;
    for (size_t j = 0; j < d;) { /* a strip of b stays in cache while a passes by */
        const size_t width = d - j >= BLOCK_WIDTH ? BLOCK_WIDTH : uavf_smaller(d - j, 2);
        for (size_t i = 0; i < d; i++) {
            for (size_t v = 0; v < lanes; v += UAVF_LANES) {
                const double *row = a + i * d * entry + v, *strip = b + j * entry + v;
                double *out = c + (i * d + j) * entry + v;
                if (width == BLOCK_WIDTH) {
                    stack_block(BLOCK_WIDTH, d, lanes, row, strip, out);
                } else if (width == 2) {
                    stack_block(2, d, lanes, row, strip, out);
                } else {
                    stack_block(1, d, lanes, row, strip, out);
                }
            }
        }
        j += width;
    }
}

/* Adds factor times `count` entries of one row to those of another, in one vector of lanes. */
INLINE void add_multiple(size_t count, size_t lanes, complex_vec factor, const double *from,
                         double *to) {
    for (size_t at = 0; at < count * 2 * lanes; at += 2 * lanes) {
        complex_store(to + at, lanes,
                      complex_add_product(complex_load(to + at, lanes), factor,
                                          complex_load(from + at, lanes)));
    }
}

INLINE void scale_entries(size_t count, size_t lanes, complex_vec factor, double *row) {
    for (size_t at = 0; at < count * 2 * lanes; at += 2 * lanes) {
        complex_store(row + at, lanes,
                      complex_add_product(complex_zero(), factor, complex_load(row + at, lanes)));
    }
}

/* Gauss-Jordan elimination. */
KERNEL void stack_solve(size_t d, size_t lanes, double *a, double *b) {
    const size_t entry = 2 * lanes, row = d * entry;
    for (size_t k = 0; k < d; k++) {
        for (size_t v = 0; v < lanes; v += UAVF_LANES) {
            double *pivot_a = a + k * row + k * entry + v, *pivot_b = b + k * row + v;
            const complex_vec p = complex_load(pivot_a, lanes);
            const vec norm = vec_div(vec_fill(1), vec_add_product(vec_mul(p.re, p.re), p.im, p.im));
            const complex_vec inverse = {vec_mul(p.re, norm),
                                         vec_sub_product(vec_fill(0), p.im, norm)};
            scale_entries(d - k - 1, lanes, inverse, pivot_a + entry);
            scale_entries(d, lanes, inverse, pivot_b);
            for (size_t i = 0; i < d; i++) {
                double *lead = a + i * row + k * entry + v;
                if (i != k) {
                    const complex_vec factor = complex_negative(complex_load(lead, lanes));
                    add_multiple(d - k - 1, lanes, factor, pivot_a + entry, lead + entry);
                    add_multiple(d, lanes, factor, pivot_b, b + i * row + v);
                }
            }
        }
    }
}

/* One row of a product, in `width` vectors of lanes. Entries of one channel share its
 * multiplication. */
INLINE void couple_block(size_t width, const uavf_pattern *pattern, size_t i, size_t stride,
                         size_t lanes, const double *channels, const double *z, double *out) {
    complex_vec total[2] = {complex_zero(), complex_zero()};
    for (int64_t e = pattern->start[i], end = pattern->start[i + 1]; e < end;) {
        const int64_t channel = pattern->channel[e];
        complex_vec sum[2] = {complex_zero(), complex_zero()};
        for (; e < end && pattern->channel[e] == channel; e++) {
            const complex_vec factor = {vec_fill(pattern->factor[e].re),
                                        vec_fill(pattern->factor[e].im)};
            const double *column = z + (size_t)pattern->column[e] * stride;
            UNROLLED for (size_t v = 0; v < width; v++) {
                sum[v] = complex_add_product(sum[v], factor,
                                             complex_load(column + v * UAVF_LANES, lanes));
            }
        }
        UNROLLED for (size_t v = 0; v < width; v++) {
            const double *value = channels + (size_t)channel * 2 * lanes + v * UAVF_LANES;
            total[v] = complex_add_product(total[v], complex_load(value, lanes), sum[v]);
        }
    }
    UNROLLED for (size_t v = 0; v < width; v++) {
        complex_store(out + v * UAVF_LANES, lanes, total[v]);
    }
}

KERNEL void couple(const uavf_pattern *pattern, size_t m, size_t lanes, const double *channels,
                   const double *z, double *out) {
    const size_t stride = m * 2 * lanes, pair = 2 * (size_t)UAVF_LANES;
    for (size_t i = 0; i < pattern->rows; i++) {
        for (size_t at = 0; at < stride; at += 2 * lanes) {
            size_t v = 0;
            for (; v + pair <= lanes; v += pair) {
                couple_block(2, pattern, i, stride, lanes, channels + v, z + at + v,
                             out + i * stride + at + v);
            }
            if (v < lanes) {
                couple_block(1, pattern, i, stride, lanes, channels + v, z + at + v,
                             out + i * stride + at + v);
            }
        }
    }
}
