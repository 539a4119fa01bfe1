/* A function gamma as a piecewise Chebyshev series.
 *
 * The fit marches from left to right. A stretch is sampled at rising degrees, and kept once it
 * matches every sample in it: to round-off, or, if the series has stopped converging, to the
 * accuracy asked for. Otherwise it is cut at its first jump or kink, or halved if it shows none.
 * One break suggests another, which is then sought first. */
#include "features/breaks.h"
#include "model/gamma/noise.h"
#include "model/gamma/piece.h"
#include "model/gamma/pulses.h"
#include "model/gamma/series.h"
#include "numerics/noise.h"

enum {
    LINE_DEGREE = 2,       /* the first to try between knots or breaks: a line, and one term more */
    SPLINE_DEGREE = 8,     /* enough for the pieces of any usual spline */
    SMOOTH_DEGREE = 16,    /* the first to try on a stretch of unknown kind */
    KNOTS_AT_ONCE = 1024,  /* to a call of gamma, which then costs little beside its samples */
    FIRST_REVIEW = 16,     /* breaks in a row before noise, or a looser fit, is considered */
    REVIEW_EVERY = 128,    /* and after that; a review costs about 200 samples */
    SLIVERS_IN_A_ROW = 256 /* a singular point leaves a few; only noise leaves nothing else */
};

/* How far above the noise a faithful fit's largest error may stand. */
#define OUTLIER 32.0

/* A misfit of this share of gamma's size is small enough for a piece's own checks to suffice. */
#define SHARP 1e-13

/* A tail that falls by less than this factor is not on its way to round-off. */
#define CONVERGING 8.0

/* Half the accuracy is for pieces too narrow to matter. Each may use this share of what is left. */
#define SLIVER_SHARE (1. / 64)

/* gamma has a pole where it is unresolved over FEW_ROUNDINGS of t, and this much taller than
 * anywhere in the survey. */
#define POLE 1e6
#define FEW_ROUNDINGS (0x1p20 * DBL_EPSILON)

/* However little the phase matters, gamma is fitted to this share of its mean size, so that its
 * zeros are where they should be. */
#define LOOSEST 1e-4

/* A little below the most terms that a piece can have, since its last quarter must vanish. */
#define AIMED_TERMS 44.0

/* From one piece to the next. On the way to a singular point, more would only be halved again. */
#define MOST_GROWTH 4.0

/* Breaks closer together than this share of the span may be too many to follow. */
#define CROWDED 0x1p-17

/* A stretch must hold this many steps of a rounded gamma for them to show as noise. */
#define STEPS_TO_MEASURE 0x1p23

/* The next break is sought over this many typical lengths of a piece. */
#define REACH 16.0

typedef struct {
    uavf_series_builder *builder;
    const uavf_gamma_function *gamma;
    uavf_samples samples;
    uavf_gamma_noise noise;
    uavf_array times;
    double cosine[UAVF_FIT_COSINES];
    double span, mean, tallest; /* the last two of |gamma| in the first survey */
    double accuracy;            /* the error allowed in the integral of |gamma - fit| */
    double loose;               /* the misfit that the accuracy allows everywhere */
    double harmless;            /* an error in the integral that does not matter */
    double sliver_budget;
    double last_scale; /* the mean |gamma| of the last piece */
    double jump_doubt; /* the breaks' doubts, which are independent */
    double last_break;
    size_t crowd; /* breaks in a row that lie close to the one before */
    size_t slivers_in_a_row;
    size_t last_terms, top_degree; /* of the last piece; of any since the knots were last read */
} fitter;

/* The state of the march between two cuts. */
typedef struct {
    double a, end;
    double length;   /* to try next, or the typical one while breaks follow each other */
    uavf_break next; /* ahead of a, if one is known */
    size_t in_a_row; /* pieces up to a that ended at a break */
    size_t degree;   /* to try first */
} march;

static uavf_status give_up(const fitter *fit, double t) {
    fit->builder->where = t;
    return UAVF_ROUGH_GAMMA;
}

/* Whether, at the rate so far, the span would take far more pieces or terms than the limits. */
static bool is_hopeless(const fitter *fit, double reached) {
    enum { EVIDENCE = 1U << 18U }; /* terms that the cuts do not account for */
    const uavf_series_builder *builder = fit->builder;
    const double share = 4 * (reached - fit->gamma->cut[0]) / fit->span;
    return builder->terms > SPLINE_DEGREE * fit->gamma->cuts + EVIDENCE &&
           ((double)builder->pieces > share * UAVF_PIECES_LIMIT ||
            (double)builder->terms > share * UAVF_TERMS_LIMIT);
}

