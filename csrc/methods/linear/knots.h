/* An exact channel that has several pieces, as a spline has. A panel may pass over its knots if one
 * polynomial has the same effect on the solution as all the pieces. */
#ifndef UAVF_LINEAR_KNOTS_H
#define UAVF_LINEAR_KNOTS_H

#include "methods/linear/equation.h"
#include "numerics/lobatto.h"

/* One channel on the panel from a to b. Borrows its arrays. */
typedef struct {
    const uavf_kernels *kernels;
    const uavf_lobatto *basis;
    double a, b;
    double *value;             /* (n): at the nodes */
    const uavf_series *series; /* NULL if the channel is not of this kind */
    size_t first, count;       /* the piece at the lower end, and the knots inside the panel */
} uavf_knots;

/* Sets the series, the first piece and the count, for channel k. */
void uavf_knots_find(uavf_knots *on, const uavf_operator *matrix, size_t k);

/* Sets the values, if there is a series. The nodes lie at these fractions of the panel. */
void uavf_knots_evaluate(const uavf_knots *on, const double *fraction);

/* The error that the polynomial would cause, as a share of `allowed`, which is an integral of the
 * channel. `norm` bounds M. Unless the polynomial's `tail` is hopeless, every piece is read, and
 * the values may be changed to those of a better polynomial. */
double uavf_knots_misfit(const uavf_knots *on, double tail, double norm, double allowed);

/* The knot at which a panel that has failed should end. It is NaN if there is none, or if there are
 * so many that a shorter panel might still pass over some. */
double uavf_knots_stop(const uavf_knots *on);

#endif
