/* The kernels of a Taylor step. Part of body.h, which includes it once for one trajectory and once
 * for a batch. REAL is then a double or a vec, WIDTH the doubles in it, ON(name) one of its
 * operations, and NAMED(name) a name for this copy.
 *
 * The loop over the order is unrolled, so that every convolution has a fixed length. Each adds the
 * terms of the newest order last, since it must wait for those. */

#define AT(row, k) ON(load)((row) + (size_t)(k) * WIDTH)
#define PUT(row, k, x) ON(store)((row) + (size_t)(k) * WIDTH, x)
#define ROW(row) (rows + (size_t)(row) * WIDTH)

/* The sum of a[j] b[k - j] over first <= j < end. Two sums take turns, to hide their latency. */
INLINE REAL NAMED(convolve)(const double *a, const double *b, int k, int first, int end) {
    REAL sum[2] = {ON(fill)(0), ON(fill)(0)};
    OVER_ORDERS for (int j = first; j < end; j++) {
        sum[j % 2] = j < first + 2 ? ON(mul)(AT(a, j), AT(b, k - j))
                                   : ON(add_product)(sum[j % 2], AT(a, j), AT(b, k - j));
    }
    return end - first > 1 ? ON(add)(sum[0], sum[1]) : sum[first % 2];
}

INLINE REAL NAMED(sum)(const uavf_recurrence *step, const double *rows, int k) {
    REAL sum = ON(mul)(ON(fill)(step->w[0]), AT(ROW(step->a), k));
    sum = ON(add_product)(sum, ON(fill)(step->w[1]), AT(ROW(step->b), k));
    return ON(add_product)(sum, ON(fill)(step->w[2]), AT(ROW(step->c), k));
}

/* `rows` begins at the order wanted. */
KERNEL REAL NAMED(long_sum)(const uavf_weighted_row *term, size_t count, const double *rows) {
    REAL even = ON(fill)(0), odd = ON(fill)(0);
    for (; count >= 2; count -= 2, term += 2) {
        even = ON(add_product)(even, ON(fill)(term[0].weight), AT(ROW(term[0].row), 0));
        odd = ON(add_product)(odd, ON(fill)(term[1].weight), AT(ROW(term[1].row), 0));
    }
    if (count > 0) {
        even = ON(add_product)(even, ON(fill)(term->weight), AT(ROW(term->row), 0));
    }
    return ON(add)(even, odd);
}

INLINE REAL NAMED(product)(const double *a, const double *b, int k) {
    const REAL older = NAMED(convolve)(a, b, k, 1, k);
    return ON(add_product)(ON(add_product)(older, AT(a, 0), AT(b, k)), AT(a, k), AT(b, 0));
}

INLINE REAL NAMED(square)(const double *a, int k) {
    const REAL half = ON(add_product)(NAMED(convolve)(a, a, k, 1, (k + 1) / 2), AT(a, 0), AT(a, k));
    const REAL sum = ON(add)(half, half);
    return k % 2 ? sum : ON(add_product)(sum, AT(a, k / 2), AT(a, k / 2));
}

/* From a r' = p a' r: the sum over j < k of (p (k - j) - j) a[k - j] r[j] is k a[0] r[k]. */
INLINE REAL NAMED(power)(const double *r, const double *a, double p, int k) {
    REAL plain = ON(fill)(0), weighted = ON(fill)(0);
    OVER_ORDERS for (int j = 1; j < k; j++) {
        const REAL term = ON(mul)(AT(r, j), AT(a, k - j));
        plain = ON(add)(plain, term);
        weighted = ON(add_product)(weighted, ON(fill)((double)j / k), term);
    }
    const REAL older = ON(mul)(ON(fill)(-1 - p), weighted);
    return ON(add_product)(older, ON(fill)(p), ON(add_product)(plain, AT(r, 0), AT(a, k)));
}

/* The terms of order k of the integrals of b da and of c da. a has no terms beyond `last`. */
INLINE void NAMED(integrate)(const double *a, const double *b, const double *c, int k, int last,
                             REAL *of_b, REAL *of_c) {
    OVER_ORDERS for (int j = 1; j <= last; j++) {
        const REAL share = j == k ? AT(a, j) : ON(mul)(ON(fill)((double)j / k), AT(a, j));
        *of_b = j == 1 ? ON(mul)(share, AT(b, k - j)) : ON(add_product)(*of_b, share, AT(b, k - j));
        *of_c = j == 1 ? ON(mul)(share, AT(c, k - j)) : ON(add_product)(*of_c, share, AT(c, k - j));
    }
}

