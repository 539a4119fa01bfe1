/* The counts are multiples of the vector width, and were chosen for the least work. */
#include "collocation/control/order.h"

#include "numerics/lobatto.h"

/* Four more nodes for every four more digits keeps the work near its least. */
enum { LEAST_NODES = 12 };
#define SIX_DIGITS 3e-6
#define EIGHT_DIGITS 3e-8
#define TWELVE_DIGITS 3e-12

/* Large eigenvalues often cancel in F, so no faster harmonic than this is expected. */
#define LARGEST_SPREAD 16.0

/* Radians of the fastest harmonic that few nodes can follow, and that each of many nodes can. */
#define ADVANCE_OF_FEW 4.0
#define ADVANCE_PER_NODE 0.85

/* A two-scale point also pays for transforms and Levin solves. That adds little to a call of f, or
 * to the direct step of several angles. With one angle and an f that is a smooth formula in the
 * core, it is half of all the work. */
#define USUAL_PRICE 1.1
#define PRICE_FOR_FORMULA 2.0

uavf_order uavf_order_init(const uavf_system *system, double precision) {
    size_t nodes = LEAST_NODES;
    nodes += precision <= EIGHT_DIGITS ? UAVF_LANES : 0;
    nodes += precision <= TWELVE_DIGITS ? UAVF_LANES : 0;
    return (uavf_order){
        .few = precision > SIX_DIGITS ? nodes : nodes + UAVF_LANES,
        .many = uavf_smaller(2 * nodes, UAVF_MAX_NODES),
        .two_scale = nodes,
        .spread = uavf_clamp(2 * uavf_rotation_fastest(&system->rotation), 1, LARGEST_SPREAD),
        .price = system->field.smooth && !system->several ? PRICE_FOR_FORMULA : USUAL_PRICE,
    };
}

size_t uavf_order_direct(const uavf_order *order, double advance) {
    return advance * order->spread > ADVANCE_OF_FEW ? order->many : order->few;
}

double uavf_order_first_advance(const uavf_order *order) {
    return ADVANCE_PER_NODE * (double)order->many / order->spread;
}
