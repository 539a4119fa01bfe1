/* Let r be a channel less its polynomial, R the integral of r, and A the matrix that it multiplies.
 * The error in y is at most |A| times the integral of |r|. By parts, it is also at most |A| times
 * the peak of |R| plus 2 |M| times the integral of |R|. That is far less for the ripple of close
 * knots, once the polynomial is the fit by least squares, which leaves r no mean. */
#include "methods/linear/knots.h"

#include "numerics/chebyshev.h"

/* No fit saves a panel whose tail suggests a larger misfit than these, with many knots or few. */
#define HOPELESS_WITH_MANY 1e4
#define HOPELESS_WITH_FEW 10.0
/* The values at the nodes are kept if their misfit is below this. */
#define GOOD_ENOUGH 0.05
/* The rounding in r, as a share of the channel's peak. */
#define ROUNDING (4 * DBL_EPSILON)
/* A panel ends at the first knot that is at least this share as sharp as its sharpest. */
#define SHARP 1e-3

enum {
    FEW_KNOTS = 16,
    POINTS = 4,       /* of Gauss's rule, on each cell into which a piece is cut */
    LEAST_CELLS = 48, /* on a panel, so that the rule resolves its polynomial */
    BATCH = 16 * POINTS,
};

static const double gauss_node[POINTS] = {0.06943184420297371, 0.33000947820757187,
                                          0.6699905217924281, 0.9305681557970263};
static const double gauss_weight[POINTS] = {0.17392742256872692, 0.32607257743127305,
                                            0.32607257743127305, 0.17392742256872692};

static size_t piece_at(const uavf_series *series, double t) {
    return uavf_rank(series->edge + 1, series->pieces - 1, t);
}

void uavf_knots_find(uavf_knots *on, const uavf_operator *matrix, size_t k) {
    if (k == 0 || k > matrix->exact || matrix->phase[k - 1].p ||
        matrix->phase[k - 1].series.pieces == 1) {
        return;
    }
    const double high = uavf_max(on->a, on->b);
    on->series = &matrix->phase[k - 1].series;
    on->first = piece_at(on->series, uavf_min(on->a, on->b));
    const size_t last = piece_at(on->series, high);
    on->count = last - on->first - (last > on->first && on->series->edge[last] == high);
}

static size_t terms_of(const uavf_series *series, size_t piece) {
    return (size_t)(series->start[piece + 1] - series->start[piece]);
}

/* The polynomial of a piece, so far after its left edge. */
static double value_of(const uavf_series *series, size_t piece, double offset) {
    const double x = 2 * offset / (series->edge[piece + 1] - series->edge[piece]) - 1;
    return uavf_chebyshev_double(series->gamma + series->start[piece], terms_of(series, piece), x);
}

void uavf_knots_evaluate(const uavf_knots *on, const double *fraction) {
    for (size_t j = 0; on->series && j < on->basis->n; j++) {
        const double *edge = on->series->edge, offset = (on->b - on->a) * fraction[j];
        const size_t piece = on->first + uavf_rank(edge + on->first + 1, on->count, on->a + offset);
        on->value[j] = uavf_chebyshev_rounded(
            on->series->gamma + on->series->start[piece], terms_of(on->series, piece),
            uavf_chebyshev_point(edge[piece], edge[piece + 1], on->a, offset));
    }
}

/* The comparison of a channel with a polynomial, in the order of rising t. Integrals are in t. */
typedef struct {
    const uavf_knots *on;
    double legendre[UAVF_LINEAR_NODES];
    size_t waiting; /* points that are not yet in the sums */
    double x[BATCH], value[BATCH], width[BATCH / POINTS];
    double moment[UAVF_LINEAR_NODES];   /* of r, with each Legendre polynomial */
    double total, running, peak, swept; /* the integral of |r|, R, and its peak and integral */
} comparison;

static void add_batch(comparison *self) {
    const uavf_kernels *kernels = self->on->kernels;
    const size_t n = self->on->basis->n, count = self->waiting;
    double table[UAVF_LINEAR_NODES * BATCH], fit[BATCH],
        part[BATCH * UAVF_LANES] = {0}, moment[UAVF_LINEAR_NODES * UAVF_LANES];
    uavf_legendre_table(n, count, self->x, table);
    kernels->product(1, n, count, (uavf_rows){self->legendre, n}, table, fit, count);
    for (size_t j = 0; j < count; j += POINTS) {
        const double width = self->width[j / POINTS];
        double highest = fabs(self->running);
        for (size_t p = j; p < j + POINTS; p++) {
            const double area = width * gauss_weight[p - j] * (self->value[p] - fit[p]);
            part[p * UAVF_LANES] = area;
            self->total += fabs(area);
            self->running += area;
            highest = uavf_max(highest, fabs(self->running));
        }
        self->peak = uavf_max(self->peak, highest);
        self->swept += width * highest;
    }
    kernels->product(n, count, UAVF_LANES, (uavf_rows){table, count}, part, moment, UAVF_LANES);
    for (size_t q = 0; q < n; q++) {
        self->moment[q] += moment[q * UAVF_LANES];
    }
    self->waiting = 0;
}

