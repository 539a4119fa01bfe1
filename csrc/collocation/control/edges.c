/* The rate, or for a direct panel the angle, is compared on every piece with a polynomial. */
#include "collocation/control/edges.h"

/* The polynomial has this many more nodes than the panel. What lies between the two is smooth, and
 * the panel's own tails measure it. */
enum { EXTRA_NODES = 8 };

enum { REACH_GROWTH = 4 };

/* Roundings of the polynomial's largest value that are no part of a misfit. */
#define ROUNDINGS 16.0

typedef struct {
    uavf_ray ray;
    const uavf_phase *phase;
    double h;
    bool of_angle;
    size_t n;
    double series[UAVF_MAX_NODES], round_off;
} comparison;

/* Of the misfit r over the panel. */
typedef struct {
    double area, peak;     /* of |r| */
    double jumps, bends;   /* the sum of the jumps of r, and the variation of r' */
    double least, largest; /* value compared, times the sign of the first */
    double last, slope;    /* r and r' at the latest sample */
} misfit;

static void sample(const comparison *self, double t, double h, size_t count, const double *fraction,
                   double *values) {
    const uavf_phase *phase = self->phase;
    if (!self->of_angle) {
        uavf_phase_rates(phase, t, h, count, fraction, values);
        return;
    }
    for (size_t j = 0; j < count; j++) {
        values[j] = uavf_phase_change(phase, self->ray.t, t + h * fraction[j]);
    }
}

static void interpolate(comparison *self) {
    const uavf_system *system = self->ray.system;
    const uavf_lobatto *basis = uavf_plan_basis(system->plan, self->n);
    double fraction[UAVF_MAX_NODES], values[UAVF_MAX_NODES];
    uavf_lobatto_fractions(basis, fraction);
    sample(self, self->ray.t, self->h, self->n, fraction, values);
    system->kernels->product(1, self->n, self->n, (uavf_rows){values, self->n}, basis->to_legendre,
                             self->series, self->n);
    self->round_off = ROUNDINGS * DBL_EPSILON * system->kernels->peak(self->n, values);
}

/* Adds the piece from a to b, at even samples that take in both its ends. */
static void add_piece(const comparison *self, double a, double b, misfit *total) {
    const uavf_system *system = self->ray.system;
    const size_t terms = uavf_phase_terms(self->phase, a, b);
    const size_t for_share = (size_t)(2 * (double)self->n * (b - a) / self->h);
    const size_t count =
        uavf_lanes_for(uavf_smaller(uavf_larger(terms + for_share, 2), UAVF_MAX_NODES));
    double fraction[UAVF_MAX_NODES], x[UAVF_MAX_NODES], values[UAVF_MAX_NODES],
        fitted[UAVF_MAX_NODES], table[UAVF_MAX_NODES * UAVF_MAX_NODES];
    for (size_t j = 0; j < count; j++) {
        fraction[j] = (double)j / (double)(count - 1);
        x[j] = 2 * (a - self->ray.t + (b - a) * fraction[j]) / self->h - 1;
    }
    sample(self, a, b - a, count, fraction, values);
    uavf_legendre_table(self->n, count, x, table);
    system->kernels->product(1, self->n, count, (uavf_rows){self->series, self->n}, table, fitted,
                             count);
    const double step = fabs(b - a) / (double)(count - 1), sign = self->series[0] < 0 ? -1 : 1;
    for (size_t j = 0; j < count; j++) {
        const double off = values[j] - fitted[j], r = fabs(off) <= self->round_off ? 0 : off;
        total->area += fabs(r * (b - a)) / (double)count;
        total->peak = uavf_worse(total->peak, fabs(r));
        total->least = uavf_min(total->least, sign * values[j]);
        total->largest = uavf_max(total->largest, fabs(values[j]));
        if (j == 0) {
            total->jumps += fabs(r - total->last);
        } else {
            total->bends += fabs((r - total->last) / step - total->slope);
            total->slope = (r - total->last) / step;
        }
        total->last = r;
    }
}

static double blur_of(uavf_ray ray, const uavf_phase *phase, const uavf_shape *shape,
                      double spread) {
    const bool direct = shape->harmonics == 0;
    comparison self = {.ray = ray,
                       .phase = phase,
                       .h = shape->b - shape->a,
                       .of_angle = direct && !ray.system->rate_is_in_field,
                       .n = uavf_smaller(shape->n + EXTRA_NODES, UAVF_MAX_NODES)};
    misfit total = {.least = INFINITY};
    interpolate(&self);
    double a = shape->a;
    while (a != shape->b) {
        const double b = uavf_phase_edge_ahead(phase, a, shape->b, 1);
        add_piece(&self, a, b, &total);
        a = b;
    }
    if (direct) {
        const double mean = total.area / fabs(self.h);
        return self.of_angle ? spread * mean : mean / (total.largest + DBL_MIN);
    }
    if (shape->multiple && !(spread * total.peak < shape->margins.leeway)) {
        return INFINITY; /* the misfit may hold a resonance */
    }
    /* The ripple errs by itself times the integral of r exp(i k angle), which is bounded as it
     * stands and also after two integrations by parts. */
    const double omega = shape->multiple ? shape->margins.slowest / spread : total.least;
    return omega > 0 ? uavf_min(spread * total.area,
                                (total.peak + total.jumps + total.bends / omega) / omega)
                     : INFINITY;
}

double uavf_edges_misfit(uavf_ray ray, const uavf_shape *shape, double spread) {
    double gamma_misfit = 0;
    for (size_t g = 0; g < uavf_phases_count(ray.system); g++) {
        const uavf_phase *phase = uavf_phases(ray.system) + g;
        if (uavf_phase_pieces(phase, shape->a, shape->b) > 1) {
            gamma_misfit += blur_of(ray, phase, shape, spread);
        }
    }
    return gamma_misfit;
}

void uavf_edges_learn(uavf_edges *edges, const uavf_attempt *attempt) {
    if (attempt->verdict == UAVF_ACCEPTED) {
        edges->reach = uavf_larger(edges->reach, REACH_GROWTH * edges->pieces);
    } else if (edges->pieces > 1 && attempt->verdict == UAVF_TOO_COARSE) {
        edges->reach = edges->pieces / 2;
    }
}
