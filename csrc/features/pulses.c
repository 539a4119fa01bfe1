/* When to measure a pulse, and what to do about its width. */
#include "features/pulses.h"

#include <assert.h>

#include "features/width.h"

/* The evenly spaced probes of the routine scan over the span, and where the function is idle. With
 * the first, a Gaussian whose width at half height is 1 / 500 of the span shows a sixteenth of its
 * height at one of them, and no pulse of 1 / 200 fits between two. More probes go beside the two
 * ends of the span, where a sequence of pulses usually begins and ends. */
enum { ROUTINE_PROBES = 256, IDLE_PROBES = 2500 };

/* Of the probes, as a share of a pulse's width. It finds pulses that are half as wide too. */
#define SPACING 0.45

/* The most probes that the close scan may take over the span, which is some seconds of a Python
 * function, and the most numbers that they may hold in all. */
#define MOST_PROBES 0x1p22
#define MOST_NUMBERS 0x1p30

/* A step can afford so many probes in any case, as a pulse at its end costs about as much. */
#define PROBES_A_STEP 1024.0

/* A pulse is at least half as wide as the shortest step that it takes to cross it. So it can only
 * hide in a step this many times longer, and it is sought from this share of that step on. */
#define MUCH_LONGER 4.0
#define NEAREST 0.125

/* The background of a pulse shows at up to 11 times its width, if the span ends beside it. */
#define BACKGROUND 16.0

/* f is sampled away from the solution. That is kept to within so many lengths of the step. */
#define FARTHEST 8.0

/* The samples that may be spent on suspects: so many, and so many more for each node of a step.
 * Only a function with thousands of kinks uses them up. */
enum { FREE_SAMPLES = 2048, SAMPLES_A_NODE = 2 };

void uavf_clock_read(uavf_clock clock, const uavf_span *span, size_t count, const double *t,
                     double *x) {
    const double end = clock.start + clock.rate * (clock.b - clock.a), back = span->start - clock.a;
    const double miss = clock.origin - (clock.start + clock.rate * back);
    const double bend = 2 * fabs(miss) < fabs(clock.rate * back) ? miss : 0;
    for (size_t j = 0; j < count; j++) {
        const double share = bend == 0 ? 0 : uavf_max((t[j] - clock.a) / back, 0);
        x[j] = uavf_clamp(clock.start + clock.rate * (t[j] - clock.a) + bend * share * share,
                          uavf_min(clock.origin, end), uavf_max(clock.origin, end));
    }
}

size_t uavf_routine_probes(const uavf_span *span, double h, bool idle) {
    const double share = h / (span->end - span->start);
    assert(share >= 0 && share <= 1);
    return (size_t)ceil(uavf_clamp(share, 0, 1) * (idle ? IDLE_PROBES : ROUTINE_PROBES));
}

/* The widest gap that the close scan may leave. */
static double spacing_of(const uavf_pulses *self) {
    return self->width > 0 && !self->gave_up ? SPACING * self->width : INFINITY;
}

static bool can_afford(const uavf_pulses *self, const uavf_candidate *step, double length) {
    const double spacing = spacing_of(self), span = fabs(step->span->end - step->span->start);
    return length <= PROBES_A_STEP * spacing ||
           span <= uavf_min(MOST_PROBES, MOST_NUMBERS / (double)step->misfit.rows) * spacing;
}

static uavf_short_step suspect_of(double a, double b, double scale) {
    const double off_centre = 0.382; /* a formula may be undefined in the very middle */
    return (uavf_short_step){a + (b - a) * off_centre, fabs(b - a), scale, 0, 0};
}

/* How far around the suspect to look now, or zero if it is not yet time. */
static double reach_due(const uavf_pulses *self, const uavf_candidate *step,
                        const uavf_short_step *suspect) {
    const double h = fabs(step->b - step->a), distance = fabs(step->b - suspect->t);
    const double gap = uavf_min(uavf_max(self->gap, self->coarsest), spacing_of(self));
    if (suspect->length == 0 || gap <= suspect->scale / 2 ||
        uavf_span_is_marked(step->span, suspect->t, suspect->length)) {
        return 0;
    }
    if (step->b == step->span->end) {
        const double reach = BACKGROUND * gap;
        return uavf_max(h, self->longest) > MUCH_LONGER * suspect->scale && reach > suspect->reach
                   ? reach
                   : 0;
    }
    const bool has_grown =
        h > MUCH_LONGER * suspect->scale && distance > MUCH_LONGER * suspect->reach;
    return has_grown && distance < FARTHEST * h && suspect->reach < BACKGROUND * gap ? distance : 0;
}

