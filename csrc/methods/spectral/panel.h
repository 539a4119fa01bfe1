/* One panel [a, b] of the spectral method: collocation at n Lobatto nodes.
 *
 * A two-scale panel holds U(t, angle) with u(t) = U(t, angle(t)), and each harmonic solves
 *
 *     U_k' + i k omega U_k = F_k(t, U).
 *
 * A direct panel holds u itself. It is the case of no harmonics in which F is taken at the true
 * angle of each node, so both kinds share every stage:
 *
 *     panel.c    layout and result
 *     guess.c    the first iterate
 *     sweep.c    one step of the iteration
 *     levin.c    the solves for k != 0
 *     measure.c  tolerances and tails
 *     residual.c the check off both grids
 *     survey.c   the search for narrow features of f
 *     floor.c    noise in f and in its times
 *     attempt.c  iterating to a verdict */
#ifndef UAVF_PANEL_H
#define UAVF_PANEL_H

#include "methods/spectral/march.h"
#include "numerics/fourier.h"

/* The fewest looks at f in a turn of the angle, unless it is known to be smooth. They cost as much
 * as four nodes of a typical two-scale panel. */
enum { UAVF_SURVEY_ANGLES = 64 };

typedef struct {
    double a, b;
    size_t n;
    size_t harmonics;      /* zero for a direct panel */
    size_t most_harmonics; /* that the attempt may grow to */
    size_t probes;         /* of the survey: times of a direct panel, angles of a two-scale one */
    bool suspect;          /* it may hold a jump or a kink that an earlier attempt met */
} uavf_shape;

/* Numbers kept for each row of the state. */
typedef struct {
    double *peak;          /* of |F| */
    double *size, *ripple; /* of U, and of its oscillating part */
    double *change[3];     /* made by the last three sweeps, latest first */
    double *ripple_change;
    double *noise;  /* of F, where it has been measured */
    double *jitter; /* the error that rounded times leave where nodes cannot move */
    double *floor;  /* the error that round-off and noise leave anyway */
    double *miss;   /* of the mean, as the survey finds it */
    double *tolerance;
    double *weight, *strict; /* 1 / the error allowed, and that for errors that add up */
} uavf_row_figures;

/* An earlier panel's F, from which the next one's is guessed. */
typedef struct {
    const uavf_lobatto *basis; /* NULL if there is none */
    size_t harmonics;
    double h;
    bool behind; /* it ends where the next begins; otherwise it begins there, and was rejected */
    uavf_array slope;
} uavf_past;

typedef struct {
    uavf_run *run;
    uavf_system *system;
    const uavf_slope *override;
    const double *start; /* x(a) */
    size_t rows;

    uavf_shape shape;
    double h;
    const uavf_lobatto *basis;
    uavf_lobatto *moved; /* a basis on the rounded times, where f would notice the rounding */
    double fraction[UAVF_MAX_NODES + UAVF_CHECKS]; /* (t - a) / h at the nodes, then the checks */
    double time[UAVF_MAX_NODES + UAVF_CHECKS], omega[UAVF_MAX_NODES + UAVF_CHECKS];
    double slowest; /* the least |omega| */
    uavf_angle start_angle, end_angle;

    uavf_fourier fourier;
    uavf_frame frame, check_frame, loose_frame, survey_frame;
    uavf_array survey_weights; /* (surveyed_slots, angles of the survey) */
    size_t surveyed_slots;
    size_t framed_angles, framed_nodes; /* the grid that the two frames hold, if any */
    uavf_array times, twist;            /* twist (slots, checks) shifts the checks off the grid */
    uavf_array start_weights;           /* (slots) */
    uavf_array value, slope;            /* U and F (rows, slots, n) */
    uavf_array points, samples;         /* scratch (rows, angles, n) */
    uavf_array small;                   /* scratch (2, angles, checks) */
    uavf_array inverses;                /* (factored, 2, n, n) */
    size_t factored;
    uavf_past past;

    uavf_row_figures row;
    double share;     /* of the tolerance that errors which add up may take on this panel */
    double stiffness; /* |F| / |U|, a stand-in for the Lipschitz constant */
    double gain;      /* of an error in the oscillating part, as it feeds the mean */
    bool noisy;       /* measured noise is what limits some row */
} uavf_panel;

