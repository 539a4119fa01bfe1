/* Many revolutions of an orbit of any shape: y(t) = Y(t, turns(t)), with Y of period one in turns.
 *
 * A turn is cut into segments, which the piece counts as its `harmonics`. On each, Y is the
 * polynomial through its values at Chebyshev's points, and each value is a series in t. Neighbours
 * share a point, and so do the last segment and the first. The series are, in order:
 *
 *     turns(t) - rate (t - a);
 *     a header, filled up to whole series;
 *     Y, as (segments, UAVF_SEGMENT_POINTS, rows). */
#ifndef UAVF_REVOLUTION_PIECE_H
#define UAVF_REVOLUTION_PIECE_H

#include "output/piece.h"

enum { UAVF_SEGMENT_POINTS = 16 /* without its end */, UAVF_MOST_SEGMENTS = 4096 };

/* The header holds the reach of piece.h, the rate as a double-double, and where segments end. */
enum { UAVF_HEADER_REACH, UAVF_HEADER_RATE, UAVF_HEADER_RATE_LOW, UAVF_HEADER_ENDS };

extern const uavf_piece_kind uavf_revolution_piece;

/* The series that come before Y. */
static inline size_t uavf_revolution_leading(size_t segments, size_t n) {
    return 1 + (UAVF_HEADER_ENDS + segments + n - 1) / n;
}

/* Point k of a segment, from 0 to UAVF_SEGMENT_POINTS, as a share of it. */
double uavf_segment_point(size_t k);

#endif
