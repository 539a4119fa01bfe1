/* Crossing the edges between the pieces of gamma, where that does no harm.
 *
 * A sampled gamma has thousands of pieces, and their edges may be anything from jumps to the knots
 * of a smooth spline. A panel that an edge would cut short may go on to a later edge, if gamma is
 * close enough to one polynomial on the whole of it. */
#ifndef UAVF_EDGES_H
#define UAVF_EDGES_H

#include "collocation/control/ray.h"
#include "collocation/panel/shape.h"

typedef struct {
    size_t reach;  /* the most pieces that the next panel may cover */
    size_t pieces; /* the pieces that the last proposed panel covers */
} uavf_edges;

/* The shape's `gamma_misfit`, for a panel that crosses edges. `spread` is the fastest harmonic
 * expected. */
double uavf_edges_misfit(uavf_ray ray, const uavf_shape *shape, double spread);

/* The reach is cut by a panel that proves to have too large a misfit, and grows again by steps.
 * That keeps the search for each panel's end in proportion to the pieces that it covers. */
void uavf_edges_learn(uavf_edges *edges, const uavf_attempt *attempt);

#endif
