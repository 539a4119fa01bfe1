/* A first F for a panel: extrapolated from the last accepted one, or interpolated from a longer
 * one that was too coarse. Each order of accuracy in the guess saves a sweep. */
#ifndef UAVF_GUESS_H
#define UAVF_GUESS_H

#include "collocation/panel/driven_modes.h"
#include "collocation/panel/treatment.h"

/* An earlier panel's F. All zero is a valid empty one. */
typedef struct {
    const uavf_lobatto *basis; /* NULL if there is none */
    size_t slots, stride;
    double h;
    bool behind; /* it ends where the next begins; otherwise it begins there, and was rejected */
    uavf_array slope;
    uavf_driven_modes driven; /* the pairs for which that is f */
    uavf_array multiples;     /* of a fitted set */
} uavf_guess;

/* Takes the iterate's F, which is then undefined. */
uavf_status uavf_guess_remember(uavf_guess *past, uavf_iterate *iterate, const uavf_grid *grid,
                                bool accepted);

static inline void uavf_guess_forget(uavf_guess *past) {
    past->basis = NULL;
}

/* Sets the iterate's F. False if there is nothing to go by. */
bool uavf_guess_apply(const uavf_guess *past, uavf_iterate *iterate, const uavf_grid *grid,
                      const uavf_treatment *treatment, const uavf_weights *weights,
                      uavf_scratch *scratch);

#endif
