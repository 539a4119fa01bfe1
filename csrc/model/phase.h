/* The phase theta(t), the integral of gamma / eps, as the angle w theta of rotation.h.
 *
 * gamma is a power law (p + 1) (t - t0)^p or a piecewise Chebyshev series. Both are integrated
 * exactly and evaluated in double-double. A time is given as t + offset, a sum that is never
 * rounded, so that the nodes of a short panel are where they should be. */
#ifndef UAVF_PHASE_H
#define UAVF_PHASE_H

#include "numerics/angle.h"

/* Piece j covers edge[j] ... edge[j + 1], ascending, with entries start[j] ... start[j + 1] - 1
 * of both tables. Borrows its arrays. */
typedef struct {
    size_t pieces, dips;
    const double *edge;
    const int64_t *start;
    const uavf_dd *gamma, *integral;
    const double *dip; /* the local minima of |gamma|, ascending */
} uavf_series;

typedef struct {
    int p; /* zero for a series */
    double t0;
    uavf_series series;
    double eps;
    double rate;   /* w / eps */
    uavf_dd turns; /* w / (2 pi eps) */
} uavf_phase;

/* Call once p and t0, or the series, are set. */
void uavf_phase_scale(uavf_phase *phase, uavf_dd frequency, double eps);

uavf_angle uavf_phase_angle(const uavf_phase *phase, double t, double offset);

/* The rate of the angle, w gamma / eps, at t + h fraction[j] for each j. That stretch must lie
 * within one piece. */
void uavf_phase_rates(const uavf_phase *phase, double t, double h, size_t count,
                      const double *fraction, double *omega);

/* The first edge of a piece after t on the way to `end`, or `end` if there is none. */
double uavf_phase_next_edge(const uavf_phase *phase, double t, double end);

/* Likewise for the local minima of |gamma|. */
double uavf_phase_next_dip(const uavf_phase *phase, double t, double end);

/* The first entry of an ascending list strictly between t and `end`, or `end`. */
double uavf_next_between(const double *list, size_t count, double t, double end);

#endif