static uavf_status append(fitter *fit, const uavf_extent *extent, const uavf_dd *c, size_t count,
                          double error) {
    /* A piece of many terms may be several times as wide as the pulse that it holds. */
    const double scale = (extent->b - extent->a) * uavf_min(1, SMOOTH_DEGREE / (double)count);
    uavf_pulses_accept(&fit->builder->pulses, NULL, extent->a, extent->b, scale);
    fit->builder->error += error;
    fit->last_terms = count;
    fit->last_scale = fabs(c[0].hi);
    uavf_samples_drop_before(&fit->samples, extent->b);
    UAVF_TRY(uavf_series_append(fit->builder, extent->a, extent->b, c, count));
    return is_hopeless(fit, extent->b) ? give_up(fit, extent->a) : UAVF_OK;
}

static double width_of(const uavf_fitted_piece *piece) {
    return piece->extent.b - piece->extent.a;
}

static double size_of(const fitter *fit, const uavf_fitted_piece *piece) {
    return uavf_max(piece->scale, fit->mean);
}

static uavf_status measure_misfit(fitter *fit, const uavf_fitted_piece *piece, double limit,
                                  double *misfit) {
    if (limit > SHARP * size_of(fit, piece)) {
        UAVF_TRY(uavf_fit_check_edges(&fit->samples, &piece->extent));
    }
    UAVF_TRY(uavf_fit_misfit(&fit->samples, piece, limit, misfit));
    if (*misfit <= limit) {
        UAVF_TRY(uavf_fit_search_pulses(&fit->builder->pulses, fit->gamma, &fit->samples, piece,
                                        uavf_max(2 * limit, fit->loose), fit->harmless, misfit));
    }
    return UAVF_OK;
}

/* Appends the piece if it matches gamma to its noise, less the trailing terms that are noise. */
static uavf_status keep_if_exact(fitter *fit, const uavf_fitted_piece *piece, bool *kept) {
    const double noise = uavf_gamma_noise_at(&fit->noise, piece->extent.a, size_of(fit, piece));
    /* Little noise averages out in a term if the nodes are few, or so close that they share the
     * steps of a rounded gamma. */
    const bool is_coherent =
        piece->degree <= SPLINE_DEGREE ||
        (noise > SHARP * size_of(fit, piece) && width_of(piece) < CROWDED * fit->span);
    const double in_a_term = is_coherent ? OUTLIER / 4 * noise : noise;
    double misfit = INFINITY;
    if (piece->tail <= in_a_term) {
        UAVF_TRY(measure_misfit(fit, piece, OUTLIER * noise, &misfit));
    }
    *kept = misfit <= OUTLIER * noise;
    if (!*kept) {
        return UAVF_OK;
    }
    const double rounding = DBL_EPSILON / 2 * piece->scale;
    const double trim = uavf_clamp(2 * piece->tail, rounding, in_a_term);
    /* Noise averages out over the samples, but one rounding may be the same in all. */
    double error = uavf_max(uavf_min(noise, misfit) / 4, rounding);
    size_t count = piece->degree + 1;
    for (; count > 1 && fabs(piece->c[count - 1].hi) <= trim; count--) {
        error = uavf_max(error, fabs(piece->c[count - 1].hi) / 2);
    }
    return append(fit, &piece->extent, piece->c, count, error * width_of(piece));
}

/* Appends the piece if it is within `allowed` of gamma, less the terms that cost no more than its
 * own misfit. Sets `error` to that of its integral, or to infinity if it is not kept. */
static uavf_status keep_if_within(fitter *fit, const uavf_fitted_piece *piece, double allowed,
                                  double *error) {
    double unseen = 0, misfit = 0; /* the terms beyond the degree are taken to be like the last */
    for (size_t q = piece->degree - piece->degree / 4; q <= piece->degree; q++) {
        unseen += fabs(piece->c[q].hi);
    }
    if (unseen <= allowed) {
        UAVF_TRY(measure_misfit(fit, piece, allowed, &misfit));
    }
    *error = INFINITY;
    if (!(unseen <= allowed && misfit <= allowed)) {
        return UAVF_OK;
    }
    misfit = uavf_max(uavf_max(misfit, unseen), DBL_EPSILON / 2 * piece->scale);
    const double most = uavf_min(allowed, 2 * misfit);
    size_t count = piece->degree + 1;
    for (; count > 1 && misfit + fabs(piece->c[count - 1].hi) <= most; count--) {
        misfit += fabs(piece->c[count - 1].hi);
    }
    *error = misfit * width_of(piece);
    return append(fit, &piece->extent, piece->c, count, *error);
}

