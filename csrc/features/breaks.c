/* Each sample is predicted from those before it, and a surprise brackets a break.
 *
 * The bracket is probed in turn where the two sides would meet, which is the very place of a kink
 * between straight lines, and in between. A surprise that fades on the way was no break. */
#include "features/breaks.h"

enum {
    STENCIL = 7,     /* samples: a quintic, and one more to judge it by */
    LOOK_BACK = 128, /* samples to choose them from; a bisection leaves at most half as many */
    PROBES = 160     /* in one search: two or three bisections to the last bit */
};

/* A prediction may be off by this many times the first term that it leaves out. */
#define TRUNCATION_MARGIN 8.0

/* A surprise opens a bracket only if it is this many times what could be explained. */
#define OPENING_MARGIN 8.0

/* The rounding of a computed value, in units of the noise. */
#define NOISE_MARGIN 2.0

/* Samples closer together than this share of the way to a prediction would magnify noise. */
#define LEAST_SPACING (1. / 16)

/* A sample within this many times the noise of both sides can be the edge of both pieces. */
#define AGREEMENT 8.0

/* Where to probe a bracket whose low end is thought to be the break itself. */
#define BESIDE 0.125

/* Gaps may grow to this share of the way from the start, so a long piece costs few samples. */
#define STRIDE_GROWTH 0.3

/* Next to t = 0, doubles are too dense to bisect to the last bit. A bracket is closed there once it
 * has shrunk to this share of its first width. */
#define CLOSED 0x1p-64

/* A polynomial in Newton's form, and how far it can be trusted at the time it was made for. */
typedef struct {
    size_t terms;
    double t[STENCIL], difference[STENCIL];
    double noise;      /* of one sample */
    double truncation; /* infinite if there is nothing to judge by */
    double doubt;      /* the truncation and the magnified noise */
    double hidden;     /* the truncation that noise could hide */
} prediction;

static double predicted(const prediction *p, double t) {
    double sum = 0;
    for (size_t k = p->terms; k-- > 0;) {
        sum = p->difference[k] + (t - p->t[k]) * sum;
    }
    return sum;
}

/* Takes samples from `nearest` on, away from t, of which `available` exist. Returns how many. */
static size_t choose_stencil(const uavf_point *nearest, size_t available, double t, prediction *p) {
    const ptrdiff_t away = nearest->t < t ? -1 : 1;
    const double spacing = LEAST_SPACING * fabs(t - nearest->t);
    size_t count = 0;
    for (size_t j = 0; j == 0 || (j < uavf_smaller(available, LOOK_BACK) && count < STENCIL); j++) {
        const uavf_point *sample = nearest + away * (ptrdiff_t)j;
        if (count == 0 || fabs(sample->t - p->t[count - 1]) > spacing) {
            p->t[count] = sample->t;
            p->difference[count++] = sample->value;
            p->noise = uavf_max(p->noise, DBL_EPSILON / 2 * fabs(sample->value));
        }
    }
    return count;
}

/* Turns the values into divided differences. Term k of the prediction at t may be as much as
 * blur[k] from noise alone, and exceeds that by size[k]. */
static void take_differences(prediction *p, size_t count, double t, double *size, double *blur) {
    for (size_t j = 0; j < count; j++) {
        blur[j] = NOISE_MARGIN * p->noise;
    }
    double product = 1;
    size[0] = 0;
    for (size_t k = 1; k < count; k++) {
        for (size_t j = count - 1; j >= k; j--) {
            const double reciprocal = 1 / (p->t[j] - p->t[j - k]);
            p->difference[j] = (p->difference[j] - p->difference[j - 1]) * reciprocal;
            blur[j] = (blur[j] + blur[j - 1]) * fabs(reciprocal);
        }
        blur[k - 1] *= product;
        product *= fabs(t - p->t[k - 1]);
        size[k] = uavf_max(0, fabs(p->difference[k]) - blur[k]) * product;
    }
    blur[count - 1] *= product;
}

/* What is left out from term k on. One term may be small by chance, as at an inflection, so the
 * next counts too, or else the trend of the two before. */
static double truncation_from(const double *size, size_t count, size_t k) {
    if (k + 1 < count) {
        return size[k] > 0 ? uavf_max(size[k], size[k + 1]) : 0;
    }
    const bool has_trend = size[k] > 0 && k > 2 && size[k - 2] > 0;
    return has_trend ? uavf_max(size[k], size[k - 1] * (size[k - 1] / size[k - 2])) : size[k];
}

