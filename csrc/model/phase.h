/* The phase theta(t), the integral of gamma / eps, as the angle w theta of rotation.h.
 *
 * gamma is a power law (p + 1) (t - t0)^p or a piecewise Chebyshev series. Both are integrated
 * exactly and evaluated in double-double. A time is given as t + offset, a sum that is never
 * rounded, so that the nodes of a short panel are where they should be. */
#ifndef UAVF_PHASE_H
#define UAVF_PHASE_H

#include "numerics/kernels.h"
#include "numerics/status.h"

/* Piece j covers edge[j] ... edge[j + 1], ascending, with entries start[j] ... start[j + 1] - 1
 * of both tables. Borrows its arrays. */
typedef struct {
    size_t pieces, dips;
    const double *edge;
    const int64_t *start;
    const uavf_dd *gamma, *integral;
    const double *dip; /* the local minima of |gamma|, ascending */
} uavf_series;

/* The functions that the series were fitted to. `sample` is NULL if there are none, and otherwise
 * sets gamma (phases, count). */
typedef struct {
    uavf_status (*sample)(void *context, size_t count, const double *t, double *gamma);
    void *context;
} uavf_gamma_source;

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

/* The angle with its whole turns, in turns, and without them. */
uavf_dd uavf_phase_turns(const uavf_phase *phase, double t, double offset);
uavf_angle uavf_phase_angle(const uavf_phase *phase, double t, double offset);

/* The turns at t + offset[j] for each j. */
void uavf_phase_turns_along(const uavf_phase *phase, const uavf_kernels *kernels, double t,
                            size_t count, const double *offset, uavf_dd *turns);

/* The angle at `to` less that at `from`, in radians and with its whole turns. */
double uavf_phase_change(const uavf_phase *phase, double from, double to);

/* The rate of the angle, w gamma / eps, at t + h fraction[j] for each j. At a jump it is the value
 * on the side of the stretch. */
void uavf_phase_rates(const uavf_phase *phase, double t, double h, size_t count,
                      const double *fraction, double *omega);

/* The same to 32 digits, as a difference of two rates needs them. */
void uavf_phase_long_rates(const uavf_phase *phase, double t, double h, size_t count,
                           const double *fraction, uavf_dd *omega);

/* The number of pieces between two different times, and the terms of the first of them. */
size_t uavf_phase_pieces(const uavf_phase *phase, double t, double end);
size_t uavf_phase_terms(const uavf_phase *phase, double t, double end);

/* The far edge of that many pieces from t on the way to `end`, or `end` if it comes first. */
double uavf_phase_edge_ahead(const uavf_phase *phase, double t, double end, size_t pieces);

/* How far from t, toward `end`, gamma is like a polynomial of at most so many terms. It is infinite
 * unless the piece has more. */
double uavf_phase_plain_length(const uavf_phase *phase, double t, double end, size_t terms);

/* The first local minimum of |gamma| after t on the way to `end`, or `end` if there is none. */
double uavf_phase_next_dip(const uavf_phase *phase, double t, double end);

#endif