/* Whether noise could be all that is wrong with a piece that has stopped converging. Below the
 * last degree, only the rounding of t within gamma is worth a measurement. */
static bool may_be_noise(const fitter *fit, const uavf_fitted_piece *piece) {
    const double far = uavf_max(fabs(piece->extent.a), fabs(piece->extent.b));
    const double slope = 2 * uavf_fit_largest(piece, 1, piece->degree) / width_of(piece);
    return piece->tail <= UAVF_NOISE_SUSPECT * size_of(fit, piece) &&
           (piece->degree == UAVF_FIT_DEGREE || piece->tail <= OUTLIER * DBL_EPSILON * far * slope);
}

/* The ways to keep a piece that has stopped converging. */
static uavf_status keep_if_close(fitter *fit, const uavf_fitted_piece *piece, bool *kept) {
    if (may_be_noise(fit, piece)) {
        UAVF_TRY(uavf_gamma_noise_measure(&fit->noise, fit->gamma, piece->extent.low,
                                          piece->extent.high, size_of(fit, piece)));
        UAVF_TRY(keep_if_exact(fit, piece, kept));
    }
    if (!*kept) {
        double error = INFINITY;
        UAVF_TRY(keep_if_within(fit, piece, fit->loose, &error));
        *kept = isfinite(error);
    }
    return UAVF_OK;
}

static bool has_stalled(const uavf_fitted_piece *piece, double tail_before) {
    enum { EIGHTH = UAVF_FIT_DEGREE / 8 };
    if (piece->degree == UAVF_FIT_DEGREE) {
        return piece->tail <
               CONVERGING * uavf_fit_largest(piece, UAVF_FIT_DEGREE - EIGHTH + 1, UAVF_FIT_DEGREE);
    }
    return piece->degree >= SPLINE_DEGREE && tail_before < CONVERGING * piece->tail;
}

/* Lets the fit be as loose as it may be for a |gamma| whose integral is at least about `area`. The
 * survey does not see the area of a narrow pulse. */
static void allow_for(fitter *fit, double area) {
    const double accuracy = uavf_min(fit->gamma->accuracy, LOOSEST * area);
    if (accuracy > fit->accuracy) {
        fit->sliver_budget += (accuracy - fit->accuracy) / 2;
        fit->loose = accuracy / 2 / fit->span;
        fit->accuracy = accuracy;
    }
}

/* Appends piece->extent as one piece if some degree fits. Among breaks, a series that stalls has
 * most likely met another, and higher degrees are not tried. */
static uavf_status try_degrees(fitter *fit, const march *state, uavf_fitted_piece *piece,
                               bool *kept) {
    double tail_before = INFINITY;
    *kept = false;
    for (size_t degree = state->degree; degree <= UAVF_FIT_DEGREE && !*kept; degree *= 2) {
        UAVF_TRY(uavf_fit_piece(&fit->samples, fit->cosine, degree, piece));
        allow_for(fit, piece->scale * width_of(piece) / UAVF_FIT_DEGREE);
        UAVF_TRY(keep_if_exact(fit, piece, kept));
        if (!*kept && has_stalled(piece, tail_before)) {
            UAVF_TRY(keep_if_close(fit, piece, kept));
            if (state->in_a_row > 0) {
                break;
            }
        }
        tail_before = piece->tail;
    }
    fit->top_degree = uavf_larger(fit->top_degree, piece->degree);
    if (*kept && width_of(piece) > FEW_ROUNDINGS * fabs(piece->extent.a)) {
        fit->slivers_in_a_row = 0;
    }
    return UAVF_OK;
}

/* Appends a piece that does not fit if it is too narrow to matter, or to be halved. */
static uavf_status keep_if_sliver(fitter *fit, const uavf_fitted_piece *piece, bool *kept) {
    const double a = piece->extent.a, width = width_of(piece);
    if (width <= FEW_ROUNDINGS * fabs(a) && piece->scale > POLE * fit->tallest &&
        fit->tallest > 0) {
        return give_up(fit, a);
    }
    const double negligible = DBL_EPSILON / 16 * fit->mean * fit->span; /* no double shows it */
    const double affordable = SLIVER_SHARE * fit->sliver_budget;
    const bool is_least = width <= 4 * DBL_EPSILON * fabs(a) || width <= DBL_MIN;
    const double allowed = is_least ? DBL_MAX : uavf_max(negligible, affordable) / width;
    double error = INFINITY;
    UAVF_TRY(keep_if_within(fit, piece, allowed, &error));
    *kept = isfinite(error);
    if (*kept) {
        fit->sliver_budget -= uavf_min(error, affordable);
        fit->slivers_in_a_row += is_least || width < fit->span / UAVF_PIECES_LIMIT;
    }
    const bool is_stuck = (is_least && !*kept) || fit->slivers_in_a_row > SLIVERS_IN_A_ROW;
    return is_stuck ? give_up(fit, a) : UAVF_OK;
}

