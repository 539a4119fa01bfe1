/* Each function is searched by itself, the terminal ones first, and only as far as the earliest
 * ending yet found. What lies beyond the final ending is then dropped. */
#include "events/events.h"

/* A function that fails within this share of the step before a terminal event, such as the square
 * root of what that event guards, has failed at the event and does no harm. */
#define AT_THE_EVENT 1e-12

void uavf_events_init(uavf_events *events, const uavf_task *task, size_t most_angles,
                      const double *y0) {
    events->most_angles = most_angles;
    events->task = task;
    events->y0 = y0;
}

static uavf_status prepare(uavf_events *events) {
    const uavf_task *task = events->task;
    UAVF_TRY(uavf_sampler_init(&events->sampler, task, events->view, events->most_angles));
    events->walk = uavf_pool_take(task->pool, 1, sizeof(uavf_walk));
    if (!events->walk) {
        return UAVF_NO_MEMORY;
    }
    events->walk->sampler = &events->sampler;
    events->walk->span = fabs(task->span.end - task->span.start);
    return UAVF_OK;
}

static uavf_status start(uavf_events *events, uavf_event *event) {
    uavf_event_sampler *sampler = &events->sampler;
    if (events->y0) {
        return uavf_event_start(event, sampler, events->y0);
    }
    double *y = NULL;
    UAVF_TRY(UAVF_VECTORS(events->task->pool, events->task->rows, &y));
    uavf_orbit_move(&sampler->orbit, uavf_dd_of(sampler->orbit.piece->a));
    uavf_orbit_state(&sampler->orbit, sampler->orbit.angle, y);
    return uavf_event_start(event, sampler, y);
}

static uavf_status search_one(uavf_events *events, uavf_event *event, bool is_last) {
    events->sampler.function = &event->function;
    events->sampler.evaluations = &event->evaluations;
    if (!events->has_started) {
        UAVF_TRY(start(events, event));
    }
    UAVF_TRY(uavf_search_run(events->walk, event, events->end));
    return is_last ? uavf_event_end(event, &events->sampler) : UAVF_OK;
}

static bool is_ending(uavf_status status) {
    return status == UAVF_FINISHED || status == UAVF_MAX_EVENTS || status == UAVF_MAX_OUTPUT ||
           status == UAVF_EVENT_NOT_FINITE || status == UAVF_EVENT_UNRESOLVED;
}

/* How long before the ending a time lies. */
static double lead_of(const uavf_events *events, uavf_dd t) {
    const uavf_span *span = &events->task->span;
    return (span->end < span->start ? -1 : 1) * uavf_time_between(t, events->end);
}

static void note_ending(uavf_events *events, size_t index, uavf_status status) {
    const uavf_piece *piece = events->sampler.orbit.piece;
    const uavf_dd t = events->list[index].last.t;
    const double close = AT_THE_EVENT * uavf_max(fabs(piece->b - piece->a), fabs(t.hi));
    const bool is_harmless = events->ending == UAVF_FINISHED && status == UAVF_EVENT_NOT_FINITE &&
                             lead_of(events, t) <= close;
    if (events->ending == UAVF_OK || (lead_of(events, t) > 0 && !is_harmless)) {
        events->ending = status;
        events->culprit = index;
        events->end = t;
    }
}

/* An event whose time is a plain double is at the ending if the ending rounds to it. */
static void drop_later(uavf_events *events) {
    const size_t rows = events->task->rows;
    for (uavf_event *event = events->list; event < events->list + events->count; event++) {
        for (; event->count > 0; event->count--) {
            const uavf_dd t = uavf_event_time(event, rows, event->count - 1);
            if (lead_of(events, t) >= 0 || (t.lo == 0 && t.hi == events->end.hi)) {
                break;
            }
        }
    }
}

uavf_status uavf_events_search(uavf_events *events, const uavf_piece *piece, double until,
                               bool is_last) {
    if (events->count == 0) {
        return UAVF_OK;
    }
    if (!events->walk) {
        UAVF_TRY(prepare(events));
    }
    UAVF_TRY(uavf_orbit_enter(&events->sampler.orbit, piece));
    uavf_decay_enter(&events->sampler.decay, events->sampler.y);
    events->end = uavf_dd_of(until);
    for (size_t pass = 0; pass < 2 * events->count; pass++) {
        uavf_event *event = &events->list[pass % events->count];
        if ((event->terminal > 0) != (pass < events->count)) {
            continue;
        }
        const uavf_status status =
            search_one(events, event, is_last || events->ending == UAVF_FINISHED);
        if (is_ending(status)) {
            note_ending(events, pass % events->count, status);
        } else if (status != UAVF_OK) { /* the step is lost, and its events with it */
            events->ending = UAVF_OK;
            events->end = uavf_dd_of(piece->a);
            drop_later(events);
            return status;
        }
    }
    events->has_started = true;
    if (events->ending != UAVF_OK) {
        drop_later(events);
    }
    return UAVF_OK;
}

const double *uavf_events_last_state(const uavf_events *events) {
    const uavf_event *event = &events->list[events->culprit];
    return uavf_event_record(event, events->task->rows, event->count - 1) + UAVF_EVENT_STATE;
}
