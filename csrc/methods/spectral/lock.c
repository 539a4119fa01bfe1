/* The steps are judged a few at a time, by the radians that the fastest pair turns on each. */
#include "methods/spectral/lock.h"

enum {
    STEPS = 8,         /* doubled by each time that the laboratory has not paid */
    MOST_FAILURES = 32 /* that count */
};

/* The rotating frame's steps in a lock lie between these advances. */
#define LEAST_ADVANCE 0.25
#define MOST_ADVANCE 6.0

/* The laboratory's steps cannot reach this advance unless f does cancel the rotation. */
#define PAYING_ADVANCE 8.0

bool uavf_lock_is_due(uavf_lock *lock, double b) {
    const double wait = ldexp(STEPS, lock->holds ? 0 : (int)lock->failures);
    if ((double)++lock->steps < wait) {
        return false;
    }
    const double advance = uavf_rotation_fastest(&lock->system->rotation) *
                           uavf_phases_change(lock->system, lock->from, b) / wait;
    lock->from = b;
    lock->steps = 0;
    if (!lock->holds) {
        return advance > LEAST_ADVANCE && advance < MOST_ADVANCE;
    }
    lock->failures += advance < PAYING_ADVANCE && lock->failures < MOST_FAILURES;
    return advance < PAYING_ADVANCE;
}
