/* theta = (t - t0)^(p+1) / eps, or a Chebyshev series over eps. */
#include "model/phase.h"

#include "numerics/chebyshev.h"

void uavf_phase_scale(uavf_phase *phase, uavf_dd frequency, double eps) {
    const uavf_dd rate = uavf_dd_div(frequency, uavf_dd_of(eps));
    phase->eps = eps;
    phase->rate = rate.hi;
    phase->turns = uavf_dd_mul(rate, UAVF_TURNS_PER_RADIAN);
}

/* The piece that holds t; at an edge, the one that h points into. */
static size_t piece_at(const uavf_series *series, double t, double h) {
    const size_t piece = uavf_rank(series->edge + 1, series->pieces - 1, t);
    return h < 0 && piece > 0 && t == series->edge[piece] ? piece - 1 : piece;
}

/* The piece that holds t + offset; at an edge, the one that the offset comes through. */
static size_t piece_reached(const uavf_series *series, size_t first, double t, double offset) {
    if (offset <= series->edge[first + 1] - t && offset >= series->edge[first] - t) {
        return first;
    }
    const size_t piece = piece_at(series, t + offset, -offset);
    if (offset > 0 && piece > 0 && offset <= series->edge[piece] - t) {
        return piece - 1; /* the sum rounded past the edge */
    }
    return offset < 0 && piece + 1 < series->pieces && offset >= series->edge[piece + 1] - t
               ? piece + 1
               : piece;
}

static size_t terms_of(const uavf_series *series, size_t piece) {
    return (size_t)(series->start[piece + 1] - series->start[piece]);
}

/* (t + offset - t0)^power */
static uavf_dd power_of_time(const uavf_phase *phase, double t, double offset, int power) {
    const uavf_dd x = uavf_dd_add(uavf_dd_sum(t, -phase->t0), uavf_dd_of(offset));
    uavf_dd product = x;
    for (int q = 1; q < power; q++) {
        product = uavf_dd_mul(product, x);
    }
    return product;
}

/* One of the two tables at t + offset, where t lies in the piece `first`. */
static uavf_dd series_at(const uavf_series *series, const uavf_dd *table, size_t first, double t,
                         double offset) {
    const size_t j = piece_reached(series, first, t, offset);
    return uavf_chebyshev_value(
        table + series->start[j], terms_of(series, j),
        uavf_chebyshev_point(series->edge[j], series->edge[j + 1], t, offset));
}

static uavf_dd integral_of_gamma(const uavf_phase *phase, double t, double offset) {
    const uavf_series *series = &phase->series;
    return phase->p ? power_of_time(phase, t, offset, phase->p + 1)
                    : series_at(series, series->integral, piece_at(series, t, offset), t, offset);
}

uavf_dd uavf_phase_turns(const uavf_phase *phase, double t, double offset) {
    return uavf_dd_mul(integral_of_gamma(phase, t, offset), phase->turns);
}

void uavf_phase_turns_along(const uavf_phase *phase, const uavf_kernels *kernels, double t,
                            size_t count, const double *offset, uavf_dd *turns) {
    if (phase->p) {
        kernels->powers(count, uavf_dd_sum(t, -phase->t0), offset, phase->p + 1, phase->turns,
                        turns);
        return;
    }
    for (size_t j = 0; j < count; j++) {
        turns[j] = uavf_phase_turns(phase, t, offset[j]);
    }
}

uavf_angle uavf_phase_angle(const uavf_phase *phase, double t, double offset) {
    return uavf_angle_of_turns(uavf_phase_turns(phase, t, offset));
}

double uavf_phase_change(const uavf_phase *phase, double from, double to) {
    return phase->rate *
           uavf_dd_sub(integral_of_gamma(phase, to, 0), integral_of_gamma(phase, from, 0)).hi;
}

