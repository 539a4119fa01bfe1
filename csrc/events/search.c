/* Each cell is examined along the orbit. It is then read, bounded over the torus, or divided. */
#include "events/search.h"

#include "events/bounding.h"

enum { STRIDES_A_POLL = 4096 };

/* Up to this many oscillations are followed one by one, with no look at the cell as a whole. */
#define FEW 3.0

/* The shortest cell, in units of the resolution of time. */
#define SHORTEST 8.0

/* The longest cell that growth and decay allow is sought to within this factor. */
#define CLOSE_ENOUGH 1.02

/* The evaluations of g that a solve may take. It has a sum for each event that the limit allows,
 * counting at least LEAST_LIMIT events, and more for each step and each passage through zero. */
#define WORK_AN_ALLOWED_EVENT 100.0
#define LEAST_LIMIT 1e3
#define WORK_A_STEP 2000.0
#define WORK_A_PASSAGE 200.0

static uavf_status accept(uavf_walk *self) {
    const uavf_cell *cell = &self->examination.cell;
    uavf_reader reader = uavf_walk_reader(self, cell->to, self->examination.oscillations);
    reader.cell = cell;
    reader.band = self->examination.band;
    for (size_t j = 0; j <= cell->fit.marks; j++) {
        UAVF_TRY(uavf_event_read(self->event, &reader, uavf_cell_mark(cell, j)));
    }
    uavf_walk_grow(self, fabs(cell->length), self->examination.oscillations);
    return UAVF_OK;
}

/* A cell that cannot be halved is read node by node. */
static uavf_status accept_nodes(uavf_walk *self, const uavf_reader *reader) {
    const uavf_cell *cell = &self->examination.cell;
    for (size_t j = 1; j < cell->fit.n; j++) {
        UAVF_TRY(uavf_event_read(self->event, reader, uavf_cell_node(cell, j)));
    }
    self->length = 2 * uavf_max(fabs(cell->length), self->length);
    return UAVF_OK;
}

static uavf_status try_cell(uavf_walk *self, uavf_dd to, double oscillations) {
    uavf_examination *examination = &self->examination;
    UAVF_TRY(uavf_examine(examination, uavf_walk_now(self), to, oscillations));
    if (examination->is_settled) {
        return accept(self);
    }
    const double ripple = uavf_max(examination->swing, examination->ripple);
    if (oscillations > UAVF_ONE_OSCILLATION && isfinite(examination->cell.fit.error) &&
        uavf_examination_is_due_to(examination, ripple)) {
        return uavf_bound(self);
    }
    const uavf_reader reader = uavf_walk_reader(self, to, oscillations);
    return uavf_walk_distance(self, to) <= SHORTEST * reader.resolution
               ? accept_nodes(self, &reader)
               : uavf_walk_subdivide(self);
}

/* Passes over the turns of a stretch in which the orbit comes near no root. */
static uavf_status skip(uavf_walk *self, uavf_dd goal, bool *has_skipped) {
    const uavf_approach *approach = &self->stretch.approach;
    uavf_dd t = uavf_walk_now(self);
    const size_t strides = uavf_approach_skip(approach, self->sampler, &t, goal, STRIDES_A_POLL);
    self->event->work += (double)strides;
    self->length = uavf_min(self->length, fabs(approach->stride));
    *has_skipped = strides > 0;
    return *has_skipped ? uavf_walk_pass_to(self, t) : UAVF_OK;
}

/* The end of the next cell, which is cut short so that its nodes can see each growth and decay. */
static uavf_dd next_end(uavf_walk *self, uavf_dd goal) {
    const uavf_dd now = uavf_walk_now(self), to = uavf_walk_ahead(self, self->length, goal);
    if (!(uavf_decay_excess(&self->sampler->decay, now, to) > 1)) {
        return to;
    }
    double low = SHORTEST * uavf_walk_reader(self, now, 0).resolution;
    double high = uavf_walk_distance(self, to);
    while (high > CLOSE_ENOUGH * low) {
        const double length = sqrt(low) * sqrt(high);
        const uavf_dd end = uavf_time_after(now, self->sense * length);
        *(uavf_decay_excess(&self->sampler->decay, now, end) > 1 ? &high : &low) = length;
    }
    return uavf_walk_ahead(self, low, to);
}

