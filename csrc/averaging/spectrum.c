/* Sample on a grid and at probes off it, transform, compare, and refine until they agree. */
#include "averaging/spectrum.h"

#include <string.h>

#include "numerics/noise.h"

enum { PROBES = 3, SHIFTED_GRIDS = 2 };

/* For each row: two angles in each of about eight arrays, those of the callers included. */
enum { BYTES_PER_HARMONIC = 16 * sizeof(double) };

/* No comparison of two sums of rounded terms passes below this. */
#define ROUND_OFF (24 * DBL_EPSILON)

static uavf_status set_grid(uavf_analyser *self, size_t harmonics) {
    uavf_system *system = self->system;
    uavf_pool *pool = system->pool;
    UAVF_TRY(uavf_fourier_resize(&self->fourier, pool, system->kernels, harmonics, self->lanes));
    const size_t m = self->fourier.angles, slots = self->fourier.slots;
    const size_t count = m + (self->mean_only ? SHIFTED_GRIDS * m : PROBES);
    UAVF_TRY(uavf_pool_reserve(pool, &self->table, self->lanes * uavf_larger(m, PROBES), 0));
    UAVF_TRY(uavf_pool_reserve(pool, &self->weights, PROBES * slots, 0));
    UAVF_TRY(uavf_pool_reserve(pool, &self->values,
                               system->rows * uavf_larger(count, UAVF_NOISE_SAMPLES), 0));
    uavf_angle *angles = uavf_rotor_angles(&self->rotor, pool, count);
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
    return uavf_rotor_set(&self->rotor, pool, &system->rotation, angles, count, 1);
}

uavf_status uavf_analyser_init(uavf_analyser *analyser, uavf_system *system, double tolerance) {
    const size_t rows = system->rows;
    *analyser = (uavf_analyser){
        .system = system,
        .lanes = uavf_lanes_for(rows),
        .tolerance = uavf_max(tolerance, ROUND_OFF),
        .limit =
            uavf_smaller(UAVF_HARMONICS_LIMIT, uavf_pool_budget(system->pool) / BYTES_PER_HARMONIC /
                                                   (rows + system->rotation.levels)),
        .value_noise = DBL_EPSILON,
    };
    return UAVF_VECTORS(system->pool, rows, &analyser->peak, &analyser->misfit, &analyser->noise);
}

uavf_status uavf_analyser_sample(uavf_analyser *analyser, const uavf_rotor *rotor, double t,
                                 const double *u, const double *v, double step, double *out) {
    uavf_system *system = analyser->system;
    const size_t count = rotor->count;
    UAVF_TRY(uavf_pool_reserve(system->pool, &analyser->times, count, 0));
    UAVF_TRY(uavf_pool_reserve(system->pool, &analyser->points, system->rows * count, 0));
    for (size_t j = 0; j < count; j++) {
        analyser->times.data[j] = t;
    }
    for (size_t i = 0; i < system->rows; i++) {
        double *row = analyser->points.data + i * count;
        for (size_t j = 0; j < count; j++) {
            row[j] = v ? u[i] + step * v[i * count + j] : u[i];
        }
    }
    UAVF_TRY(uavf_system_evaluate(system, rotor, analyser->times.data, analyser->points.data, out));
    return isnan(system->kernels->peak(system->rows * count, out)) ? UAVF_NOT_FINITE : UAVF_OK;
}

/* The spectrum of the samples on the grid, and each row's peak and misfit off the grid. */
static void transform(uavf_analyser *self, double *slots) {
    const size_t rows = self->system->rows, lanes = self->lanes, count = self->rotor.count;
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
            worst = uavf_worse(worst, fabs(miss));
        }
        self->misfit[i] = worst;
        self->peak[i] = self->system->kernels->peak(count, self->values.data + i * count);
    }
    uavf_rotation_share(&self->system->rotation, self->peak);
}

static double allowed(const uavf_analyser *self, size_t row, double largest) {
    return self->tolerance * self->peak[row] + UAVF_NOISE_MARGIN * self->noise[row] * largest;
}

static bool fits(const uavf_analyser *self, double largest) {
    for (size_t i = 0; i < self->system->rows; i++) {
        if (!(self->misfit[i] <= allowed(self, i, largest))) {
            return false;
        }
    }
    return true;
}

/* An f that mixes its components, as an FFT does, leaves the round-off of the large ones in the
 * small. Among many such rows some estimate is always far too low, so they share the highest. */
