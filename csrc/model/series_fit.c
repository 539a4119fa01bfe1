/* A function gamma as a piecewise Chebyshev series, to the function's own round-off.
 *
 * An interval is sampled at rising degrees, and halved if none fits. Around a jump or a kink the
 * halving ends with a sliver too narrow to matter to the integral. The slivers mark where gamma is
 * not smooth, and a second pass that cuts there needs few pieces. */
#include <string.h>

#include "model/series.h"
#include "numerics/chebyshev.h"
#include "numerics/noise.h"

enum { FIRST_DEGREE = 16, LAST_DEGREE = 64 };

/* A tail below this share of gamma may be noise, even that of a float32, and is looked at. */
#define NOISE_SUSPECT 1e-5

typedef struct {
    uavf_series_builder *builder;
    const uavf_gamma_function *gamma;
    double *survey_t, *survey_gamma;
    double negligible; /* an error in the integral that no double could show */
    double tallest;    /* of the survey's |gamma| */
    uavf_array slivers;
    size_t sliver_ends, slivers_in_a_row;
} fitter;

typedef struct {
    double a, b;
    size_t degree;
    double t[LAST_DEGREE + 1], value[LAST_DEGREE + 1]; /* at LAST_DEGREE's points, as needed */
    uavf_dd c[LAST_DEGREE + 1];
    double scale, tail;
} attempt;

/* Samples the points that the previous degree lacked. The ends are taken just inside, where a
 * gamma that jumps there still has this piece's value. */
static uavf_status sample(const fitter *fit, attempt *piece) {
    const size_t stride = LAST_DEGREE / piece->degree;
    const bool first = piece->degree == FIRST_DEGREE;
    const double low = nextafter(piece->a, piece->b), high = nextafter(piece->b, piece->a);
    const size_t begin = first ? 0 : stride, step = first ? stride : 2 * stride;
    double t[LAST_DEGREE + 1], value[LAST_DEGREE + 1];
    size_t count = 0;
    for (size_t j = begin; j <= LAST_DEGREE; j += step) {
        const double share = (1 - cos(UAVF_PI * (double)j / LAST_DEGREE)) / 2;
        t[count++] = uavf_max(uavf_min(piece->a + (piece->b - piece->a) * share, high), low);
    }
    UAVF_TRY(fit->gamma->sample(fit->gamma->context, count, t, value));
    for (size_t i = 0; i < count; i++) {
        piece->t[begin + i * step] = t[i];
        piece->value[begin + i * step] = value[i];
        piece->scale = uavf_max(piece->scale, fabs(value[i]));
    }
    return UAVF_OK;
}

static double misfit(const attempt *piece, double t, double value) {
    const uavf_dd x = uavf_chebyshev_point(piece->a, piece->b, t, 0);
    return uavf_dd_sub(uavf_dd_of(value), uavf_chebyshev_value(piece->c, piece->degree + 1, x)).hi;
}

/* Interpolates the samples. Their times were rounded, so a promising series is then refined
 * against the times at which gamma was really called. */
static void interpolate(attempt *piece) {
    const size_t degree = piece->degree, stride = LAST_DEGREE / degree;
    const double rounding =
        DBL_EPSILON * uavf_max(fabs(piece->a), fabs(piece->b)) / (piece->b - piece->a);
    const double contraction = 4 * rounding * (double)(degree * degree);
    const int needed = contraction > 1e-8 ? 4 : 1, refinements = contraction < 0.1 ? needed : 0;
    double cosine[2 * LAST_DEGREE], residual[LAST_DEGREE + 1];
    for (size_t j = 0; j < 2 * degree; j++) {
        cosine[j] = uavf_angle_exp(uavf_angle_on_grid(j, 2 * degree)).re;
    }
    memset(piece->c, 0, sizeof piece->c);
    for (int pass = 0; pass <= refinements; pass++) {
        for (size_t j = 0; j <= degree; j++) {
            const double value = piece->value[j * stride];
            residual[j] = pass ? misfit(piece, piece->t[j * stride], value) : value;
        }
        uavf_chebyshev_interpolate(degree, cosine, residual, piece->c);
        piece->tail = 0;
        for (size_t q = degree - degree / 4; q <= degree; q++) {
            piece->tail = uavf_max(piece->tail, fabs(piece->c[q].hi));
        }
        if (piece->tail > (NOISE_SUSPECT + contraction) * piece->scale) {
            break;
        }
    }
}