/* Sets state->next if there is a break between state->a and b. */
static uavf_status seek_break(fitter *fit, march *state, double b, double reach, double stride) {
    const uavf_extent extent = uavf_extent_of(fit->gamma, state->a, b);
    const double noise = uavf_gamma_noise_at(&fit->noise, state->a, fit->mean);
    const uavf_break_search search = {extent.low, extent.high, reach, stride, noise};
    uavf_break found;
    UAVF_TRY(uavf_break_find(&fit->samples, &search, &found));
    if (found.found && found.t > state->a && found.t < b) {
        state->next = found;
        state->degree = LINE_DEGREE;
    }
    return UAVF_OK;
}

/* Measures the noise over at most this length, from where the march has come. */
static uavf_status measure_ahead(fitter *fit, const march *state, double length) {
    const uavf_extent rest = uavf_extent_of(fit->gamma, state->a, state->end);
    return uavf_gamma_noise_measure(&fit->noise, fit->gamma, rest.low,
                                    uavf_min(rest.low + length, rest.high), fit->mean);
}

/* After a break, seeks the next at the scale of the last few. Now and then it tries a long piece
 * instead, since they may be the steps of a float32, or too slight to matter. */
static uavf_status look_ahead(fitter *fit, march *state) {
    if (state->in_a_row % REVIEW_EVERY == FIRST_REVIEW) {
        state->length *= REVIEW_EVERY;
        state->degree = SMOOTH_DEGREE;
        return measure_ahead(fit, state, fit->span / 4);
    }
    /* As many samples to a typical piece as it takes to predict the next. */
    const double stride =
        state->length / (double)(uavf_smaller(fit->last_terms, SPLINE_DEGREE) + 1);
    UAVF_TRY(seek_break(fit, state, state->end, state->a + REACH * state->length, stride));
    if (!state->next.found) {
        state->length *= REACH;
    }
    return UAVF_OK;
}

/* Moves past the break at which a piece of this width has ended. */
static uavf_status pass_break(fitter *fit, march *state, double width) {
    /* Such a piece is a scale for no other, and may be one step of a rounded gamma. */
    const bool is_tiny = width <= FEW_ROUNDINGS * uavf_max(fabs(state->a), fit->span);
    const bool follows = state->in_a_row > 0;
    fit->jump_doubt = hypot(fit->jump_doubt, state->next.doubt);
    state->next.found = false;
    fit->crowd = state->a - fit->last_break < CROWDED * fit->span ? fit->crowd + 1 : 0;
    fit->last_break = state->a;
    if (is_tiny || fit->crowd >= FIRST_REVIEW) {
        const double size = uavf_max(fit->mean, fit->last_scale);
        uavf_gamma_noise_of_steps(&fit->noise, state->a, state->next.jump, width, size);
    }
    if (is_tiny) {
        state->length = follows ? state->length : state->end - state->a;
        state->in_a_row = 0;
        return measure_ahead(fit, state, STEPS_TO_MEASURE * width);
    }
    /* A running mean, which comes down quickly from a length that was only a guess. */
    state->length = follows ? (uavf_min(state->length, 4 * width) + width) / 2 : width;
    state->in_a_row++;
    return look_ahead(fit, state);
}

/* Moves past a piece that was kept. */
static uavf_status advance(fitter *fit, march *state, double b, bool is_resolved) {
    const double width = b - state->a;
    state->a = b;
    if (state->next.found && b >= state->next.t) {
        return pass_break(fit, state, width);
    }
    /* The terms needed go about as the root of the length. */
    const double room = AIMED_TERMS / (double)fit->last_terms;
    state->length = width * (is_resolved ? uavf_clamp(room * room, 1, MOST_GROWTH) : 2);
    state->degree = fit->last_terms <= SPLINE_DEGREE / 2 ? LINE_DEGREE : SMOOTH_DEGREE;
    state->in_a_row = 0;
    return UAVF_OK;
}