static void pool_noise(uavf_analyser *self, double largest) {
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

typedef struct {
    uavf_analyser *analyser;
    uavf_sampler sample;
    void *context;
} function_of_angle;

static uavf_status sample_close_angles(void *context, const uavf_noise_points *points,
                                       double *out) {
    const double quick = 64; /* the offsets suit harmonics up to a few times this */
    const function_of_angle *function = context;
    const uavf_system *system = function->analyser->system;
    uavf_rotor *rotor = &function->analyser->close;
    uavf_angle angles[UAVF_NOISE_SAMPLES];
    uavf_noise_angles(points, uavf_angle_of_double(points->share),
                      1 / uavf_max(1, uavf_rotation_fastest(&system->rotation) / quick), angles);
    UAVF_TRY(uavf_rotor_set(rotor, system->pool, &system->rotation, angles, UAVF_NOISE_SAMPLES, 1));
    return function->sample(function->context, rotor, out);
}

static uavf_status measure_noise(uavf_analyser *self, uavf_sampler sample, void *context,
                                 double largest) {
    const uavf_system *system = self->system;
    function_of_angle function = {self, sample, context};
    const uavf_noise_probe probe = {sample_close_angles, &function, system->rows, 0, 0, largest};
    UAVF_TRY(uavf_noise_measure(&probe, self->values.data, self->noise));
    for (size_t i = 0; i < system->rows; i++) {
        self->noise[i] /= largest;
    }
    uavf_rotation_share(&system->rotation, self->noise);
    pool_noise(self, largest);
    return UAVF_OK;
}

/* Growth overshoots. Drops the harmonics that together stay within half of what is allowed, but
 * keeps `needed`, so that the grid never shrinks from one call to the next. */
static uavf_status trim(uavf_analyser *self, uavf_spectrum *spectrum, size_t needed,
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

uavf_status uavf_analyser_resolve(uavf_analyser *analyser, uavf_sampler sample, void *context,
                                  uavf_spectrum *spectrum) {
    const uavf_system *system = analyser->system;
    const size_t before = uavf_larger(analyser->fourier.harmonics, 1);
    if (analyser->rotor.count == 0) {
        /* About 64 angles in all, for a first look at an f that may have a narrow feature. */
        const size_t first_look = uavf_smaller(analyser->mean_only ? 10 : 31, analyser->limit);
        UAVF_TRY(set_grid(analyser, system->field.smooth ? 1 : uavf_larger(first_look, 1)));
    }
    for (;;) {
        const size_t count = spectrum->harmonics = analyser->fourier.harmonics;
        UAVF_TRY(uavf_pool_reserve(system->pool, &spectrum->slots,
                                   analyser->fourier.slots * analyser->lanes, 0));
        UAVF_TRY(sample(context, &analyser->rotor, analyser->values.data));
        transform(analyser, spectrum->slots.data);
        const double largest = system->kernels->peak(system->rows, analyser->peak) + DBL_MIN;
        analyser->error = system->kernels->peak(system->rows, analyser->misfit) / largest;
        bool done = fits(analyser, largest);
        if (!done && analyser->error <= UAVF_NOISE_SUSPECT) {
            UAVF_TRY(measure_noise(analyser, sample, context, largest));
            done = fits(analyser, largest);
        }
        if (done) {
            const bool overshot = count > before && !analyser->mean_only;
            return overshot ? trim(analyser, spectrum, before, largest) : UAVF_OK;
        }
        const size_t next = uavf_fourier_round(count + 1 + count / 3);
        if (next > analyser->limit) {
            return UAVF_MAX_HARMONICS;
        }
        UAVF_TRY(set_grid(analyser, next));
    }
}

typedef struct {
    uavf_analyser *analyser;
    double t;
    const double *u;
} field_point;

static uavf_status sample_field(void *context, const uavf_rotor *rotor, double *out) {
    const field_point *point = context;
    return uavf_analyser_sample(point->analyser, rotor, point->t, point->u, NULL, 0, out);
}

uavf_status uavf_analyser_field(uavf_analyser *analyser, double t, const double *u,
                                uavf_spectrum *spectrum) {
    field_point point = {analyser, t, u};
    const uavf_status status = uavf_analyser_resolve(analyser, sample_field, &point, spectrum);
    const uavf_system *system = analyser->system;
    analyser->value_noise = DBL_EPSILON + system->kernels->peak(system->rows, analyser->noise);
    return status;
}

void uavf_spectrum_value(const uavf_analyser *analyser, const uavf_spectrum *spectrum,
                         const double *weights, double *out) {
    const size_t lanes = analyser->lanes, slots = 2 * spectrum->harmonics + 1;
    analyser->system->kernels->product(1, slots, lanes, (uavf_rows){weights, slots},
                                       spectrum->slots.data, analyser->table.data, lanes);
    memcpy(out, analyser->table.data, analyser->system->rows * sizeof(double));
}

uavf_status uavf_spectrum_pad(const uavf_analyser *analyser, uavf_spectrum *spectrum,
                              size_t count) {
    if (count > spectrum->harmonics) {
        const size_t old = (2 * spectrum->harmonics + 1) * analyser->lanes;
        const size_t size = (2 * count + 1) * analyser->lanes;
        UAVF_TRY(uavf_pool_reserve(analyser->system->pool, &spectrum->slots, size, old));
        memset(spectrum->slots.data + old, 0, (size - old) * sizeof(double));
        spectrum->harmonics = count;
    }
    return UAVF_OK;
}