/* The prediction of the degree that leaves the least doubt. */
static prediction predict(const uavf_point *nearest, size_t available, double t, double noise) {
    prediction p = {.terms = 1, .noise = noise, .truncation = INFINITY, .doubt = INFINITY};
    const size_t count = choose_stencil(nearest, available, t, &p);
    double size[STENCIL], blur[STENCIL], magnified = 0;
    take_differences(&p, count, t, size, blur);
    for (size_t k = 1; k < count && p.truncation > 0; k++) {
        const double truncation = truncation_from(size, count, k);
        magnified += blur[k - 1];
        if (TRUNCATION_MARGIN * truncation + magnified < p.doubt) {
            p.terms = k;
            p.truncation = truncation;
            p.hidden = blur[k];
            p.doubt = TRUNCATION_MARGIN * truncation + magnified;
        }
    }
    return p;
}

/* Whether the sample before `high` lies on the polynomial that `high` and those after it are on. */
static bool joins_far_side(const uavf_point *high, size_t available, double noise) {
    const uavf_point *low = high - 1;
    const prediction p = predict(high, available, low->t, noise);
    return p.truncation <= p.noise &&
           fabs(low->value - predicted(&p, low->t)) <= AGREEMENT * p.noise;
}

/* Where the surprise at `high` and at the next sample extrapolates to zero. */
static double meeting(const prediction *near_side, const uavf_point *high) {
    const double first = high[0].value - predicted(near_side, high[0].t);
    const double second = high[1].value - predicted(near_side, high[1].t);
    return high[0].t - first / (second - first) * (high[1].t - high[0].t);
}

typedef struct {
    double first_width, last_high;
    double guess; /* the last probe if it was at a meeting, or else NaN */
} bracket;

/* The next time to sample between `high` and the sample before it. */
static double choose_probe(bracket *state, const prediction *near_side, const uavf_point *high,
                           size_t available) {
    const double low = high[-1].t, width = high->t - low, guess = state->guess;
    double t = low + (guess == low ? BESIDE : 0.5) * width;
    state->guess = NAN;
    const double met = isnan(guess) && available > 1 ? meeting(near_side, high) : NAN;
    const double least = nextafter(low, high->t), most = nextafter(high->t, low);
    if (met >= low - (least - low) && met <= high->t) {
        t = state->guess = uavf_clamp(met, least, most);
    }
    return uavf_clamp(t, least, most);
}

/* Whether the surprise at `high` is that of a break. If so, the state is that of its bracket. */
static bool brackets(bracket *state, const prediction *p, const uavf_point *high, double surprise) {
    const double explained = p->doubt + NOISE_MARGIN * p->noise;
    if (high->t <= state->last_high) {
        return surprise > explained;
    }
    /* The function may round t, as cos(300 t) does, which the noise shows only once it is measured.
     */
    const double slope = p->terms > 1 ? fabs(p->difference[1]) : 0;
    const double blur = 1 + DBL_EPSILON / 2 * fabs(high->t) * slope / (p->noise + DBL_MIN);
    if (!(surprise > OPENING_MARGIN * (explained + blur * p->hidden))) {
        return false;
    }
    *state = (bracket){high->t - high[-1].t, high->t, NAN};
    return true;
}

static bool is_closed(const bracket *state, double low, double high) {
    return nextafter(low, high) >= high || high - low <= CLOSED * state->first_width;
}

uavf_status uavf_break_find(uavf_samples *samples, const uavf_break_search *search,
                            uavf_break *result) {
    *result = (uavf_break){0};
    UAVF_TRY(uavf_samples_take(samples, 2, (double[]){search->low, search->high}, NULL));
    const size_t first = uavf_samples_before(samples, search->low);
    size_t end = uavf_samples_before(samples, search->high) + 1;
    bracket state = {0, -INFINITY, NAN};
    for (size_t j = first + 1, probes = 0; j < end && probes < PROBES;) {
        const uavf_point *high = samples->at + j, *low = high - 1;
        if (low->t > search->reach) {
            break;
        }
        double t = low->t + uavf_max(search->stride, STRIDE_GROWTH * (low->t - search->low));
        if (!(t > low->t && t + (t - low->t) / 2 < high->t)) {
            const prediction p = predict(low, j - first, high->t, search->noise);
            const double surprise = fabs(high->value - predicted(&p, high->t));
            if (!brackets(&state, &p, high, surprise)) {
                j++;
                UAVF_TRY(uavf_monitor_poll(samples->monitor));
                continue;
            }
            if (is_closed(&state, low->t, high->t)) {
                *result = (uavf_break){true, high->t, surprise, surprise * (high->t - low->t) / 2};
                break;
            }
            if (joins_far_side(high, end - j, search->noise)) {
                *result = (uavf_break){true, low->t, 0, 0};
                break;
            }
            t = choose_probe(&state, &p, high, end - j);
        }
        const size_t known = samples->count;
        UAVF_TRY(uavf_samples_take(samples, 1, &t, NULL));
        end += samples->count - known;
        probes++;
    }
    return UAVF_OK;
}
