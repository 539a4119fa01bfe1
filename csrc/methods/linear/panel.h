/* M on one panel [a, b], at the Lobatto nodes of x in [-1, 1]. Rates are per unit of x. */
#ifndef UAVF_LINEAR_PANEL_H
#define UAVF_LINEAR_PANEL_H

#include "methods/linear/equation.h"

/* A tail of up to this many times the noise is put down to it. */
#define UAVF_NOISE_IN_TAIL 12.0

/* What a few products and sums leave in a result, as a share of its size. */
#define UAVF_LINEAR_ROUND_OFF (16 * DBL_EPSILON)

/* A stretch of this many roundings of t is not divided any further. */
#define UAVF_LINEAR_SHORTEST (8 * DBL_EPSILON)

/* The diagonal of a matrix, as a constant plus what varies. Held apart, the two round less. */
typedef struct {
    uavf_complex *base; /* (d) */
    double *varying;    /* (d, 2, n) */
} uavf_diagonal;

typedef struct {
    const uavf_equation *equation;
    double a, b;
    const uavf_lobatto *basis;
    double precision; /* the relative error that the panel may make, in the balanced norm */
    uavf_diagonal diagonal;
    double *scale; /* (d): y / scale is balanced */

    double *value;  /* (channels, 2, n) */
    double *peak;   /* (channels): of the modulus */
    double *tail;   /* (channels): the size of what the series leaves out */
    double *weight; /* (channels): the norm of the balanced matrix that each multiplies */
    double *noise;  /* (channels): at least one rounding */
    double *measured,
        *measured_at; /* (channels): the noise that a probe found, and the peak then */

    double doubt; /* the error in the phases that comes from noise above rounding, or from a jump */
    size_t worst; /* the channel that is resolved least well */
    double knot;  /* of a spline, at which the panel must end, or NaN */
    bool is_rough;   /* its series hardly decays: it may have noise, a jump or a kink */
    bool was_framed; /* a frame has been tried, on this panel or an earlier one */
    uavf_array work;
} uavf_linear_panel;

uavf_status uavf_linear_panel_init(uavf_linear_panel *self, const uavf_equation *equation);

/* Samples and balances M, for a step from y. Returns UAVF_NOT_FINITE if M is not. */
uavf_status uavf_linear_panel_set(uavf_linear_panel *self, double a, double b,
                                  const uavf_complex *y);

/* The error that the unresolved part of M would cause, as a share of the precision. A channel
 * with knots inside the panel may get new values, as in knots.h. */
double uavf_linear_panel_misfit(uavf_linear_panel *self);

/* values (sampled, 2, count) = the sampled channels, in the panel's scratch space, which has as
 * much again to spare after them. */
uavf_status uavf_linear_panel_sample(uavf_linear_panel *self, size_t count, const double *t,
                                     double **values);

/* Whether a panel is too short for its nodes to be told apart in doubles. */
static inline bool uavf_is_sliver(double a, double b) {
    const double roundings = 1024; /* the closest nodes are then about ten roundings apart */
    const double tiny = 1e-290; /* near t = 0, one rounding of a shorter length would underflow */
    return fabs(b - a) <= roundings * DBL_EPSILON * uavf_max(fabs(a), fabs(b)) + tiny;
}

/* Moves the middle value of each of d entries from `varying` to `base`. */
void uavf_diagonal_centre(const uavf_diagonal *diagonal, size_t d, size_t n);

/* size (count) = the tails of complex functions (count, 2, n). work is (count, 2, UAVF_LANES), and
 * keeps the coefficients. */
void uavf_complex_tails(const uavf_kernels *kernels, const uavf_lobatto *basis, size_t count,
                        const double *values, double *work, double *size);

#endif
