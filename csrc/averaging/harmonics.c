/* Sample on a grid and at probes off it, transform, compare, and refine until they agree. */
#include "averaging/harmonics.h"

#include <string.h>

#include "numerics/noise.h"

enum { PROBES = 3, SHIFTED_GRIDS = 2 };

/* No comparison of two sums of rounded terms passes below this. */
#define ROUND_OFF (24 * DBL_EPSILON)

/* A misfit can be noise only below this share of the largest value: float32 with a margin. */
#define NOISE_SUSPECT 1e-5

static uavf_status set_grid(uavf_harmonics *self, size_t harmonics) {
    uavf_system *system = self->system;
    uavf_pool *pool = system->pool;
    UAVF_TRY(uavf_fourier_resize(&self->fourier, pool, system->kernels, harmonics, self->lanes));
    const size_t m = self->fourier.angles, slots = self->fourier.slots;
    const size_t count = m + (self->mean_only ? SHIFTED_GRIDS * m : PROBES);
    UAVF_TRY(uavf_pool_reserve(pool, &self->table, self->lanes * uavf_larger(m, PROBES), 0));
    UAVF_TRY(uavf_pool_reserve(pool, &self->weights, PROBES * slots, 0));
    UAVF_TRY(uavf_pool_reserve(pool, &self->values,
                               system->rows * uavf_larger(count, UAVF_NOISE_SAMPLES), 0));
    uavf_angle *angles = uavf_pool_take(pool, count, sizeof(uavf_angle));
    if (!angles) {
        return UAVF_NO_MEMORY;
    }
    for (size_t grid = 0; grid <= (self->mean_only ? SHIFTED_GRIDS : 0); grid++) {
        for (size_t j = 0; j < m; j++) {
            angles[grid * m + j] = uavf_angle_on_grid(j, m) + uavf_angle_off_grid(grid, m);
        }
    }
    for (size_t q = 0; !self->mean_only && q < PROBES; q++) {
        angles[m + q] = (q + 1) * UAVF_GOLDEN_ANGLE;
        uavf_fourier_weights(slots / 2, angles[m + q], self->weights.data + q * slots);
    }
    const uavf_status status =
        uavf_frame_set(&self->frame, pool, &system->rotation, angles, count, 1);
    uavf_pool_return(pool, angles);
    return status;
}

uavf_status uavf_harmonics_init(uavf_harmonics *harmonics, uavf_system *system, double tolerance) {
    const size_t rows = system->rows;
    double *work = uavf_pool_take(system->pool, 3 * rows, sizeof(double));
    if (!work) {
        return UAVF_NO_MEMORY;
    }
    *harmonics = (uavf_harmonics){
        .system = system,
        .lanes = uavf_lanes_for(rows),
        .tolerance = uavf_max(tolerance, ROUND_OFF),
        .limit = uavf_smaller(UAVF_HARMONICS_LIMIT, UAVF_BATCH_LIMIT / 8 / rows),
        .value_noise = DBL_EPSILON,
        .peak = work,
        .misfit = work + rows,
        .noise = work + 2 * rows,
    };
    return UAVF_OK;
}

uavf_status uavf_harmonics_sample(uavf_harmonics *harmonics, const uavf_frame *frame, double t,
                                  const double *u, const double *v, double step, double *out) {
    uavf_system *system = harmonics->system;
    const size_t count = frame->count;
    UAVF_TRY(uavf_pool_reserve(system->pool, &harmonics->times, count, 0));
    UAVF_TRY(uavf_pool_reserve(system->pool, &harmonics->points, system->rows * count, 0));
    for (size_t j = 0; j < count; j++) {
        harmonics->times.data[j] = t;
    }
    for (size_t i = 0; i < system->rows; i++) {
        double *row = harmonics->points.data + i * count;
        for (size_t j = 0; j < count; j++) {
            row[j] = v ? u[i] + step * v[i * count + j] : u[i];
        }
    }
    UAVF_TRY(
        uavf_system_evaluate(system, frame, harmonics->times.data, harmonics->points.data, out));
    return isnan(system->kernels->peak(system->rows * count, out)) ? UAVF_NOT_FINITE : UAVF_OK;
}

