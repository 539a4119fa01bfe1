/* The peaks are listed once for a fixed block of steps, so that the band at one time does not
 * depend on which others were asked for. */
#include "output/peaks.h"

#include <stdlib.h>
#include <string.h>

enum {
    BLOCK = 32,         /* steps */
    PEAKS_BEYOND = 24,  /* of both sides together, that are wanted beyond each end of a block */
    MOST_BEYOND = 4096, /* the samples that may be spent on those */
    FINER = 8,          /* times as many samples are taken if the peaks are not refined */
    MOST_HUMPS = 8,     /* peaks on one side in one revolution */
    NODES = 6,          /* of an interpolation */
};

/* Two peaks are not of one oscillation if their swings differ by this factor, as where a pulse has
 * died into noise, or if the time between them is this many times that to the next, as in a rest.
 */
#define OTHER_SWING 1e3
#define OTHER_GAP 12.0

/* An oscillation goes on to an end of the dense output that is within so many revolutions of its
 * last peak. Otherwise it has ceased, half a revolution after that peak. */
#define FURTHEST 1.5

/* Of a swing: with a larger error the peaks are irregular, and are just joined by straight lines.
 */
#define IRREGULAR 0.02

/* Revolutions are taken to have more humps if the interpolation is then this much better. */
#define BETTER 0.1

/* Of a swing: an interpolation that is this good needs no trial with more humps. */
#define SETTLED 1e-9

/* Of a swing: beyond this, no correction by the slope of the envelope is trusted. */
#define SMALL_CHANGE 0.05

typedef struct {
    size_t key;               /* side * curves + curve */
    double t, value;          /* a minimum of the curve times the sign of the side */
    double swing;             /* from the peak of the other side before it */
    double step;              /* of the samples there */
    double offset, curvature; /* of the true peak from t, and there, once it is refined */
    bool is_refined;
} peak;

/* One curve on a walk. Its lowest value so far becomes a peak once it has risen clear of noise. */
typedef struct {
    peak lowest;
    double from;
    size_t found;
} walker;

static size_t doubles_in(size_t count, size_t size) {
    return count * size / sizeof(double);
}

static uavf_status note_sample(uavf_peaks *self, size_t i, double t, double step, bool lists) {
    const size_t curves = self->curves->parts.count;
    walker *w = (walker *)self->walkers.data + i;
    const double value =
        uavf_side_sign(w->lowest.key / curves) * uavf_curves_value(self->curves, i);
    if (value < w->lowest.value) {
        w->lowest = (peak){w->lowest.key, t, value, w->from - value, .step = step};
    } else if (value - w->lowest.value > UAVF_CURVE_NOISE * fabs(value)) {
        if (lists && w->lowest.swing > UAVF_CURVE_NOISE * fabs(value)) {
            const size_t used = doubles_in(self->count, sizeof(peak));
            UAVF_TRY(uavf_pool_reserve(self->curves->task->pool, &self->list,
                                       used + doubles_in(1, sizeof(peak)), used));
            ((peak *)self->list.data)[self->count++] = w->lowest;
        }
        const size_t key = (w->lowest.key + curves) % (2 * curves);
        const peak next = {key, t, -value, value - w->lowest.value, .step = step};
        *w = (walker){next, -w->lowest.value, w->found + 1};
    }
    return UAVF_OK;
}

/* Moves t by one sample, unless the dense output ends or oscillates too fast for the doubles. */
static uavf_status advance(uavf_peaks *self, double direction, double *t, double *step) {
    uavf_curves *curves = self->curves;
    const uavf_piece *piece = &curves->piece;
    const bool is_onward = direction * (piece->b - piece->a) > 0;
    *step = 0;
    while (direction * ((is_onward ? piece->b : piece->a) - *t) <= 0) {
        const size_t next = is_onward ? curves->index + 1 : curves->index - 1;
        if (next >= curves->dense->pieces) {
            return UAVF_OK;
        }
        UAVF_TRY(uavf_curves_enter(curves, next));
    }
    const double end = is_onward ? piece->b : piece->a, least = 4 * DBL_EPSILON * fabs(*t);
    const double for_angles = 8 * uavf_curves_pace(curves, *t);
    const double rate = (double)piece->n / fabs(piece->b - piece->a) + for_angles;
    if (for_angles * least < 1) {
        *step = uavf_max(1 / rate / (self->refines ? 1 : FINER), least);
        *t = 1.5 * *step < fabs(end - *t) ? *t + direction * *step : end;
    }
    return UAVF_OK;
}

