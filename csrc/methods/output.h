/* What a solve hands back. Methods pass each finished step here and keep nothing themselves, so
 * the steps cannot depend on t_eval and memory grows only with what was asked for. */
#ifndef UAVF_OUTPUT_H
#define UAVF_OUTPUT_H

#include "methods/piece.h"

/* The most doubles in y, and in the dense output: 2 GiB each. */
#define UAVF_OUTPUT_LIMIT ((size_t)1 << 28U)

/* Set the first group and leave the rest zero. */
typedef struct {
    uavf_system *system;
    const double *t_eval; /* in the order of the solve, or NULL for the ends of the steps */
    size_t wanted;
    double end; /* t_eval may pass it by a rounding, and the last step then reaches that far */
    bool dense;
    size_t extras; /* further vectors, linear on each step: macro and micro */

    size_t steps, points;
    uavf_array t, values; /* (points), and (points, 2 + extras, rows): y, u and the extras */
    size_t pieces, size;
    uavf_array table, coefficient; /* of a uavf_dense */
    uavf_array work;
} uavf_output;

/* A state in the coordinates x, with its extras (extras, rows). */
typedef struct {
    const double *x, *extras;
} uavf_sample;

uavf_status uavf_output_start(uavf_output *output, double t, uavf_sample start);

/* Whether uavf_output_step would read the coefficients of a piece that ends at b. */
bool uavf_output_needs_piece(const uavf_output *output, double a, double b);

uavf_status uavf_output_step(uavf_output *output, const uavf_piece *piece,
                             const double *extras_at_a, uavf_sample end);

#endif
