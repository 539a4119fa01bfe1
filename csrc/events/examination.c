/* Nodes first, then probes between them, and last the tests for noise. */
#include "events/examination.h"

#include "features/span.h"

enum {
    NODES = 16,
    HELD_POINTS = 2,  /* of the torus: at any one, a pulse may happen to vanish */
    LEAST_PROBES = 8, /* on a cell of many oscillations */
    TURN_PROBES = UAVF_POINTS_AN_OSCILLATION + 5 /* a prime, so no harmonic keeps step with them */
};

/* The evaluations that following one oscillation takes. */
#define COST_OF_OSCILLATION (NODES + UAVF_POINTS_AN_OSCILLATION)

/* The peak of a sum of many modes is rare, and grows with their number. The error is raised in
 * proportion from this many on. */
#define MANY_ANGLES 16.0

/* The largest error that a ripple, or noise, of unit size gives a cell. */
#define ERROR_PER_RIPPLE 256.0
#define ERROR_PER_NOISE 8.0

/* A rare peak is sought if a sweep over the angles has more points than this. Where it is sought on
 * the orbit, each oscillation gets so many probes. Neither way need reach its very top. */
#define FEW_FREQUENCIES 12.0
#define PEAK_PROBES 6.0
#define ERROR_PER_DIP 2.0

/* The evaluations for each angle that descents take, and that a grid may take in their place. */
#define GRID_COST 200.0

/* Two roots are close if they are within this distance on [-1, 1], about that between nodes. */
#define CLOSE_ROOTS 0.25

/* A ripple below this share of the distance from zero cannot hide a pulse that reaches zero. */
#define FAINT 1e-6

/* An error may be noise if it is below these shares of |g| on the step, as with a float32, or of
 * |g| at any time, as with a difference of larger doubles. */
#define NOISE_ON_STEP 1e-5
#define NOISE_EVER 1e-13

/* Noise is looked for on parts of the cell that are this share of it, and its square. */
#define CLOSER (1. / 64)

static const uavf_lobatto *basis_of(const uavf_examination *self) {
    return uavf_plan_basis(self->sampler->orbit.task->plan, NODES);
}

static bool has_many(const uavf_examination *self) {
    return self->oscillations > UAVF_ONE_OSCILLATION;
}

double uavf_examination_probes(const uavf_examination *self, double length) {
    return ceil(UAVF_SPAN_PROBES * fabs(length) / self->span);
}

/* The factor on the error that the number of fast angles calls for. */
static double crowding(const uavf_examination *self) {
    return has_many(self) ? uavf_max((double)self->sampler->orbit.angles / MANY_ANGLES, 1) : 1;
}

/* The share of the cell that the last turn of its slowest fast angle takes. */
static double last_turn(const uavf_examination *self) {
    uavf_orbit *orbit = &self->sampler->orbit;
    double least = INFINITY;
    size_t slowest = 0;
    for (size_t m = 0; m < orbit->angles; m++) {
        if (orbit->travel[m] > 1 && orbit->travel[m] < least) {
            least = orbit->travel[slowest = m];
        }
    }
    if (isinf(least)) {
        return 1;
    }
    /* The rate at the end may be far from the mean. */
    uavf_orbit_turns(orbit, uavf_time_after(self->cell.to, -self->cell.length / least),
                     orbit->turns);
    const uavf_dd end = orbit->path[(UAVF_PATH_TIMES - 1) * orbit->angles + slowest];
    return uavf_min(1 / (least * fabs(uavf_dd_sub(end, orbit->turns[slowest]).hi)), 1);
}

/* Raises *miss to that at the point x. */
static uavf_status probe_at(const uavf_examination *self, double x, double *miss) {
    const uavf_dd t = uavf_cell_time(&self->cell, x);
    double value = 0;
    UAVF_TRY(uavf_sampler_along(self->sampler, NULL, 1, &t, &value));
    *miss = uavf_worse(*miss, fabs(value - uavf_isolation_value(&self->cell.fit, x)));
    return UAVF_OK;
}