/* Goes from *t to `edge`, and then on until every curve has had enough peaks, where it leaves *t.
 */
static uavf_status walk(uavf_peaks *self, double direction, double *t, double edge, bool lists) {
    uavf_curves *curves = self->curves;
    walker *walkers = (walker *)self->walkers.data;
    UAVF_TRY(uavf_curves_move(curves, *t, 0));
    for (size_t i = 0; i < curves->parts.count; i++) {
        const double value = uavf_curves_value(curves, i);
        walkers[i] = (walker){{i, *t, .value = value}, .from = value};
    }
    size_t fewest = 0, left = (size_t)MOST_BEYOND * (self->refines ? 1 : FINER);
    const size_t most = 8 * left; /* in all, which only a damaged table can reach */
    for (size_t taken = 0; fewest < PEAKS_BEYOND && left > 0 && taken < most; taken++) {
        double step = 0;
        UAVF_TRY(advance(self, direction, t, &step));
        if (!(step > 0)) {
            break;
        }
        UAVF_TRY(uavf_curves_move(curves, *t, 0));
        const bool is_beyond = !(direction * (*t - edge) <= 0);
        left -= is_beyond;
        fewest = SIZE_MAX;
        for (size_t i = 0; i < curves->parts.count; i++) {
            UAVF_TRY(note_sample(self, i, *t, step, lists));
            walkers[i].found *= is_beyond;
            fewest = walkers[i].found < fewest ? walkers[i].found : fewest;
        }
    }
    return UAVF_OK;
}

static int compare(const void *first, const void *second) {
    const peak *a = first, *b = second;
    return a->key != b->key ? (a->key > b->key) - (a->key < b->key) : (a->t > b->t) - (a->t < b->t);
}

/* Widens the pieces that the list serves, while they are ordinary steps of one block. */
static uavf_status extend(uavf_peaks *self, bool is_onward, double *edge) {
    uavf_curves *curves = self->curves;
    size_t *bound = is_onward ? &self->end : &self->first;
    while (*bound % BLOCK != 0 && *bound < curves->dense->pieces) {
        UAVF_TRY(uavf_curves_enter(curves, *bound - !is_onward));
        if (uavf_curves_pass_over(curves)) {
            break;
        }
        *edge = is_onward ? curves->piece.b : curves->piece.a;
        *bound = is_onward ? *bound + 1 : *bound - 1;
    }
    return UAVF_OK;
}

static uavf_status list_peaks(uavf_peaks *self) {
    uavf_curves *curves = self->curves;
    double a = curves->piece.a, b = curves->piece.b;
    self->first = curves->index;
    self->end = curves->index + 1;
    self->count = 0;
    UAVF_TRY(extend(self, false, &a));
    UAVF_TRY(extend(self, true, &b));
    UAVF_TRY(uavf_pool_reserve(curves->task->pool, &self->walkers,
                               doubles_in(curves->parts.count, sizeof(walker)), 0));
    double t = uavf_min(a, b);
    UAVF_TRY(walk(self, -1, &t, t, false));
    UAVF_TRY(walk(self, 1, &t, uavf_max(a, b), true));
    if (self->count > 0) {
        qsort(self->list.data, self->count, sizeof(peak), compare);
    }
    return UAVF_OK;
}

