/* The side of zero that g is on, and the record of each change. */
#include "events/event.h"

#include <string.h>

#include "output/observer.h"

/* g must go this many times farther than the band in which it came to zero before it has left.
 * Noise then makes no second event. */
#define HYSTERESIS 4.0

/* A change of side is noise if it follows a passage within this many resolutions of time. */
#define SAME_PASSAGE 64.0

enum { ROUNDINGS_OF_TIME = 2 }; /* by which a root may lie beyond the end, and still be at it */

/* A stay at zero for less than this share of the step is a touch, and has one time. */
#define BRIEF 1e-6

/* g has faded if it was noise already this share of its stay on one side before it left that side.
 * A decay is then less than an e-fold above rounding, or a few above underflow. */
#define LOOK_BACK (1. / 64)

/* A g that goes to zero from below this has underflowed, even if a large factor followed that. */
#define UNDERFLOW 1e-250

static uavf_status read_orbit(void *context, size_t count, const uavf_dd *t, double *values) {
    return uavf_sampler_along(context, NULL, count, t, values);
}

uavf_curve uavf_orbit_curve(uavf_event_sampler *sampler) {
    return (uavf_curve){read_orbit, sampler};
}

/* y is NULL for the state on the orbit. */
static uavf_status record(uavf_event *event, uavf_event_sampler *sampler, uavf_dd t,
                          const double *y) {
    const uavf_task *task = sampler->orbit.task;
    const size_t rows = task->rows, width = UAVF_EVENT_STATE + rows;
    const uavf_reading next = event->last;
    event->last.t = t;
    event->is_reported = true;
    if (event->count == event->limit) {
        return UAVF_MAX_EVENTS;
    }
    if (event->count >= UAVF_OUTPUT_LIMIT / width) {
        return UAVF_MAX_OUTPUT;
    }
    UAVF_TRY(uavf_pool_reserve_result(task->pool, &event->found, (event->count + 1) * width,
                                      event->count * width));
    double *found = uavf_event_record(event, rows, event->count++);
    found[0] = t.hi;
    found[1] = t.lo;
    if (y) {
        memcpy(found + UAVF_EVENT_STATE, y, rows * sizeof(double));
    } else {
        uavf_orbit_move(&sampler->orbit, t);
        uavf_orbit_state(&sampler->orbit, sampler->orbit.angle, found + UAVF_EVENT_STATE);
    }
    if (event->count == event->terminal) {
        return UAVF_FINISHED;
    }
    event->last = next;
    return UAVF_OK;
}

static bool is_wanted(const uavf_event *event, int direction) {
    return event->direction * direction >= 0;
}

uavf_status uavf_event_start(uavf_event *event, uavf_event_sampler *sampler, const double *y) {
    const uavf_dd start = uavf_dd_of(sampler->orbit.piece->a);
    event->last.t = event->arrival = start;
    UAVF_TRY(uavf_sampler_at(sampler, start.hi, y, &event->last.value));
    if (isnan(event->last.value)) {
        return UAVF_EVENT_NOT_FINITE;
    }
    event->side = event->sure_side = uavf_side_of(event->last.value, 0);
    event->height = event->largest = fabs(event->last.value);
    if (event->side != 0) {
        return UAVF_OK;
    }
    uavf_leeway leeway;
    UAVF_TRY(uavf_sampler_leeway(sampler, start, start, &leeway));
    event->band = HYSTERESIS * leeway.rounding;
    return event->direction == 0 ? record(event, sampler, start, y) : UAVF_OK;
}

/* The time, or the start of the piece if that is later. */
static uavf_dd within_step(const uavf_piece *piece, uavf_dd t) {
    return (t.hi - piece->a) * (piece->b - piece->a) >= 0 ? t : uavf_dd_of(piece->a);
}

/* The time at which g leaves its side, between the last reading and this one. */
static uavf_status locate(uavf_event *event, const uavf_reader *reader, uavf_reading reading,
                          uavf_dd *t) {
    const uavf_piece *piece = reader->sampler->orbit.piece;
    const uavf_curve orbit = uavf_orbit_curve(reader->sampler);
    const bool is_leaving = event->side == 0;
    const double stay = uavf_time_between(event->arrival, event->last.t);
    if (is_leaving && fabs(stay) <= BRIEF * fabs(piece->b - piece->a)) {
        *t = within_step(piece, event->arrival);
        return UAVF_OK;
    }
    uavf_crossing crossing = {event->last, reading, is_leaving ? event->band : 0,
                              reader->resolution, reader->is_rounded};
    UAVF_TRY(reader->cell && !is_leaving
                 ? uavf_crossing_close_on_root(&crossing, &orbit, reader->cell)
                 : uavf_crossing_close(&crossing, &orbit));
    if (isnan(crossing.after.value)) {
        event->last = crossing.before;
        return UAVF_EVENT_NOT_FINITE;
    }
    *t = fabs(crossing.before.value) < fabs(crossing.after.value) ? crossing.before.t
                                                                  : crossing.after.t;
    return UAVF_OK;
}

