/* Kernels on small dense matrices: products and inverses. Part of body.h. */

/* Twelve accumulators hide the latency of an FMA and leave four registers for operands. */
enum { BLOCK_HEIGHT = 6, BLOCK_WIDTH = 4, MAX_WIDTH = UAVF_MAX_ORDER / UAVF_LANES };

INLINE void product_block(size_t height, size_t width, size_t inner, size_t lanes, uavf_rows a,
                          const double *b, double *c, size_t c_stride) {
    vec sum[BLOCK_HEIGHT][BLOCK_WIDTH];
    UNROLLED for (size_t i = 0; i < height; i++) {
        UNROLLED for (size_t v = 0; v < width; v++) {
            sum[i][v] = vec_fill(0);
        }
    }
    for (size_t k = 0; k < inner; k++) {
        UNROLLED for (size_t i = 0; i < height; i++) {
            const vec factor = vec_fill(a.data[i * a.stride + k]);
            UNROLLED for (size_t v = 0; v < width; v++) {
                const vec entry = vec_load(b + k * lanes + v * UAVF_LANES);
                sum[i][v] = vec_add_product(sum[i][v], factor, entry);
            }
        }
    }
    UNROLLED for (size_t i = 0; i < height; i++) {
        UNROLLED for (size_t v = 0; v < width; v++) {
            vec_store(c + i * c_stride + v * UAVF_LANES, sum[i][v]);
        }
    }
}

INLINE void product_strip(size_t height, size_t width, size_t m, size_t inner, size_t lanes,
                          uavf_rows a, const double *b, double *c, size_t c_stride) {
    while (m > 0) {
        size_t done = 1;
        if (m >= height && m != height + 1) { /* a last row by itself would wait on latency */
            product_block(height, width, inner, lanes, a, b, c, c_stride);
            done = height;
        } else if (height > 4 && m >= 4) {
            product_block(4, width, inner, lanes, a, b, c, c_stride);
            done = 4;
        } else if (height > 3 && m >= 3) {
            product_block(3, width, inner, lanes, a, b, c, c_stride);
            done = 3;
        } else if (m >= 2) {
            product_block(2, width, inner, lanes, a, b, c, c_stride);
            done = 2;
        } else {
            product_block(1, width, inner, lanes, a, b, c, c_stride);
        }
        m -= done;
        if (m > 0) {
            a.data += done * a.stride;
            c += done * c_stride;
        }
    }
}

/* How many vectors the next strip takes of those left: never one alone after a full strip. */
INLINE size_t strip_width(size_t left) {
    return left == BLOCK_WIDTH + 1 ? 3 : uavf_smaller(left, BLOCK_WIDTH);
}

KERNEL void product(size_t m, size_t inner, size_t lanes, uavf_rows a, const double *b, double *c,
                    size_t c_stride) {
    for (size_t j = 0; j < lanes;) {
        size_t width = strip_width((lanes - j) / UAVF_LANES);
        if (width == BLOCK_WIDTH &&
            m == 4) { /* in a narrower strip, the four rows share each load */
            width = lanes - j == (size_t)BLOCK_WIDTH * UAVF_LANES ? 2 : 3;
        }
        if (width == 4) {
            product_strip(3, 4, m, inner, lanes, a, b + j, c + j, c_stride);
        } else if (width == 3) {
            product_strip(4, 3, m, inner, lanes, a, b + j, c + j, c_stride);
        } else if (width == 2) {
            product_strip(4, 2, m, inner, lanes, a, b + j, c + j, c_stride);
        } else {
            product_strip(6, 1, m, inner, lanes, a, b + j, c + j, c_stride);
        }
        j += width * UAVF_LANES;
    }
}

INLINE void apply_block(size_t width, size_t lanes, const double *x, const double *b, double *y) {
    vec re[BLOCK_WIDTH], im[BLOCK_WIDTH];
    UNROLLED for (size_t v = 0; v < width; v++) {
        re[v] = im[v] = vec_fill(0);
    }
    for (size_t k = 0; k < lanes; k++) {
        const vec x_re = vec_fill(x[k]), x_im = vec_fill(x[lanes + k]);
        UNROLLED for (size_t v = 0; v < width; v++) {
            const vec b_re = vec_load(b + k * lanes + v * UAVF_LANES);
            const vec b_im = vec_load(b + (lanes + k) * lanes + v * UAVF_LANES);
            re[v] = vec_sub_product(vec_add_product(re[v], x_re, b_re), x_im, b_im);
            im[v] = vec_add_product(vec_add_product(im[v], x_im, b_re), x_re, b_im);
        }
    }
    UNROLLED for (size_t v = 0; v < width; v++) {
        vec_store(y + v * UAVF_LANES, re[v]);
        vec_store(y + lanes + v * UAVF_LANES, im[v]);
    }
}

