/* Samples at geometrically growing distances find the background, whatever the scale of the pulse.
 * Evenly spaced samples inside them then give its width. */
#include "features/width.h"

enum {
    MOST_OCTAVES = 60,                   /* of distance, which exhausts a double */
    MOST_SAMPLES = 4 * MOST_OCTAVES + 8, /* two to an octave on each side */
    KNOTS = 6,                           /* the samples that define a background */
    CHECKS = 2,                          /* the next ones inward, which must lie on it too */
    PROFILE = 64                         /* evenly spaced samples across a pulse */
};

#define SQRT_2 1.4142135623730951

/* As shares of the height: where a pulse has vanished, and where its width is taken. */
#define VANISHED 1e-4
#define FOOT 1e-2

/* A peak has long tails if its width is under this share of the time in which it vanishes. The
 * share is 0.5 for an exponential, and 0.16 for a Lorentzian. */
#define LONG_TAILS 0.25

/* A height of fewer roundings of the signal than this may be noise. */
#define ROUNDINGS 1e4

/* A breakpoint within this many radii of a pulse is taken to mark it. The nodes of a step that is
 * so short find the pulse by themselves. */
#define MARKED 16.0

/* Half a pulse falls several times less at its top than a few samples further on. A ramp or an
 * exponential falls by at least this share as much. */
#define STEEP_AT_START 0.7
enum { FURTHER_ON = 4 };

/* As uavf_signal_sum gives them. */
typedef struct {
    double t[MOST_SAMPLES], value[MOST_SAMPLES], size[MOST_SAMPLES];
    size_t count;
} samples;

static uavf_status take(const uavf_signal *signal, samples *self, size_t *spent) {
    *spent += self->count;
    return uavf_signal_sum(signal, self->count, self->t, self->value, self->size);
}

/* The polynomial through KNOTS samples, in Newton's form. */
typedef struct {
    const double *t;
    double difference[KNOTS];
} background;

static background background_from(const samples *ladder, size_t first) {
    background self = {.t = ladder->t + first};
    for (size_t j = 0; j < KNOTS; j++) {
        self.difference[j] = ladder->value[first + j];
    }
    for (size_t k = 1; k < KNOTS; k++) {
        for (size_t j = KNOTS - 1; j >= k; j--) {
            self.difference[j] =
                (self.difference[j] - self.difference[j - 1]) / (self.t[j] - self.t[j - k]);
        }
    }
    return self;
}

/* How far sample j lies from the background. */
static double excess(const background *self, const samples *points, size_t j) {
    double sum = 0;
    for (size_t k = KNOTS; k-- > 0;) {
        sum = self->difference[k] + (points->t[j] - self->t[k]) * sum;
    }
    return fabs(points->value[j] - sum);
}

static double largest_excess(const background *self, const samples *points, size_t first,
                             size_t end) {
    double largest = 0;
    for (size_t j = first; j < end; j++) {
        largest = uavf_worse(largest, excess(self, points, j));
    }
    return largest;
}

/* Times ever farther from the centre, on whichever sides the span has room. */
static void place_ladder(const uavf_span *span, uavf_surroundings around, samples *ladder) {
    const double low = uavf_min(span->start, span->end), high = uavf_max(span->start, span->end);
    const double resolved = 64 * DBL_EPSILON * fabs(around.t) + DBL_MIN;
    double distance =
        uavf_max(uavf_max(around.nearest, resolved), ldexp(around.farthest, -MOST_OCTAVES));
    while (distance <= around.farthest) {
        for (int side = -1; side <= 1; side += 2) {
            const double t = around.t + side * distance;
            if (low < t && t < high) {
                ladder->t[ladder->count++] = t;
            }
        }
        distance *= SQRT_2;
    }
}

/* Roughly, from the samples before `end`. Each stands for half its distance from the centre. */
static double area_inside(const background *curve, const samples *ladder, double centre,
                          size_t end) {
    double area = 0;
    for (size_t j = 0; j < end; j++) {
        area += excess(curve, ladder, j) * fabs(ladder->t[j] - centre) / 2;
    }
    return area;
}

