/* Handing a leap to the output, as pieces of output/revolution_piece.h. */
#ifndef UAVF_MULTIREVOLUTION_PIECES_H
#define UAVF_MULTIREVOLUTION_PIECES_H

#include "methods/multirevolution/goals.h"
#include "methods/run.h"

enum { UAVF_PIECE_NODES = 20 };

/* Set the first group, and leave the rest zero. */
typedef struct {
    const uavf_goals *goals; /* of an accepted leap */
    const uavf_winding *winding;
    uavf_run *run;

    size_t evaluations; /* that the pieces have taken */
    double worst;       /* the largest error, in goals, of a piece that could not be divided */
    uavf_track track[UAVF_PIECE_NODES];
    uavf_array work, ends, values, coefficients;
} uavf_piece_maker;

/* The leap goes from a to b, where the state is `end`. The revolutions that a piece takes are
 * solved only if the output reads it. */
uavf_status uavf_pieces_show(uavf_piece_maker *self, double a, double b, const double *end);

#endif