/* The miss where the free angle passes the envelope's lowest point, if it does on this cell. */
static uavf_status probe_lead(const uavf_examination *self, double *miss) {
    const uavf_orbit *orbit = &self->sampler->orbit;
    const uavf_dd *end = orbit->path + (UAVF_PATH_TIMES - 1) * orbit->angles;
    const uavf_dd first = uavf_torus_turns(&self->sampler->torus, orbit->path, 0);
    const double turns = uavf_dd_sub(uavf_torus_turns(&self->sampler->torus, end, 0), first).hi;
    const uavf_angle ahead =
        uavf_angle_of_double(self->envelope->lowest) - uavf_angle_of_turns(first);
    const double x = 0x1p-63 * (double)(turns > 0 ? ahead : 0 - ahead) / fabs(turns) - 1;
    return x < 1 ? probe_at(self, x, miss) : UAVF_OK;
}

/* On a cell of many oscillations a probe meets a pulse at a random phase, so they are twice as
 * many. A miss then stands out against the ripple, too. */
static uavf_status probe_many(uavf_examination *self, const uavf_curve *orbit, double *error) {
    const uavf_cell *cell = &self->cell;
    const double probes = uavf_examination_probes(self, cell->length);
    const bool may_hide_pulse = probes > 1;
    uavf_probing even, turn;
    UAVF_TRY(uavf_cell_probe(cell, orbit, 1, (size_t)uavf_max(2 * probes, LEAST_PROBES), &even));
    UAVF_TRY(uavf_cell_probe(cell, orbit, last_turn(self), TURN_PROBES, &turn));
    const double rounding = DBL_EPSILON * uavf_cell_size(cell);
    const double usual = may_hide_pulse ? uavf_min(cell->tail, turn.ripple + rounding) : cell->tail;
    *error = uavf_error_between_probes(uavf_worse(even.miss, turn.miss), usual, may_hide_pulse);
    self->ripple = turn.ripple;
    return UAVF_OK;
}

static uavf_status probe_one(uavf_examination *self, const uavf_curve *orbit, double *error) {
    const uavf_cell *cell = &self->cell;
    const double probes = uavf_max(uavf_examination_probes(self, cell->length),
                                   ceil(UAVF_POINTS_AN_OSCILLATION * self->oscillations));
    uavf_probing even = {0, 0};
    if (!uavf_cell_is_as_fine_as(cell, probes)) {
        UAVF_TRY(uavf_cell_probe(cell, orbit, 1, (size_t)probes, &even));
    }
    if (self->has_lead) {
        UAVF_TRY(probe_lead(self, &even.miss));
    }
    *error = uavf_error_between_probes(even.miss, cell->tail, false);
    return UAVF_OK;
}

/* No node may lie between two close roots, where g need not follow its polynomial: the modulus of
 * a function that dips through zero does not. The other root may lie just beyond an end. */
static uavf_status probe_between_roots(uavf_examination *self) {
    uavf_isolation *fit = &self->cell.fit;
    double low = -1, last = -1, miss = 0, slope = 0;
    for (size_t j = 0; !fit->is_doubtful && j <= fit->marks; j++) {
        const double high = j < fit->marks ? fit->mark[j].x : 1;
        if ((uavf_isolation_value(fit, low) > 0) != (uavf_isolation_value(fit, high) > 0)) {
            const double root = uavf_isolation_root(fit, low, high, &slope);
            if (root - last < CLOSE_ROOTS) {
                UAVF_TRY(probe_at(self, (last + root) / 2, &miss));
            }
            last = root;
        }
        low = high;
    }
    if (1 - last < CLOSE_ROOTS) {
        UAVF_TRY(probe_at(self, (last + 1) / 2, &miss));
    }
    const double error = uavf_error_between_probes(miss, INFINITY, false);
    if (!(error <= fit->error)) {
        fit->error = error;
        uavf_isolate(fit);
    }
    return UAVF_OK;
}

