/* One step on each of a batch of trajectories, to a relative precision that may be that of
 * rounding.
 *
 * Lengths and speeds are taken in the direction of the solve, so a length is always positive. The
 * trajectories are off the solution, so f may fail on them, and a lane then fails too. */
#ifndef UAVF_STRIDE_H
#define UAVF_STRIDE_H

#include "methods/probe.h"
#include "taylor/switches.h"

/* Each array has a last axis of the lanes. */
typedef struct {
    const uavf_problem *problem;
    uavf_error_filter error_filter;
    double sense;        /* of time */
    double precision;    /* as a share of each component */
    const double *least; /* (rows), with no lanes: an error that is negligible in any case */

    bool is_active[UAVF_LANES]; /* a lane that fails is set to false */
    uavf_dd t[UAVF_LANES];
    double *y;                    /* (rows) */
    double *speed;                /* (rows), as the last step had it there */
    double suggested[UAVF_LANES]; /* the length; each step renews it */
    double longest[UAVF_LANES];

    /* The step: y changes by base + sum over k >= 1 of terms[k] x^k, for x from `from` to `to`. */
    int order;
    double from, to[UAVF_LANES]; /* `to` is zero before the first step */
    double unit[UAVF_LANES];     /* the time in which x changes by one */
    const double *terms;         /* (rows, UAVF_TAYLOR_TERMS) */
    double *base;                /* (rows) */
} uavf_stride;

/* speed (rows, count) = f in the direction of the solve, or NaN where f fails. */
uavf_status uavf_stride_speed(const uavf_stride *stride, size_t count, const double *t, double *y,
                              double *speed);

/* Taylor steps, for an f that has a tape. It must not be moved. */
typedef struct {
    uavf_taylor_series series;
    uavf_switches switches;
    double branch[UAVF_LANES];
} uavf_series_strider;

uavf_status uavf_series_strider_init(uavf_series_strider *self, const uavf_tape *tape,
                                     const uavf_kernels *kernels);

/* Call at the start, and after every step. `is_sound` (lanes) says whether f agrees there with the
 * step that led to it. */
void uavf_series_land(uavf_series_strider *self, const uavf_stride *stride, bool *is_sound);
void uavf_series_stride(uavf_series_strider *self, uavf_stride *stride);

/* Collocation with Picard's iteration, for any f. */
typedef struct {
    const uavf_lobatto *basis;
    double *to_powers;               /* (nodes, UAVF_TAYLOR_TERMS): from speeds to their integral */
    double *speed, *y, *fresh, *sum; /* (rows, nodes) */
    double *allowed, *noise;         /* (rows) */
    double *powers, *terms;          /* for one lane and for all */
} uavf_picard_strider;

uavf_status uavf_picard_strider_init(uavf_picard_strider *self, const uavf_task *task);
uavf_status uavf_picard_stride(const uavf_picard_strider *self, uavf_stride *stride);

#endif
