/* Cells double after a success, and halve after a failure. */
#include "events/walk.h"

uavf_dd uavf_walk_ahead(const uavf_walk *self, double length, uavf_dd goal) {
    const double stretch = 1.01;
    return stretch * length < uavf_walk_distance(self, goal)
               ? uavf_time_after(uavf_walk_now(self), self->sense * length)
               : goal;
}

double uavf_walk_trace(const uavf_walk *self, uavf_dd to) {
    return uavf_orbit_trace(&self->sampler->orbit, uavf_walk_now(self), to);
}

uavf_reader uavf_walk_reader(const uavf_walk *self, uavf_dd to, double oscillations) {
    const uavf_piece *piece = self->sampler->orbit.piece;
    const double length = uavf_walk_distance(self, to),
                 t = uavf_max(fabs(uavf_walk_now(self).hi), fabs(to.hi));
    const double scale = uavf_max(t, DBL_EPSILON * fabs(piece->b - piece->a)) / 2;
    const double radian = length / oscillations / (2 * UAVF_PI);
    const bool is_rounded = !(oscillations <= UAVF_ONE_OSCILLATION && radian < scale / 16);
    const double resolution =
        DBL_EPSILON * (is_rounded ? scale : uavf_max(2 * radian, 16 * DBL_EPSILON * scale));
    return (uavf_reader){.sampler = self->sampler,
                         .resolution = uavf_max(resolution, DBL_TRUE_MIN),
                         .is_rounded = is_rounded};
}

uavf_status uavf_walk_pass_to(uavf_walk *self, uavf_dd t) {
    const uavf_reader reader = uavf_walk_reader(self, t, 0);
    uavf_reading reading = {t, 0};
    UAVF_TRY(uavf_sampler_along(self->sampler, NULL, 1, &t, &reading.value));
    return uavf_event_read(self->event, &reader, reading);
}

void uavf_walk_grow(uavf_walk *self, double length, double oscillations) {
    const double most = self->stretch.is_on ? 1 / oscillations : INFINITY;
    const double next = length * uavf_min(self->has_failed ? 1 : 2, most);
    self->length = length < self->length / 2 ? self->length : next; /* it was cut short */
    self->has_failed = false;
    if (oscillations > self->stretch.oscillations) {
        self->stretch.oscillations = UAVF_FIRST_STRETCH;
    }
}

uavf_status uavf_walk_halve(uavf_walk *self) {
    self->length = fabs(self->examination.cell.length) / 2;
    self->has_failed = true;
    return UAVF_OK;
}

uavf_status uavf_walk_subdivide(uavf_walk *self) {
    const uavf_cell *cell = &self->examination.cell;
    const uavf_event *event = self->event;
    size_t changes = 0, after = 0;
    int side = event->side;
    for (size_t j = 1; j < cell->fit.n; j++) {
        if (uavf_side_of(cell->value[j], event->band) != side) {
            side = uavf_side_of(cell->value[j], event->band);
            changes++;
            after = j;
        }
    }
    /* Right after a passage, g is so small that closing in would find only its noise. */
    const bool is_same_root = after == 1 && uavf_time_between(event->arrival, cell->from) == 0;
    if (changes != 1 || is_same_root || self->has_gap || !self->has_failed) {
        return uavf_walk_halve(self);
    }
    const uavf_curve orbit = uavf_orbit_curve(self->sampler);
    self->gap_reader = uavf_walk_reader(self, cell->to, self->examination.oscillations);
    self->gap = (uavf_crossing){after > 1 ? uavf_cell_node(cell, after - 1) : event->last,
                                uavf_cell_node(cell, after), event->band,
                                self->gap_reader.resolution, self->gap_reader.is_rounded};
    self->has_gap = true;
    return uavf_crossing_close(&self->gap, &orbit);
}

void uavf_walk_follow_to(uavf_walk *self, uavf_dd end, double resume) {
    self->stretch.is_on = true;
    self->stretch.end = end;
    self->stretch.resume = resume;
    self->stretch.passages = self->event->passages;
    self->stretch.approach.discs = 0;
    self->has_failed = false;
}