static uavf_status sample(uavf_examination *self, uavf_dd from, uavf_dd to) {
    const uavf_curve orbit = uavf_orbit_curve(self->sampler);
    uavf_cell *cell = &self->cell;
    double between = 0;
    UAVF_TRY(uavf_cell_sample(cell, basis_of(self), &orbit, from, to));
    UAVF_TRY((has_many(self) ? probe_many : probe_one)(self, &orbit, &between));
    cell->fit.error = crowding(self) * uavf_worse(cell->tail, between);
    uavf_isolate(&cell->fit);
    UAVF_TRY(probe_between_roots(self));
    self->largest = uavf_max(uavf_cell_size(cell), self->largest);
    self->event->largest = uavf_max(self->largest, self->event->largest);
    return UAVF_OK;
}

bool uavf_examination_is_due_to(const uavf_examination *self, double ripple) {
    return !(self->cell.fit.error > ERROR_PER_RIPPLE * crowding(self) * ripple);
}

bool uavf_is_worth_bounding(const uavf_torus *torus, double oscillations) {
    return oscillations * COST_OF_OSCILLATION > UAVF_ENVELOPE_NODES * uavf_envelope_cost(torus);
}

/* Angles in resonance give g many local minima, among which only a grid finds the least. So a torus
 * that is too large for a grid keeps only equal and opposite angles together. */
void uavf_examination_fit(const uavf_examination *self, double order, double oscillations) {
    uavf_torus *torus = &self->sampler->torus;
    const uavf_orbit *orbit = &self->sampler->orbit;
    if ((order > UAVF_SIMPLE_ORDER && uavf_torus_fit(torus, orbit, order, 2) &&
         uavf_is_worth_bounding(torus, oscillations)) ||
        uavf_torus_fit(torus, orbit, UAVF_SIMPLE_ORDER, 2)) {
        return;
    }
    if (!uavf_torus_fit(torus, orbit, UAVF_HIGH_ORDER, 2) ||
        uavf_envelope_cost(torus) > GRID_COST * (double)orbit->angles) {
        uavf_torus_fit(torus, orbit, 1, SIZE_MAX);
    }
}

/* g with the free angles held still, at the sampler's point. */
static uavf_status read_held(void *context, size_t count, const uavf_dd *t, double *values) {
    uavf_event_sampler *sampler = context;
    return uavf_sampler_along(sampler, sampler->point, count, t, values);
}

uavf_status uavf_examination_add_pulses(const uavf_examination *self, uavf_cell *cell) {
    const uavf_lobatto *basis = uavf_plan_basis(self->sampler->orbit.task->plan, cell->fit.n);
    const double probes = uavf_examination_probes(self, cell->length);
    const uavf_curve curve = {read_held, self->sampler};
    for (size_t j = 0; j < HELD_POINTS && probes > 1; j++) {
        for (size_t m = 0; m < self->sampler->torus.dimension; m++) {
            self->sampler->point[m] = uavf_golden_share((j + 1) * (m + 1));
        }
        uavf_cell along;
        uavf_probing found;
        UAVF_TRY(uavf_cell_sample(&along, basis, &curve, cell->from, cell->to));
        UAVF_TRY(uavf_cell_probe(&along, &curve, 1, (size_t)probes, &found));
        cell->fit.error =
            uavf_worse(cell->fit.error, uavf_error_between_probes(found.miss, along.tail, true));
    }
    return UAVF_OK;
}

/* Whether the error is as large on far shorter cells beside the point x. */
static uavf_status look_for_noise(const uavf_examination *self, double x, bool *is_noise) {
    const uavf_curve orbit = uavf_orbit_curve(self->sampler);
    const uavf_cell *cell = &self->cell;
    const double error = cell->fit.error / crowding(self);
    const double inward = (x < 0 ? CLOSER : -CLOSER) * cell->length;
    double length = inward / uavf_max(self->oscillations, 1);
    uavf_dd from = uavf_cell_time(cell, x);
    *is_noise = error <= uavf_max(NOISE_ON_STEP * self->largest, NOISE_EVER * self->event->largest);
    for (int look = 0; look < 2 && *is_noise; look++) {
        uavf_cell close;
        from = uavf_time_after(from, inward);
        UAVF_TRY(
            uavf_cell_sample(&close, basis_of(self), &orbit, from, uavf_time_after(from, length)));
        *is_noise = error <= ERROR_PER_NOISE * close.tail;
        length *= CLOSER;
    }
    return UAVF_OK;
}

