/* Choosing each panel's kind, length, nodes and harmonics.
 *
 * Each kind keeps its own limits, and the one that covers time more cheaply is taken. A direct
 * panel is limited by the angle that it turns through. A two-scale panel is limited by how well
 * its nodes resolve 1 / omega, which is known before f is called and grades the panels toward
 * every zero and dip of gamma. */
#ifndef UAVF_CONTROLLER_H
#define UAVF_CONTROLLER_H

#include "averaging/harmonics.h"
#include "methods/spectral/panel.h"

/* The error aimed at, as a share of that allowed: rejections are then rare. */
#define UAVF_TARGET_ERROR 0.25

/* The h L aimed at. Picard's iteration covers time more cheaply the longer the panel, until the
 * nodes no longer resolve it. */
#define UAVF_TARGET_CONTRACTION 2.5

/* Probes in a turn after a sighting. Crossing a narrow feature costs more than that anyway. */
enum { UAVF_ALERT_ANGLES = 16 * UAVF_SURVEY_ANGLES };

/* What a two-scale panel may expect of F, from the end of the last one or from a fresh sample. */
typedef struct {
    bool known;
    size_t harmonics;     /* entries of amplitude, from k = 1 */
    uavf_array amplitude; /* of each harmonic of F, in units of the tolerance per time */
    double rate;          /* |omega| where they were taken */
    double strength;      /* sum of amplitude / k: over omega, the size of the oscillating part */
    double size;          /* of the solution, in units of the tolerance */
    size_t least;         /* harmonics, after a panel found that it had too few */
} uavf_outlook;

typedef struct {
    double direct, turn, two_scale; /* the longest panel of each kind, and a direct one's angle */
} uavf_reach;

typedef struct {
    uavf_panel *panel;
    size_t few_nodes, many_nodes, two_scale_nodes;
    double spread; /* a guess at the fastest harmonic of F */
    bool coarse;   /* few nodes were not enough for a direct panel */
    uavf_reach reach;
    double caution; /* the error seen on two-scale panels over the error predicted */
    double credit;  /* evaluations spent on direct panels since two-scale ones were last tried */
    double pace;    /* the angle that direct attempts have lately gained, on average */
    uavf_outlook outlook;
    uavf_harmonics harmonics;
    uavf_spectrum spectrum;

    /* Around a jump the panels are halved toward it, and afterwards regain their length. */
    size_t rejections; /* in a row */
    bool cornering, barrier_is_direct;
    double barrier;
    uavf_reach before_barrier;

    /* A narrow feature, once seen, is not to be lost again: a panel ends at the sighting, and the
     * next `alert` probes are set closer, for the feature's return. */
    double sighting;
    size_t alert;

    /* Of the panel last proposed. */
    double turn, predicted;
    bool graded; /* it was gamma that limited it */
} uavf_controller;

/* The panel has been weighed at the start. */
uavf_status uavf_controller_init(uavf_controller *controller, uavf_panel *panel);

/* The next panel from t toward `stop`, no shorter than `shortest` unless it ends there. */
uavf_status uavf_controller_propose(uavf_controller *controller, double t, double stop,
                                    double shortest, uavf_shape *shape);

/* learn.c. Call before uavf_panel_finish. */
uavf_status uavf_controller_learn(uavf_controller *controller, const uavf_attempt *attempt);

/* outlook.c */
/* From F at (t, the panel's start). Leaves the outlook unknown if `most` harmonics are too few. */
uavf_status uavf_outlook_sample(uavf_controller *controller, double t, double rate, size_t most);
uavf_status uavf_outlook_record(uavf_outlook *outlook, const uavf_panel *panel, double beyond);
/* For a panel of length h on which |omega| falls to `slowest`. */
size_t uavf_outlook_harmonics(const uavf_outlook *outlook, double h, double slowest, double gain);

/* geometry.c. Lengths are positive, and `direction` is 1 or -1. */
typedef struct {
    const uavf_system *system;
    double t, direction;
} uavf_ray;

typedef struct {
    double turn;      /* the angle turned through, in radians */
    double slowest;   /* the least |omega| */
    double roughness; /* the Legendre tail of 1 / omega, or infinity if gamma nears zero */
} uavf_terrain;

/* The longest length up to h that turns through at most `most`, a chirp counting extra; the turn is
 * left in `turn`. */
double uavf_geometry_limit_turn(uavf_ray ray, double h, double most, double *turn);
uavf_terrain uavf_geometry_survey(uavf_ray ray, double h, size_t n);

#endif