/* How many peaks of the list come before this key and time. */
static ptrdiff_t rank_of(const uavf_peaks *self, size_t key, double t) {
    const peak wanted = {key, .t = t};
    size_t low = 0, high = self->count;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (compare((const peak *)self->list.data + middle, &wanted) < 0) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return (ptrdiff_t)low;
}

/* The peak keeps the time of its sample, so that refining it changes no later choice of nodes. */
static uavf_status refine(uavf_peaks *self, peak *p) {
    if (p->is_refined || !self->refines) {
        return UAVF_OK;
    }
    uavf_curves *curves = self->curves;
    const size_t i = p->key % curves->parts.count;
    const double sign = uavf_side_sign(p->key / curves->parts.count), near = p->step / 4;
    const uavf_path path = {p->t, true, curves->earliest - p->t, curves->latest - p->t, p->step};
    const double allowed = UAVF_CURVE_NOISE * (fabs(p->value) + p->swing);
    uavf_trial best = {0, p->value};
    UAVF_TRY(uavf_curves_descend(curves, &path, i, sign, allowed, &best));
    for (size_t side = 0; side < 2; side++) {
        UAVF_TRY(uavf_curves_move_along(curves, &path, best.x + uavf_side_sign(side) * near));
        p->curvature += (sign * uavf_curves_value(curves, i) - best.value) / near / near;
    }
    p->offset = best.x;
    p->value = best.value;
    p->is_refined = true;
    return UAVF_OK;
}

/* The peaks of one key, of which every `stride`th is the same hump of another revolution. */
typedef struct {
    peak *list;
    ptrdiff_t first, end, stride;
    double earliest, latest; /* times of the dense output */
} train;

/* The time from peak j to the same hump of the next revolution, or infinity if there is none. */
static double gap_after(const train *self, ptrdiff_t j) {
    const bool has_both = j >= self->first && j + self->stride < self->end;
    return has_both ? self->list[j + self->stride].t - self->list[j].t : INFINITY;
}

static bool goes_on_after(const train *self, ptrdiff_t j) {
    const double gap = gap_after(self, j), before = gap_after(self, j - self->stride),
                 after = gap_after(self, j + self->stride);
    return isfinite(gap) && gap < OTHER_GAP * uavf_min(before, after) &&
           fabs(log(self->list[j].swing / self->list[j + self->stride].swing)) < log(OTHER_SWING);
}

/* The peaks of one hump about t, the nearest first. `next` is the place of its first after t.
 * Returns their number, which is zero if the hump does not go on as far as t. */
static size_t choose_nodes(const train *self, ptrdiff_t next, double t, peak **node) {
    const ptrdiff_t stride = self->stride;
    const double since = next - stride >= self->first ? t - self->list[next - stride].t : INFINITY;
    const double until = next < self->end ? self->list[next].t - t : INFINITY;
    const double distance = uavf_min(since, until);
    if (!isfinite(distance)) {
        return 0;
    }
    ptrdiff_t low = since < until ? next - stride : next, high = low;
    size_t count = 0;
    node[count++] = self->list + low;
    while (count < NODES) {
        const bool earlier = goes_on_after(self, low - stride), later = goes_on_after(self, high);
        if (later && (!earlier || self->list[high].t - t < t - self->list[low].t)) {
            node[count++] = self->list + (high += stride);
        } else if (earlier) {
            node[count++] = self->list + (low -= stride);
        } else {
            break;
        }
    }
    if (count < 2) {
        return 0;
    }
    const double gap = fabs(node[1]->t - node[0]->t);
    const double room = t < node[0]->t ? node[0]->t - self->earliest : self->latest - node[0]->t;
    return distance <= gap / 2 || room <= FURTHEST * gap ? count : 0;
}

typedef struct {
    double value, error; /* the error is a share of the swing, and infinite if there is no value */
} estimate;

