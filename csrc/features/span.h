/* The interval of a solve, and the times in it at which the equation is known to jump. */
#ifndef UAVF_SPAN_H
#define UAVF_SPAN_H

#include "numerics/scalar.h"

/* Probes for a brief pulse in an event function, over the whole span. A Gaussian whose width at
 * half height is 1 / 500 of the span then shows a sixth of its height at one of them. No pulse of 1
 * / 200 fits between two of them. */
enum { UAVF_SPAN_PROBES = 320 };

/* Borrows its arrays. */
typedef struct {
    double start, end;
    const double *breakpoint; /* the user's, ascending */
    size_t breakpoints;
    /* (2), or NULL: the jumps that the solve has found, the last behind it and the next ahead. Each
     * is NaN if there is none. They count as breakpoints too. */
    double *jump;
} uavf_span;

static inline bool uavf_span_has_jump(const uavf_span *span, double t) {
    return span->jump && (t == span->jump[0] || t == span->jump[1]);
}

/* The solve has come to `now`, and has found a jump ahead. */
static inline void uavf_span_add_jump(const uavf_span *span, double now, double t) {
    span->jump[0] = span->jump[1] == now ? now : span->jump[0];
    span->jump[1] = t;
}

/* The first breakpoint after t on the way to `end`, or `end` if there is none. */
static inline double uavf_span_next_break(const uavf_span *span, double t, double end) {
    if (span->jump && !isnan(span->jump[1])) {
        end = uavf_next_between(span->jump + 1, 1, t, end);
    }
    return uavf_next_between(span->breakpoint, span->breakpoints, t, end);
}

/* Whether the user has put a breakpoint within this distance of t. */
static inline bool uavf_span_is_marked(const uavf_span *span, double t, double distance) {
    return uavf_next_between(span->breakpoint, span->breakpoints, t - distance, INFINITY) <=
           t + distance;
}

/* The time at which to call f for the end t of a step whose other end is `toward`: at a
 * breakpoint, the next double inside the step. */
static inline double uavf_span_inside(const uavf_span *span, double t, double toward) {
    const size_t rank = uavf_rank(span->breakpoint, span->breakpoints, t);
    const bool is_break =
        (rank > 0 && span->breakpoint[rank - 1] == t) || uavf_span_has_jump(span, t);
    return is_break ? nextafter(t, toward) : t;
}

#endif
