/* Samples of a row are (angles, checks), and its spectra (slots, checks). */
#include "collocation/torus/residual.h"

enum { C = UAVF_CHECKS, PAIRS = UAVF_CHECK_COLUMNS };

/* Noise is measured at a few places, and may be this many times larger elsewhere on the torus. */
#define UNEVEN_NOISE 4.0

typedef struct {
    uavf_torus_checks *checks;
    const uavf_iterate *iterate;
    const uavf_grid *grid;
    const uavf_weights *weights;
    const double *noise;
    uavf_scratch *scratch;
} inspection;

static void interpolate(const inspection *self) {
    const uavf_grid *grid = self->grid;
    const size_t n = grid->n, slots = grid->harmonics.slots, series = self->iterate->rows * slots;
    double *both = self->scratch->samples.data, *value = self->checks->value.data;
    grid->system->kernels->product(series, n, PAIRS, (uavf_rows){self->iterate->value.data, n},
                                   grid->basis->to_checks, both, PAIRS);
    for (size_t j = 0; j < series * C; j++) {
        value[j] = both[j / C * PAIRS + j % C];
    }
    for (size_t s = 0; s < series; s += slots) {
        uavf_checks_means(grid, 1, self->iterate->value.data + s * n, value + s * C);
    }
}

/* The values that a row's spectrum has on the lattice, or on the shifted ones. */
static void synthesise(const inspection *self, const double *spectrum, bool shifted,
                       double *values) {
    const uavf_harmonics *set = &self->grid->harmonics;
    double *twisted = self->scratch->small.data;
    for (size_t c = 0; shifted && c < C; c++) {
        twisted[c] = spectrum[c];
    }
    for (size_t k = 1; shifted && k <= set->count; k++) {
        const size_t at = (2 * k - 1) * C;
        uavf_checks_twist(self->grid, k, spectrum + at, spectrum + at + C, twisted + at);
    }
    uavf_harmonics_synthesise(set, C, shifted ? twisted : spectrum, values);
}

/* Leaves F in the scratch's samples. */
static uavf_status sample(const inspection *self, bool shifted) {
    const uavf_grid *grid = self->grid;
    const size_t angles = grid->harmonics.angles, size = grid->harmonics.slots * C;
    double *points = self->scratch->points.data;
    for (size_t i = 0; i < self->iterate->rows; i++) {
        synthesise(self, self->checks->value.data + i * size, shifted, points + i * angles * C);
    }
    return uavf_system_evaluate(grid->system, shifted ? &grid->check_rotor : &self->checks->rotor,
                                grid->times.data + angles * grid->n, points,
                                self->scratch->samples.data);
}

/* Compares a row's spectrum of F with the interpolant of that at the nodes. */
static void compare_in_time(const inspection *self, const uavf_treatment *treatment, size_t i,
                            uavf_residual *residual) {
    const uavf_grid *grid = self->grid;
    const size_t n = grid->n, slots = grid->harmonics.slots;
    const double h = fabs(grid->h), *found = self->checks->slope.data + i * slots * C;
    double *expected = self->scratch->small.data;
    grid->system->kernels->product(slots, n, PAIRS,
                                   (uavf_rows){self->iterate->slope.data + i * slots * n, n},
                                   grid->basis->to_checks, expected, PAIRS);
    for (size_t c = 0; c < C; c++) {
        const double as_mean = h * uavf_checks_weight(grid, self->weights, i, c);
        double error = fabs(found[c] - expected[c]) * as_mean;
        for (size_t s = 1; s < slots; s++) {
            const uavf_resonance *resonance = &uavf_treatment_of(treatment, (s + 1) / 2)->resonance;
            const double exposure = uavf_resonance_exposure(resonance, h, self->weights->gain);
            error += fabs(found[s * C + c] - expected[s * PAIRS + c]) *
                     uavf_min(as_mean, exposure * self->weights->weight[i] / 2) / 2;
        }
        uavf_residual_raise(residual, c, error);
    }
}

/* Compares a row of F on the shifted lattices with what its spectrum gives there. */
static void compare_in_angle(const inspection *self, size_t i, uavf_residual *residual) {
    const uavf_harmonics *set = &self->grid->harmonics;
    const double *found = self->scratch->samples.data + i * set->angles * C;
    const double weight = uavf_weights_at_node(self->weights, i);
    const double rounding =
        uavf_weights_rounding_of_f(self->iterate, i) + UNEVEN_NOISE * self->noise[i];
    double *expected = self->scratch->points.data, squares[C] = {0};
    synthesise(self, self->checks->slope.data + i * set->slots * C, true, expected);
    for (size_t j = 0; j < set->angles * C; j += C) {
        for (size_t c = 0; c < C; c++) {
            const double miss = (found[j + c] - expected[j + c]) * weight;
            squares[c] += miss * miss;
        }
    }
    for (size_t c = 0; c < C; c++) {
        const double error =
            (sqrt(squares[c] / (double)set->angles) - rounding * weight) * fabs(self->grid->h);
        if (error > residual->aliased || isnan(error)) {
            residual->aliased = error;
            residual->worst = c;
        }
    }
}

uavf_status uavf_torus_residual_measure(uavf_torus_checks *checks, const uavf_iterate *iterate,
                                        uavf_grid *grid, const uavf_treatment *treatment,
                                        const uavf_weights *weights, const double *noise,
                                        size_t probes, uavf_scratch *scratch,
                                        uavf_residual *residual) {
    const uavf_harmonics *set = &grid->harmonics;
    const size_t rows = iterate->rows, size = set->slots * C;
    const inspection self = {checks, iterate, grid, weights, noise, scratch};
    UAVF_TRY(uavf_pool_reserve(grid->system->pool, &checks->value, rows * size, 0));
    UAVF_TRY(uavf_pool_reserve(grid->system->pool, &checks->slope, rows * size, 0));
    if (checks->edition != set->edition) {
        const uavf_angles unshifted = {{0}};
        UAVF_TRY(uavf_lattice_rotor(&set->lattice, grid->system, &unshifted, 1, C, &checks->rotor));
        checks->edition = set->edition;
    }
    *residual = (uavf_residual){0};
    interpolate(&self);
    UAVF_TRY(sample(&self, false));
    for (size_t i = 0; i < rows; i++) {
        uavf_harmonics_analyse(set, C, scratch->samples.data + i * set->angles * C,
                               checks->slope.data + i * size);
        compare_in_time(&self, treatment, i, residual);
    }
    for (size_t round = 0; residual->aliased <= 1 && round * set->angles <= probes; round++) {
        UAVF_TRY(uavf_grid_shift_checks(grid, 1 + round * C));
        UAVF_TRY(sample(&self, true));
        for (size_t i = 0; i < rows; i++) {
            compare_in_angle(&self, i, residual);
        }
    }
    return UAVF_OK;
}
