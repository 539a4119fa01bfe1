/* The search for brief pulses, which a long step could pass over. Every engine shows each of its
 * steps to it, before accepting the step and afterwards.
 *
 * The routine scan has a fixed number of probes for the whole span. Besides that, the search
 * watches for places where the steps were far shorter than they are elsewhere. If there is a pulse
 * at such a place, it scans the whole span closely enough to find others of the same width. */
#ifndef UAVF_PULSES_H
#define UAVF_PULSES_H

#include "features/scan.h"
#include "features/span.h"

/* The shortest step of a stretch of short ones. */
typedef struct {
    double t, length; /* the length is zero if there is none */
    double scale;     /* the length that the function would have allowed it */
    double later;     /* the largest scale of the steps since */
    double reach;     /* how far around t a pulse has been ruled out */
} uavf_short_step;

/* Set `width` if it is known from an earlier try, and leave the rest zero. */
typedef struct {
    double width; /* of the narrowest pulse that was met, or zero */
    bool gave_up; /* looking for others like it would have cost too much */

    uavf_short_step suspect;
    size_t nodes, spent;      /* the samples of all the steps, and those that went on suspects */
    double gap;               /* the widest between two samples of the step under way */
    double coarsest, longest; /* the widest gap in any accepted step, and the longest such step */
    double clear_from, clear_to; /* the last stretch that the close scan has passed */
} uavf_pulses;

/* A step that has passed all its other tests. */
typedef struct {
    const uavf_span *span;
    double a, b;
    size_t nodes;
    double gap;    /* the widest between the times at which it has seen the function */
    size_t probes; /* of the routine scan, on each path */

    uavf_signal misfit; /* as in scan.h */
    /* The misfit may be taken along several paths, whose probes interleave. `follow` turns to one
     * of them, and may be NULL if there is nothing to prepare. There are none if the caller has
     * made an even survey of its own. */
    size_t paths;
    uavf_status (*follow)(void *context, size_t path);
    uavf_signal values; /* the function itself, as in width.h, before the step too; or no rows */
} uavf_candidate;

/* A pulse may also be a function of a component of the state that moves steadily, like a clock. */
static inline bool uavf_is_steady(double rate, double later_rate) {
    const double share = 0.01;
    return fabs(later_rate - rate) < share * fabs(rate);
}

/* A component on the step from a to b. Its rate is zero unless it is steady. */
typedef struct {
    double origin; /* its value where the solve began */
    double start, rate, a, b;
} uavf_clock;

/* The component at these times. Its straight line goes on outside the step, but only over values
 * that it has had, since f may have none elsewhere. A line that nearly leads back to the origin is
 * bent to meet it, as the corners of many such lines would look like a pulse. */
void uavf_clock_read(uavf_clock clock, const uavf_span *span, size_t count, const double *t,
                     double *x);

/* The widest gap between n Lobatto or Chebyshev nodes on a step of length h. */
static inline double uavf_node_gap(size_t n, double h) {
    return UAVF_PI / 2 * fabs(h) / (double)n;
}

/* The probes of the routine scan on a step of length h. Where the function is `idle`, or seems to
 * do nothing, a pulse would be all that happens, and the step has cost little, so there are more.
 */
size_t uavf_routine_probes(const uavf_span *span, double h, bool idle);

/* Returns UAVF_START_AGAIN on meeting a pulse so brief that an earlier step may have passed over
 * another. The solve must then be repeated, with the width known from the start. */
uavf_status uavf_pulses_search(uavf_pulses *self, const uavf_candidate *step,
                               uavf_finding *finding);

/* Call for each step that is accepted. `scale` is the length that the function would have allowed,
 * which is more than that of the step if something else has kept it short. The span may be NULL
 * if it has no jumps. */
void uavf_pulses_accept(uavf_pulses *self, const uavf_span *span, double a, double b, double scale);

#endif