/* Errors in units of what is allowed. NaN counts as failure wherever they are tested. */
typedef struct {
    double mean, ripple; /* from the Legendre tails */
    bool rough;          /* the worst tail does not decay: a jump, a kink or noise */
} uavf_tails;

typedef struct {
    double on_nodes;  /* at the ends, off the grid of angles: aliasing and iteration */
    double off_nodes; /* between nodes too */
    double beyond;    /* the residual of F's harmonics at b, in units of the tolerance per time */
} uavf_residual;

typedef enum {
    UAVF_ACCEPTED,
    UAVF_TOO_COARSE, /* not resolved in time */
    UAVF_TOO_NARROW, /* needs more harmonics than it may have */
    UAVF_DIVERGED,
    UAVF_UNDEFINED /* F was not finite */
} uavf_verdict;

typedef struct {
    uavf_verdict verdict;
    int sweeps;
    double error;       /* of the resolution in time */
    double contraction; /* the h L that the iteration's rate points to, or zero */
    bool rough;
    double beyond;
    double sighting; /* a time at which the survey saw what the nodes did not, or NaN */
} uavf_attempt;

/* panel.c */
uavf_status uavf_panel_init(uavf_panel *panel, uavf_run *run, const uavf_slope *override,
                            const double *start);
uavf_status uavf_panel_prepare(uavf_panel *panel, uavf_shape shape);
/* Adds harmonics, keeping the iterate. */
uavf_status uavf_panel_widen(uavf_panel *panel, size_t harmonics);
/* The piece points into the panel's scratch. */
uavf_piece uavf_panel_piece(uavf_panel *panel, bool with_coefficients);
/* Writes x(b), which may overwrite the start, and makes this panel the past. */
void uavf_panel_finish(uavf_panel *panel, double *x);

/* guess.c */
void uavf_panel_remember(uavf_panel *panel, bool accepted);
/* Sets F from the past. False if there is nothing to go by. */
bool uavf_panel_guess(uavf_panel *panel);

/* sweep.c */
uavf_status uavf_panel_evaluate(uavf_panel *panel, const uavf_frame *frame, const double *t,
                                size_t count, double *x, double *out);
/* F from U. `finite` is false if any value was not. */
uavf_status uavf_panel_sample(uavf_panel *panel, bool *finite);
/* U from F, recording the changes. */
void uavf_panel_relax(uavf_panel *panel);

/* levin.c: false if a matrix is singular. */
bool uavf_levin_factor(uavf_panel *panel);
void uavf_levin_solve(const uavf_panel *panel, const double *slope, double *value);

/* measure.c */
/* The figures at the start, before any panel: of x and, if given, of F there. */
void uavf_panel_weigh_start(uavf_panel *panel, const double *slope);
void uavf_panel_weigh(uavf_panel *panel);
/* The largest of values[i] weights[i] over the rows, or NaN. */
double uavf_panel_norm(const uavf_panel *panel, const double *values, const double *weights);
uavf_tails uavf_panel_tails(uavf_panel *panel);

/* residual.c */
uavf_status uavf_panel_residual(uavf_panel *panel, uavf_residual *residual);
/* 1 / the error allowed in a row's mean, per unit of h times its residual at a node. */
double uavf_panel_node_weight(const uavf_panel *panel, size_t i);

/* survey.c: raises a residual that has passed, if it finds anything, and sets the sighting. */
uavf_status uavf_panel_survey(uavf_panel *panel, uavf_residual *residual, double *sighting);

/* floor.c */
uavf_status uavf_panel_measure_noise(uavf_panel *panel);
/* For times that err by `rounding`, which may be zero. */
uavf_status uavf_panel_measure_jitter(uavf_panel *panel, double rounding);

/* attempt.c. `forced` accepts a converged panel however coarse, as it cannot be shortened. */
uavf_status uavf_panel_attempt(uavf_panel *panel, uavf_shape shape, bool forced,
                               uavf_attempt *attempt);

#endif
