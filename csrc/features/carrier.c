/* The search has four stages.
 *
 * 1. A window shrinks until a polynomial follows the signal. The one before holds a few periods.
 * 2. The autocorrelation on that window, or on a wider one, gives a rough period.
 * 3. The phase of a strong harmonic, the line, is compared with its phase ever later.
 * 4. The period is the least multiple of the line's at which samples of the signal vary slowly.
 *
 * Times are offsets from t toward the end. */
#include "features/carrier.h"

#include <string.h>

#include "numerics/scalar.h"

enum {
    NODES = UAVF_LEAST_BATCH, /* of the polynomial of stage 1 */
    TAIL = 4,                 /* its last coefficients, which show whether it follows */
    RECORD = 256,             /* samples for the autocorrelation */
    TREND_DEGREE = 10,        /* a higher one would follow a few periods of the carrier */
    MOST_SAMPLES = 384,       /* of any window */
    MOST_PER_PERIOD = 64,
    MOST_CORRECTIONS = 4, /* of a rough period; each gains two digits or more */
    MOST_SETBACKS = 3,    /* later phases that are lost or incoherent */
    DIFFERENCES = 10,     /* the order of the difference that a slow sequence makes vanish */
    LEAST_MULTIPLES = 8   /* of the line's period that stage 4 tries */
};

#define NOISE 2e-13      /* of the signal's size: a fast part below this is taken for rounding */
#define WEAKEST 1e-8     /* of the line: a subharmonic below this is ignored */
#define WORST_MISFIT 0.3 /* one minus the correlation, at a period worth trying */
#define SAFE_SLIP 0.5    /* radians; well below pi / 2, where a slip looks like a change of sign */

/* The share of the span at which the search starts again if it has found nothing. An envelope may
 * have risen from zero by then, and other samples may hit the pulses of a train. */
#define SECOND_LOOK 1e-3

/* A window for a phase. It removes a background of a degree below its number of periods. */
typedef struct {
    size_t periods, per_period;
    double worst_error; /* radians; beyond this the next window is tried */
} window;

/* For a smooth carrier, for a rough one, and for a rough one that is weak as well. */
static const window WINDOWS[] = {
    {6, 16, 1e-3}, {2, MOST_PER_PERIOD, 0.2}, {6, MOST_PER_PERIOD, 0.2}};

typedef struct {
    const uavf_carrier_search *search;
    double t, span; /* where the offsets start, and how far they may go */
    size_t row;   /* the one with the largest fast part; the phase of a sum of rows could wander */
    double size;  /* of the largest row */
    double slope; /* of the chosen row, which turns the rounding of a time into noise */
    double width; /* of the narrowest window that has a fast part, or zero */
    double time[MOST_SAMPLES], value[MOST_SAMPLES];
    uavf_complex mean[MOST_SAMPLES];
} finder;

/* Harmonic k of a period, as seen through a window. */
typedef struct {
    const window *window;
    double period;
    size_t k;
    uavf_complex amplitude;
    double slip;  /* the phase that it gains in a period, beyond k turns */
    double error; /* of its phase */
} line;

static double time_at(const finder *f, double offset) {
    const double end = f->search->end;
    return end > f->t ? uavf_min(f->t + offset, end) : uavf_max(f->t - offset, end);
}

/* A bound on the rounding of the time at an offset. */
static double jitter(const finder *f, double offset) {
    return DBL_EPSILON * (fabs(f->t) + offset);
}

/* Fills f->value with the chosen row at even steps. */
static uavf_status sample(finder *f, double start, double step, size_t count) {
    const uavf_signal *signal = &f->search->signal;
    for (size_t j = 0; j < count; j++) {
        f->time[j] = time_at(f, start + (double)j * step);
    }
    for (size_t done = 0; done < count; done += signal->batch) {
        const size_t batch = uavf_smaller(signal->batch, count - done);
        const double *rows = NULL;
        UAVF_TRY(signal->sample(signal->context, batch, f->time + done, &rows));
        memcpy(f->value + done, rows + f->row * batch, batch * sizeof(double));
    }
    return UAVF_OK;
}

/* Stage 1. The largest Chebyshev tail of a row on (0, width), or zero if all are noise, or NaN.
 * A row that has one becomes the chosen row. */
