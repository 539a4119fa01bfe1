/* Building the piecewise Chebyshev series of gamma that phase.h evaluates. */
#ifndef UAVF_GAMMA_SERIES_H
#define UAVF_GAMMA_SERIES_H

#include "features/pulses.h"
#include "model/cause.h"
#include "model/phase.h"
#include "numerics/monitor.h"
#include "numerics/pool.h"

/* A table of terms then takes at most 128 MiB, and a fit with its samples less than 1 GiB. */
enum { UAVF_PIECES_LIMIT = 1U << 20U, UAVF_TERMS_LIMIT = 1U << 23U };

/* A series under construction. Set pool and monitor, and leave the rest zero. */
typedef struct {
    uavf_pool *pool;
    const uavf_monitor *monitor;
    size_t pieces, terms, dips;
    uavf_array edge, end;       /* end[j] counts the terms up to and including piece j */
    uavf_array gamma, integral; /* double-doubles */
    uavf_array dip;
    double error; /* of the integral over the span */
    double where; /* the time at which a fit gave up */
    uavf_pulses pulses;
} uavf_series_builder;

/* Adds the piece [a, b], where a is the end of the last one. */
uavf_status uavf_series_append(uavf_series_builder *builder, double a, double b, const uavf_dd *c,
                               size_t count);

/* Integrates from the first edge, or from the last if `backward`, and finds the dips. */
uavf_status uavf_series_finish(uavf_series_builder *builder, bool backward, uavf_series *series);

/* The families of numpy.polynomial. */
typedef enum {
    UAVF_POWER,
    UAVF_CHEBYSHEV,
    UAVF_LEGENDRE,
    UAVF_LAGUERRE,
    UAVF_HERMITE,
    UAVF_HERMITE_E,
    UAVF_FAMILIES
} uavf_family;

typedef struct {
    uavf_family family;
    size_t count;
    const double *coefficient;
    double domain[2], window[2]; /* t in the domain maps linearly to the variable in the window */
} uavf_gamma_polynomial;

/* Appends the polynomial on [a, b], exactly to double-double round-off. */
uavf_status uavf_series_convert(uavf_series_builder *builder, const uavf_gamma_polynomial *gamma,
                                double a, double b);

typedef struct {
    uavf_status (*sample)(void *context, size_t count, const double *t, double *gamma);
    void *context;
    const double *cut; /* ascending: the span's ends and the breakpoints between them */
    size_t cuts;
    size_t grid;     /* evenly spaced samples that the fit must also match */
    double accuracy; /* the error allowed in the integral of |gamma - fit|; may be zero */
} uavf_gamma_function;

/* Appends pieces that match the function, with edges at its jumps and kinks. They match it to its
 * own round-off where it is smooth, and elsewhere at least to the accuracy, if round-off allows. */
uavf_status uavf_series_fit(uavf_series_builder *builder, const uavf_gamma_function *gamma);

#endif
