/* Reading an event function g(t, y) on the orbit, and on the torus around it. */
#ifndef UAVF_GAUGE_H
#define UAVF_GAUGE_H

#include "output/decay.h"
#include "output/torus.h"

/* The rows of the state that g gets: row i is row i * stride of the solve's. */
typedef struct {
    size_t rows, stride;
} uavf_view;

typedef struct {
    const uavf_field *function; /* of one value for each point */
    size_t *evaluations;        /* that function's count */
    uavf_view view;
    double rtol;
    uavf_orbit orbit;
    uavf_decay decay;
    uavf_torus torus;
    size_t batch;
    double *t, *states, *y;
    double *point; /* of the torus, for a search to move */
} uavf_gauge;

/* The most that rounding, and errors of the size that rtol allows, change g. */
typedef struct {
    double rounding, tolerance;
} uavf_leeway;

uavf_status uavf_gauge_init(uavf_gauge *gauge, const uavf_task *task, uavf_view view,
                            size_t most_angles);

uavf_status uavf_gauge_at(uavf_gauge *gauge, double t, const double *y, double *value);

/* At `count` times: on the orbit if `held` is NULL, and else at that point of the torus. */
uavf_status uavf_gauge_along(uavf_gauge *gauge, const double *held, size_t count, const uavf_dd *t,
                             double *values);

/* Goes to the time at which uavf_gauge_around reads, until the orbit is next moved. */
void uavf_gauge_move(uavf_gauge *gauge, uavf_dd t);

/* At the points (count, dimension) of the torus. */
uavf_status uavf_gauge_around(uavf_gauge *gauge, double t, size_t count, const double *points,
                              double *values);

/* On the orbit between two times, which may be the same. */
uavf_status uavf_gauge_leeway(uavf_gauge *gauge, uavf_dd from, uavf_dd to, uavf_leeway *leeway);

/* How much the noise of decay.h changes g at t. */
uavf_status uavf_gauge_noise(uavf_gauge *gauge, uavf_dd t, double *noise);

/* What a value of g must stand out from. */
typedef struct {
    double band;       /* of g itself */
    double relative;   /* an error of y, if that is more than rounding */
    bool spares_turns; /* as in decay.h */
} uavf_noise_level;

/* Whether g at t is zero to that level, once the rows of y that have decayed into the solver's
 * error are taken as zero. */
uavf_status uavf_gauge_is_noise(uavf_gauge *gauge, uavf_dd t, uavf_noise_level level,
                                bool *is_noise);

#endif
