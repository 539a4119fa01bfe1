/* The filtered field F(t, theta, u) = exp(-theta A) f(t, exp(theta A) u), in the coordinates x of
 * rotation.h, with all that a method needs around it. */
#ifndef UAVF_SYSTEM_H
#define UAVF_SYSTEM_H

#include "model/field.h"
#include "model/phase.h"
#include "model/rotation.h"
#include "numerics/plan.h"

/* Several angles, which angles.h reads. Borrows its arrays. */
typedef struct {
    size_t phases, angles;
    const uavf_phase *phase;
    const int64_t *multiple; /* (levels, angles), or NULL if each level is an angle */

    const uavf_dd *share; /* (angles, phases): of each phase in each angle */
    uavf_phase outline;
    uavf_dd *turns; /* scratch, for each phase */
} uavf_several;

typedef struct {
    size_t rows;
    uavf_rotation rotation;
    uavf_phase phase;            /* of the first gamma */
    const uavf_several *several; /* NULL for one gamma and one frequency */
    uavf_angle *level_angle;     /* scratch, for each level */
    uavf_gamma_source source;
    uavf_field field;
    bool rate_is_in_field; /* the field holds gamma A y / eps, and the rotation stands still */
    /* (rows) each, or NULL until revolutions have been passed over: the period of f in a row that
     * is an angle, and whether a row comes back in each revolution. */
    const double *turn;
    const bool *returns;
    uavf_monitor *monitor;
    const uavf_kernels *kernels;
    const uavf_plan *plan;
    uavf_pool *pool;
    size_t nfev;
} uavf_system;

/* Whether a row that moves steadily for a while may lead f to a lone pulse. */
static inline bool uavf_system_may_be_clock(const uavf_system *system, size_t row) {
    return !system->returns || !system->returns[row];
}

/* out = F at the rotor's points. x is used as scratch. Both are (rows, rotor->count). */
uavf_status uavf_system_evaluate(uavf_system *system, const uavf_rotor *rotor, const double *t,
                                 double *x, double *out);

/* The same without R and its inverse, for a caller that applies them as it goes. */
uavf_status uavf_system_field(uavf_system *system, size_t count, const double *t, double *x,
                              double *out);

#endif
