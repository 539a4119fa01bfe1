/* The integral of a piecewise Chebyshev gamma, and the local minima of |gamma|.
 *
 * The extrema of gamma are found first, as sign changes of its derivative. gamma is monotone
 * between them, so no zero can hide there, and a zero of even order is itself an extremum. */
#include "model/gamma/series.h"

#include <string.h>

#include "numerics/chebyshev.h"

enum {
    SAMPLES_PER_TERM = 8, /* of the derivative: eight between typical roots */
    BISECTIONS = 56       /* from a width of 2 to below one rounding */
};

uavf_status uavf_series_append(uavf_series_builder *builder, double a, double b, const uavf_dd *c,
                               size_t count) {
    const size_t pieces = builder->pieces, terms = builder->terms;
    if (pieces == UAVF_PIECES_LIMIT || terms + count >= UAVF_TERMS_LIMIT) {
        builder->where = a;
        return UAVF_ROUGH_GAMMA;
    }
    /* One term more than gamma needs, so that its integral fits the same layout. */
    UAVF_TRY(uavf_pool_reserve(builder->pool, &builder->gamma, 2 * (terms + count + 1), 2 * terms));
    UAVF_TRY(uavf_pool_reserve(builder->pool, &builder->edge, pieces + 2, pieces));
    UAVF_TRY(uavf_pool_reserve(builder->pool, &builder->end, pieces + 1, pieces));
    uavf_dd *gamma = (uavf_dd *)builder->gamma.data + terms;
    memcpy(gamma, c, count * sizeof(uavf_dd));
    gamma[count] = uavf_dd_of(0);
    builder->terms += count + 1;
    builder->edge.data[pieces] = a;
    builder->edge.data[pieces + 1] = b;
    builder->end.data[builder->pieces++] = (double)builder->terms;
    return UAVF_OK;
}

typedef struct {
    const uavf_dd *c;
    size_t count;
    double rest; /* the sum of the sizes of the terms after the first */
    double blur; /* the likely rounding of a value in doubles */
} polynomial;

static polynomial polynomial_of(const uavf_dd *c, size_t count) {
    double rest = 0;
    for (size_t q = 1; q < count; q++) {
        rest += fabs(c[q].hi);
    }
    const double blur = DBL_EPSILON * (double)count * (fabs(c[0].hi) + rest);
    return (polynomial){c, count, rest, blur};
}

/* Only its sign matters, which doubles give unless the value is within their rounding of zero. */
static double value(polynomial p, double x) {
    const double rough = uavf_chebyshev_double(p.c, p.count, x);
    return fabs(rough) > p.blur ? rough : uavf_chebyshev_value(p.c, p.count, uavf_dd_of(x)).hi;
}

/* True only if p has no root, since its first term outweighs the rest. */
static bool keeps_its_sign(polynomial p) {
    return fabs(p.c[0].hi) > p.rest;
}

/* A root of p between two points at which its signs differ. */
static double bisect(polynomial p, double low, double high) {
    const bool negative = value(p, low) < 0;
    for (int step = 0; step < BISECTIONS; step++) {
        const double middle = (low + high) / 2;
        *((value(p, middle) < 0) == negative ? &low : &high) = middle;
    }
    return (low + high) / 2;
}

static uavf_status add_dip(uavf_series_builder *builder, const double *edge, double x) {
    UAVF_TRY(uavf_pool_reserve(builder->pool, &builder->dip, builder->dips + 1, builder->dips));
    builder->dip.data[builder->dips++] =
        uavf_min(edge[0] + (edge[1] - edge[0]) * (x + 1) / 2, edge[1]);
    return UAVF_OK;
}

static uavf_status find_dips(uavf_series_builder *builder, const double *edge, polynomial gamma,
                             uavf_dd *work) {
    uavf_chebyshev_differentiate(gamma.c, gamma.count, work);
    const polynomial slope = polynomial_of(work, gamma.count);
    const size_t samples =
        gamma.count <= 3 || keeps_its_sign(slope) ? 1 : SAMPLES_PER_TERM * gamma.count;
    double monotone_from = -1, before = -1;
    bool falling = value(slope, -1) < 0;
    for (size_t j = 1; j <= samples; j++) {
        const double x = -cos(UAVF_PI * (double)j / (double)samples);
        const bool turned = (value(slope, x) < 0) != falling;
        /* An extremum closes a monotone stretch, and so does the end of the piece. */
        for (int closing = !turned; closing <= (j == samples); closing++) {
            const double to = closing ? 1 : bisect(slope, before, x);
            const double left = value(gamma, monotone_from), right = value(gamma, to);
            if ((left < 0) != (right < 0)) {
                UAVF_TRY(add_dip(builder, edge, bisect(gamma, monotone_from, to)));
            } else if (!closing && falling != (right < 0)) {
                UAVF_TRY(add_dip(builder, edge, to));
            }
            monotone_from = to;
        }
        falling = falling != turned;
        before = x;
    }
    return UAVF_OK;
}

uavf_status uavf_series_finish(uavf_series_builder *builder, bool backward, uavf_series *series) {
    int64_t *start = uavf_pool_take(builder->pool, builder->pieces + 1, sizeof(int64_t));
    if (!start) {
        return UAVF_NO_MEMORY;
    }
    UAVF_TRY(uavf_pool_reserve(builder->pool, &builder->integral, 2 * builder->terms, 0));
    UAVF_TRY(uavf_pool_reserve(builder->pool, &builder->dip, 1, 0));
    const uavf_dd *gamma = (const uavf_dd *)builder->gamma.data;
    uavf_dd *integral = (uavf_dd *)builder->integral.data, total = {0, 0};
    for (size_t j = 0; j < builder->pieces; j++) {
        const double *edge = builder->edge.data + j;
        start[j + 1] = (int64_t)builder->end.data[j];
        const polynomial piece = polynomial_of(gamma + start[j], (size_t)(start[j + 1] - start[j]));
        uavf_dd *c = integral + start[j];
        UAVF_TRY(uavf_monitor_poll(builder->monitor));
        UAVF_TRY(find_dips(builder, edge, piece, c));
        const uavf_dd half = uavf_dd_scale(uavf_dd_sum(edge[1], -edge[0]), 0.5);
        uavf_chebyshev_integrate(piece.c, piece.count - 1, half, c);
        c[0] = uavf_dd_add(c[0], total);
        total = uavf_chebyshev_value(c, piece.count, uavf_dd_of(1));
    }
    for (size_t j = 0; backward && j < builder->pieces; j++) {
        integral[start[j]] = uavf_dd_sub(integral[start[j]], total);
    }
    *series = (uavf_series){builder->pieces, builder->dips, builder->edge.data, start,
                            gamma,           integral,      builder->dip.data};
    return UAVF_OK;
}
