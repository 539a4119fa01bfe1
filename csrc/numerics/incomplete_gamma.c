/* The power series for small x, Legendre's continued fraction beyond, and its first terms alone
 * where the fraction would overflow. */
#include "numerics/incomplete_gamma.h"

/* The series loses exp(x) roundings to cancellation, and the fraction needs 170 / x levels. */
#define SERIES_LIMIT 3.0
#define FRACTION_LIMIT 1e9

uavf_incomplete_gamma uavf_incomplete_gamma_init(double a) {
    const uavf_complex turn = {cos(UAVF_PI * a / 2), sin(UAVF_PI * a / 2)};
    return (uavf_incomplete_gamma){a, uavf_complex_scale(turn, tgamma(a))};
}

/* int_0^x s^(a-1) exp(i (s - x)) ds = x^a sum_n (-i x)^n / (a (a + 1) ... (a + n)). */
static uavf_complex lower_series(double a, double x) {
    uavf_complex term = {1 / a, 0}, sum = term;
    for (int n = 1; fabs(term.re) + fabs(term.im) > DBL_EPSILON / 4; n++) {
        const double ratio = x / (a + n);
        term = (uavf_complex){term.im * ratio, -term.re * ratio};
        sum = (uavf_complex){sum.re + term.re, sum.im + term.im};
    }
    return sum;
}

/* 1 / (z + 1 - a - 1 (1 - a) / (z + 3 - a - 2 (2 - a) / ...)) at z = -i x, from the bottom up as
 * a ratio, so that it takes one division. */
static uavf_complex fraction(double a, double x) {
    uavf_complex top = {0, 0}, bottom = {1, 0};
    for (int n = (int)(170 / x) + 5; n >= 0; n--) {
        const uavf_complex next =
            uavf_complex_sub(uavf_complex_mul((uavf_complex){2 * n + 1 - a, -x}, bottom),
                             uavf_complex_scale(top, (n + 1) * (n + 1 - a)));
        top = bottom;
        bottom = next;
    }
    return uavf_complex_scale(uavf_complex_mul(top, uavf_complex_conj(bottom)),
                              1 / (bottom.re * bottom.re + bottom.im * bottom.im));
}

uavf_complex uavf_incomplete_gamma_value(const uavf_incomplete_gamma *gamma, double x) {
    const double a = gamma->a, power = a == 0.5 ? sqrt(x) : pow(x, a);
    if (x < SERIES_LIMIT) {
        return uavf_complex_sub(uavf_complex_mul(gamma->complete, (uavf_complex){cos(x), -sin(x)}),
                                uavf_complex_scale(lower_series(a, x), power));
    }
    if (x < FRACTION_LIMIT) {
        return uavf_complex_scale(fraction(a, x), power);
    }
    return isinf(x) ? (uavf_complex){0, 0}
                    : uavf_complex_scale((uavf_complex){(1 - a) / x, 1}, power / x);
}