/* A piece gets as many points as it has terms, so that no shape of it can hide between them. */
static void add_piece(comparison *self, const uavf_series *series, size_t piece) {
    const uavf_knots *on = self->on;
    const double h = on->b - on->a, left = series->edge[piece];
    const double low = uavf_max(left, uavf_min(on->a, on->b)),
                 length = uavf_min(series->edge[piece + 1], uavf_max(on->a, on->b)) - low;
    const size_t cells = uavf_larger(1 + (size_t)(LEAST_CELLS * (length / fabs(h))),
                                     (terms_of(series, piece) + POINTS - 1) / POINTS);
    const double width = length / (double)cells;
    for (size_t cell = 0; cell < cells; cell++) {
        self->width[self->waiting / POINTS] = width;
        for (size_t p = 0; p < POINTS; p++) {
            const double offset = width * ((double)cell + gauss_node[p]);
            self->x[self->waiting] = 2 * ((low - on->a) + offset) / h - 1;
            self->value[self->waiting++] = value_of(series, piece, (low - left) + offset);
        }
        if (self->waiting == BATCH) {
            add_batch(self);
        }
    }
}

/* Returns the bound on the error of the present polynomial, but for the factor |A|. Sets the
 * Legendre series (n) that would make it the fit by least squares. */
static double compare(const uavf_knots *on, double norm, double *correction) {
    const size_t n = on->basis->n;
    const double length = fabs(on->b - on->a);
    comparison self = {.on = on};
    double change[UAVF_LINEAR_NODES];
    for (size_t j = 0; j < n; j++) {
        change[j] = on->value[j] - on->value[0];
    }
    on->kernels->product(1, n, n, (uavf_rows){change, n}, on->basis->to_legendre, self.legendre, n);
    self.legendre[0] += on->value[0];
    for (size_t piece = on->first; piece <= on->first + on->count; piece++) {
        add_piece(&self, on->series, piece);
    }
    add_batch(&self);
    for (size_t q = 0; q < n; q++) {
        correction[q] = self.moment[q] * (double)(2 * q + 1) / length;
    }
    const double bound = uavf_min(self.peak + 2 * norm * self.swept, self.total);
    return uavf_worse(bound - ROUNDING * on->kernels->peak(n, on->value) * length, 0);
}

double uavf_knots_misfit(const uavf_knots *on, double tail, double norm, double allowed) {
    const size_t n = on->basis->n;
    const double hopeless = on->count > FEW_KNOTS ? HOPELESS_WITH_MANY : HOPELESS_WITH_FEW;
    double correction[UAVF_LINEAR_NODES], legendre[UAVF_LINEAR_NODES];
    double misfit = tail * fabs(on->b - on->a) / (double)n / allowed;
    if (misfit <= hopeless) {
        misfit = compare(on, norm, correction) / allowed;
    }
    if (misfit <= GOOD_ENOUGH || !(misfit <= hopeless)) {
        return misfit;
    }
    for (size_t j = 0; j < n; j++) {
        uavf_legendre_values(n, on->basis->node[j], legendre);
        on->value[j] += uavf_legendre_sum(n, correction, legendre);
    }
    return compare(on, norm, correction) / allowed;
}

/* How far the piece before a knot, if it went on, would stray from the piece after it. */
static double sharpness(const uavf_series *series, size_t knot) {
    const double before = series->edge[knot] - series->edge[knot - 1],
                 reach = uavf_min(before, series->edge[knot + 1] - series->edge[knot]);
    double sum = 0;
    for (int j = 0; j < 3; j++) {
        const double offset = reach * j / 2;
        sum += fabs(value_of(series, knot - 1, before + offset) - value_of(series, knot, offset));
    }
    return sum;
}

double uavf_knots_stop(const uavf_knots *on) {
    const size_t count = on->count;
    if (count == 0 || count > FEW_KNOTS) {
        return NAN;
    }
    double sharp[FEW_KNOTS], sharpest = 0;
    for (size_t j = 0; j < count; j++) {
        sharp[j] = sharpness(on->series, on->b > on->a ? on->first + 1 + j : on->first + count - j);
        sharpest = uavf_max(sharpest, sharp[j]);
    }
    size_t j = 0;
    while (j + 1 < count && sharp[j] < SHARP * sharpest) {
        j++;
    }
    return on->series->edge[on->b > on->a ? on->first + 1 + j : on->first + count - j];
}