void uavf_phase_rates(const uavf_phase *phase, double t, double h, size_t count,
                      const double *fraction, double *omega) {
    if (phase->p) {
        const uavf_dd from = uavf_dd_sum(t, -phase->t0);
        for (size_t j = 0; j < count; j++) {
            omega[j] = phase->rate * (phase->p + 1);
        }
        for (int q = 0; q < phase->p; q++) {
            for (size_t j = 0; j < count; j++) {
                omega[j] *= (from.hi + h * fraction[j]) + from.lo;
            }
        }
        return;
    }
    const uavf_series *series = &phase->series;
    const size_t first = piece_at(series, t, h);
    const uavf_dd from = uavf_chebyshev_point(series->edge[first], series->edge[first + 1], t, 0);
    for (size_t j = 0; j < count; j++) {
        const double offset = h * fraction[j];
        const size_t piece = piece_reached(series, first, t, offset);
        const double a = series->edge[piece], b = series->edge[piece + 1];
        const uavf_dd x = piece == first ? uavf_dd_add(from, uavf_dd_of(2 * offset / (b - a)))
                                         : uavf_chebyshev_point(a, b, t, offset);
        omega[j] = phase->rate * uavf_chebyshev_rounded(series->gamma + series->start[piece],
                                                        terms_of(series, piece), x);
    }
}

static uavf_dd long_gamma(const uavf_phase *phase, size_t first, double t, double offset) {
    if (phase->p) {
        return uavf_dd_scale(power_of_time(phase, t, offset, phase->p), phase->p + 1);
    }
    return series_at(&phase->series, phase->series.gamma, first, t, offset);
}

void uavf_phase_long_rates(const uavf_phase *phase, double t, double h, size_t count,
                           const double *fraction, uavf_dd *omega) {
    const uavf_dd rate = uavf_dd_div(phase->turns, UAVF_TURNS_PER_RADIAN);
    const size_t first = phase->p ? 0 : piece_at(&phase->series, t, h);
    for (size_t j = 0; j < count; j++) {
        omega[j] = uavf_dd_mul(rate, long_gamma(phase, first, t, h * fraction[j]));
    }
}

size_t uavf_phase_pieces(const uavf_phase *phase, double t, double end) {
    if (phase->p) {
        return 1;
    }
    const size_t first = piece_at(&phase->series, t, end - t),
                 last = piece_at(&phase->series, end, t - end);
    return uavf_larger(first, last) - uavf_smaller(first, last) + 1;
}

size_t uavf_phase_terms(const uavf_phase *phase, double t, double end) {
    return phase->p ? (size_t)phase->p + 2
                    : terms_of(&phase->series, piece_at(&phase->series, t, end - t));
}

double uavf_phase_edge_ahead(const uavf_phase *phase, double t, double end, size_t pieces) {
    if (pieces >= uavf_phase_pieces(phase, t, end)) {
        return end;
    }
    const size_t first = piece_at(&phase->series, t, end - t);
    return phase->series.edge[end > t ? first + pieces : first + 1 - pieces];
}

/* A Chebyshev series is a cosine series in acos x, so its features are evenly fine in that. */
double uavf_phase_plain_length(const uavf_phase *phase, double t, double end, size_t terms) {
    const size_t has = phase->p ? 0 : uavf_phase_terms(phase, t, end);
    if (has <= terms) {
        return INFINITY;
    }
    const double *edge = phase->series.edge + piece_at(&phase->series, t, end - t);
    const double half = (edge[1] - edge[0]) / 2,
                 x = ((t - edge[0]) / half - 1) * (end > t ? 1 : -1);
    const double reached = acos(uavf_clamp(x, -1, 1)) - UAVF_PI * (double)terms / (double)has;
    return reached > 0 ? (cos(reached) - x) * half : INFINITY;
}

double uavf_phase_next_dip(const uavf_phase *phase, double t, double end) {
    return phase->p ? uavf_next_between(&phase->t0, 1, t, end)
                    : uavf_next_between(phase->series.dip, phase->series.dips, t, end);
}
