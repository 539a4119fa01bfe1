/* The transforms here have one lane for each row of the state. */
#include "collocation/torus/discovery.h"

#include <stdlib.h>
#include <string.h>

/* Harmonics below this share of the rest are not listed, as some dozens of them may add up. */
#define NEGLIGIBLE 0.25

/* The first look along an angle is at this many harmonics. */
enum { FIRST_LOOK = 15 };

typedef struct {
    uavf_discovery *memory;
    const uavf_discovery_query *query;
    const uavf_iterate *iterate;
    const uavf_weights *weights;
    size_t rows, lanes;
    size_t extent[UAVF_MAX_ANGLES]; /* the largest |multiple| of each angle so far */
    uavf_lattice lattice;
    uavf_angles shift;
} search;

static uavf_status resize(search *self, size_t harmonics) {
    uavf_discovery *memory = self->memory;
    uavf_pool *pool = memory->system->pool;
    /* Six batches and a rotor, in a quarter of the memory: the panel needs the rest. */
    const size_t each = (6 * self->lanes + 2 * memory->system->rotation.levels) * sizeof(double);
    const size_t most = uavf_smaller(self->query->most, uavf_pool_budget(pool) / 4 / each);
    if (harmonics > UAVF_HARMONICS_LIMIT || uavf_fourier_angles(harmonics) > most) {
        return UAVF_MAX_HARMONICS;
    }
    UAVF_TRY(uavf_fourier_resize(&memory->transform, pool, memory->system->kernels, harmonics,
                                 self->lanes));
    const size_t points = self->lattice.points = memory->transform.angles;
    uavf_array *const batches[] = {&memory->spectrum, &memory->table, &memory->points,
                                   &memory->samples};
    for (size_t j = 0; j < sizeof batches / sizeof batches[0]; j++) {
        UAVF_TRY(uavf_pool_reserve(pool, batches[j], points * self->lanes, 0));
    }
    UAVF_TRY(uavf_pool_reserve(pool, &memory->amplitudes, points, 0));
    return uavf_pool_reserve(pool, &memory->times, points, 0);
}

/* The spectrum of U on the shifted lattice, where several harmonics may share a bin. */
static void place_state(const search *self) {
    const uavf_discovery_query *query = self->query;
    const size_t count = query->set ? query->set->count : 0, lanes = self->lanes;
    const size_t row = (2 * count + 1) * query->stride;
    double *spectrum = self->memory->spectrum.data;
    memset(spectrum, 0, self->lattice.points * lanes * sizeof(double));
    for (size_t k = 0; k < count; k++) {
        const uavf_multiple *multiple = query->set->multiple + k;
        const uavf_complex twist = uavf_angle_exp(uavf_multiple_angle(multiple, &self->shift));
        const int32_t bin = uavf_lattice_bin(&self->lattice, multiple);
        const double *value = query->value + (2 * k + 1) * query->stride, sign = bin < 0 ? -1 : 1;
        double *slot = spectrum + (bin ? 2 * (size_t)abs(bin) - 1 : 0) * lanes;
        for (size_t i = 0; i < self->rows; i++, value += row) {
            const uavf_complex z =
                uavf_complex_mul(twist, (uavf_complex){value[0], value[query->stride]});
            slot[i] += z.re;
            slot[lanes + i] += bin ? sign * z.im : 0;
        }
    }
    for (size_t i = 0; i < self->rows; i++) {
        spectrum[i] += query->value[i * row];
    }
}

/* Leaves the spectrum of F on the shifted lattice. */
static uavf_status sample(const search *self) {
    uavf_discovery *memory = self->memory;
    const size_t count = self->lattice.points, lanes = self->lanes;
    double *table = memory->table.data, *points = memory->points.data,
           *samples = memory->samples.data;
    place_state(self);
    uavf_fourier_synthesise(&memory->transform, lanes, memory->spectrum.data, table);
    for (size_t j = 0; j < count; j++) {
        memory->times.data[j] = self->query->t;
        for (size_t i = 0; i < self->rows; i++) {
            points[i * count + j] = table[j * lanes + i];
        }
    }
    UAVF_TRY(
        uavf_lattice_rotor(&self->lattice, memory->system, &self->shift, 1, 1, &memory->rotor));
    UAVF_TRY(
        uavf_system_evaluate(memory->system, &memory->rotor, memory->times.data, points, samples));
    if (isnan(memory->system->kernels->peak(self->rows * count, samples))) {
        return UAVF_NOT_FINITE;
    }
    for (size_t j = 0; j < count; j++) {
        for (size_t i = 0; i < self->rows; i++) {
            table[j * lanes + i] = samples[i * count + j];
        }
    }
    uavf_fourier_analyse(&memory->transform, lanes, table, memory->spectrum.data);
    return UAVF_OK;
}

