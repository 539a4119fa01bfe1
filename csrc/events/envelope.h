/* The envelope of an event function: the least value of sign * g over the torus at one time.
 * Where it is positive, g keeps that sign whatever the fast angles are. */
#ifndef UAVF_EVENTS_ENVELOPE_H
#define UAVF_EVENTS_ENVELOPE_H

#include "events/sampler.h"

/* A grid has at least this many points in each oscillation of y. So do the probes in time. */
enum { UAVF_POINTS_AN_OSCILLATION = 32 };

enum { UAVF_ENVELOPE_NODES = 12, UAVF_MAX_HOLLOWS = 16 };

/* A local minimum on a torus of two angles. */
typedef struct {
    double point[2], value;
} uavf_hollow;

/* Set the first group and leave the rest zero. */
typedef struct {
    uavf_event_sampler *sampler;
    double sign;

    double swing;  /* the range of g over the torus, at the last time */
    double lowest; /* where the least value was then, on a torus of one angle */
    /* The lowest minima at that time, on a torus of two angles. The count may pass the room. */
    uavf_hollow hollow[UAVF_MAX_HOLLOWS];
    size_t hollows;

    /* Of the descents on a larger torus, since the search of this step began. */
    size_t starts;
    bool has_local_minima;
    bool is_unsure; /* of having found the least of them */

    double t;
    size_t sides[2], count;
    uavf_array points, values, last_point;
} uavf_envelope;

/* About the evaluations of g that one time takes; infinite if the torus is too large to search. */
double uavf_envelope_cost(const uavf_torus *torus);

/* NaN if g is NaN anywhere on the torus. */
uavf_status uavf_envelope_at(uavf_envelope *envelope, uavf_dd t, double *least);

/* Moves the sampler's point towards where sign * g is least, in a few quick sweeps over the angles.
 * That shows a rare peak, such as a revival, which no sample would meet. */
uavf_status uavf_envelope_scout(uavf_envelope *envelope, uavf_dd t);

/* About the evaluations of g in one such sweep. */
double uavf_envelope_sweep_cost(const uavf_torus *torus);
bool uavf_envelope_is_costly(const uavf_torus *torus);

/* The range of g over a few points of the torus: a quick idea of how much it oscillates. */
uavf_status uavf_envelope_ripple(uavf_envelope *envelope, uavf_dd t, double *ripple);

#endif
