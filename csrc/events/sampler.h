/* Reading an event function g(t, y) on the orbit, and on the torus around it. */
#ifndef UAVF_EVENTS_SAMPLER_H
#define UAVF_EVENTS_SAMPLER_H

#include "events/decay.h"
#include "events/free_angles.h"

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
} uavf_event_sampler;

/* The most that rounding, and errors of the size that rtol allows, change g. */
typedef struct {
    double rounding, tolerance;
} uavf_leeway;

uavf_status uavf_sampler_init(uavf_event_sampler *sampler, const uavf_task *task, uavf_view view,
                              size_t most_angles);

uavf_status uavf_sampler_at(uavf_event_sampler *sampler, double t, const double *y, double *value);

/* At `count` times: on the orbit if `held` is NULL, and else at that point of the torus. */
uavf_status uavf_sampler_along(uavf_event_sampler *sampler, const double *held, size_t count,
                               const uavf_dd *t, double *values);

/* Goes to the time at which uavf_sampler_around reads, until the orbit is next moved. */
void uavf_sampler_move(uavf_event_sampler *sampler, uavf_dd t);

/* At the points (count, dimension) of the torus. */
uavf_status uavf_sampler_around(uavf_event_sampler *sampler, double t, size_t count,
                                const double *points, double *values);

/* On the orbit between two times, which may be the same. */
uavf_status uavf_sampler_leeway(uavf_event_sampler *sampler, uavf_dd from, uavf_dd to,
                                uavf_leeway *leeway);

/* How much the noise of decay.h changes g at t. */
uavf_status uavf_sampler_noise(uavf_event_sampler *sampler, uavf_dd t, double *noise);

/* What a value of g must stand out from. */
typedef struct {
    double band;       /* of g itself */
    double relative;   /* an error of y, if that is more than rounding */
    double share;      /* of the solver's error that counts */
    bool spares_turns; /* as in decay.h */
    bool is_return;    /* whether g has already faded */
} uavf_noise_level;

/* Whether g at t is zero to that level, once the rows of y that have decayed into the solver's
 * error are taken as zero; or whether that error could change its sign. */
uavf_status uavf_sampler_is_noise(uavf_event_sampler *sampler, uavf_dd t, uavf_noise_level level,
                                  bool *is_noise);

#endif
