/* The turns are summed in double-double, so that they are smooth in t however many there are. */
#include "output/revolution_piece.h"

#include <string.h>

enum { POINTS = UAVF_SEGMENT_POINTS };

double uavf_segment_point(size_t k) {
    static const double first_half[POINTS / 2 + 1] = {0,
                                                      0.009607359798384776,
                                                      0.038060233744356624,
                                                      0.08426519384872738,
                                                      0.14644660940672624,
                                                      0.22221488349019888,
                                                      0.30865828381745514,
                                                      0.40245483899193585,
                                                      0.5}; /* sin^2(pi k / 32) */
    return k <= POINTS / 2 ? first_half[k] : 1 - first_half[POINTS - k];
}

static bool restore(uavf_piece *piece, size_t count) {
    piece->harmonics = count;
    return !piece->system && count >= 1 && count <= UAVF_MOST_SEGMENTS;
}

static size_t series(const uavf_piece *piece) {
    return uavf_revolution_leading(piece->harmonics, piece->n) +
           piece->harmonics * POINTS * piece->rows;
}

static const double *header(const uavf_piece *piece) {
    return piece->coefficient + piece->n;
}

static void turns(const uavf_piece *piece, uavf_dd t, uavf_dd *out) {
    const double *rate = header(piece) + UAVF_HEADER_RATE;
    const uavf_dd elapsed = uavf_dd_sub(t, uavf_dd_of(piece->a));
    const uavf_dd share = uavf_dd_div(elapsed, uavf_dd_sum(piece->b, -piece->a));
    const uavf_dd x = uavf_dd_add(uavf_dd_scale(share, 2), uavf_dd_of(-1));
    uavf_dd sum = {0, 0}, later = {0, 0};
    for (size_t q = piece->n; q-- > 0;) { /* Clenshaw's recurrence */
        const double degree = (double)q, c = piece->coefficient[q];
        const double rise = (2 * degree + 1) / (degree + 1), fall = (degree + 1) / (degree + 2);
        if (fabs(sum.hi) + fabs(later.hi) + fabs(c) < 1) {
            later = uavf_dd_of(c + rise * x.hi * sum.hi - fall * later.hi);
        } else {
            later =
                uavf_dd_sub(uavf_dd_scale(uavf_dd_mul(x, sum), rise), uavf_dd_scale(later, fall));
            later = uavf_dd_add(later, uavf_dd_of(c));
        }
        UAVF_SWAP(uavf_dd, sum, later);
    }
    *out = uavf_dd_add(sum, uavf_dd_mul(elapsed, (uavf_dd){rate[0], rate[1]}));
}

/* The points that make up Y at an angle: the first series of each, and its weight. Sums are taken
 * about the first point, so that a constant comes out as it is. */
typedef struct {
    size_t first[POINTS + 1];
    double weight[POINTS + 1];
} stencil;

static stencil stencil_at(const uavf_piece *piece, uavf_angle angle) {
    const size_t segments = piece->harmonics, leading = uavf_revolution_leading(segments, piece->n);
    const double *ends = header(piece) + UAVF_HEADER_ENDS, share = 0x1p-64 * (double)angle;
    const size_t segment = uavf_rank(ends, segments - 1, share);
    const double start = segment > 0 ? ends[segment - 1] : 0;
    const double x = (share - start) / (ends[segment] - start), tiny = 1e-100;
    stencil points;
    double total = 0;
    for (size_t k = 0; k <= POINTS; k++) {
        points.first[k] =
            leading +
            (k == POINTS && segment + 1 == segments ? 0 : segment * POINTS + k) * piece->rows;
        points.weight[k] =
            (k % 2 ? -1 : 1) * (k % POINTS ? 1 : 0.5) / ((x - uavf_segment_point(k)) + tiny);
        total += points.weight[k];
    }
    for (size_t k = 0; k <= POINTS; k++) {
        points.weight[k] /= total;
    }
    return points;
}

static void shifted_state(const uavf_piece *piece, uavf_dd t, double shift, double *y) {
    double legendre[UAVF_MAX_NODES];
    uavf_dd now;
    turns(piece, t, &now);
    const stencil points =
        stencil_at(piece, uavf_angle_of_turns(now) + uavf_angle_of_double(shift));
    uavf_legendre_values(piece->n, uavf_piece_place(piece, t.hi) + 2 * t.lo / (piece->b - piece->a),
                         legendre);
    for (size_t i = 0; i < piece->rows; i++) {
        const double *first = piece->coefficient + (points.first[0] + i) * piece->n;
        double change[UAVF_MAX_NODES] = {0};
        for (size_t k = 1; k <= POINTS; k++) {
            const double *c = piece->coefficient + (points.first[k] + i) * piece->n;
            for (size_t q = 0; q < piece->n; q++) {
                change[q] += points.weight[k] * (c[q] - first[q]);
            }
        }
        y[i] = uavf_legendre_sum(piece->n, first, legendre) +
               uavf_legendre_sum(piece->n, change, legendre);
    }
}

static void state_at(const uavf_piece *piece, uavf_dd t, double *y) {
    shifted_state(piece, t, 0, y);
}

/* NOLINTNEXTLINE(readability-non-const-parameter): other kinds write to it */
static void value(const uavf_piece *piece, uavf_piece_query query, double *work) {
    (void)work;
    if (query.known) {
        memcpy(query.y, query.known, piece->rows * sizeof(double));
    } else {
        shifted_state(piece, uavf_dd_of(query.t), query.shift, query.y);
    }
}

static size_t angles(const uavf_piece *piece) {
    (void)piece;
    return 1;
}

static double reach(const uavf_piece *piece, size_t m) {
    (void)m;
    return header(piece)[UAVF_HEADER_REACH];
}

static void combine(const uavf_piece *piece, const double *terms, const uavf_angle *angle,
                    /* NOLINTNEXTLINE(readability-non-const-parameter): as above */
                    double *work, double *y) {
    const stencil points = stencil_at(piece, *angle);
    (void)work;
    for (size_t i = 0; i < piece->rows; i++) {
        double change = 0;
        for (size_t k = 1; k <= POINTS; k++) {
            change += points.weight[k] * (terms[points.first[k] + i] - terms[points.first[0] + i]);
        }
        y[i] = terms[points.first[0] + i] + change;
    }
}

const uavf_piece_kind uavf_revolution_piece = {.code = 6,
                                               .restore = restore,
                                               .series = series,
                                               .value = value,
                                               .angles = angles,
                                               .reach = reach,
                                               .turns = turns,
                                               .combine = combine,
                                               .state_at = state_at};