/* The largest error at the survey's points within the piece. */
static double survey_misfit(const fitter *fit, const attempt *piece) {
    const size_t count = fit->gamma->survey;
    double worst = 0;
    for (size_t j = uavf_rank(fit->survey_t, count, piece->a);
         j < count && fit->survey_t[j] < piece->b; j++) {
        worst = uavf_max(worst, fabs(misfit(piece, fit->survey_t[j], fit->survey_gamma[j])));
    }
    return worst;
}

/* The noise of gamma, which cancellation or a large argument can lift far above one rounding. */
static uavf_status measure_noise(const fitter *fit, const attempt *piece, double *noise) {
    const double width = piece->b - piece->a;
    const double reach = uavf_max(fabs(piece->a), fabs(piece->b));
    const double grain = nextafter(reach, INFINITY) - reach;
    const double places[UAVF_NOISE_PLACES] = {0.21, 0.53, 0.82};
    for (size_t place = 0; place < UAVF_NOISE_PLACES; place++) {
        /* Multiples of the grain are exact times. */
        const double spacing = grain * (2 * floor(width * UAVF_NOISE_SPACING / 2 / grain) + 1);
        const double from = grain * floor((piece->a + places[place] * width) / grain);
        double t[UAVF_NOISE_SAMPLES], value[UAVF_NOISE_SAMPLES];
        for (size_t j = 0; j < UAVF_NOISE_SAMPLES; j++) {
            t[j] = from + spacing * (double)uavf_noise_offset(j);
        }
        if (t[0] > piece->a && t[UAVF_NOISE_SAMPLES - 1] < piece->b) {
            UAVF_TRY(fit->gamma->sample(fit->gamma->context, UAVF_NOISE_SAMPLES, t, value));
            *noise = uavf_max(*noise, uavf_noise_level(value));
        }
    }
    return UAVF_OK;
}

/* Appends the piece, less the trailing terms that are noise. */
static uavf_status keep(const fitter *fit, const attempt *piece, double noise) {
    size_t count = piece->degree + 1;
    while (count > 1 && fabs(piece->c[count - 1].hi) <= uavf_min(2 * piece->tail, noise)) {
        count--;
    }
    /* Noise averages out over the samples, but one rounding may be the same in all. */
    fit->builder->error +=
        uavf_max(noise / 4, DBL_EPSILON / 2 * piece->scale) * (piece->b - piece->a);
    return uavf_series_append(fit->builder, piece->a, piece->b, piece->c, count);
}

static uavf_status give_up(const fitter *fit, double t) {
    fit->builder->where = t;
    return UAVF_ROUGH_GAMMA;
}

static uavf_status keep_sliver(fitter *fit, const attempt *piece) {
    enum { MOST_IN_A_ROW = 256 }; /* a jump leaves one or two; only noise leaves nothing else */
    if (++fit->slivers_in_a_row > MOST_IN_A_ROW) {
        return give_up(fit, piece->a);
    }
    UAVF_TRY(uavf_pool_reserve(fit->builder->pool, &fit->slivers, fit->sliver_ends + 2,
                               fit->sliver_ends));
    fit->slivers.data[fit->sliver_ends++] = piece->a;
    fit->slivers.data[fit->sliver_ends++] = piece->b;
    fit->builder->error += piece->tail * (piece->b - piece->a);
    return uavf_series_append(fit->builder, piece->a, piece->b, piece->c, piece->degree + 1);
}

