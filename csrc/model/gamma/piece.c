/* Interpolation at Chebyshev's extreme points, which are nested as the degree doubles. */
#include "model/gamma/piece.h"

#include <string.h>

#include "numerics/chebyshev.h"
#include "numerics/noise.h"

/* A knot that was computed, as those of a periodic spline are, may be this many roundings off.
 * Far from t = 0 that is a noticeable time, and ROUNDING_OF_SPAN bounds it. */
#define ROUNDINGS_OF_EDGE 4
#define ROUNDING_OF_SPAN 0x1p-46

/* Next to t = 0, the share of a piece that is not read. Formulas overflow at the least doubles. */
#define LEAST_INSET 0x1p-60

static double inside(double edge, double other, double span) {
    const double width = fabs(other - edge);
    const double rounding =
        uavf_min(ROUNDINGS_OF_EDGE * DBL_EPSILON * fabs(edge), ROUNDING_OF_SPAN * span);
    const double t =
        edge + copysign(uavf_clamp(rounding, LEAST_INSET * width, width / 8), other - edge);
    return t == edge ? nextafter(edge, other) : t;
}

uavf_extent uavf_extent_of(const uavf_gamma_function *gamma, double a, double b) {
    const double span = gamma->cut[gamma->cuts - 1] - gamma->cut[0], high = inside(b, a, span);
    return (uavf_extent){a, b, uavf_min(inside(a, b, span), high), high};
}

void uavf_fit_cosines(double *cosine) {
    for (size_t j = 0; j <= UAVF_FIT_DEGREE / 2; j++) {
        const double value = uavf_angle_exp(uavf_angle_on_grid(j, UAVF_FIT_COSINES)).re;
        cosine[UAVF_FIT_DEGREE - j] = cosine[UAVF_FIT_DEGREE + j] = -value;
        cosine[j] = cosine[(UAVF_FIT_COSINES - j) % UAVF_FIT_COSINES] = value;
    }
}

static double time_at(const uavf_extent *extent, double share) {
    return uavf_clamp(extent->a + (extent->b - extent->a) * share, extent->low, extent->high);
}

static double node(const uavf_extent *extent, size_t j, size_t degree, const double *cosine) {
    return j == degree ? extent->high
                       : time_at(extent, (1 - cosine[j * (UAVF_FIT_DEGREE / degree)]) / 2);
}

void uavf_fit_times(const uavf_extent *extent, size_t degree, const double *cosine, double *t) {
    /* Two are of no symmetry or small period. Two lie beside the edges, because an edge where two
     * lines cross is on both, whichever of them gamma follows there. */
    const double shares[UAVF_FIT_CHECKS] = {0x1p-20, 0.2764, 0.6459, 1 - 0x1p-20};
    for (size_t j = 0, checks = 0; j <= degree; j++) {
        const double next = node(extent, j, degree, cosine);
        while (checks < UAVF_FIT_CHECKS && time_at(extent, shares[checks]) <= next) {
            *t++ = time_at(extent, shares[checks++]);
        }
        *t++ = next;
    }
}

uavf_status uavf_fit_check_edges(uavf_samples *samples, const uavf_extent *extent) {
    const double shares[] = {0x1p-15, 0x1p-10, 0x1p-5, 1 - 0x1p-5, 1 - 0x1p-10, 1 - 0x1p-15};
    enum { COUNT = sizeof shares / sizeof shares[0] };
    double t[COUNT];
    for (size_t j = 0; j < COUNT; j++) {
        t[j] = time_at(extent, shares[j]);
    }
    return uavf_samples_take(samples, COUNT, t, NULL);
}

static double exact_misfit(const uavf_extent *extent, const uavf_dd *c, size_t count,
                           uavf_point sample) {
    const uavf_dd x = uavf_chebyshev_point(extent->a, extent->b, sample.t, 0);
    return uavf_dd_sub(uavf_dd_of(sample.value), uavf_chebyshev_value(c, count, x)).hi;
}

double uavf_fit_largest(const uavf_fitted_piece *piece, size_t first, size_t last) {
    double largest = 0;
    for (size_t q = first; q <= last; q++) {
        largest = uavf_max(largest, fabs(piece->c[q].hi));
    }
    return largest;
}