INLINE void NAMED(sine)(double *r, double *cosine, const double *a, double sign, int k, int last) {
    REAL of_cosine = ON(fill)(0), of_sine = ON(fill)(0);
    NAMED(integrate)(a, cosine, r, k, last, &of_cosine, &of_sine);
    PUT(r, k, of_cosine);
    PUT(cosine, k, ON(mul)(ON(fill)(sign), of_sine));
}

/* Gives the result of one recurrence its term of order k >= 1. */
INLINE void NAMED(apply)(const uavf_recurrence *step, const uavf_weighted_row *term, double *rows,
                         int k) {
    double *r = ROW(step->r);
    REAL first = ON(fill)(0), unused = ON(fill)(0);
    switch (step->rule) {
    case UAVF_RULE_SUM:
        PUT(r, k, NAMED(sum)(step, rows, k));
        break;
    case UAVF_RULE_LONG_SUM:
        PUT(r, k, NAMED(long_sum)(term + step->a, step->b, ROW(k)));
        break;
    case UAVF_RULE_PRODUCT:
        PUT(r, k, NAMED(product)(ROW(step->a), ROW(step->b), k));
        break;
    case UAVF_RULE_PRODUCT_BY_LINE:
        first = ON(mul)(AT(ROW(step->a), 1), AT(ROW(step->b), k - 1));
        PUT(r, k, ON(add_product)(first, AT(ROW(step->a), 0), AT(ROW(step->b), k)));
        break;
    case UAVF_RULE_SQUARE:
        PUT(r, k, NAMED(square)(ROW(step->a), k));
        break;
    case UAVF_RULE_QUOTIENT:
        first = ON(add_product)(NAMED(convolve)(r, ROW(step->b), k, 1, k), AT(r, 0),
                                AT(ROW(step->b), k));
        PUT(r, k, ON(mul)(ON(sub)(AT(ROW(step->a), k), first), AT(ROW(step->c), 0)));
        break;
    case UAVF_RULE_POWER:
        PUT(r, k, ON(mul)(NAMED(power)(r, ROW(step->a), step->w[0], k), AT(ROW(step->c), 0)));
        break;
    case UAVF_RULE_SINE:
        NAMED(sine)(r, ROW(step->c), ROW(step->a), step->w[0], k, k);
        break;
    case UAVF_RULE_SINE_OF_LINE:
        NAMED(sine)(r, ROW(step->c), ROW(step->a), step->w[0], k, 1);
        break;
    case UAVF_RULE_CHAIN:
        NAMED(integrate)(ROW(step->a), ROW(step->b), ROW(step->b), k, k, &first, &unused);
        PUT(r, k, ON(add_product)(AT(ROW(step->c), k), ON(fill)(step->w[0]), first));
        break;
    default:
        PUT(r, k, ON(where)(AT(ROW(step->c), 0), AT(ROW(step->a), k), AT(ROW(step->b), k)));
    }
}

KERNEL void NAMED(taylor_expand)(const uavf_recurrences *f, int order, const double *unit,
                                 double *rows) {
    const uavf_recurrence *const first = f->step, *const end = first + f->steps;
    const uavf_recurrence *const slopes = f->slope, *const last = slopes + f->components;
    const uavf_recurrence *const after_lines = first + f->lines;
    const uavf_weighted_row *const term = f->term;
    const REAL h = ON(load)(unit);
    OVER_ORDERS for (int k = 1; k < UAVF_TAYLOR_ORDER; k++) {
        if (k == order) {
            break;
        }
        for (const uavf_recurrence *step = k == 1 ? first : after_lines; step < end; step++) {
            NAMED(apply)(step, term, rows, k);
        }
        const REAL share = ON(mul)(h, ON(fill)(1.0 / (k + 1)));
        for (const uavf_recurrence *slope = slopes; slope < last; slope++) {
            PUT(ROW(slope->r), k + 1, ON(mul)(share, NAMED(sum)(slope, rows, k)));
        }
    }
}

KERNEL void NAMED(taylor_sum)(size_t count, int order, const double *rows, const double *at,
                              double *change, double *slope) {
    const REAL s = ON(load)(at);
    for (size_t i = 0; i < count; i++, rows = ROW(UAVF_TAYLOR_TERMS)) {
        REAL value = AT(rows, order), derivative = value;
        for (int k = order - 1; k > 0; k--) {
            value = ON(add_product)(AT(rows, k), value, s);
            derivative = ON(add_product)(value, derivative, s);
        }
        PUT(change, i, ON(mul)(value, s));
        PUT(slope, i, derivative);
    }
}

#undef AT
#undef PUT
#undef ROW
#undef REAL
#undef WIDTH
#undef ON
#undef NAMED
