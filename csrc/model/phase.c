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

uavf_angle uavf_phase_angle(const uavf_phase *phase, double t, double offset) {
    uavf_dd integral;
    if (phase->p) {
        const uavf_dd x = uavf_dd_add(uavf_dd_sum(t, -phase->t0), uavf_dd_of(offset));
        integral = x;
        for (int q = 0; q < phase->p; q++) {
            integral = uavf_dd_mul(integral, x);
        }
    } else {
        const uavf_series *series = &phase->series;
        const size_t j = piece_at(series, t, offset);
        integral = uavf_chebyshev_value(
            series->integral + series->start[j], (size_t)(series->start[j + 1] - series->start[j]),
            uavf_chebyshev_point(series->edge[j], series->edge[j + 1], t, offset));
    }
    return uavf_angle_of_turns(uavf_dd_mul(integral, phase->turns));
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
    const size_t piece = piece_at(series, t, h);
    const double a = series->edge[piece], b = series->edge[piece + 1];
    const uavf_dd from = uavf_chebyshev_point(a, b, t, 0);
    const size_t terms = (size_t)(series->start[piece + 1] - series->start[piece]);
    for (size_t j = 0; j < count; j++) {
        const uavf_dd x = uavf_dd_add(from, uavf_dd_of(2 * h * fraction[j] / (b - a)));
        omega[j] =
            phase->rate * uavf_chebyshev_rounded(series->gamma + series->start[piece], terms, x);
    }
}

double uavf_next_between(const double *list, size_t count, double t, double end) {
    size_t rank = uavf_rank(list, count, t);
    if (end > t) {
        return rank < count ? uavf_min(list[rank], end) : end;
    }
    while (rank > 0 && list[rank - 1] == t) {
        rank--;
    }
    return rank > 0 ? uavf_max(list[rank - 1], end) : end;
}

double uavf_phase_next_edge(const uavf_phase *phase, double t, double end) {
    const uavf_series *series = &phase->series;
    return phase->p ? end : uavf_next_between(series->edge, series->pieces + 1, t, end);
}

double uavf_phase_next_dip(const uavf_phase *phase, double t, double end) {
    return phase->p ? uavf_next_between(&phase->t0, 1, t, end)
                    : uavf_next_between(phase->series.dip, phase->series.dips, t, end);
}