/* Ends the gap or the stretch if it has been reached, and else tries the next cell. */
static uavf_status advance(uavf_walk *self) {
    if (self->has_gap && uavf_walk_distance(self, self->gap.before.t) <= 0) {
        self->has_gap = self->has_failed = false;
        return uavf_event_read(self->event, &self->gap_reader, self->gap.after);
    }
    if (self->stretch.is_on && uavf_walk_distance(self, self->stretch.end) <= 0) {
        self->stretch.is_on = self->has_failed = self->examination.has_lead = false;
        self->length = self->stretch.resume;
        return UAVF_OK;
    }
    uavf_dd goal = self->stretch.is_on ? self->stretch.end : self->end;
    if (self->has_gap &&
        uavf_walk_distance(self, self->gap.before.t) < uavf_walk_distance(self, goal)) {
        goal = self->gap.before.t;
    }
    bool has_skipped = false;
    if (self->stretch.is_on && self->stretch.approach.discs > 0) {
        UAVF_TRY(skip(self, goal, &has_skipped));
    }
    if (has_skipped) {
        return UAVF_OK;
    }
    const uavf_dd to = next_end(self, goal);
    const double length = uavf_walk_distance(self, to), oscillations = uavf_walk_trace(self, to);
    if (oscillations > UAVF_ONE_OSCILLATION && (self->stretch.is_on || oscillations <= FEW)) {
        if (!self->stretch.is_on) {
            uavf_walk_follow_to(self, to, 2 * length);
        }
        self->length = length / oscillations;
        return UAVF_OK;
    }
    return try_cell(self, to, oscillations);
}

static bool is_overworked(const uavf_walk *self) {
    const uavf_event *event = self->event;
    const double steps = (double)self->sampler->orbit.task->monitor->steps;
    return (double)event->evaluations + event->work >
           WORK_AN_ALLOWED_EVENT * uavf_max((double)event->limit, LEAST_LIMIT) +
               WORK_A_STEP * steps + WORK_A_PASSAGE * (double)event->passages;
}

uavf_status uavf_search_run(uavf_walk *self, uavf_event *event, uavf_dd end) {
    const uavf_piece *piece = self->sampler->orbit.piece;
    uavf_monitor *monitor = self->sampler->orbit.task->monitor;
    self->event = event;
    self->examination.sampler = self->envelope.sampler = self->sampler;
    self->examination.envelope = &self->envelope;
    self->examination.event = event;
    self->examination.span = self->span;
    self->examination.largest = 0;
    self->envelope.starts = 0;
    self->envelope.has_local_minima = self->envelope.is_unsure = false;
    self->sense = piece->b < piece->a ? -1 : 1;
    self->end = end;
    self->length = INFINITY;
    self->examination.order = UAVF_SIMPLE_ORDER;
    self->has_failed = self->has_gap = self->stretch.is_on = false;
    self->examination.has_lead = self->stretch.is_deep = self->has_tried_rest = false;
    self->stretch.oscillations = UAVF_FIRST_STRETCH;
    self->stretch.passages = SIZE_MAX;
    while (uavf_walk_distance(self, end) > 0) {
        monitor->t = self->sense * (uavf_walk_now(self).hi - monitor->t) > 0
                         ? uavf_walk_now(self).hi
                         : monitor->t;
        event->work++;
        if (is_overworked(self)) {
            return UAVF_EVENT_UNRESOLVED;
        }
        UAVF_TRY(uavf_monitor_poll(monitor));
        UAVF_TRY(advance(self));
    }
    return UAVF_OK;
}
