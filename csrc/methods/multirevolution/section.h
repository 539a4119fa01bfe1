/* Where a revolution ends if no carrier times it: on a plane in state and time through its start.
 *
 * Any smooth choice of plane is exact, but a poor one makes the start creep round the orbit, which
 * shortens the leaps. The normal is a polynomial in the count n of revolutions. It does not depend
 * on the state, so Newton's method cannot slide along the orbit. */
#ifndef UAVF_SECTION_H
#define UAVF_SECTION_H

#include "methods/multirevolution/cycle.h"

enum { UAVF_NORMALS = 6 };

typedef struct {
    const uavf_stride *stride;
    const uavf_cycle *cycle;
    size_t places;
    double place[UAVF_NORMALS];  /* the n of each normal */
    double period[UAVF_NORMALS]; /* as it was expected there */
    double *normal; /* (places, rows + 1), each with a product of one with the motion */
    double *unit;   /* (rows): in which each component counts */
    double *work;
} uavf_section;

uavf_status uavf_section_init(uavf_section *self, const uavf_stride *stride,
                              const uavf_cycle *cycle);

/* Sets normal k, for the state y at the time t[0], and forgets any later ones. t[1] is about a
 * period before or after. */
uavf_status uavf_section_place(uavf_section *self, size_t k, double n, double period,
                               const double *t, const double *y);

/* Returns a period for that n, which stays as it is while the iteration goes on. */
double uavf_section_normal(const uavf_section *self, double n, double *normal);

#endif
