/* Each limit is the last length times a factor, which is the usual power of the error. */
#include "collocation/control/limits.h"

/* The h L aimed at. Picard's iteration covers time more cheaply the longer the panel, until the
 * nodes no longer resolve it. */
#define TARGET_CONTRACTION 2.5

/* Where the changes of the mean and the ripple alternate, the contraction overstates h L. A panel
 * that took fewer sweeps than this may then still grow, though by no more than CAUTIOUS_GROWTH. */
#define AFFORDABLE_SWEEPS 22.0
#define CAUTIOUS_GROWTH 1.5

/* The error goes as h to the power of this share of n: a tail goes as h^n only once it is tiny. */
#define ORDER_PER_NODE 0.7

/* Bounds on the factor after each verdict. A rejected panel is always shortened noticeably, and
 * never so far that one wild estimate costs many steps. */
#define MOST_GROWTH 16.0
#define LEAST_IF_ACCEPTED 0.7
#define MOST_IF_COARSE 0.85
#define LEAST_IF_COARSE 0.3
#define MOST_IF_DIVERGED 0.5
#define LEAST_IF_DIVERGED 0.1

/* The error across a jump says nothing of where it lies, so the panel is about halved. */
#define FACTOR_IF_ROUGH 0.4

/* A start smaller than this many tolerances is at rest, and |F| / |x| then says nothing of L. */
#define AT_REST 100.0

/* The first panel is kept to the time scale of f, lest its iterates stray to where f overflows. */
uavf_limits uavf_limits_init(const uavf_iterate *start, const uavf_weights *weights,
                             double advance) {
    const uavf_kernels *kernels = weights->asked->rotation->kernels;
    double length = INFINITY;
    if (!(uavf_weights_norm(weights, start->size) < AT_REST)) {
        length = TARGET_CONTRACTION * kernels->peak(start->rows, start->size) /
                 (kernels->peak(start->rows, start->peak) + DBL_MIN);
    }
    return (uavf_limits){length, advance, length, 0};
}

static double factor_for_iteration(const uavf_attempt *attempt) {
    const double by_rate = TARGET_CONTRACTION / (attempt->contraction + DBL_MIN);
    return attempt->verdict == UAVF_ACCEPTED
               ? uavf_max(by_rate, uavf_min(AFFORDABLE_SWEEPS / attempt->sweeps, CAUTIOUS_GROWTH))
               : by_rate;
}

static double factor_for(const uavf_attempt *attempt) {
    const double error = attempt->error;
    const double order = ORDER_PER_NODE * (double)attempt->shape.n;
    const double for_error = pow(UAVF_TARGET_ERROR / (error + DBL_MIN), 1 / order);
    const double for_iteration = factor_for_iteration(attempt);
    switch (attempt->verdict) {
    case UAVF_ACCEPTED:
        return uavf_clamp(uavf_min(for_error, for_iteration), LEAST_IF_ACCEPTED, MOST_GROWTH);
    case UAVF_TOO_COARSE:
        return attempt->rough || isnan(error)
                   ? FACTOR_IF_ROUGH
                   : uavf_clamp(for_error, LEAST_IF_COARSE, MOST_IF_COARSE);
    case UAVF_DIVERGED: /* a NaN gives the least */
        return uavf_clamp(for_iteration, LEAST_IF_DIVERGED, MOST_IF_DIVERGED);
    default:
        return LEAST_IF_COARSE;
    }
}

/* A panel that was shorter than its limit for other reasons does not cut the limit by passing. */
static void rescale(double *limit, double used, double factor) {
    *limit = factor >= 1 ? uavf_max(*limit, factor * used) : factor * used;
}

void uavf_limits_learn_direct(uavf_limits *limits, const uavf_attempt *attempt, double advance) {
    const double h = uavf_shape_length(&attempt->shape);
    const bool accepted = attempt->verdict == UAVF_ACCEPTED;
    double factor = factor_for(attempt);
    if (attempt->verdict == UAVF_DIVERGED) { /* the rate of a runaway overstates h L */
        factor = uavf_clamp(limits->last_direct / h, factor, MOST_IF_DIVERGED);
    }
    limits->last_direct = accepted ? h : 0;
    rescale(&limits->direct, h, factor);
    if (accepted) {
        rescale(&limits->advance, advance, uavf_max(factor, 1));
    } else if (attempt->verdict == UAVF_TOO_COARSE && advance > 0) {
        limits->advance = factor * advance;
    }
}

void uavf_limits_learn_two_scale(uavf_limits *limits, const uavf_attempt *attempt) {
    const double h = uavf_shape_length(&attempt->shape);
    if (attempt->verdict != UAVF_TOO_FEW_HARMONICS) {
        rescale(&limits->two_scale, h, factor_for(attempt));
    } else if (attempt->shape.multiple) { /* a shorter panel may leave out more */
        limits->two_scale = MOST_IF_DIVERGED * h;
    }
    if (attempt->verdict == UAVF_ACCEPTED) {
        const double factor = uavf_max(factor_for_iteration(attempt), LEAST_IF_ACCEPTED);
        limits->two_scale = uavf_min(limits->two_scale, factor * h);
    }
}
