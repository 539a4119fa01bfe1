/* The kernels in plain C: the reference for the other instruction sets. */
#include "numerics/kernels.h"

#define KERNEL static
#define INLINE static inline
#define KERNELS_NAME "portable"
#ifdef __x86_64__
#define IS_FALLBACK
#endif

#define one_add_product(sum, a, b) ((sum) + (a) * (b))

typedef struct {
    double lane[UAVF_LANES];
} vec;

#define LANEWISE(expression)                                                                       \
    vec result;                                                                                    \
    for (int i = 0; i < UAVF_LANES; i++) {                                                         \
        result.lane[i] = (expression);                                                             \
    }                                                                                              \
    return result

INLINE vec vec_load(const double *x) {
    LANEWISE(x[i]);
}

INLINE void vec_store(double *x, vec a) {
    for (int i = 0; i < UAVF_LANES; i++) {
        x[i] = a.lane[i];
    }
}

INLINE vec vec_load_evens(const double *x) {
    LANEWISE(x[i - i % 2]);
}

INLINE vec vec_load_pairs(const double *low, const double *high) {
    LANEWISE(i < 2 ? low[i] : high[i - 2]);
}

INLINE void vec_store_pair_sum(double *x, vec a) {
    x[0] = a.lane[0] + a.lane[2];
    x[1] = a.lane[1] + a.lane[3];
}

INLINE vec vec_swap_pairs(vec a) {
    LANEWISE(a.lane[i % 2 ? i - 1 : i + 1]);
}

INLINE vec vec_fill(double x) {
    LANEWISE(x);
}

INLINE vec vec_add(vec a, vec b) {
    LANEWISE(a.lane[i] + b.lane[i]);
}

INLINE vec vec_sub(vec a, vec b) {
    LANEWISE(a.lane[i] - b.lane[i]);
}

INLINE vec vec_mul(vec a, vec b) {
    LANEWISE(a.lane[i] * b.lane[i]);
}

INLINE vec vec_div(vec a, vec b) {
    LANEWISE(a.lane[i] / b.lane[i]);
}

INLINE vec vec_add_product(vec sum, vec a, vec b) {
    LANEWISE(sum.lane[i] + a.lane[i] * b.lane[i]);
}

INLINE vec vec_sub_product(vec sum, vec a, vec b) {
    LANEWISE(sum.lane[i] - a.lane[i] * b.lane[i]);
}

INLINE vec vec_abs(vec a) {
    LANEWISE(fabs(a.lane[i]));
}

INLINE vec vec_max(vec a, vec b) {
    LANEWISE(uavf_max(a.lane[i], b.lane[i]));
}

INLINE vec vec_negate(vec a) {
    LANEWISE(-a.lane[i]);
}

INLINE vec vec_less(vec a, vec b) {
    LANEWISE(a.lane[i] < b.lane[i]);
}

INLINE vec vec_less_equal(vec a, vec b) {
    LANEWISE(a.lane[i] <= b.lane[i]);
}

INLINE vec vec_equal(vec a, vec b) {
    LANEWISE(a.lane[i] == b.lane[i]);
}

INLINE vec vec_where(vec a, vec b, vec c) {
    LANEWISE(a.lane[i] != 0 ? b.lane[i] : c.lane[i]);
}

INLINE double vec_largest(vec a) {
    return uavf_max(uavf_max(a.lane[0], a.lane[2]), uavf_max(a.lane[1], a.lane[3]));
}

INLINE double vec_total(vec a) {
    return (a.lane[0] + a.lane[2]) + (a.lane[1] + a.lane[3]);
}

#include "numerics/kernels/body.h"

const uavf_kernels *uavf_kernels_portable(void) {
    return &table;
}
