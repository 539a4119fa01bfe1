/* Where a piece passes over oscillations, its angles are shifted while the slow state is held
 * still. The curves are sampled along that path, and the best samples are refined. Several angles
 * move in the proportions of their rates, so that the band keeps to any resonance between them. */
#include "output/band.h"

#include "output/peaks.h"

enum {
    PER_OSCILLATION = 16, /* samples */
    FEWEST_SAMPLES = 32,
    CANDIDATES = 4,  /* samples that are refined, for each side of each curve */
    PER_CURVE = 4,   /* with fewer samples than this for each curve, refining costs too much */
    WHOLE_TURN = 64, /* times as many samples are allowed where they find the band exactly */
};

/* In columns: with a line one column wide, a finer wave is a blot. */
#define FINEST_PERIOD 3.0

/* A shift of more oscillations than this would have too few digits left to find a peak. */
#define MOST_OSCILLATIONS 0x1p30

/* One side of one curve, during a search. */
typedef struct {
    double before, last; /* the two latest samples */
    uavf_trial best[CANDIDATES];
} ranking;

typedef struct {
    const uavf_band_query *query;
    uavf_curves curves;
    uavf_peaks peaks;
    ranking *rankings; /* (2, curves) */
} band_search;

/* Ranks the last sample, which was at x, if it is a local minimum. */
static void note_sample(ranking *self, double x, double next) {
    uavf_trial trial = {x, self->last};
    const bool is_least = self->last < self->before && self->last <= next;
    for (size_t k = 0; is_least && k < CANDIDATES; k++) {
        if (trial.value < self->best[k].value) {
            const uavf_trial displaced = self->best[k];
            self->best[k] = trial;
            trial = displaced;
        }
    }
    self->before = self->last;
    self->last = next;
}

/* Where the samples are too few to follow the curves, they are irregular, so that none aliases. */
static uavf_status sample(band_search *self, const uavf_path *path, double length, size_t most) {
    const size_t curves = self->query->parts.count;
    const double needed = ceil(length / path->step), from = isinf(path->least) ? 0 : path->least;
    const bool follows = self->peaks.refines && needed <= (double)most;
    const size_t count = follows ? (size_t)uavf_max(needed, 1) : most;
    for (size_t key = 0; key < 2 * curves; key++) {
        self->rankings[key].before = self->rankings[key].last = INFINITY;
        for (size_t k = 0; k < CANDIDATES; k++) {
            self->rankings[key].best[k] = (uavf_trial){0, INFINITY};
        }
    }
    double last = from;
    for (size_t j = 0; j <= count; j++) {
        const double within = follows ? 0.5 : 0x1p-64 * (double)uavf_angles_irregular(j).of[1];
        const double x = from + length * ((double)j + within) / (double)count;
        UAVF_TRY(j < count ? uavf_curves_move_along(&self->curves, path, x) : UAVF_OK);
        for (size_t i = 0; i < curves; i++) {
            const double value = uavf_curves_value(&self->curves, i);
            note_sample(self->rankings + i, last, j < count ? value : INFINITY);
            note_sample(self->rankings + curves + i, last, j < count ? -value : INFINITY);
        }
        last = x;
    }
    return UAVF_OK;
}

/* Widens the band to all that the curves reach on a path. One without ends has the period 1. */
static uavf_status search(band_search *self, const uavf_path *path, double *band) {
    const size_t curves = self->query->parts.count;
    const bool is_turn = isinf(path->least);
    const bool is_exact = is_turn && self->peaks.refines && self->query->column == 0;
    const size_t most = self->query->samples * (is_exact ? WHOLE_TURN : 1);
    UAVF_TRY(sample(self, path, is_turn ? 1 : path->most - path->least, most));
    for (size_t key = 0; key < 2 * curves; key++) {
        const size_t i = key % curves;
        const double low = self->rankings[i].best[0].value,
                     high = -self->rankings[curves + i].best[0].value;
        const double allowed = UAVF_CURVE_NOISE * uavf_max(fabs(low), fabs(high));
        for (size_t k = 0; k < CANDIDATES && isfinite(self->rankings[key].best[k].value); k++) {
            uavf_trial best = self->rankings[key].best[k];
            if (self->peaks.refines && high - low > allowed &&
                best.value - self->rankings[key].best[0].value < (high - low) / 2) {
                const double sign = uavf_side_sign(key / curves);
                UAVF_TRY(uavf_curves_descend(&self->curves, path, i, sign, allowed, &best));
            }
            band[key] = best.value < band[key] ? best.value : band[key];
        }
    }
    return UAVF_OK;
}

static double duration(const band_search *self) {
    return self->curves.latest - self->curves.earliest;
}

