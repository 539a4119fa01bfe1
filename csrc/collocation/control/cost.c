/* A direct panel has n points, and a two-scale one with K harmonics n (2 K + 1). */
#include "collocation/control/cost.h"

/* Attempts over which the advance is averaged: about those that it takes to cross two kinks. */
#define MEMORY 64.0

/* The average on an orbit that meets two kinks in each period. A kink that comes before there is
 * any average would otherwise make direct panels look hopeless. */
#define ADVANCE_AMONG_KINKS 0.1

/* Direct panels spend this many times the points of a two-scale one before that is tried again. */
#define PATIENCE 2.0

double uavf_cost_direct_length(const uavf_cost *cost, uavf_ray ray, double room, double h,
                               double advance) {
    return cost->usual_advance > advance
               ? uavf_max(h, uavf_ray_limit_advance(ray, room, cost->usual_advance, &advance))
               : h;
}

double uavf_cost_shortest_two_scale(const uavf_order *order, double direct_h) {
    return direct_h * order->price * 3 * (double)order->two_scale / (double)order->many;
}

double uavf_cost_break_even(const uavf_order *order, double h, double direct_h) {
    const double points = h / direct_h * (double)order->many / order->price;
    return (points / (double)order->two_scale - 1) / 2;
}

bool uavf_cost_retry(uavf_cost *cost, const uavf_order *order, size_t harmonics) {
    const bool due = cost->spent > PATIENCE * (double)(order->two_scale * (2 * harmonics + 1));
    if (due) {
        cost->spent = 0;
    }
    return due;
}

void uavf_cost_learn(uavf_cost *cost, const uavf_attempt *attempt, double advance) {
    const bool accepted = attempt->verdict == UAVF_ACCEPTED;
    const double n = (double)attempt->shape.n;
    if (attempt->shape.harmonics > 0) {
        *cost = (uavf_cost){.spent = 0, .usual_advance = accepted ? 0 : cost->usual_advance};
        return;
    }
    /* Beyond a radian per node, F was nearly constant, which says nothing of what is usual. */
    cost->usual_advance += (uavf_min(accepted ? advance : 0, n) - cost->usual_advance) / MEMORY;
    if (attempt->shape.suspicion > 1) {
        cost->usual_advance = uavf_max(cost->usual_advance, ADVANCE_AMONG_KINKS);
    }
    cost->spent += n;
}
