/* Polynomials in a whole number n, from 0 to `count`, held by their increments x(n + 1) - x(n) at a
 * few nodes. They are to difference equations what lobatto.h is to differential ones.
 *
 * The nodes are Radau's, rounded. So they include count - 1 but not 0, which makes collocation damp
 * a stiff mode, and x(count) is far more accurate than the values inside. */
#ifndef UAVF_SUMMATION_H
#define UAVF_SUMMATION_H

#include <stddef.h>

enum { UAVF_WHOLE_NODES = 16, UAVF_LEAST_COUNT = 4 * UAVF_WHOLE_NODES };

/* Term q of a series is P_{q+1}(2 n / count - 1), less its value at n = 0. */
typedef struct {
    double count;
    double share[UAVF_WHOLE_NODES], node[UAVF_WHOLE_NODES]; /* before and after rounding */
    double to_series[UAVF_WHOLE_NODES * UAVF_WHOLE_NODES];  /* (terms, increments) */
    double sum[UAVF_WHOLE_NODES * UAVF_WHOLE_NODES];        /* (x at the nodes, increments) */
} uavf_summation;

/* For at least UAVF_LEAST_COUNT. Set the whole record to zero before the first call. */
void uavf_summation_resize(uavf_summation *self, double count);

/* Each term at n, which need not be whole, and its increment there. */
void uavf_summation_terms(double count, double n, double *value, double *increment);

/* out (count, width) = matrix (count, nodes) in (nodes, width). */
void uavf_nodes_combine(size_t count, const double *matrix, size_t width, const double *in,
                        double *out);

/* Rounds ascending shares of the way from 0 to `last` to distinct whole numbers. */
void uavf_whole_numbers(size_t nodes, const double *share, double last, double *node);

/* The weights of the values at the nodes in their polynomial at x. */
void uavf_lagrange_weights(size_t nodes, const double *node, double x, double *weight);

#endif
