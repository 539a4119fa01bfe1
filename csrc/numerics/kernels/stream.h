/* Kernels that stream along the points of a batch. Part of body.h. */

KERNEL void rotate(size_t count, double *restrict x, double *restrict y,
                   const double *restrict cosine, const double *restrict sine, double sign) {
    size_t j = 0;
    for (; j + UAVF_LANES <= count; j += UAVF_LANES) {
        const vec c = vec_load(cosine + j), s = vec_mul(vec_fill(sign), vec_load(sine + j));
        const vec a = vec_load(x + j), b = vec_load(y + j);
        vec_store(x + j, vec_sub(vec_mul(c, a), vec_mul(s, b)));
        vec_store(y + j, vec_add(vec_mul(s, a), vec_mul(c, b)));
    }
    for (; j < count; j++) {
        const double c = cosine[j], s = sign * sine[j], held = x[j];
        x[j] = c * held - s * y[j];
        y[j] = s * held + c * y[j];
    }
}

INLINE void accumulate(size_t count, double factor, const double *restrict x,
                       double *restrict out) {
    for (size_t j = 0; j < count; j++) {
        out[j] += factor * x[j];
    }
}

KERNEL void combine(const uavf_sparse *matrix, size_t rows, size_t count, const double *x,
                    double *out) {
    for (size_t i = 0; i < rows; i++, out += count) {
        memset(out, 0, count * sizeof(double));
        for (int64_t e = matrix->start[i]; e < matrix->start[i + 1]; e++) {
            accumulate(count, matrix->value[e], x + (size_t)matrix->column[e] * count, out);
        }
    }
}

/* The largest lane of a, plus every lane of `poison`, which is zero or NaN. */
INLINE double vec_peak(vec a, vec poison) {
    return vec_largest(a) + vec_total(poison);
}

INLINE double peak_of(size_t count, const double *x) {
    vec best = vec_fill(0), poison = best;
    size_t j = 0;
    for (; j + 2 * (size_t)UAVF_LANES <= count; j += 2 * (size_t)UAVF_LANES) {
        const vec a = vec_abs(vec_load(x + j)), b = vec_abs(vec_load(x + j + UAVF_LANES));
        best = vec_max(best, vec_max(a, b));
        poison = vec_add_product(poison, vec_add(a, b), vec_fill(0));
    }
    double rest = 0, rest_poison = 0;
    for (; j < count; j++) {
        rest = uavf_max(rest, fabs(x[j]));
        rest_poison += x[j] * 0;
    }
    return uavf_max(rest, vec_peak(best, poison)) + rest_poison;
}

KERNEL double peak(size_t count, const double *x) {
    return peak_of(count, x);
}

KERNEL void peaks(size_t m, size_t count, const double *x, double *out) {
    for (size_t i = 0; i < m; i++) {
        out[i] = peak_of(count, x + i * count);
    }
}

KERNEL void renew(size_t m, size_t lanes, uavf_line line, const double *x, double *old,
                  size_t stride, double *change, double *size) {
    const vec scale = vec_fill(line.scale);
    for (size_t i = 0; i < m; i++, x += lanes, old += stride) {
        const vec constant = vec_fill(line.constant[i]);
        vec most_change = vec_fill(0), most_size = most_change, poison = most_change;
        for (size_t j = 0; j < lanes; j += UAVF_LANES) {
            const vec value = vec_add_product(constant, scale, vec_load(x + j));
            most_change = vec_max(most_change, vec_abs(vec_sub(value, vec_load(old + j))));
            most_size = vec_max(most_size, vec_abs(value));
            poison = vec_add_product(poison, value, vec_fill(0));
            vec_store(old + j, value);
        }
        change[i] = vec_peak(most_change, poison);
        size[i] = vec_peak(most_size, poison);
    }
}

KERNEL void absorb(size_t m, size_t lanes, const double *fresh, double *old, double *change,
                   double *size) {
    vec most_change = vec_fill(0), most_size = most_change, poison = most_change;
    for (size_t j = 0; j < lanes; j += UAVF_LANES) {
        vec changes = vec_fill(0), sizes = changes;
        for (size_t at = j; at < m * lanes; at += lanes) {
            const vec value = vec_load(fresh + at);
            changes = vec_add(changes, vec_abs(vec_sub(value, vec_load(old + at))));
            sizes = vec_add(sizes, vec_abs(value));
            vec_store(old + at, value);
        }
        most_change = vec_max(most_change, changes);
        most_size = vec_max(most_size, sizes);
        poison = vec_add_product(poison, sizes, vec_fill(0));
    }
    *change = vec_peak(most_change, poison);
    *size = vec_peak(most_size, poison);
}

typedef struct {
    vec re, im;
} complex_vec;

INLINE complex_vec complex_load(const double *x, size_t lanes) {
    return (complex_vec){vec_load(x), vec_load(x + lanes)};
}

INLINE void store_twiddled(double *y, size_t lanes, vec re, vec im, uavf_complex w, double sign) {
    const vec c = vec_fill(w.re), s = vec_fill(sign * w.im);
    vec_store(y, vec_sub_product(vec_mul(re, c), im, s));
    vec_store(y + lanes, vec_add_product(vec_mul(im, c), re, s));
}

KERNEL void fft_pass(size_t radix, size_t length, size_t done, size_t lanes,
                     const uavf_complex *root, double sign, const double *x, double *y) {
    const size_t item = 2 * lanes, in = length / radix * item, out = done * item;
    const vec half = vec_fill(0.5), height = vec_fill(sign * 0.86602540378443864676);
    for (size_t p = 0; p < length / radix; p += done) {
        for (size_t q = 0; q < done; q++) {
            for (size_t j = 0; j < lanes; j += UAVF_LANES) {
                const double *from = x + (p + q) * item + j;
                double *to = y + (radix * p + q) * item + j;
                const complex_vec a = complex_load(from, lanes), b = complex_load(from + in, lanes);
                if (radix == 2) {
                    vec_store(to, vec_add(a.re, b.re));
                    vec_store(to + lanes, vec_add(a.im, b.im));
                    store_twiddled(to + out, lanes, vec_sub(a.re, b.re), vec_sub(a.im, b.im),
                                   root[2 * p], sign);
                    continue;
                }
                const complex_vec c = complex_load(from + 2 * in, lanes);
                const complex_vec sum = {vec_add(b.re, c.re), vec_add(b.im, c.im)};
                const complex_vec mid = {vec_sub_product(a.re, half, sum.re),
                                         vec_sub_product(a.im, half, sum.im)};
                const complex_vec side = {vec_mul(height, vec_sub(c.im, b.im)),
                                          vec_mul(height, vec_sub(b.re, c.re))};
                vec_store(to, vec_add(a.re, sum.re));
                vec_store(to + lanes, vec_add(a.im, sum.im));
                store_twiddled(to + out, lanes, vec_add(mid.re, side.re), vec_add(mid.im, side.im),
                               root[2 * p], sign);
                store_twiddled(to + 2 * out, lanes, vec_sub(mid.re, side.re),
                               vec_sub(mid.im, side.im), root[4 * p], sign);
            }
        }
    }
}