/* The amplitude in each bin, leaving out round-off and noise. Averaging leaves less of them
 * in a bin than at a point. */
static void weigh(const search *self) {
    const uavf_discovery *memory = self->memory;
    const size_t count = self->lattice.points, lanes = self->lanes;
    double *amplitude = memory->amplitudes.data;
    memset(amplitude, 0, count * sizeof(double));
    for (size_t i = 0; i < self->rows; i++) {
        const double peak = memory->system->kernels->peak(count, memory->samples.data + i * count);
        const double rounding =
            uavf_max(uavf_weights_rounding_of_f(self->iterate, i) / 2, 2 * DBL_EPSILON * peak) +
            2 * self->query->noise[i];
        for (size_t bin = 1; bin <= memory->transform.harmonics; bin++) {
            const double *slot = memory->spectrum.data + (2 * bin - 1) * lanes + i;
            const double size = uavf_max(fabs(slot[0]), fabs(slot[lanes]));
            if (size > rounding) {
                amplitude[bin] = uavf_max(amplitude[bin], size * self->weights->weight[i]);
            }
        }
    }
}

static uavf_status highest_along(search *self, size_t m, size_t harmonics, size_t *highest) {
    UAVF_TRY(resize(self, harmonics));
    self->lattice = (uavf_lattice){.points = self->lattice.points};
    self->lattice.z[m] = 1;
    UAVF_TRY(sample(self));
    weigh(self);
    *highest = self->memory->transform.harmonics;
    while (*highest > 0 &&
           self->memory->amplitudes.data[*highest] <= NEGLIGIBLE * self->query->rest) {
        --*highest;
    }
    return UAVF_OK;
}

/* A spectrum may have gaps, so one that seems to end proves little. But a harmonic that is too high
 * for two lattices of different sizes aliases differently on them. */
static uavf_status measure_extent(search *self, size_t m) {
    size_t harmonics = uavf_larger(FIRST_LOOK, self->extent[m] + self->extent[m] / 2);
    for (size_t last = SIZE_MAX / 2, highest = 0;; last = highest) {
        UAVF_TRY(highest_along(self, m, harmonics, &highest));
        harmonics = self->memory->transform.harmonics;
        if (highest < harmonics - harmonics / 8 && highest <= last + 1 && last <= highest + 1) {
            self->extent[m] = uavf_larger(self->extent[m], highest);
            return UAVF_OK;
        }
        harmonics += 1 + harmonics / 4;
    }
}

/* The box as a lattice. The multiples in bin b are the digits of b, in a mixed radix whose digit m
 * runs from -extent[m] to extent[m]. */
static uavf_status list_box(search *self, size_t angles, uavf_harmonic_list *found) {
    size_t size = 1;
    for (size_t m = angles; m-- > 0;) {
        self->lattice.z[m] = (int64_t)size;
        size *= 2 * self->extent[m] + 1;
        if (size > self->query->most) {
            return UAVF_MAX_HARMONICS;
        }
    }
    UAVF_TRY(resize(self, uavf_larger(size / 2, 1)));
    UAVF_TRY(sample(self));
    weigh(self);
    for (size_t bin = 1; bin <= size / 2; bin++) {
        uavf_listed entry = {{{0}}, self->memory->amplitudes.data[bin]};
        if (!(entry.amplitude > NEGLIGIBLE * self->query->rest)) {
            continue;
        }
        for (size_t m = angles, digits = bin + size / 2; m-- > 0;
             digits /= 2 * self->extent[m] + 1) {
            entry.k.of[m] =
                (int32_t)(digits % (2 * self->extent[m] + 1)) - (int32_t)self->extent[m];
        }
        if (!self->query->set || !uavf_harmonics_find(self->query->set, &entry.k)) {
            UAVF_TRY(uavf_list_add(found, self->memory->system->pool, entry));
        }
    }
    return UAVF_OK;
}

uavf_status uavf_discover(uavf_discovery *self, const uavf_discovery_query *query,
                          const uavf_iterate *iterate, const uavf_weights *weights,
                          uavf_harmonic_list *found) {
    const size_t rows = self->system->rows, angles = uavf_angles_count(self->system);
    search state = {self,
                    query,
                    iterate,
                    weights,
                    rows,
                    uavf_lanes_for(rows),
                    .shift = uavf_angles_irregular(1)};
    found->count = 0;
    for (size_t m = 0; m < angles; m++) {
        for (size_t k = 0; query->set && k < query->set->count; k++) {
            state.extent[m] =
                uavf_larger(state.extent[m], (size_t)abs(query->set->multiple[k].of[m]));
        }
        UAVF_TRY(measure_extent(&state, m));
        state.extent[m] = (size_t)(((double)state.extent[m] + 1) * query->stretch) - 1;
    }
    UAVF_TRY(list_box(&state, angles, found));
    uavf_list_sort(found);
    return UAVF_OK;
}
