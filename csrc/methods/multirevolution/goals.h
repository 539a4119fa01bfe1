/* How accurate a leap must be, and how accurate it can be. Each array has the leap's width. */
#ifndef UAVF_GOALS_H
#define UAVF_GOALS_H

#include "methods/multirevolution/jacobian.h"

typedef struct {
    const uavf_leap *leap;
    double revolutions; /* about how many the whole solve has */
    double precision;   /* the relative error that is aimed at */

    double *size;  /* the amplitude, or the length of the leap */
    double *aim;   /* in x */
    double *floor; /* what the noise of D can do to x */
    double *work;
    size_t draws;
} uavf_goals;

uavf_status uavf_goals_init(uavf_goals *self, const uavf_leap *leap);

/* Sets the precision of the leap, and that of its revolutions. */
void uavf_goals_start(uavf_goals *self, double revolutions);

/* The amplitude of row i at node j, once the leap has its extents. */
double uavf_goals_amplitude(const uavf_goals *self, size_t j, size_t i);

/* Sets the sizes and the aims from those. */
void uavf_goals_set(uavf_goals *self);

/* Sets the leap's noise: at its start, or else along it once it has its extents. */
uavf_status uavf_goals_measure_noise(const uavf_goals *self, bool at_start);

/* The Jacobian must be factored. */
void uavf_goals_find_floor(uavf_goals *self, const uavf_jacobian *jacobian);

static inline double uavf_goal(const uavf_goals *self, size_t i) {
    return uavf_worse(self->floor[i], self->aim[i]);
}

/* The next of a fixed sequence of numbers that look random, with mean 0 and variance 1. */
double uavf_goals_draw(uavf_goals *self);

#endif
