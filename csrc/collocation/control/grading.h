/* The length of a two-scale panel, as far as gamma limits it.
 *
 * The ripple is about F_k / (i k omega), so the nodes must resolve 1 / omega. That is known before
 * f is called, and it makes the panels shrink geometrically toward every zero and dip of gamma.
 * With several angles each harmonic has its own rate, and they shrink toward each resonance that is
 * too strong to pass over. */
#ifndef UAVF_GRADING_H
#define UAVF_GRADING_H

#include "collocation/control/ray.h"
#include "collocation/panel/shape.h"
#include "collocation/torus/harmonic_list.h"

/* How much an error in 1 / omega matters. */
typedef struct {
    size_t n, stride;
    double ripple;    /* its size times the rate of the first harmonic, in units of the tolerance */
    double stiffness; /* as in weights.h: the gain is h times this */
    const uavf_harmonic_list *list; /* with several angles, in place of the ripple; sorted */
} uavf_demand;

/* The longest two-scale panel between `low` and `high`, or zero. Sets its margins. */
double uavf_grading_length(uavf_ray ray, uavf_demand demand, double low, double high,
                           uavf_margins *margins);

#endif