/* Whether the polynomial keeps one sign, beyond its error, on the whole cell. */
static bool is_clear(const uavf_cell *cell) {
    const uavf_isolation *fit = &cell->fit;
    const double sign = copysign(1, fit->mark[0].value);
    return !fit->is_doubtful && fit->marks == 1 && sign * cell->value[0] > fit->error &&
           sign * cell->value[fit->n - 1] > fit->error;
}

/* Whether g oscillates by less than the tolerance at the point x, where it is near zero. */
static uavf_status check_flatness_at(uavf_examination *self, double x, bool *is_flat) {
    const uavf_dd t = uavf_cell_time(&self->cell, x);
    uavf_leeway leeway = {0, 0};
    double swing = 0;
    UAVF_TRY(uavf_envelope_ripple(self->envelope, t, &swing));
    if (swing > 0) {
        UAVF_TRY(uavf_sampler_leeway(self->sampler, t, t, &leeway));
    }
    *is_flat = swing <= uavf_max(leeway.tolerance / ERROR_PER_NOISE, leeway.rounding);
    self->swing = uavf_worse(self->swing, swing);
    return UAVF_OK;
}

/* The same on each steep run: at the ends of the cell, and at its roots. */
static uavf_status check_flatness(uavf_examination *self, bool *is_flat) {
    const uavf_isolation *fit = &self->cell.fit;
    *is_flat = true;
    for (size_t j = 0; j <= fit->marks && *is_flat; j++) {
        const bool is_end = j == 0 || j == fit->marks;
        const double low = j > 0 ? fit->mark[j - 1].x : -1;
        const double high = j < fit->marks ? fit->mark[j].x : 1;
        const double first = uavf_isolation_value(fit, low), last = uavf_isolation_value(fit, high);
        double slope = 0;
        if ((first > 0) != (last > 0)) {
            UAVF_TRY(check_flatness_at(self, uavf_isolation_root(fit, low, high, &slope), is_flat));
        } else if (is_end && !(uavf_min(fabs(first), fabs(last)) > fit->error)) {
            UAVF_TRY(check_flatness_at(self, fabs(first) < fabs(last) ? low : high, is_flat));
        }
    }
    return UAVF_OK;
}

/* Doubt at the point x is settled if halving the cell would not lessen its error. */
static uavf_status judge_doubt(uavf_examination *self, double x) {
    const uavf_cell *cell = &self->cell;
    const double error = cell->fit.error / crowding(self);
    uavf_leeway leeway;
    UAVF_TRY(uavf_sampler_leeway(self->sampler, cell->from, cell->to, &leeway));
    const bool is_ripple = has_many(self) && error <= leeway.tolerance &&
                           uavf_examination_is_due_to(self, uavf_max(self->ripple, self->swing));
    double noise = 0;
    UAVF_TRY(uavf_sampler_noise(self->sampler, uavf_cell_time(cell, x), &noise));
    /* A share, as a jump of g is not noise even if the noise crosses it. */
    self->is_settled = is_ripple || error <= leeway.rounding || uavf_cell_size(cell) < noise / 4;
    return self->is_settled ? UAVF_OK : look_for_noise(self, x, &self->is_settled);
}

static uavf_status judge_doubtful_run(uavf_examination *self) {
    const uavf_mark *mark = self->cell.fit.mark;
    while (mark->value != 0) {
        mark++;
    }
    self->band = UAVF_DOUBTFUL_ERRORS * self->cell.fit.error;
    return judge_doubt(self, mark->x);
}