/* Over so long a time about t, moved to lie within the dense output. */
static uavf_path window(const band_search *self, double t, double length, double step) {
    length = uavf_min(length, duration(self));
    const double least = uavf_max(self->curves.earliest - t,
                                  uavf_min(-length / 2, self->curves.latest - t - length));
    return (uavf_path){t, false, least, least + length, step};
}

static uavf_path path_of_angles(const band_search *self, double t) {
    const uavf_piece *piece = &self->curves.piece;
    const double pace = uavf_curves_pace(&self->curves, t);
    const double slowest = self->query->column > 0 ? FINEST_PERIOD * self->query->column : INFINITY;
    if (piece->kind->growth || (piece->system && piece->system->several)) {
        const double length = uavf_min(slowest, MOST_OSCILLATIONS / pace);
        return window(self, t, length, uavf_min(1 / pace, duration(self)) / PER_OSCILLATION);
    }
    /* With one angle the shift is in turns. A harmonic may be too fine while the turn is not. */
    const double reach = piece->kind->reach(piece, 0);
    const double turns = isinf(slowest) ? 1 : slowest * pace / reach;
    const double step =
        1 / (FEWEST_SAMPLES + PER_OSCILLATION * reach + 2 * (double)piece->harmonics);
    const double half = turns < 0.5 ? turns / 2 : INFINITY;
    return (uavf_path){t, false, -half, half, step};
}

/* Whether the angles of an ordinary step pause in it, as at a zero of gamma. A curve that turns
 * back there has a peak that lies inside its band. */
static bool has_pause(const band_search *self) {
    const uavf_piece *piece = &self->curves.piece;
    double least = INFINITY, most = 0;
    for (int j = 0; j <= 2; j++) {
        const double pace =
            uavf_curves_pace(&self->curves, piece->a + j * (piece->b - piece->a) / 2);
        least = uavf_min(least, pace);
        most = uavf_max(most, pace);
    }
    return most > 2 * least && most * duration(self) > 1;
}

/* On ordinary steps. A column that holds several oscillations of each curve is a band by itself. */
static uavf_status fill_column(band_search *self, double t, double *band) {
    uavf_curves *curves = &self->curves;
    const size_t index = curves->index;
    const double rate = 2 * (double)curves->piece.n / fabs(curves->piece.b - curves->piece.a) +
                        PER_OSCILLATION * uavf_curves_pace(curves, t);
    const double length = self->query->column * (self->peaks.refines ? 1 : FINEST_PERIOD);
    uavf_path path = window(self, t, length, 1 / rate);
    path.moves_time = true;
    UAVF_TRY(search(self, &path, band));
    bool is_full = true;
    for (size_t key = 0; key < 2 * curves->parts.count; key++) {
        is_full = is_full && isfinite(self->rankings[key].best[CANDIDATES - 1].value);
    }
    UAVF_TRY(uavf_curves_enter(curves, index));
    return is_full || !self->peaks.refines ? UAVF_OK : uavf_peaks_widen(&self->peaks, t, band);
}

static uavf_status band_at(band_search *self, double t, double *band) {
    uavf_curves *curves = &self->curves;
    const size_t count = curves->parts.count;
    const double column = self->query->column;
    UAVF_TRY(uavf_curves_enter(curves, uavf_dense_find(curves->dense, t)));
    UAVF_TRY(uavf_curves_move(curves, t, 0));
    for (size_t i = 0; i < count; i++) {
        band[i] = uavf_curves_value(curves, i);
        band[count + i] = -band[i];
    }
    const bool passes_over = uavf_curves_pass_over(curves);
    if (passes_over || has_pause(self)) {
        const uavf_path path = path_of_angles(self, t);
        UAVF_TRY(search(self, &path, band));
    }
    if (passes_over) {
        return UAVF_OK;
    }
    return column > 0 ? fill_column(self, t, band) : uavf_peaks_widen(&self->peaks, t, band);
}

uavf_status uavf_dense_band(const uavf_dense *dense, const uavf_task *task,
                            const uavf_band_query *query, double *out) {
    const size_t curves = query->parts.count;
    const double a = dense->table[0], b = dense->table[(dense->pieces - 1) * UAVF_PIECE_FIELDS + 1];
    band_search self = {query,
                        {dense, task, query->parts, uavf_min(a, b), .latest = uavf_max(a, b)},
                        {&self.curves, .refines = PER_CURVE * curves <= query->samples},
                        uavf_pool_take(task->pool, 2 * curves, sizeof(ranking))};
    if (!self.rankings) {
        return UAVF_NO_MEMORY;
    }
    for (size_t j = 0; j < query->count; j++, out += 2 * curves) {
        UAVF_TRY(band_at(&self, query->t[j], out));
        for (size_t i = curves; i < 2 * curves; i++) {
            out[i] = -out[i];
        }
    }
    return UAVF_OK;
}
