/* The interval of a solve, and the times in it at which the user says that the equation jumps. */
#ifndef UAVF_SPAN_H
#define UAVF_SPAN_H

#include "numerics/scalar.h"

/* Probes for a brief pulse in an event function, over the whole span. A Gaussian whose width at
 * half height is 1 / 500 of the span then shows a sixth of its height at one of them. No pulse of 1
 * / 200 fits between two of them. */
enum { UAVF_SPAN_PROBES = 320 };

/* Borrows its array. */
typedef struct {
    double start, end;
    const double *breakpoint; /* ascending */
    size_t breakpoints;
} uavf_span;

/* The first breakpoint after t on the way to `end`, or `end` if there is none. */
static inline double uavf_span_next_break(const uavf_span *span, double t, double end) {
    return uavf_next_between(span->breakpoint, span->breakpoints, t, end);
}

static inline bool uavf_span_breaks_near(const uavf_span *span, double t, double distance) {
    return uavf_span_next_break(span, t - distance, INFINITY) <= t + distance;
}

/* The time at which to call f for the end t of a step whose other end is `toward`: at a
 * breakpoint, the next double inside the step. */
static inline double uavf_span_inside(const uavf_span *span, double t, double toward) {
    const size_t rank = uavf_rank(span->breakpoint, span->breakpoints, t);
    return rank > 0 && span->breakpoint[rank - 1] == t ? nextafter(t, toward) : t;
}

#endif