/* Appends [a, b] as one piece if it can. */
static uavf_status try_piece(fitter *fit, double a, double b, bool *kept) {
    /* How far above the noise a faithful fit's largest error may stand. */
    const double outlier = 32;
    /* gamma has a pole where it is this much taller than anywhere in the survey, and unresolved. */
    const double pole = 1e6, few_roundings = 0x1p20 * DBL_EPSILON * fabs(a);
    attempt piece = {.a = a, .b = b};
    double noise = 0;
    *kept = true;
    for (size_t degree = FIRST_DEGREE; degree <= LAST_DEGREE; degree *= 2) {
        piece.degree = degree;
        UAVF_TRY(sample(fit, &piece));
        interpolate(&piece);
        noise = DBL_EPSILON / 2 * piece.scale;
        if (degree == LAST_DEGREE && piece.tail <= NOISE_SUSPECT * piece.scale) {
            UAVF_TRY(measure_noise(fit, &piece, &noise));
        }
        if (piece.tail <= noise && survey_misfit(fit, &piece) <= outlier * noise) {
            fit->slivers_in_a_row *= b - a <= few_roundings;
            return keep(fit, &piece, noise);
        }
    }
    if (b - a <= few_roundings && piece.scale > pole * fit->tallest && fit->tallest > 0) {
        return give_up(fit, a);
    }
    const double middle = a + (b - a) / 2;
    const double error = uavf_max(piece.tail * LAST_DEGREE, survey_misfit(fit, &piece));
    if (error * (b - a) <= fit->negligible || b - a <= 4 * DBL_EPSILON * fabs(a) || middle <= a) {
        return keep_sliver(fit, &piece);
    }
    *kept = false;
    return UAVF_OK;
}

/* Whether, at the rate so far, the span would take far more pieces than the limit. */
static bool is_hopeless(const fitter *fit, double reached) {
    enum { EVIDENCE = 4096 }; /* pieces that were not asked for */
    const uavf_gamma_function *gamma = fit->gamma;
    const double share = (reached - gamma->cut[0]) / (gamma->cut[gamma->cuts - 1] - gamma->cut[0]);
    const size_t pieces = fit->builder->pieces;
    return pieces > gamma->cuts + EVIDENCE && (double)pieces > 4 * share * UAVF_PIECES_LIMIT;
}

static uavf_status fit_interval(fitter *fit, double a, double b) {
    enum { MAX_DEPTH = 256 }; /* only a singular gamma next to t = 0 halves further */
    double ends[MAX_DEPTH] = {b};
    for (size_t depth = 1; depth > 0;) {
        bool kept = false;
        UAVF_TRY(try_piece(fit, a, ends[depth - 1], &kept));
        if (kept && !is_hopeless(fit, ends[depth - 1])) {
            a = ends[--depth];
        } else if (kept || depth == MAX_DEPTH) {
            return give_up(fit, a);
        } else {
            ends[depth] = a + (ends[depth - 1] - a) / 2;
            depth++;
        }
    }
    return UAVF_OK;
}

static uavf_status fit_span(fitter *fit, const double *slivers, size_t sliver_ends) {
    const uavf_gamma_function *gamma = fit->gamma;
    for (size_t j = 0; j + 1 < gamma->cuts; j++) {
        for (double a = gamma->cut[j]; a < gamma->cut[j + 1];) {
            const double b = uavf_next_between(slivers, sliver_ends, a, gamma->cut[j + 1]);
            UAVF_TRY(fit_interval(fit, a, b));
            a = b;
        }
    }
    return UAVF_OK;
}

uavf_status uavf_series_fit(uavf_series_builder *builder, const uavf_gamma_function *gamma) {
    const size_t count = gamma->survey;
    const double a = gamma->cut[0], b = gamma->cut[gamma->cuts - 1];
    fitter fit = {.builder = builder, .gamma = gamma};
    fit.survey_t = uavf_pool_take(builder->pool, 2 * count, sizeof(double));
    if (!fit.survey_t) {
        return UAVF_NO_MEMORY;
    }
    fit.survey_gamma = fit.survey_t + count;
    for (size_t j = 0; j < count; j++) { /* offset, to keep clear of round numbers */
        fit.survey_t[j] = uavf_min(a + (b - a) * ((double)j + 0.382) / (double)count, b);
    }
    UAVF_TRY(gamma->sample(gamma->context, count, fit.survey_t, fit.survey_gamma));
    for (size_t j = 0; j < count; j++) {
        fit.negligible += DBL_EPSILON / 16 * fabs(fit.survey_gamma[j]) * (b - a) / (double)count;
        fit.tallest = uavf_max(fit.tallest, fabs(fit.survey_gamma[j]));
    }
    UAVF_TRY(fit_span(&fit, NULL, 0));
    if (fit.sliver_ends == 0) {
        return UAVF_OK;
    }
    const fitter first = fit;
    fit.slivers = (uavf_array){0};
    fit.sliver_ends = builder->pieces = builder->terms = 0;
    builder->error = 0;
    return fit_span(&fit, first.slivers.data, first.sliver_ends);
}
