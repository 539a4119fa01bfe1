/* The pairs (i, j) of modes on a panel: which are fast, and Levin's equation X' - gap X = N for
 * those. */
#ifndef UAVF_LINEAR_PAIRS_H
#define UAVF_LINEAR_PAIRS_H

#include "methods/linear/panel.h"

typedef struct {
    bool is_fast;
    double least, mean; /* of |gap| on the panel */
    /* The error that a unit of X's tail stands for. It is large if the gap may vanish between two
     * nodes, where a coupling too weak to show in X still gives a kick. */
    double leverage;
    size_t slot; /* one more than the index of its inverse, or zero if it has none */
} uavf_pair;

typedef struct {
    const uavf_linear_panel *panel;
    uavf_pair *pair; /* (d, d) */
    double *gap;     /* a stack: the differences of the diagonal */
    size_t fast, slots;
    uavf_array inverses; /* each is (2, n, n), followed by the gap (2, n) that it was made for */
} uavf_pairs;

/* The radians on a panel above which a pair is fast, and below which it becomes slow again, for
 * each node. Below these the nodes resolve the oscillation, and Levin's equation has no
 * distinguished solution. */
#define UAVF_FAST_RADIANS 1.1
#define UAVF_SLOW_RADIANS 0.8

/* Where a gap vanishes, X' still bounds the solution of Levin's equation, as a gap of this size
 * would. */
#define UAVF_LEAST_GAP 2.0

/* Sets the gaps, and sorts the pairs. Only on a `fresh` panel can a pair become fast. */
void uavf_pairs_set(uavf_pairs *self, const uavf_diagonal *diagonal, bool fresh);

/* Sets the stack x, which is zero at slow pairs. It is exact enough for one step of Newton's
 * method. */
uavf_status uavf_pairs_solve(uavf_pairs *self, const double *coupling, double *x);

#endif