/* Looks for a pulse where the steps were short, once they are long enough to pass over one. */
static uavf_status measure(uavf_pulses *self, const uavf_candidate *step,
                           uavf_short_step *suspect) {
    const bool may_sample =
        step->values.rows > 0 && self->spent <= FREE_SAMPLES + SAMPLES_A_NODE * self->nodes;
    const double reach = may_sample ? reach_due(self, step, suspect) : 0;
    if (reach == 0) {
        return UAVF_OK;
    }
    const double nearest = uavf_max(NEAREST * suspect->length, suspect->reach / BACKGROUND / 2);
    double width = NAN;
    UAVF_TRY(uavf_pulse_width(&step->values, step->span,
                              (uavf_surroundings){suspect->t, nearest, reach}, &width,
                              &self->spent));
    suspect->reach = isnan(width) ? reach : INFINITY;
    /* The present spacing still serves for a pulse that is only somewhat narrower. */
    if (!(width > 0 && 3 * SPACING * width < 2 * spacing_of(self)) || self->gave_up) {
        return UAVF_OK;
    }
    self->width = width;
    self->clear_from = self->clear_to;
    if (self->coarsest <= 2 * spacing_of(self)) {
        return UAVF_OK;
    }
    self->gave_up = !can_afford(self, step, self->longest);
    return self->gave_up ? UAVF_OK : UAVF_START_AGAIN;
}

static uavf_status follow(const uavf_candidate *step, size_t path) {
    return step->follow ? step->follow(step->misfit.context, path) : UAVF_OK;
}

static uavf_status scan_routinely(const uavf_candidate *step, double gap, uavf_finding *finding) {
    const double spacing = copysign(gap, step->b - step->a);
    for (size_t path = 0; path < step->paths && finding->error == 0; path++) {
        UAVF_TRY(follow(step, path));
        UAVF_TRY(uavf_scan(&step->misfit, step->a, step->b, step->probes,
                           ((double)path + 0.5) / (double)step->paths, finding));
    }
    if (finding->error == 0 && step->a == step->span->start) {
        UAVF_TRY(uavf_scan_end(&step->misfit, step->a, step->a + spacing, finding));
    }
    if (finding->error == 0 && step->b == step->span->end) {
        UAVF_TRY(uavf_scan_end(&step->misfit, step->b, step->b - spacing, finding));
    }
    return UAVF_OK;
}

/* A step that was rejected for a pulse is followed by shorter ones, which need not scan again what
 * lay before the pulse. */
static uavf_status scan_closely(uavf_pulses *self, const uavf_candidate *step,
                                uavf_finding *finding) {
    const double direction = step->b > step->a ? 1 : -1;
    const bool starts_clear =
        direction * (step->a - self->clear_from) >= 0 && direction * (self->clear_to - step->a) > 0;
    const double from = starts_clear ? self->clear_to : step->a;
    const double probes = ceil(direction * (step->b - from) / spacing_of(self));
    if (probes > 0) {
        UAVF_TRY(uavf_scan(&step->misfit, from, step->b, (size_t)probes, 0.5, finding));
        self->clear_from = step->a;
        self->clear_to = finding->clear;
    }
    return UAVF_OK;
}

uavf_status uavf_pulses_search(uavf_pulses *self, const uavf_candidate *step,
                               uavf_finding *finding) {
    const double h = fabs(step->b - step->a), routine_gap = h / (double)step->probes;
    const bool needs_routine = routine_gap < step->gap;
    *finding = (uavf_finding){0, NAN, step->b};
    self->gap = uavf_min(step->gap, routine_gap);
    self->nodes += step->nodes;
    UAVF_TRY(measure(self, step, &self->suspect));
    if (step->b == step->span->end) { /* no later step will show that this one was short */
        uavf_short_step last = suspect_of(step->a, step->b, h);
        UAVF_TRY(measure(self, step, &last));
    }
    if (needs_routine || step->paths == 0) {
        UAVF_TRY(scan_routinely(step, self->gap, finding));
    }
    if (finding->error != 0 || self->gap <= spacing_of(self)) {
        return UAVF_OK;
    }
    if (!can_afford(self, step, h)) {
        self->gave_up = true;
        return UAVF_OK;
    }
    self->gap = spacing_of(self);
    if (!needs_routine) {
        UAVF_TRY(follow(step, 0));
    }
    return scan_closely(self, step, finding);
}

void uavf_pulses_accept(uavf_pulses *self, const uavf_span *span, double a, double b,
                        double scale) {
    uavf_short_step *suspect = &self->suspect;
    const double length = fabs(b - a);
    scale = span && uavf_span_has_jump(span, b) ? length : scale;
    self->coarsest = uavf_max(self->coarsest, self->gap);
    self->longest = uavf_max(self->longest, length);
    self->gap = 0;
    if (suspect->length == 0 || scale < suspect->scale || MUCH_LONGER * scale < suspect->later) {
        *suspect = suspect_of(a, b, scale);
    }
    suspect->later = uavf_max(suspect->later, uavf_min(scale, MUCH_LONGER * length));
}