/* Newton's series, cut where two terms together are smallest unless they fall to its end. */
static estimate interpolate(size_t count, peak *const *node, double t) {
    double x[NODES] = {0}, difference[NODES] = {0}, term[NODES + 1] = {0}, product = 1;
    for (size_t k = 0; k < count; k++) {
        x[k] = ((node[k]->t - t) + node[k]->offset) / node[0]->step;
        difference[k] = node[k]->value;
        for (size_t j = 0; j < k; j++) {
            difference[k] = (difference[k] - difference[j]) / (x[k] - x[j]);
        }
        term[k] = difference[k] * product;
        product *= -x[k];
    }
    term[count] = term[count - 1];
    size_t terms = count;
    double error = INFINITY, sum = 0;
    for (size_t k = x[0] * x[1] <= 0 && count > 2 ? 2 : 1; k < count; k++) {
        if (fabs(term[k]) + fabs(term[k + 1]) < error) {
            error = fabs(term[k]) + fabs(term[k + 1]);
            terms = k + 1 == count ? count : k;
        }
    }
    const double swing = node[0]->swing;
    if (!(error <= IRREGULAR * swing)) {
        const bool is_safe = x[0] * x[1] <= 0 || fabs(term[1]) < SMALL_CHANGE * swing;
        return (estimate){term[0] + (is_safe ? term[1] : 0), error / swing};
    }
    while (terms-- > 0) {
        sum += term[terms];
    }
    /* An envelope with a slope touches the curve beside its peaks, and so passes beyond them. */
    const double slope = difference[1] / node[0]->step;
    const double lift = node[0]->curvature > 0 ? slope * slope / (2 * node[0]->curvature) : 0;
    return (estimate){sum - uavf_min(lift, SMALL_CHANGE * swing), error / swing};
}

/* The lowest of the humps at t. Its error is the worst of theirs, or infinite if that is too large.
 */
static uavf_status try_stride(uavf_peaks *self, const train *peaks, ptrdiff_t next, double t,
                              double allowed, estimate *lowest) {
    *lowest = (estimate){INFINITY, 0};
    for (ptrdiff_t hump = 0; hump < peaks->stride; hump++) {
        peak *node[NODES];
        const size_t count = choose_nodes(peaks, next + hump, t, node);
        for (size_t k = 0; k < count; k++) {
            UAVF_TRY(refine(self, node[k]));
        }
        const estimate own = count > 0 ? interpolate(count, node, t) : (estimate){0, INFINITY};
        if (!(own.error < allowed)) {
            lowest->error = INFINITY;
            return UAVF_OK;
        }
        *lowest =
            (estimate){uavf_min(lowest->value, own.value), uavf_max(lowest->error, own.error)};
    }
    return UAVF_OK;
}

static uavf_status side_at(uavf_peaks *self, size_t key, double t, estimate *best) {
    train peaks = {(peak *)self->list.data,      rank_of(self, key, -INFINITY),
                   rank_of(self, key, INFINITY), 1,
                   self->curves->earliest,       self->curves->latest};
    const ptrdiff_t next = rank_of(self, key, t);
    *best = (estimate){0, INFINITY};
    for (; peaks.stride <= MOST_HUMPS && best->error > SETTLED; peaks.stride++) {
        estimate found;
        UAVF_TRY(try_stride(self, &peaks, next, t, BETTER * best->error, &found));
        *best = isfinite(found.error) ? found : *best;
    }
    return UAVF_OK;
}

uavf_status uavf_peaks_widen(uavf_peaks *self, double t, double *band) {
    const size_t curves = self->curves->parts.count, index = self->curves->index;
    if (index < self->first || index >= self->end) {
        UAVF_TRY(list_peaks(self));
    }
    for (size_t i = 0; i < curves; i++) {
        estimate low, high;
        UAVF_TRY(side_at(self, i, t, &low));
        UAVF_TRY(side_at(self, curves + i, t, &high));
        if (isfinite(low.error + high.error + low.value + high.value)) {
            const double least = self->curves->parts.modulus ? 0 : -INFINITY;
            band[i] = uavf_min(band[i], uavf_max(low.value, least));
            band[curves + i] = uavf_min(band[curves + i], high.value);
        }
    }
    return UAVF_OK;
}