static uavf_status fast_part(finder *f, double width, double *largest) {
    const uavf_signal *signal = &f->search->signal;
    double basis[TAIL][NODES], size = 0;
    for (size_t j = 0; j < NODES; j++) {
        const double angle = UAVF_PI * ((double)j + 0.5) / NODES;
        f->time[j] = time_at(f, width * (1 - cos(angle)) / 2);
        for (size_t q = 0; q < TAIL; q++) {
            basis[q][j] = 2 * cos((double)(NODES - 1 - q) * angle) / NODES;
        }
    }
    const double *row = NULL;
    UAVF_TRY(signal->sample(signal->context, NODES, f->time, &row));
    for (size_t j = 0; j < signal->rows * NODES; j++) {
        size = uavf_worse(size, fabs(row[j]));
    }
    *largest = isfinite(size) ? 0 : NAN;
    for (size_t i = 0; i < signal->rows; i++, row += NODES) {
        double tail = 0, variation = 0;
        for (size_t q = 0; q < TAIL; q++) {
            double coefficient = 0;
            for (size_t j = 0; j < NODES; j++) {
                coefficient += basis[q][j] * row[j];
            }
            tail = uavf_max(tail, fabs(coefficient));
        }
        for (size_t j = 1; j < NODES; j++) {
            variation += fabs(row[j] - row[j - 1]);
        }
        if (tail > *largest && tail > NOISE * size + 4 * jitter(f, width) / width * variation) {
            *largest = tail;
            f->row = i;
            f->size = size;
            f->slope = variation / width;
            f->width = width;
        }
    }
    return UAVF_OK;
}

/* Subtracts orthogonal polynomials from a record until its sum of squares, which is returned, is
 * small enough. */
static double detrend(double *value, double enough) {
    double now[RECORD], before[RECORD] = {0}, squares = INFINITY, last_norm = 1;
    for (size_t j = 0; j < RECORD; j++) {
        now[j] = 1;
    }
    for (int degree = 0; degree <= TREND_DEGREE && squares > enough; degree++) {
        double norm = 0, product = 0;
        for (size_t j = 0; j < RECORD; j++) {
            norm += now[j] * now[j];
            product += now[j] * value[j];
        }
        squares = 0;
        for (size_t j = 0; j < RECORD; j++) {
            value[j] -= product / norm * now[j];
            squares += value[j] * value[j];
            before[j] = ((double)j - (RECORD - 1) / 2.0) * now[j] - norm / last_norm * before[j];
            UAVF_SWAP(double, now[j], before[j]);
        }
        last_norm = norm;
    }
    return squares;
}

/* One minus the correlation of a record with itself, some samples later. */
static double misfit_at(const double *value, size_t lag) {
    double product = 0, early = 0, late = 0;
    for (size_t j = lag; j < RECORD; j++) {
        product += value[j - lag] * value[j];
        early += value[j - lag] * value[j - lag];
        late += value[j] * value[j];
    }
    return 1 - product / sqrt(early * late);
}

/* Stage 2. The first dip of the misfit that is about as deep as any, or zero. */
static uavf_status rough_period(finder *f, double width, double *period) {
    double copy[RECORD], lags[RECORD / 2], depths[RECORD / 2], deepest = WORST_MISFIT;
    const double step = width / RECORD;
    UAVF_TRY(sample(f, step / 2, step, RECORD));
    for (size_t j = 0; j < RECORD; j++) {
        copy[j] = f->value[j] /= f->size;
    }
    detrend(f->value, 1.5 * detrend(copy, 0));
    size_t dips = 0;
    double left = 0, middle = 0, highest = 0;
    for (size_t lag = 1; lag < RECORD / 2; lag++) {
        const double right = misfit_at(f->value, lag);
        if (highest > 1 && middle < left && middle <= right) {
            const double shift = (left - right) / (2 * (left - 2 * middle + right));
            lags[dips] = (double)lag - 1 + shift;
            depths[dips] = middle - shift * (left - right) / 4;
            deepest = uavf_min(deepest, depths[dips++]);
        }
        highest = uavf_max(right, highest);
        left = middle;
        middle = right;
    }
    *period = 0;
    while (dips-- > 0) {
        if (depths[dips] < uavf_min(3 * fabs(deepest) + 0.02, WORST_MISFIT)) {
            *period = lags[dips] * step;
        }
    }
    return UAVF_OK;
}

