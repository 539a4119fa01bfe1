/* The envelope takes the walk up to its own first zero. From there a stretch of oscillations is
 * followed one by one. The stretches double for as long as the envelope stays below zero. */
#include "events/bounding.h"

/* The length of a stretch is sought to within this factor. */
#define CLOSE_ENOUGH 1.001

/* A stretch of this many oscillations is worth planning an approach for, if it is so small a share
 * of its cell that g changes little on it. */
#define LONG_STRETCH 32.0
#define APPROACH_SHARE (1. / 16)

/* An approach passes over an oscillation this many times quicker than it could be followed. */
#define APPROACH_SAVING 100.0

/* An envelope is above zero if it is so by this share of the swing. */
#define ABOVE_ZERO (64 * DBL_EPSILON)

/* Begins the next stretch, within the cell and no longer than `longest`. Returns its oscillations,
 * and leaves it traced. The rate here may be far from the cell's mean. */
static double begin_stretch(uavf_walk *self, double longest) {
    const uavf_cell *cell = &self->examination.cell;
    const double wanted = self->stretch.oscillations;
    double low = uavf_walk_reader(self, cell->to, 1).resolution;
    double high = uavf_min(fabs(cell->length), longest);
    double length =
        uavf_clamp(fabs(cell->length) * wanted / self->examination.oscillations, low, high);
    double oscillations = uavf_walk_trace(self, uavf_walk_ahead(self, length, cell->to));
    while ((oscillations > 2 * wanted || oscillations < wanted / 2) && high > CLOSE_ENOUGH * low) {
        *(oscillations > wanted ? &high : &low) = length;
        length = sqrt(low) * sqrt(high);
        oscillations = uavf_walk_trace(self, uavf_walk_ahead(self, length, cell->to));
    }
    uavf_walk_follow_to(self, uavf_walk_ahead(self, length, cell->to), 2 * fabs(cell->length));
    self->stretch.oscillations = 2 * uavf_clamp(oscillations, wanted / 2, wanted);
    return oscillations;
}

/* Whether the orbit keeps to a smaller torus on a first part of the cell. If so, that part becomes
 * the next cell. Bounding it must cost less than the alternative, which is `saving` times cheaper
 * than following each oscillation. */
static bool narrow_torus(uavf_walk *self, double saving) {
    const uavf_cell *cell = &self->examination.cell;
    const size_t dimension = self->sampler->torus.dimension;
    double length = fabs(cell->length), oscillations = INFINITY;
    while (dimension > 1 && oscillations > LONG_STRETCH * saving) {
        oscillations = uavf_walk_trace(self, uavf_walk_ahead(self, length, cell->to));
        uavf_examination_fit(&self->examination, UAVF_HIGH_ORDER, oscillations);
        if (self->sampler->torus.dimension < dimension &&
            uavf_is_worth_bounding(&self->sampler->torus, oscillations / saving)) {
            self->examination.order = UAVF_HIGH_ORDER;
            self->length = length;
            self->has_failed = true;
            return true;
        }
        length /= 2;
    }
    return false;
}

/* The envelope is below zero at the start of the cell. */
static uavf_status enter_oscillations(uavf_walk *self) {
    const uavf_examination *examination = &self->examination;
    const bool has_one = self->sampler->torus.dimension == 1 && self->envelope.swing > 0;
    const bool has_two = self->sampler->torus.dimension == 2;
    if (!uavf_examination_is_due_to(examination, examination->ripple)) {
        return uavf_walk_subdivide(self); /* g varies on the torus, but hardly along the orbit */
    }
    if (narrow_torus(self, has_two && !self->stretch.is_deep ? APPROACH_SAVING : 1)) {
        return UAVF_OK;
    }
    if (!has_two || self->stretch.oscillations < LONG_STRETCH) {
        begin_stretch(self, INFINITY);
        self->examination.has_lead = has_one;
        return UAVF_OK;
    }
    const double length = fabs(examination->cell.length);
    const double share = uavf_min(APPROACH_SHARE, 1 / uavf_examination_probes(examination, length));
    const double oscillations = begin_stretch(self, share * length);
    uavf_examination_fit(&self->examination, UAVF_SIMPLE_ORDER, oscillations);
    if (self->sampler->torus.dimension != 2 || oscillations < LONG_STRETCH / 2) {
        return UAVF_OK;
    }
    UAVF_TRY(uavf_approach_plan(&self->stretch.approach, &self->envelope, uavf_walk_now(self),
                                self->stretch.end));
    self->stretch.is_deep = self->stretch.approach.discs == 0;
    self->stretch.oscillations *= self->stretch.is_deep ? 1 : 2;
    return UAVF_OK;
}