static uavf_status judge_ends(uavf_examination *self) {
    for (size_t end = 0; end < 2 && self->is_settled; end++) {
        if (uavf_cell_end_is_in_doubt(&self->cell, end)) {
            UAVF_TRY(judge_doubt(self, end ? 1 : -1));
        }
    }
    return UAVF_OK;
}

/* Where g varies on the torus, the orbit may still keep to where it does not. Its ripple is then
 * within the error, and the cell is settled if that is within the tolerance. */
static uavf_status judge_ripple(uavf_examination *self) {
    const uavf_cell *cell = &self->cell;
    UAVF_TRY(check_flatness(self, &self->is_settled));
    if (!self->is_settled) {
        uavf_leeway leeway;
        UAVF_TRY(uavf_sampler_leeway(self->sampler, cell->from, cell->to, &leeway));
        self->is_settled = cell->fit.error / crowding(self) <= leeway.tolerance;
    }
    return UAVF_OK;
}

/* Sets *dip to how much nearer zero than its polynomial g comes, at the worst phases. Many
 * frequencies can add up to a peak that is too rare for the probes, and of which they see no sign.
 * It is sought on the torus, or in each oscillation if these are few. */
static uavf_status look_for_peak(uavf_examination *self, double *dip) {
    const uavf_cell *cell = &self->cell;
    const double probes = PEAK_PROBES * self->oscillations, sign = copysign(1, cell->value[0]);
    const double sweep = uavf_envelope_sweep_cost(&self->sampler->torus);
    if (sweep <= FEW_FREQUENCIES) {
        return UAVF_OK;
    }
    if (probes <= 2 * sweep) {
        for (size_t j = 0; j < (size_t)probes; j++) {
            UAVF_TRY(probe_at(self, 2 * ((double)j + 0.5) / probes - 1, dip));
        }
        return UAVF_OK;
    }
    double held[NODES];
    self->envelope->sign = sign;
    UAVF_TRY(uavf_envelope_scout(self->envelope, cell->t[NODES / 2]));
    UAVF_TRY(read_held(self->sampler, NODES, cell->t, held));
    for (size_t j = 0; j < NODES; j++) {
        *dip = uavf_max(sign * (cell->value[j] - held[j]), *dip); /* passes over NaN */
    }
    return UAVF_OK;
}

/* The probes may have missed a rare peak. And a pulse that they met at a bad phase does not stand
 * out against a ripple of some size. */
static uavf_status confirm_clear(uavf_examination *self) {
    uavf_cell *cell = &self->cell;
    const double clearance = uavf_min(fabs(cell->low), fabs(cell->high));
    double dip = 0;
    uavf_examination_fit(self, UAVF_SIMPLE_ORDER, self->oscillations);
    UAVF_TRY(look_for_peak(self, &dip));
    cell->fit.error = uavf_worse(cell->fit.error, ERROR_PER_DIP * dip);
    if (self->ripple > FAINT * clearance) {
        UAVF_TRY(uavf_examination_add_pulses(self, cell));
    }
    self->ripple = uavf_max(self->ripple, dip);
    uavf_isolate(&cell->fit);
    self->is_settled = is_clear(cell);
    return UAVF_OK;
}

uavf_status uavf_examine(uavf_examination *self, uavf_dd from, uavf_dd to, double oscillations) {
    const uavf_isolation *fit = &self->cell.fit;
    self->oscillations = oscillations;
    self->band = self->swing = self->ripple = 0;
    UAVF_TRY(sample(self, from, to));
    self->is_settled = !fit->is_doubtful && (!has_many(self) || is_clear(&self->cell));
    if (self->is_settled) {
        return has_many(self) ? confirm_clear(self) : judge_ends(self);
    }
    if (has_many(self)) {
        uavf_examination_fit(self, self->order, oscillations);
        UAVF_TRY(uavf_envelope_ripple(self->envelope, self->cell.t[1], &self->swing));
    }
    if (!fit->is_complete) {
        return UAVF_OK;
    }
    if (fit->is_doubtful) {
        return judge_doubtful_run(self);
    }
    UAVF_TRY(judge_ripple(self));
    return judge_ends(self);
}
