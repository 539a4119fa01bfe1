/* Closing in on a NaN, or on a jump or a kink that features/jump.h cannot locate as it is in y. It
 * lies before the end of the panel that met it, so no panel passes that end until it has been
 * crossed. Each rejection then about halves the bracket. */
#ifndef UAVF_BRACKET_H
#define UAVF_BRACKET_H

#include "collocation/panel/shape.h"

/* All zero is the state at the start. */
typedef struct {
    size_t meetings; /* the attempts that have met it; zero if there is no bracket */
    double end;
} uavf_bracket;

/* The time before which the next panel from t must end, on the way to `stop`. */
static inline double uavf_bracket_stop(const uavf_bracket *bracket, double t, double stop) {
    return bracket->meetings > 0 ? uavf_next_between(&bracket->end, 1, t, stop) : stop;
}

static inline void uavf_bracket_learn(uavf_bracket *bracket, const uavf_attempt *attempt) {
    if (attempt->found_jump ||
        (attempt->verdict == UAVF_ACCEPTED && attempt->shape.b == bracket->end)) {
        bracket->meetings = 0;
    } else if (attempt->verdict == UAVF_UNDEFINED ||
               (attempt->verdict == UAVF_TOO_COARSE && attempt->rough)) {
        *bracket = (uavf_bracket){bracket->meetings + 1, attempt->shape.b};
    }
}

#endif