static uavf_complex mean_of(const uavf_complex *z, size_t count) {
    uavf_complex sum = {0, 0};
    for (size_t j = 0; j < count; j++) {
        sum = uavf_complex_add(sum, z[j]);
    }
    return uavf_complex_scale(sum, 1 / (double)count);
}

/* Harmonic k of f->value. The samples are shifted to frequency zero, and each is replaced by the
 * mean of the period that follows it, until f->mean holds only one period. Returns its mean. */
static uavf_complex demodulate(finder *f, const window *w, size_t k) {
    const size_t m = w->per_period;
    size_t count = w->periods * (m - 1) + 2;
    for (size_t j = 0; j < count; j++) {
        const double angle = 2 * UAVF_PI * (double)(j * k % m) / (double)m;
        const uavf_complex turn = {cos(angle), -sin(angle)};
        f->mean[j] = uavf_complex_scale(turn, (f->value[j] - f->value[0]) / f->size);
    }
    while (count > m + 1) {
        count -= m - 1;
        for (size_t j = 0; j < count; j++) {
            f->mean[j] = mean_of(f->mean + j, m);
        }
    }
    return mean_of(f->mean, m);
}

/* The lowest harmonic of f->value that has at least half the amplitude of any. */
static size_t strong_harmonic(finder *f, const window *w) {
    double largest = 0;
    size_t strong = 1;
    for (size_t k = w->per_period / 2 - 1; k > 0; k--) {
        const double amplitude = uavf_complex_abs(demodulate(f, w, k));
        largest = uavf_max(largest, amplitude);
        strong = amplitude > largest / 2 ? k : strong;
    }
    return strong;
}

static double argument(uavf_complex z) {
    return atan2(z.im, z.re);
}

/* The phase from b to a, modulo pi because an envelope may change sign. */
static double phase_between(uavf_complex a, uavf_complex b) {
    const uavf_complex ratio = uavf_complex_div(a, b);
    return atan(ratio.im / ratio.re);
}

/* Measures a line through a window that opens at `start`, and chooses k if that is zero. */
static uavf_status measure(finder *f, double start, line *l) {
    const window *w = l->window;
    const size_t m = w->per_period;
    const double length = (double)w->periods * l->period;
    l->error = INFINITY;
    if (!(start + length <= f->span)) {
        return UAVF_OK;
    }
    UAVF_TRY(sample(f, start, l->period / (double)m, w->periods * (m - 1) + 2));
    l->k = l->k ? l->k : strong_harmonic(f, w);
    double highest = 0, leak = 0;
    for (size_t k = m / 2 - 2; k <= m / 2; k++) {
        highest += uavf_complex_abs(demodulate(f, w, k));
    }
    l->amplitude = demodulate(f, w, l->k);
    l->slip = argument(uavf_complex_div(f->mean[m], f->mean[0]));
    for (size_t j = 0; j <= m / 2; j++) { /* what the last mean removed, apart from the slip */
        const uavf_complex even = uavf_complex_add(f->mean[j], f->mean[m - j]);
        leak = uavf_worse(leak, fabs(phase_between(even, l->amplitude)));
    }
    /* Aliasing is judged by the highest harmonics, but moves no edge by more than half a step. */
    const double strength = uavf_complex_abs(l->amplitude), half_turns = UAVF_PI * (double)l->k;
    l->error =
        4 * leak + uavf_min(4 * highest / strength, half_turns / (double)m) +
        DBL_EPSILON / strength +
        jitter(f, start + length) * (2 * half_turns / l->period + f->slope / f->size / strength);
    return UAVF_OK;
}

/* Corrects the period for a slip over some periods, and the phase for its share up to the middle of
 * the window. */
static void correct(line *l, double slip, double periods) {
    const double m = (double)l->window->per_period;
    const double share = slip / periods * (double)l->window->periods * (m - 1) / (2 * m);
    l->amplitude = uavf_complex_mul(l->amplitude, (uavf_complex){cos(share), -sin(share)});
    l->period -= l->period * slip / (2 * UAVF_PI * (double)l->k * periods + slip);
}