KERNEL void apply_each(size_t m, size_t lanes, const double *x, const double *b, double *y) {
    for (size_t i = 0; i < m; i++, x += 2 * lanes, y += 2 * lanes, b += 2 * lanes * lanes) {
        for (size_t j = 0; j < lanes;) {
            const size_t width = strip_width((lanes - j) / UAVF_LANES);
            if (width == 4) {
                apply_block(4, lanes, x, b + j, y + j);
            } else if (width == 3) {
                apply_block(3, lanes, x, b + j, y + j);
            } else if (width == 2) {
                apply_block(2, lanes, x, b + j, y + j);
            } else {
                apply_block(1, lanes, x, b + j, y + j);
            }
            j += width * UAVF_LANES;
        }
    }
}

/* One step of Gauss-Jordan elimination in place: column k of the matrix becomes column k of the
 * inverse. Masks make that exchange, as a scalar store would stall the vector load after it. */
INLINE void eliminate(size_t width, size_t k, double *re, double *im) {
    const size_t n = width * UAVF_LANES;
    static const double window[2 * UAVF_MAX_ORDER] = {[UAVF_MAX_ORDER] = 1};
    const double *unit = window + UAVF_MAX_ORDER - k;
    const double norm = 1 / (re[k * n + k] * re[k * n + k] + im[k * n + k] * im[k * n + k]);
    const vec s_re = vec_fill(re[k * n + k] * norm), s_im = vec_fill(-im[k * n + k] * norm);
    vec p_re[MAX_WIDTH] = {0}, p_im[MAX_WIDTH] = {0};
    UNROLLED for (size_t v = 0; v < width; v++) {
        const size_t at = k * n + v * UAVF_LANES;
        const vec e = vec_load(unit + v * UAVF_LANES), r = vec_load(re + at), i = vec_load(im + at);
        const vec a = vec_add(vec_sub_product(r, e, r), e), b = vec_sub_product(i, e, i);
        p_re[v] = vec_sub_product(vec_mul(a, s_re), b, s_im);
        p_im[v] = vec_add_product(vec_mul(a, s_im), b, s_re);
        vec_store(re + at, p_re[v]);
        vec_store(im + at, p_im[v]);
    }
    double factor_re[UAVF_MAX_ORDER], factor_im[UAVF_MAX_ORDER];
    const size_t group = k - k % UAVF_LANES;
    const vec e = vec_load(unit + group);
    for (size_t row = 0; row < n; row++) {
        factor_re[row] = re[row * n + k];
        factor_im[row] = im[row * n + k];
        if (row != k) {
            const vec r = vec_load(re + row * n + group), i = vec_load(im + row * n + group);
            vec_store(re + row * n + group, vec_sub_product(r, e, r));
            vec_store(im + row * n + group, vec_sub_product(i, e, i));
        }
    }
    for (size_t row = 0; row < n; row++) {
        if (row == k) {
            continue;
        }
        const vec f_re = vec_fill(factor_re[row]), f_im = vec_fill(factor_im[row]);
        UNROLLED for (size_t v = 0; v < width; v++) {
            double *r = re + row * n + v * UAVF_LANES, *i = im + row * n + v * UAVF_LANES;
            vec_store(r,
                      vec_add_product(vec_sub_product(vec_load(r), f_re, p_re[v]), f_im, p_im[v]));
            vec_store(i,
                      vec_sub_product(vec_sub_product(vec_load(i), f_re, p_im[v]), f_im, p_re[v]));
        }
    }
}

INLINE void swap_strided(size_t count, size_t stride, double *a, double *b) {
    for (size_t i = 0; i < count * stride; i += stride) {
        const double held = a[i];
        a[i] = b[i];
        b[i] = held;
    }
}

INLINE bool invert_order(size_t width, double *re) {
    const size_t n = width * UAVF_LANES;
    /* The diagonal stays the pivot unless this many times smaller than the best: swaps are then
     * rare, at a small price in growth. */
    const double reluctance = 4;
    double *im = re + n * n;
    size_t pivots[UAVF_MAX_ORDER];
    for (size_t k = 0; k < n; k++) {
        size_t pivot = k;
        double best = reluctance * (fabs(re[k * n + k]) + fabs(im[k * n + k]));
        for (size_t row = k + 1; row < n; row++) {
            const double size = fabs(re[row * n + k]) + fabs(im[row * n + k]);
            if (size > best) {
                best = size;
                pivot = row;
            }
        }
        if (!(best > 0)) {
            return false;
        }
        pivots[k] = pivot;
        if (pivot != k) {
            swap_strided(n, 1, re + k * n, re + pivot * n);
            swap_strided(n, 1, im + k * n, im + pivot * n);
        }
        eliminate(width, k, re, im);
    }
    for (size_t k = n; k-- > 0;) {
        if (pivots[k] != k) {
            swap_strided(2 * n, n, re + k, re + pivots[k]);
        }
    }
    return true;
}

KERNEL bool invert(size_t lanes, double *matrix) {
    switch (lanes / UAVF_LANES) {
    case 2:
        return invert_order(2, matrix);
    case 3:
        return invert_order(3, matrix);
    case 4:
        return invert_order(4, matrix);
    case 5:
        return invert_order(5, matrix);
    case 6:
        return invert_order(6, matrix);
    case 7:
        return invert_order(7, matrix);
    default:
        return lanes == UAVF_MAX_ORDER && invert_order(MAX_WIDTH, matrix);
    }
}