/* The first sample from which on the ladder shows a background, with a pulse inside it that is
 * large enough to matter. Zero if there is none. */
static size_t first_outside(const samples *ladder, double centre) {
    for (size_t first = 1; first + CHECKS + KNOTS <= ladder->count; first++) {
        const background curve = background_from(ladder, first + CHECKS);
        const double height = largest_excess(&curve, ladder, 0, first);
        if (largest_excess(&curve, ladder, first, first + CHECKS) <= VANISHED * height &&
            height > ROUNDINGS * DBL_EPSILON * ladder->size[first] &&
            area_inside(&curve, ladder, centre, first) > 1) {
            return first;
        }
    }
    return 0;
}

/* Whether the span begins or ends inside a feature that is no pulse: something that is switched on
 * and stays on, or a transient that decays. `inward` is 1 for the low end, and -1 for the other. */
static bool is_transient(const background *curve, const samples *profile, int inward, double height,
                         double size_outside) {
    double level[PROFILE], lowest = INFINITY;
    for (size_t j = 0; j < PROFILE; j++) {
        level[j] = excess(curve, profile, inward > 0 ? j : PROFILE - 1 - j);
        lowest = uavf_min(lowest, level[j]);
        if (level[j] > lowest + FOOT * height) { /* neither kind ever rises again */
            return false;
        }
    }
    const double fall = level[0] - level[1], later = level[FURTHER_ON] - level[FURTHER_ON + 1];
    const bool stays_on = profile->size[inward > 0 ? 0 : PROFILE - 1] < size_outside;
    return level[0] > height / 2 &&
           (stays_on || fall > uavf_max(STEEP_AT_START * later, FOOT * height));
}

/* The width in samples: the longest run of them above the foot. Zero for a peak with long tails. */
static size_t longest_run(const background *curve, const samples *profile, double height) {
    size_t run = 0, longest = 1, above_foot = 1, visible = 0;
    for (size_t j = 0; j < PROFILE; j++) {
        const double share = excess(curve, profile, j) / height;
        run = share > FOOT ? run + 1 : 0;
        longest = uavf_larger(longest, run);
        above_foot += share > FOOT;
        visible += share > VANISHED;
    }
    return (double)above_foot < LONG_TAILS * (double)visible ? 0 : longest;
}

uavf_status uavf_pulse_width(const uavf_signal *signal, const uavf_span *span,
                             uavf_surroundings around, double *width, size_t *spent) {
    samples ladder = {0}, profile = {.count = PROFILE};
    *width = NAN;
    place_ladder(span, around, &ladder);
    if (ladder.count <= CHECKS + KNOTS) {
        return UAVF_OK;
    }
    UAVF_TRY(take(signal, &ladder, spent));
    const size_t first = first_outside(&ladder, around.t);
    if (first == 0) {
        return UAVF_OK;
    }
    const double radius = fabs(ladder.t[first] - around.t);
    *width = 0;
    if (uavf_span_is_marked(span, around.t, MARKED * radius)) {
        return UAVF_OK;
    }
    const double low = uavf_max(around.t - radius, uavf_min(span->start, span->end)),
                 high = uavf_min(around.t + radius, uavf_max(span->start, span->end)),
                 spacing = (high - low) / PROFILE;
    for (size_t j = 0; j < PROFILE; j++) {
        profile.t[j] = low + spacing * ((double)j + 0.5);
    }
    UAVF_TRY(take(signal, &profile, spent));
    const background curve = background_from(&ladder, first + CHECKS);
    const double height = uavf_max(largest_excess(&curve, &profile, 0, PROFILE),
                                   largest_excess(&curve, &ladder, 0, first));
    if (!is_transient(&curve, &profile, 1, height, ladder.size[first]) &&
        !is_transient(&curve, &profile, -1, height, ladder.size[first])) {
        *width = spacing * (double)longest_run(&curve, &profile, height);
    }
    return UAVF_OK;
}