/* Corrects a rough period on the first window. The error is infinite if it does not settle. */
static uavf_status settle(finder *f, double start, line *l) {
    for (int round = 0; round < MOST_CORRECTIONS; round++) {
        UAVF_TRY(measure(f, start, l));
        if (!(l->error < l->window->worst_error + fabs(l->slip) / 4)) {
            break;
        }
        correct(l, l->slip, 1);
        if (fabs(l->slip) < 1e-6 + 2 * l->error) {
            l->error += fabs(l->slip) / 100; /* what an envelope makes of the slip */
            return UAVF_OK;
        }
    }
    l->error = INFINITY;
    return UAVF_OK;
}

/* Where the row crosses a level between two offsets, or NaN if it need not. */
static uavf_status crossing(finder *f, double level, double low, double high, double *at) {
    UAVF_TRY(sample(f, low, high - low, 2));
    const bool rises = f->value[0] < level;
    *at = rises == (f->value[1] < level) ? NAN : low;
    for (double step = (high - low) / 2; *at + step > *at && step > jitter(f, high) / 4;) {
        UAVF_TRY(sample(f, *at + step, 0, 1));
        *at += rises == (f->value[0] < level) ? step : 0;
        step /= 2;
    }
    return UAVF_OK;
}

/* Aliasing blurs the phase of a rough carrier, but its steepest edge is sharp. This moves the
 * period, by at most `doubt`, so that the edge comes again some periods later. */
static uavf_status match_edges(finder *f, double start, double periods, double doubt, line *l) {
    const double step = l->period / MOST_PER_PERIOD, reach = periods * doubt;
    UAVF_TRY(sample(f, start, step, MOST_PER_PERIOD + 1));
    const double *edge = f->value;
    for (const double *v = f->value; v < f->value + MOST_PER_PERIOD; v++) {
        edge = fabs(v[1] - v[0]) > fabs(edge[1] - edge[0]) ? v : edge;
    }
    const double level = (edge[0] + edge[1]) / 2, low = start + (double)(edge - f->value) * step;
    double first = 0, last = 0;
    UAVF_TRY(crossing(f, level, low - step / 8, low + 9 * step / 8, &first));
    if (!isnan(first)) {
        const double expected = first + periods * l->period;
        UAVF_TRY(crossing(f, level, expected - reach, expected + reach, &last));
        l->period = isnan(last) ? l->period : (last - first) / periods;
    }
    return UAVF_OK;
}

/* Stage 3. Each comparison is as late as the error so far allows. A slip that the errors do not
 * explain shows that the frequency has changed, and is not used. */
static uavf_status sharpen(finder *f, double start, line *l) {
    double reference = start, reached = 1, drift = 2 * l->error; /* bounds the slip in a period */
    double limit = (f->span - start) / l->period - (double)l->window->periods - 1, goal = limit;
    for (int setbacks = 0; setbacks < MOST_SETBACKS;) {
        const double periods = floor(uavf_min(goal, uavf_max(SAFE_SLIP / drift, 2 * reached)));
        if (periods < 1.5 * reached) {
            break;
        }
        line later = *l;
        UAVF_TRY(measure(f, reference + periods * l->period, &later));
        const double error = l->error + later.error;
        const double slip = phase_between(later.amplitude, l->amplitude);
        if (error < uavf_min(periods * drift, SAFE_SLIP) && fabs(slip) < periods * drift + error) {
            if (later.error < l->error / 16) { /* the envelope has risen: compare from here on */
                reference += periods * l->period;
                limit -= periods + 1;
                *l = later;
            }
            correct(l, slip, periods);
            drift = error / periods;
            reached = periods;
        } else {
            limit = periods;
            setbacks++;
        }
        goal = setbacks ? sqrt(reached * limit) : limit;
    }
    const double doubt = drift * l->period / (2 * UAVF_PI * (double)l->k);
    return reached > 1 && doubt > 16 * jitter(f, reached * l->period) / reached
               ? match_edges(f, start, reached, doubt, l)
               : UAVF_OK;
}

/* Whether the sum of the rows varies slowly from each period to the next. */
static uavf_status is_slow(finder *f, double start, double period, double allowed, bool *slow) {
    double size[DIFFERENCES + 1];
    for (size_t j = 0; j <= DIFFERENCES; j++) {
        f->time[j] = time_at(f, start + (double)j * period);
    }
    UAVF_TRY(uavf_signal_sum(&f->search->signal, DIFFERENCES + 1, f->time, f->value, size));
    for (size_t count = DIFFERENCES; count > 0; count--) {
        for (size_t j = 0; j < count; j++) {
            f->value[j] = (f->value[j + 1] - f->value[j]) / 2;
        }
    }
    *slow = fabs(f->value[0]) <= allowed + NOISE * uavf_max(f->size, size[0]);
    return UAVF_OK;
}

