/* What is asked of a panel, and what comes of trying it. */
#ifndef UAVF_SHAPE_H
#define UAVF_SHAPE_H

#include "model/harmonics.h"

/* A set with a stride may grow this often in one attempt. If that is not enough, the symmetry that
 * the stride rests on is given up. */
enum { UAVF_STRIDED_GROWTHS = 2 };

/* How far the harmonics of a two-scale panel stay from resonance, as rates. */
typedef struct {
    double slowest; /* the least of any whose ripple matters */
    double leeway;  /* with several angles: a change that could bring any harmonic much closer */
} uavf_margins;

typedef struct {
    double a, b;
    size_t n;                      /* nodes */
    size_t harmonics;              /* zero for a direct panel */
    const uavf_multiple *multiple; /* (harmonics) on a torus of several angles, and else NULL */
    size_t stride;                 /* of the harmonics of one frequency */
    size_t most_harmonics;         /* that the attempt may grow to */
    size_t angle_probes;           /* at which a two-scale panel is scanned over the angle */
    size_t orbit_probes;           /* at which a direct panel is scanned for narrow features in y */
    /* Where gamma is not smooth on the panel: the relative error that this brings to F, or on a
     * two-scale panel to the ripple. */
    double gamma_misfit;
    uavf_margins margins;
    size_t suspicion;     /* earlier attempts that met a jump or a kink which this one may hold */
    bool may_probe_noise; /* if a test fails in a way that noise could explain */
    bool check_noise;     /* even if no test fails */
    bool forced;          /* it cannot be shortened, and is accepted however coarse it is */
} uavf_shape;

typedef enum {
    UAVF_ACCEPTED,
    UAVF_TOO_COARSE, /* not resolved in time */
    UAVF_TOO_FEW_HARMONICS,
    UAVF_DIVERGED,
    UAVF_UNDEFINED /* F was not finite */
} uavf_verdict;

/* Errors are in units of what is allowed. NaN counts as failure wherever they are tested. */
typedef struct {
    uavf_shape shape; /* with the harmonics that it ended on */
    uavf_verdict verdict;
    int sweeps;  /* of Picard's kind, or their equal in effect */
    int growths; /* of its set of harmonics */
    bool probed_noise;
    double error;       /* of the resolution in time */
    bool rough;         /* more nodes would hardly lower it: a jump, a kink or noise */
    bool found_jump;    /* it is a jump or a kink in t, which the span now knows */
    double contraction; /* the h L that the iteration's rate points to, or zero */
    double found_at;    /* a time at which the scan saw what the nodes did not, or NaN */
} uavf_attempt;

static inline double uavf_shape_length(const uavf_shape *shape) {
    return shape->b > shape->a ? shape->b - shape->a : shape->a - shape->b;
}

#endif
