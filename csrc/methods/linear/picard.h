/* One step of z' = (diagonal + coupling) z in the interaction picture: z = exp(phase) w, and
 * w' = exp(-phase) coupling exp(phase) w is solved by Picard's iteration. */
#ifndef UAVF_LINEAR_PICARD_H
#define UAVF_LINEAR_PICARD_H

#include "methods/linear/panel.h"

/* With more numbers in y, a step is slow enough to delay Ctrl-C. */
enum { UAVF_POLLED_SIZE = 1000 };

/* Functions are given at the panel's n nodes. Borrows its arrays. */
typedef struct {
    uavf_diagonal diagonal;
    const uavf_pattern *coupling;
    size_t channels;
    const double *channel; /* (channels, 2, n) */
    double unit;           /* makes the coupling a rate */
    const double *scale;   /* (d): z / scale is balanced */
    const size_t *group;   /* (d): see uavf_pattern_groups */
    const double *frame;   /* the stack W with y = W z, or NULL if z is y */
    const double *noise;   /* (d): in the diagonal, or NULL if that is one rounding */
} uavf_slow_system;

/* One step from a to b, with all functions at its own nodes. */
typedef struct {
    const uavf_slow_system *system;
    const uavf_equation *equation;
    const uavf_lobatto *basis;
    double a, b;
    double share; /* of the panel */
    double interpolate[UAVF_LINEAR_NODES * UAVF_MAX_NODES];
    double *channel;                      /* (channels, 2, n) */
    double *rate, *phase, *into, *out_of; /* (d, 2, n): phase integrates the varying rate */
    double *w, *fresh, *spare;            /* (d, m, 2, n) */
    double *norm;                         /* (d, m): of each group, by which w is divided */
    uavf_complex *start, *z, *y;          /* (d, m): w at a, and the results at b */
} uavf_picard;

/* Points the arrays into `work`, once the system, the equation and the basis are set. */
uavf_status uavf_picard_lay_out(uavf_picard *s, uavf_array *work);

/* Takes the channels, the rates and their phases from the panel, once a and b are set. */
void uavf_picard_place(uavf_picard *s, const uavf_linear_panel *panel);

/* Sets start and norm. Each group of each solution is brought to a size near one, so that one test
 * of the error serves all. */
void uavf_picard_start(const uavf_picard *s, const uavf_complex *z);

/* Sets *error to that of w as a share of what is allowed, which is infinite if the sweeps do not
 * settle. */
uavf_status uavf_picard_solve(const uavf_picard *s, const uavf_complex *z, double precision,
                              double *error);

/* Sets z and y at b. */
void uavf_picard_finish(const uavf_picard *s, size_t panel_nodes);

/* In the form of output/mode_piece.h. This uses up the step's rates and w. */
void uavf_picard_coefficients(const uavf_picard *s, const uavf_linear_panel *panel, double *out);

#endif
