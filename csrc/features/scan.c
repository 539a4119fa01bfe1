/* The probes are sampled in batches, in the direction of the solve. */
#include "features/scan.h"

enum {
    CLOSE_PROBES = 16, /* between the neighbours of a probe that stands out */
    MAX_CLOSINGS = 4   /* each eight times finer than the last */
};

/* From each probe beside an end to the next. They then span four and a half decades. */
#define END_RATIO 1.7

/* A probe stands out if it misses by this many times more than those two and three places away. The
 * errors of interpolation and of rounding next to never do. */
#define STANDS_OUT 16.0

/* Closing in goes on while each round finds this many times more. */
#define STILL_RISING 2.0

typedef struct {
    const uavf_signal *misfit;
    double a, b;
    uavf_finding *finding;
    const double *miss; /* (rows, count) at the latest probes */
} scan;

/* Evenly spaced probes, as fractions of the way from a to b. */
typedef struct {
    double first, step;
    size_t count;
} comb;

/* Sets the misses. If any is too large, the finding is the top of the first feature. */
static uavf_status probe_at(scan *self, size_t count, double *t) {
    /* The ends are left out, as the function may jump there or be undefined. */
    const double first = nextafter(self->a, self->b), last = nextafter(self->b, self->a);
    double worst[UAVF_MOST_BATCH] = {0};
    for (size_t j = 0; j < count; j++) {
        t[j] = uavf_clamp(t[j], uavf_min(first, last), uavf_max(first, last));
    }
    UAVF_TRY(self->misfit->sample(self->misfit->context, count, t, &self->miss));
    for (size_t i = 0; i < self->misfit->rows; i++) {
        for (size_t j = 0; j < count; j++) {
            worst[j] = uavf_worse(worst[j], self->miss[i * count + j]);
        }
    }
    for (size_t j = 0; j < count; j++) {
        const bool rises = j + 1 < count && worst[j + 1] > worst[j];
        if (!(worst[j] <= 1) && !rises) {
            self->finding->error = worst[j];
            self->finding->t = t[j];
            break;
        }
    }
    return UAVF_OK;
}

static uavf_status probe(scan *self, comb probes) {
    double t[UAVF_MOST_BATCH] = {0};
    for (size_t j = 0; j < probes.count; j++) {
        t[j] = self->a + (self->b - self->a) * (probes.first + probes.step * (double)j);
    }
    return probe_at(self, probes.count, t);
}

static bool stands_out(const double *miss, size_t count, size_t j) {
    for (size_t away = 2; away <= 3; away++) {
        if ((j >= away && miss[j] <= STANDS_OUT * miss[j - away]) ||
            (j + away < count && miss[j] <= STANDS_OUT * miss[j + away])) {
            return false;
        }
    }
    return true;
}

/* The largest miss that stands out, as an index into the misses. False if there is none. */
static bool find_lone_miss(const scan *self, size_t count, size_t *found) {
    double best = 0;
    for (size_t i = 0; i < self->misfit->rows; i++) {
        const double *miss = self->miss + i * count;
        for (size_t j = 0; j < count; j++) {
            if (miss[j] > best && stands_out(miss, count, j)) {
                best = miss[j];
                *found = i * count + j;
            }
        }
    }
    return best > 0;
}

/* Climbs from a probe toward the top of the feature that its row has touched. */
static uavf_status close_in(scan *self, comb probes, size_t found) {
    const size_t row = found / probes.count;
    size_t j = found % probes.count;
    double height = self->miss[found];
    for (int round = 0; round < MAX_CLOSINGS && self->finding->error == 0; round++) {
        const double centre = probes.first + probes.step * (double)j,
                     step = 2 * probes.step / CLOSE_PROBES;
        probes = (comb){centre - probes.step + step / 2, step, CLOSE_PROBES};
        UAVF_TRY(probe(self, probes));
        const double *miss = self->miss + row * CLOSE_PROBES;
        j = 0;
        for (size_t k = 1; k < CLOSE_PROBES; k++) {
            j = miss[k] > miss[j] ? k : j;
        }
        if (!(miss[j] > STILL_RISING * height)) {
            break;
        }
        height = miss[j];
    }
    return UAVF_OK;
}

uavf_status uavf_scan(const uavf_signal *misfit, double a, double b, size_t probes, double offset,
                      uavf_finding *finding) {
    scan self = {misfit, a, b, finding, NULL};
    const size_t total = uavf_lanes_for(probes);
    const double step = 1 / (double)total;
    *finding = (uavf_finding){0, NAN, b};
    for (size_t done = 0; done < total && finding->error == 0;) {
        /* No last batch is too small to tell whether a probe stands out. */
        const size_t left = total - done,
                     count = left <= misfit->batch
                                 ? left
                                 : uavf_smaller(misfit->batch, uavf_lanes_for(left / 2));
        const comb batch = {((double)done + offset) * step, step, count};
        size_t found = 0;
        UAVF_TRY(probe(&self, batch));
        if (finding->error == 0 && find_lone_miss(&self, count, &found)) {
            UAVF_TRY(close_in(&self, batch, found));
        }
        if (finding->error != 0) {
            finding->clear = a + (b - a) * (double)done * step;
        }
        done += count;
    }
    return UAVF_OK;
}

uavf_status uavf_scan_end(const uavf_signal *misfit, double end, double inside,
                          uavf_finding *finding) {
    scan self = {misfit, end, inside, finding, NULL};
    double t[UAVF_END_PROBES], distance = inside - end;
    for (size_t j = 0; j < UAVF_END_PROBES; j++) {
        distance /= END_RATIO;
        t[j] = end + distance;
    }
    return probe_at(&self, UAVF_END_PROBES, t);
}