/* Stage 4, or zero. It looks near a crest and a trough of the line, since there a square wave has
 * no edge, and a pulse train has its pulse. */
static uavf_status fundamental(finder *f, double start, const line *l, double *period) {
    const double turn = l->period / (double)l->k;
    const double crest = start + turn * (1.003 - argument(l->amplitude) / (2 * UAVF_PI));
    *period = 0;
    for (size_t m = 1; m <= uavf_larger(LEAST_MULTIPLES, 3 * l->k) && *period == 0; m++) {
        const double trial = l->period * ((double)m / (double)l->k);
        const double last = crest + (DIFFERENCES + 1) * trial;
        const double share = WEAKEST + 256 * jitter(f, last) / turn;
        const double allowed =
            share * f->size * uavf_complex_abs(l->amplitude) + 4 * jitter(f, last) * f->slope;
        bool slow = last <= f->span;
        for (int half = 0; half < 2 && slow; half++) {
            UAVF_TRY(is_slow(f, crest + half * turn / 2, trial, allowed, &slow));
        }
        *period = slow ? trial : 0;
    }
    return UAVF_OK;
}

/* Stages 3 and 4, which replace a rough period by the fundamental one, or by zero. */
static uavf_status refine(finder *f, double start, double *period) {
    const double rough = *period;
    *period = 0;
    for (size_t i = 0; i < sizeof WINDOWS / sizeof *WINDOWS && rough > 0; i++) {
        line l = {.window = WINDOWS + i, .period = rough};
        UAVF_TRY(settle(f, start, &l));
        if (l.error < l.window->worst_error) {
            UAVF_TRY(sharpen(f, start, &l));
            return fundamental(f, start, &l, period);
        }
    }
    return UAVF_OK;
}

/* Stages 2 to 4, on ever wider windows. */
static uavf_status widen(finder *f, double width, double widest, double *period) {
    double hint = f->search->hint;
    while (width > 0 && width <= widest && *period == 0) {
        const double start = width / 27; /* so that a failure is not repeated at the same place */
        if (hint > 0 &&
            hint < 0.4 * width) { /* a longer one could alias a multiple of the period */
            UAVF_SWAP(double, *period, hint);
        } else {
            UAVF_TRY(rough_period(f, 2 * width, period));
            width *= 4;
        }
        const double rough = *period;
        UAVF_TRY(refine(f, start, period));
        if (*period >
            1.25 * rough) { /* the harmonics that were overlooked have disturbed the line */
            UAVF_TRY(refine(f, start, period));
        }
    }
    return UAVF_OK;
}

/* The whole search, from f->t. */
static uavf_status find(finder *f, double *period) {
    const double scale = f->search->scale;
    f->span = fabs(f->search->end - f->t);
    /* The widest window holds eight of the longest periods, which no polynomial follows. */
    const double widest = scale > 0 ? uavf_min(128 * scale, f->span / 2) : f->span / 2;
    const double least =
        uavf_max(scale > 0 ? uavf_min(scale, widest) / 16 : 1e-13 * widest, 1e3 * jitter(f, 0));
    double width = widest;
    f->width = 0;
    while (width > least) {
        double tail = 0;
        UAVF_TRY(fast_part(f, width, &tail));
        if (tail == 0 && (scale > 0 || f->width > 0)) {
            break;
        }
        width /= 4;
    }
    return widen(f, f->width, widest, period);
}

uavf_status uavf_carrier_find(const uavf_carrier_search *search, double *period) {
    *period = 0;
    finder *f = uavf_pool_take(search->pool, 1, sizeof *f);
    if (!f) {
        return UAVF_NO_MEMORY;
    }
    f->search = search;
    f->t = search->t;
    uavf_status status = find(f, period);
    if (status == UAVF_OK && *period == 0) {
        f->t = time_at(f, uavf_clamp(f->width, SECOND_LOOK * f->span, f->span / 8));
        status = find(f, period);
    }
    uavf_pool_return(search->pool, f);
    return status;
}