/* The spectrum of the samples on the grid, and each row's peak and misfit off the grid. */
static void transform(uavf_harmonics *self, double *slots) {
    const size_t rows = self->system->rows, lanes = self->lanes, count = self->frame.count;
    const size_t m = self->fourier.angles;
    double *table = self->table.data;
    for (size_t j = 0; j < m; j++) {
        for (size_t i = 0; i < lanes; i++) {
            table[j * lanes + i] = i < rows ? self->values.data[i * count + j] : 0;
        }
    }
    uavf_fourier_analyse(&self->fourier, lanes, table, slots);
    if (!self->mean_only) {
        const uavf_rows weights = {self->weights.data, self->fourier.slots};
        self->system->kernels->product(PROBES, weights.stride, lanes, weights, slots, table, lanes);
    }
    for (size_t i = 0; i < rows; i++) {
        const double *probe = self->values.data + i * count + m;
        double worst = 0;
        for (size_t q = 0; q < (self->mean_only ? SHIFTED_GRIDS : PROBES); q++) {
            double miss = self->mean_only ? 0 : probe[q] - table[q * lanes + i];
            for (size_t j = 0; self->mean_only && j < m; j++) {
                miss += (probe[q * m + j] - slots[i]) / (double)m;
            }
            worst = uavf_max(worst, fabs(miss));
        }
        self->misfit[i] = worst;
        self->peak[i] = self->system->kernels->peak(count, self->values.data + i * count);
    }
    uavf_rotation_share(&self->system->rotation, self->peak);
}

static double allowed(const uavf_harmonics *self, size_t row, double largest) {
    const double margin = 8; /* standard deviations, for a difference of two noisy numbers */
    return self->tolerance * self->peak[row] + margin * self->noise[row] * largest;
}

static bool fits(const uavf_harmonics *self, double largest) {
    for (size_t i = 0; i < self->system->rows; i++) {
        if (!(self->misfit[i] <= allowed(self, i, largest))) {
            return false;
        }
    }
    return true;
}

/* An f that mixes its components, as an FFT does, leaves the round-off of the large ones in the
 * small. Among many such rows some estimate is always far too low, so they share the highest. */
static void pool_noise(uavf_harmonics *self, double largest) {
    double shared = 0;
    for (int pass = 0; pass < 2; pass++) {
        for (size_t i = 0; i < self->system->rows; i++) {
            if (self->noise[i] * largest > DBL_EPSILON * self->peak[i] &&
                self->noise[i] <= ROUND_OFF) {
                self->noise[i] = shared = uavf_max(shared, self->noise[i]);
            }
        }
    }
}

static uavf_status measure_noise(uavf_harmonics *self, uavf_sampler sample, void *context,
                                 double largest) {
    const double quick = 64; /* the spacing suits harmonics up to a few times this */
    uavf_system *system = self->system;
    const double spacing = UAVF_NOISE_SPACING / (2 * UAVF_PI) /
                           uavf_max(1, uavf_rotation_fastest(&system->rotation) / quick);
    memset(self->noise, 0, system->rows * sizeof(double));
    for (size_t place = 1; place <= UAVF_NOISE_PLACES; place++) {
        uavf_angle angles[UAVF_NOISE_SAMPLES];
        for (size_t j = 0; j < UAVF_NOISE_SAMPLES; j++) {
            angles[j] =
                place * UAVF_GOLDEN_ANGLE + uavf_noise_offset(j) * uavf_angle_of_double(spacing);
        }
        UAVF_TRY(uavf_frame_set(&self->close, system->pool, &system->rotation, angles,
                                UAVF_NOISE_SAMPLES, 1));
        UAVF_TRY(sample(context, &self->close, self->values.data));
        for (size_t i = 0; i < system->rows; i++) {
            const double level = uavf_noise_level(self->values.data + i * UAVF_NOISE_SAMPLES);
            self->noise[i] = uavf_max(self->noise[i], level / largest);
        }
    }
    uavf_rotation_share(&system->rotation, self->noise);
    pool_noise(self, largest);
    return UAVF_OK;
}

/* Growth overshoots. Drops the harmonics that together stay within half of what is allowed, but
 * keeps `needed`, so that the grid never shrinks from one call to the next. */
