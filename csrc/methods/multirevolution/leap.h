/* A leap passes over `count` revolutions in one step.
 *
 * Let x(n) be the state and the time after n of them, less the start and less n times the cycle's
 * target. Then x(n + 1) - x(n) = D(n, x(n)), where D is the miss of one revolution. A leap makes x
 * a polynomial that obeys this at the nodes of summation.h.
 *
 * Arrays have a last axis of `width` = rows + 1 entries, with the time last. */
#ifndef UAVF_LEAP_H
#define UAVF_LEAP_H

#include "methods/multirevolution/section.h"
#include "numerics/summation.h"

typedef struct {
    uavf_flow *flow;
    const uavf_cycle *cycle;
    size_t rows, width;
    uavf_dd t; /* at the start */
    double *y;

    uavf_summation nodes;
    double *increment, *series, *x; /* (nodes): the unknown, and what follows from it */
    double *found, *extent;         /* (nodes): D, and the extents of its revolutions */
    double *noise;                  /* of D, as it was last measured */
    double *first;                  /* D(0, 0) */

    uavf_section section;
    double *work;
} uavf_leap;

uavf_status uavf_leap_init(uavf_leap *self, uavf_flow *flow, const uavf_cycle *cycle);

static inline double uavf_leap_count(const uavf_leap *self) {
    return self->nodes.count;
}

/* Starts afresh, with x = 0. */
void uavf_leap_reset(uavf_leap *self, double count);

/* x (nodes) = the sums of these increments. */
static inline void uavf_leap_sum(const uavf_leap *self, const double *increments, double *x) {
    uavf_nodes_combine(UAVF_WHOLE_NODES, self->nodes.sum, self->width, increments, x);
}

/* Call after changing the increments. */
void uavf_leap_update(uavf_leap *self);

/* Changes the count, but not the polynomial. */
void uavf_leap_resize(uavf_leap *self, double count);

/* x and its increment at any n. Either may be NULL. */
void uavf_leap_at(const uavf_leap *self, double n, double *x, double *increment);

/* The time that has passed at n, and the period there. */
uavf_dd uavf_leap_elapsed(const uavf_leap *self, double n, double *period);

/* The n, not whole, at which so much time has passed. */
double uavf_leap_count_at(const uavf_leap *self, uavf_dd elapsed);

/* The time and the state (rows) that an x stands for. */
uavf_dd uavf_leap_state(const uavf_leap *self, double n, const double *x, double *y);

/* The same, with the speed (rows) there in place of the state. */
uavf_status uavf_leap_speed(const uavf_leap *self, double n, const double *x, double *speed);

/* Places the section: the first by the start alone, and the second by all of x. */
uavf_status uavf_leap_begin_section(uavf_leap *self);
uavf_status uavf_leap_renew_section(uavf_leap *self);

typedef struct {
    size_t count;
    const double *n, *x; /* (count) */
    double *found;       /* (count): D; NaN from the first that fails on */
    double *extent;      /* (count), or NULL */
    double *shape;       /* (count, UAVF_GLIMPSES, rows), or NULL: as in a trip */
    uavf_track *track;   /* (count), or NULL */
} uavf_revolutions;

uavf_status uavf_leap_revolve(const uavf_leap *self, const uavf_revolutions *wanted);

#endif