/* The times of the nodes were rounded, so a promising series is refined against the times at which
 * gamma was really called. Each pass shrinks the error of that rounding by the contraction. */
static void interpolate(uavf_fitted_piece *piece, const uavf_point *nodes, const double *table) {
    enum { MOST_PASSES = 8, CUBIC_AND_ONE = 4 };
    const double weakest_contraction = 0.25;
    const uavf_extent *extent = &piece->extent;
    const size_t degree = piece->degree;
    const size_t tail_from = degree <= CUBIC_AND_ONE ? degree : degree - degree / 4;
    const double width = extent->b - extent->a;
    const double shift = uavf_max(extent->low - extent->a, extent->b - extent->high);
    const double contraction = 4 * uavf_max(shift / width, DBL_EPSILON) * (double)(degree * degree);
    double cosine[UAVF_FIT_COSINES], residual[UAVF_FIT_DEGREE + 1], left = 1;
    for (size_t j = 0; j < 2 * degree; j++) {
        cosine[j] = table[j * (UAVF_FIT_DEGREE / degree)];
    }
    memset(piece->c, 0, (degree + 1) * sizeof(uavf_dd));
    for (int pass = 0; pass < MOST_PASSES && left > DBL_EPSILON / 2; pass++) {
        for (size_t j = 0; j <= degree; j++) {
            residual[j] =
                pass ? exact_misfit(extent, piece->c, degree + 1, nodes[j]) : nodes[j].value;
        }
        uavf_chebyshev_interpolate(degree, cosine, residual, piece->c);
        piece->tail = uavf_fit_largest(piece, tail_from, degree);
        left *= contraction;
        if (contraction > weakest_contraction ||
            piece->tail > (UAVF_NOISE_SUSPECT + contraction) * piece->scale) {
            break;
        }
    }
}

uavf_status uavf_fit_piece(uavf_samples *samples, const double *cosine, size_t degree,
                           uavf_fitted_piece *piece) {
    enum { MOST = UAVF_FIT_DEGREE + 1 + UAVF_FIT_CHECKS };
    double t[MOST] = {0}, values[MOST];
    uavf_point nodes[UAVF_FIT_DEGREE + 1];
    uavf_fit_times(&piece->extent, degree, cosine, t);
    UAVF_TRY(uavf_samples_take(samples, degree + 1 + UAVF_FIT_CHECKS, t, values));
    piece->degree = degree;
    for (size_t j = 0, i = 0; j <= degree; j++) {
        const double time = node(&piece->extent, j, degree, cosine);
        while (i < degree + UAVF_FIT_CHECKS && t[i] < time) {
            i++;
        }
        nodes[j] = (uavf_point){time, values[i]};
        piece->scale = uavf_max(piece->scale, fabs(values[i]));
    }
    interpolate(piece, nodes, cosine);
    return UAVF_OK;
}

double uavf_fit_error(const uavf_fitted_piece *piece, uavf_point sample, double limit) {
    const uavf_extent *extent = &piece->extent;
    const size_t count = piece->degree + 1;
    const double x = 2 * ((sample.t - extent->a) / (extent->b - extent->a)) - 1;
    const double error = fabs(sample.value - uavf_chebyshev_double(piece->c, count, x));
    /* A larger one may be the rounding of doubles. */
    return error <= limit / 2 ? error : fabs(exact_misfit(extent, piece->c, count, sample));
}

uavf_status uavf_fit_misfit(const uavf_samples *samples, const uavf_fitted_piece *piece,
                            double limit, double *misfit) {
    enum { POLL_STRIDE = 1024 }; /* samples: well under a millisecond */
    *misfit = 0;
    for (size_t j = uavf_samples_before(samples, piece->extent.low);
         j < samples->count && samples->at[j].t <= piece->extent.high && *misfit <= limit; j++) {
        *misfit = uavf_max(*misfit, uavf_fit_error(piece, samples->at[j], limit));
        if (j % POLL_STRIDE == POLL_STRIDE - 1) {
            UAVF_TRY(uavf_monitor_poll(samples->monitor));
        }
    }
    return UAVF_OK;
}