static uavf_status trim(uavf_harmonics *self, uavf_spectrum *spectrum, size_t needed,
                        double largest) {
    for (size_t i = 0; i < self->system->rows; i++) {
        double room = allowed(self, i, largest) / 2;
        size_t slot = 2 * spectrum->harmonics;
        while (slot > 2 * needed &&
               (room -= fabs(spectrum->slots.data[slot * self->lanes + i])) >= 0) {
            slot--;
        }
        needed = (slot + 1) / 2;
    }
    spectrum->harmonics = uavf_fourier_round(needed);
    return spectrum->harmonics < self->fourier.harmonics ? set_grid(self, needed) : UAVF_OK;
}

uavf_status uavf_harmonics_resolve(uavf_harmonics *harmonics, uavf_sampler sample, void *context,
                                   uavf_spectrum *spectrum) {
    const uavf_system *system = harmonics->system;
    const size_t before = uavf_larger(harmonics->fourier.harmonics, 1);
    if (harmonics->frame.count == 0) {
        /* About 64 angles in all, for a first look at an f that may have a narrow feature. */
        const size_t first_look = uavf_smaller(harmonics->mean_only ? 10 : 31, harmonics->limit);
        UAVF_TRY(set_grid(harmonics, system->field.smooth ? 1 : uavf_larger(first_look, 1)));
    }
    for (;;) {
        const size_t count = spectrum->harmonics = harmonics->fourier.harmonics;
        UAVF_TRY(uavf_pool_reserve(system->pool, &spectrum->slots,
                                   harmonics->fourier.slots * harmonics->lanes, 0));
        UAVF_TRY(sample(context, &harmonics->frame, harmonics->values.data));
        transform(harmonics, spectrum->slots.data);
        const double largest = system->kernels->peak(system->rows, harmonics->peak) + DBL_MIN;
        harmonics->error = system->kernels->peak(system->rows, harmonics->misfit) / largest;
        bool done = fits(harmonics, largest);
        if (!done && harmonics->error <= NOISE_SUSPECT) {
            UAVF_TRY(measure_noise(harmonics, sample, context, largest));
            done = fits(harmonics, largest);
        }
        if (done) {
            const bool overshot = count > before && !harmonics->mean_only;
            return overshot ? trim(harmonics, spectrum, before, largest) : UAVF_OK;
        }
        const size_t next = uavf_fourier_round(count + 1 + count / 3);
        if (next > harmonics->limit) {
            return UAVF_MAX_HARMONICS;
        }
        UAVF_TRY(set_grid(harmonics, next));
    }
}

typedef struct {
    uavf_harmonics *harmonics;
    double t;
    const double *u;
} field_point;

static uavf_status sample_field(void *context, const uavf_frame *frame, double *out) {
    const field_point *point = context;
    return uavf_harmonics_sample(point->harmonics, frame, point->t, point->u, NULL, 0, out);
}

uavf_status uavf_harmonics_of_field(uavf_harmonics *harmonics, double t, const double *u,
                                    uavf_spectrum *spectrum) {
    field_point point = {harmonics, t, u};
    const uavf_status status = uavf_harmonics_resolve(harmonics, sample_field, &point, spectrum);
    const uavf_system *system = harmonics->system;
    harmonics->value_noise = DBL_EPSILON + system->kernels->peak(system->rows, harmonics->noise);
    return status;
}

void uavf_spectrum_value(const uavf_harmonics *harmonics, const uavf_spectrum *spectrum,
                         const double *weights, double *out) {
    const size_t lanes = harmonics->lanes, slots = 2 * spectrum->harmonics + 1;
    harmonics->system->kernels->product(1, slots, lanes, (uavf_rows){weights, slots},
                                        spectrum->slots.data, harmonics->table.data, lanes);
    memcpy(out, harmonics->table.data, harmonics->system->rows * sizeof(double));
}

uavf_status uavf_spectrum_pad(const uavf_harmonics *harmonics, uavf_spectrum *spectrum,
                              size_t count) {
    if (count > spectrum->harmonics) {
        const size_t old = (2 * spectrum->harmonics + 1) * harmonics->lanes;
        const size_t size = (2 * count + 1) * harmonics->lanes;
        UAVF_TRY(uavf_pool_reserve(harmonics->system->pool, &spectrum->slots, size, old));
        memset(spectrum->slots.data + old, 0, (size - old) * sizeof(double));
        spectrum->harmonics = count;
    }
    return UAVF_OK;
}
