/* The number of nodes. It follows the tolerance, and a direct panel takes more of them where it
 * must follow oscillations. */
#ifndef UAVF_ORDER_H
#define UAVF_ORDER_H

#include "model/system.h"

typedef struct {
    size_t few, many; /* for a direct panel */
    size_t two_scale;
    double spread; /* a guess at the fastest harmonic of F */
    double price;  /* of a two-scale panel's point, over a direct panel's */
} uavf_order;

uavf_order uavf_order_init(const uavf_system *system, double precision);

/* The nodes of a direct panel with this advance. */
size_t uavf_order_direct(const uavf_order *order, double advance);

/* The advance that the first direct panel may have. */
double uavf_order_first_advance(const uavf_order *order);

#endif
