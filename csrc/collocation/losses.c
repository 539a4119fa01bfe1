/* A panel loses its round-off and noise, and what it missed by if it was forced. */
#include "collocation/losses.h"

/* The floor is set well clear of the errors that it covers, which are about this share of it. */
#define TYPICAL_SHARE 0.25

/* The error at the end of a panel is mostly what the iteration has left, and is about this much of
 * the panel's share of the tolerance. */
#define USUAL_ERROR 0.03

/* Round-off is random. Noise this many roundings high may be a fast oscillation, and add up. */
#define SUSPECT_ROUNDINGS 1e3

void uavf_losses_add(uavf_losses *losses, const uavf_attempt *attempt, const uavf_iterate *iterate,
                     const uavf_weights *weights, const uavf_floor *floor) {
    const uavf_rotation *rotation = weights->asked->rotation;
    const size_t rows = weights->rows;
    double lost = attempt->error > 1 ? attempt->error : 0;
    for (size_t i = 0; i < rows; i++) {
        const double error = TYPICAL_SHARE * weights->floor[i] + floor->jitter[i];
        lost = uavf_worse(lost, error / weights->tolerance[i]);
    }
    const bool adds_up =
        rotation->kernels->peak(rows, floor->noise) >
        SUSPECT_ROUNDINGS * DBL_EPSILON * rotation->kernels->peak(rows, iterate->peak);
    losses->round_off = adds_up ? losses->round_off + lost / 2 : hypot(losses->round_off, lost);
    losses->truncation += USUAL_ERROR * weights->share;
    for (size_t p = 0; p < rotation->pairs; p++) {
        const int64_t *pair = rotation->pair + 3 * p;
        const double swing = fabs((double)rotation->level[pair[2]]) * iterate->size[pair[0]];
        losses->angle_sensitivity =
            uavf_max(losses->angle_sensitivity, swing / weights->tolerance[pair[0]]);
    }
}
