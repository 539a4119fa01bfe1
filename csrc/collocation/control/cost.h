/* The choice between the two kinds of panel, by the points that each takes per time. */
#ifndef UAVF_COST_H
#define UAVF_COST_H

#include "collocation/control/order.h"
#include "collocation/control/ray.h"
#include "collocation/panel/shape.h"

/* All zero is the state at the start. */
typedef struct {
    double spent;         /* nodes of direct attempts since two-scale ones were last tried */
    double usual_advance; /* the advance that direct attempts have lately gained, on average */
} uavf_cost;

/* The length that direct panels may be expected to have, if the next has length h and this advance.
 * One just past a kink is far shorter than those to come, and would make tens of thousands of
 * harmonics look cheap. */
double uavf_cost_direct_length(const uavf_cost *cost, uavf_ray ray, double room, double h,
                               double advance);

/* The length at which a two-scale panel with one harmonic costs as much as direct ones. */
double uavf_cost_shortest_two_scale(const uavf_order *order, double direct_h);

/* The harmonics at which a two-scale panel of length h costs as much as direct ones. */
double uavf_cost_break_even(const uavf_order *order, double h, double direct_h);

/* Whether direct panels have cost enough to try again a two-scale one that had this many harmonics.
 * What held it back may have passed, and the trial adds a bounded share to the cost. */
bool uavf_cost_retry(uavf_cost *cost, const uavf_order *order, size_t harmonics);

/* `advance` is that of a direct attempt. */
void uavf_cost_learn(uavf_cost *cost, const uavf_attempt *attempt, double advance);

#endif