/* Where the next piece should end. It takes in a remainder that would be a stub. */
static double next_edge(const march *state) {
    const double stretch = 1.25, goal = state->next.found ? state->next.t : state->end;
    const double b = uavf_max(state->a + state->length, nextafter(state->a, goal));
    return goal - state->a <= stretch * state->length ? goal : b;
}

static uavf_status fit_between(fitter *fit, double a, double end, size_t degree) {
    march state = {.a = a, .end = end, .length = end - a, .degree = degree};
    for (double b = end; state.a < end;) {
        uavf_fitted_piece piece = {.extent = uavf_extent_of(fit->gamma, state.a, b)};
        const uavf_break known = state.next;
        bool is_resolved = false;
        UAVF_TRY(try_degrees(fit, &state, &piece, &is_resolved));
        bool kept = is_resolved;
        if (!kept) {
            UAVF_TRY(keep_if_sliver(fit, &piece, &kept));
        }
        if (!kept) {
            state.length = (b - state.a) / 2;
            UAVF_TRY(seek_break(fit, &state, b, b, INFINITY));
        } else {
            UAVF_TRY(advance(fit, &state, b, is_resolved));
        }
        const bool is_new = state.next.found && !(known.found && known.t == state.next.t);
        b = is_new ? state.next.t : next_edge(&state);
    }
    return UAVF_OK;
}

/* Samples `count` stretches between cuts in one call, at the degree that the last ones took. */
static uavf_status read_ahead(fitter *fit, const double *cut, size_t count) {
    const size_t degree = uavf_smaller(fit->top_degree, SPLINE_DEGREE);
    const size_t each = degree + 1 + UAVF_FIT_CHECKS;
    UAVF_TRY(uavf_pool_reserve(fit->builder->pool, &fit->times, count * each, 0));
    for (size_t j = 0; j < count; j++) {
        const uavf_extent extent = uavf_extent_of(fit->gamma, cut[j], cut[j + 1]);
        uavf_fit_times(&extent, degree, fit->cosine, fit->times.data + j * each);
    }
    fit->top_degree = LINE_DEGREE;
    return uavf_samples_take(&fit->samples, count * each, fit->times.data, NULL);
}

static uavf_status fit_span(fitter *fit) {
    const double *cut = fit->gamma->cut;
    const size_t stretches = fit->gamma->cuts - 1;
    for (size_t j = 0, read = 1; j < stretches; j++) {
        if (j == read) {
            read += uavf_smaller(uavf_smaller(2 * j, KNOTS_AT_ONCE), stretches - j);
            UAVF_TRY(read_ahead(fit, cut + j, read - j));
        }
        if (cut[j] < cut[j + 1]) {
            UAVF_TRY(
                fit_between(fit, cut[j], cut[j + 1], stretches > 1 ? LINE_DEGREE : SMOOTH_DEGREE));
        }
    }
    return UAVF_OK;
}

static void take_stock(fitter *fit) {
    for (size_t j = 0; j < fit->samples.count; j++) {
        const double size = fabs(fit->samples.at[j].value);
        fit->mean += size / (double)fit->samples.count;
        fit->tallest = uavf_max(fit->tallest, size);
    }
    allow_for(fit, fit->mean * fit->span);
    fit->harmless = uavf_max(fit->gamma->accuracy, DBL_EPSILON * fit->mean * fit->span) + DBL_MIN;
}

static uavf_status fit_once(uavf_series_builder *builder, const uavf_gamma_function *gamma) {
    fitter fit = {
        .builder = builder,
        .gamma = gamma,
        .samples = {builder->pool, builder->monitor, gamma->sample, .context = gamma->context},
        .span = gamma->cut[gamma->cuts - 1] - gamma->cut[0],
        .last_break = -INFINITY,
        .top_degree = LINE_DEGREE};
    uavf_fit_cosines(fit.cosine);
    UAVF_TRY(
        uavf_samples_survey(&fit.samples, gamma->cut[0], gamma->cut[gamma->cuts - 1], gamma->grid));
    take_stock(&fit);
    const uavf_status status = fit_span(&fit);
    uavf_samples_release(&fit.samples);
    builder->error += fit.jump_doubt;
    return status;
}

uavf_status uavf_series_fit(uavf_series_builder *builder, const uavf_gamma_function *gamma) {
    uavf_status status = fit_once(builder, gamma);
    while (status == UAVF_START_AGAIN) {
        builder->pieces = builder->terms = 0;
        builder->error = 0;
        builder->pulses = (uavf_pulses){.width = builder->pulses.width};
        status = fit_once(builder, gamma);
    }
    return status;
}
