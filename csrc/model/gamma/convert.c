/* A polynomial of any classical family as a Chebyshev series on the span.
 *
 * Each family obeys  divisor P_{n+1} = (slope z + shift) P_n - back P_{n-1}  with integer
 * factors. The recurrence is run on whole series in double-double, z being linear in t. */
#include "model/gamma/series.h"

typedef struct {
    double divisor, slope, shift, back;
} recurrence;

static recurrence recurrence_of(uavf_family family, double n) {
    switch (family) {
    case UAVF_CHEBYSHEV:
        return (recurrence){1, n > 0 ? 2 : 1, 0, 1};
    case UAVF_LEGENDRE:
        return (recurrence){n + 1, 2 * n + 1, 0, n};
    case UAVF_LAGUERRE:
        return (recurrence){n + 1, -1, 2 * n + 1, n};
    case UAVF_HERMITE:
        return (recurrence){1, 2, 0, 2 * n};
    case UAVF_HERMITE_E:
        return (recurrence){1, 1, 0, n};
    default:
        return (recurrence){1, 1, 0, 0};
    }
}

/* Turns `before`, which is P_{n-1}, into P_{n+1}. z = centre + radius x. */
static void advance(recurrence rule, uavf_dd centre, uavf_dd radius, size_t n,
                    const uavf_dd *current, uavf_dd *before) {
    const uavf_dd same = uavf_dd_add(uavf_dd_scale(centre, rule.slope), uavf_dd_of(rule.shift));
    const uavf_dd beside = uavf_dd_scale(radius, rule.slope / 2);
    for (size_t q = 0; q <= n + 1; q++) {
        /* 2 x T_q = T_{q+1} + T_{|q-1|} */
        const uavf_dd below = q ? uavf_dd_scale(current[q - 1], q == 1 ? 2 : 1) : uavf_dd_of(0);
        const uavf_dd sum = uavf_dd_add(uavf_dd_mul(same, current[q]),
                                        uavf_dd_mul(beside, uavf_dd_add(below, current[q + 1])));
        before[q] = uavf_dd_div(uavf_dd_sub(sum, uavf_dd_scale(before[q], rule.back)),
                                uavf_dd_of(rule.divisor));
    }
}

uavf_status uavf_series_convert(uavf_series_builder *builder, const uavf_gamma_polynomial *gamma,
                                double a, double b) {
    const size_t room = gamma->count + 2;
    uavf_dd *sum = uavf_pool_take(builder->pool, 3 * room, sizeof(uavf_dd));
    if (!sum) {
        return UAVF_NO_MEMORY;
    }
    uavf_dd *current = sum + room, *before = current + room;
    const uavf_dd stretch = uavf_dd_div(uavf_dd_sum(gamma->window[1], -gamma->window[0]),
                                        uavf_dd_sum(gamma->domain[1], -gamma->domain[0]));
    const uavf_dd middle = uavf_dd_scale(uavf_dd_sum(a, b), 0.5);
    const uavf_dd radius = uavf_dd_mul(stretch, uavf_dd_scale(uavf_dd_sum(b, -a), 0.5));
    const uavf_dd centre =
        uavf_dd_add(uavf_dd_of(gamma->window[0]),
                    uavf_dd_mul(stretch, uavf_dd_sub(middle, uavf_dd_of(gamma->domain[0]))));
    current[0] = uavf_dd_of(1);
    for (size_t n = 0; n < gamma->count; n++) {
        for (size_t q = 0; q <= n; q++) {
            const uavf_dd term = uavf_dd_scale(current[q], gamma->coefficient[n]);
            sum[q] = uavf_dd_add(sum[q], term);
            builder->error += UAVF_DD_EPSILON * fabs(term.hi) * (b - a);
        }
        advance(recurrence_of(gamma->family, (double)n), centre, radius, n, current, before);
        uavf_dd *next = before;
        before = current;
        current = next;
    }
    return uavf_series_append(builder, a, b, sum, gamma->count);
}