static uavf_status read_envelope(void *context, size_t count, const uavf_dd *t, double *values) {
    for (size_t j = 0; j < count; j++) {
        UAVF_TRY(uavf_envelope_at(context, t[j], values + j));
    }
    return UAVF_OK;
}

/* The envelope is above zero at the start of the cell. Goes on to its first zero, or to the end. */
static uavf_status leap(uavf_walk *self, double least) {
    const uavf_examination *examination = &self->examination;
    const uavf_lobatto *basis =
        uavf_plan_basis(self->sampler->orbit.task->plan, UAVF_ENVELOPE_NODES);
    const uavf_curve envelope = {read_envelope, &self->envelope};
    uavf_cell cell;
    UAVF_TRY(uavf_cell_sample(&cell, basis, &envelope, uavf_walk_now(self), examination->cell.to));
    UAVF_TRY(uavf_examination_add_pulses(examination, &cell));
    uavf_isolate(&cell.fit);
    if (cell.fit.is_doubtful || uavf_cell_end_is_in_doubt(&cell, 1)) {
        return uavf_walk_halve(self);
    }
    const double length = fabs(cell.length), oscillations = examination->oscillations;
    uavf_crossing zero = {{cell.from, least}, .resolution = length / oscillations / 4};
    for (size_t j = 0; j <= cell.fit.marks; j++) {
        zero.after = uavf_cell_mark(&cell, j);
        if (!(zero.after.value > 0)) {
            UAVF_TRY(uavf_crossing_close(&zero, &envelope));
            if (uavf_walk_distance(self, zero.before.t) * oscillations >
                length * self->stretch.oscillations) {
                self->stretch.oscillations = UAVF_FIRST_STRETCH;
            }
            UAVF_TRY(uavf_walk_pass_to(self, zero.before.t));
            begin_stretch(self, INFINITY);
            return UAVF_OK;
        }
        zero.before = zero.after;
    }
    uavf_walk_grow(self, length, oscillations);
    return uavf_walk_pass_to(self, cell.to);
}

uavf_status uavf_bound(uavf_walk *self) {
    const uavf_examination *examination = &self->examination;
    const uavf_cell *cell = &examination->cell;
    const uavf_event *event = self->event;
    const bool starts_clear = event->side * cell->value[0] > 2 * cell->fit.error;
    const bool is_worthwhile =
        uavf_is_worth_bounding(&self->sampler->torus, examination->oscillations);
    const bool rests_at_zero = event->side == 0 && event->passages == self->stretch.passages;
    if (rests_at_zero || (starts_clear && (!is_worthwhile || self->sampler->torus.dimension > 2))) {
        self->stretch.passages = rests_at_zero && examination->oscillations > LONG_STRETCH
                                     ? self->stretch.passages
                                     : SIZE_MAX;
        return uavf_walk_halve(self);
    }
    if (event->side == 0 || !is_worthwhile) {
        if (event->side == 0 || !narrow_torus(self, 1)) {
            begin_stretch(self, INFINITY);
        }
        return UAVF_OK;
    }
    /* Descents cost as much on a short cell as on a long one, so the rest of the step is tried
     * once more after its start. */
    if (self->sampler->torus.dimension > 2 && !self->has_tried_rest &&
        cell->from.hi != self->sampler->orbit.piece->a) {
        self->has_tried_rest = true;
        if (uavf_time_between(cell->to, self->end) != 0) {
            self->length = INFINITY;
            return UAVF_OK;
        }
    }
    double least = 0;
    self->envelope.sign = event->side;
    /* Among many angles, some pairs are close by chance, and would make the descents creep. */
    if (uavf_envelope_is_costly(&self->sampler->torus)) {
        uavf_torus_fit(&self->sampler->torus, &self->sampler->orbit, 0, SIZE_MAX);
        UAVF_TRY(uavf_envelope_at(&self->envelope, uavf_walk_now(self), &least));
        if (least > ABOVE_ZERO * self->envelope.swing) {
            return leap(self, least);
        }
        uavf_examination_fit(examination, examination->order, examination->oscillations);
    }
    UAVF_TRY(uavf_envelope_at(&self->envelope, uavf_walk_now(self), &least));
    return least > ABOVE_ZERO * self->envelope.swing ? leap(self, least) : enter_oscillations(self);
}