/* Sets `has_faded` for a reading on this side. A g that faded at rounding must then pass the
 * tolerance to come back, as later steps may be less exact. */
static uavf_status check_fading(uavf_event *event, const uavf_reader *reader, uavf_dd t, int side) {
    uavf_event_sampler *sampler = reader->sampler;
    uavf_noise_level level = {reader->band,
                              event->has_faded && event->sure_side != 0 ? sampler->rtol : 0, 1,
                              side != 0, event->has_faded};
    if (side != event->side && !event->has_faded) {
        const double stay =
            uavf_time_between(within_step(sampler->orbit.piece, event->arrival), event->crossing);
        /* Only this step can be looked back on. Nearer to the root, g is smaller in proportion. */
        level.share = uavf_min(fabs(stay / uavf_time_between(event->arrival, event->crossing)), 1);
        event->has_faded = side == 0 && fabs(event->last.value) < UNDERFLOW;
        if (!event->has_faded) {
            UAVF_TRY(uavf_sampler_is_noise(sampler,
                                           uavf_time_after(event->crossing, -LOOK_BACK * stay),
                                           level, &event->has_faded));
        }
        level.share = 1;
        level.is_return = true;
    }
    return event->has_faded && side != 0
               ? uavf_sampler_is_noise(sampler, t, level, &event->has_faded)
               : UAVF_OK;
}

uavf_status uavf_event_read(uavf_event *event, const uavf_reader *reader, uavf_reading reading) {
    if (isnan(reading.value)) {
        return UAVF_EVENT_NOT_FINITE;
    }
    const int was = event->side, sure = event->sure_side;
    const double band = uavf_max(was == 0 ? event->band : 0, reader->band);
    const int side = uavf_side_of(reading.value, band);
    if (side != was && event->passages > 0 &&
        fabs(uavf_time_between(event->arrival, reading.t)) <= SAME_PASSAGE * reader->resolution) {
        event->last.t = reading.t;
        return UAVF_OK;
    }
    if (side != was) {
        event->crossing = reading.t;
        UAVF_TRY(side != 0 ? locate(event, reader, reading, &event->crossing) : UAVF_OK);
        event->crossing = reader->is_rounded ? uavf_dd_of(event->crossing.hi) : event->crossing;
    }
    UAVF_TRY(check_fading(event, reader, reading.t, side));
    if (side != was) {
        event->passages++;
        event->height = 0;
        event->arrival = reading.t;
    }
    event->band = side == 0 ? uavf_max(band, HYSTERESIS * reader->band) : 0;
    event->height = uavf_max(event->height, fabs(reading.value));
    event->side = side;
    event->last = reading;
    if (event->has_faded || side == sure) {
        return UAVF_OK;
    }
    const bool is_event = is_wanted(event, side - sure) && !(sure == 0 && event->is_reported);
    const uavf_dd t = within_step(reader->sampler->orbit.piece, event->crossing);
    event->sure_side = side;
    event->is_reported = false;
    return is_event ? record(event, reader->sampler, t, NULL) : UAVF_OK;
}

uavf_status uavf_event_end(uavf_event *event, uavf_event_sampler *sampler) {
    const double value = fabs(event->last.value);
    if (event->side == 0 || !(HYSTERESIS * value < event->height)) {
        return UAVF_OK;
    }
    const uavf_dd end = event->last.t;
    const double start = sampler->orbit.piece->a;
    double earlier = end.hi, then = 0;
    for (int j = 0; j < ROUNDINGS_OF_TIME; j++) {
        earlier = nextafter(earlier, start);
    }
    uavf_leeway leeway;
    UAVF_TRY(uavf_sampler_leeway(sampler, end, end, &leeway));
    uavf_orbit_state(&sampler->orbit, sampler->orbit.angle, sampler->y);
    UAVF_TRY(uavf_sampler_at(sampler, earlier, sampler->y, &then));
    const uavf_reader reader = {sampler, .band = leeway.rounding + fabs(then - event->last.value)};
    const bool has_come = HYSTERESIS * reader.band < event->height;
    return has_come ? uavf_event_read(event, &reader, event->last) : UAVF_OK;
}
