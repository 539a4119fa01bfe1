/* With F = C_0 + Re sum C_k exp(i k w theta) and m = nu k w, the weight of C_k is
 * exp(i m theta) / (i m) in G, exp(i m theta) / (i m)^2 in H, and E(m, s) in Omega.
 *
 * Integration by parts turns the drift <(dG/du) F> into -<(dF/du) G>, which takes one directional
 * derivative per angle and no Jacobian. */
#include "averaging/objects.h"

#include <string.h>

#include "averaging/derivative.h"
#include "averaging/omega.h"

uavf_status uavf_objects_drift(uavf_analyser *analyser, double t, const double *u,
                               const uavf_spectrum *field, bool exact, uavf_spectrum *work,
                               double *out) {
    const uavf_system *system = analyser->system;
    const size_t lanes = analyser->lanes, slots = analyser->fourier.slots;
    UAVF_TRY(uavf_pool_reserve(system->pool, &work->slots, slots * lanes, 0));
    work->harmonics = analyser->fourier.harmonics;
    memset(work->slots.data, 0, slots * lanes * sizeof(double));
    for (size_t k = 1; k <= uavf_smaller(field->harmonics, work->harmonics); k++) {
        const double *c = field->slots.data + (2 * k - 1) * lanes;
        double *minus_g = work->slots.data + (2 * k - 1) * lanes;
        const double inverse = 1 / (double)k;
        for (size_t i = 0; i < lanes; i++) {
            minus_g[i] = -c[lanes + i] * inverse;
            minus_g[lanes + i] = c[i] * inverse;
        }
    }
    const double length = system->kernels->peak(slots * lanes, work->slots.data);
    const double size = system->kernels->peak(system->rows, u);
    if (length <= UAVF_VANISHING * uavf_max(size, 1)) {
        memset(out, 0, system->rows * sizeof(double));
        return UAVF_OK;
    }
    /* The cube root of the noise balances it against the error of a central difference. */
    const double step = cbrt(analyser->value_noise) * (size > 0 ? size / length : 1);
    return uavf_derivative_average(analyser, t, u, work, exact ? UAVF_EXTRAPOLATE : step, out);
}

typedef struct {
    uavf_system *system;
    const uavf_query *query;
    uavf_analyser analyser;
    uavf_spectrum spectrum, work;
    uavf_array spread, weights;
    double *u, *direction, *value, *scratch; /* rows each, in the coordinates x */
    double error;
} evaluation;

/* F, or its derivative if there is a direction. */
static uavf_status sample(void *context, const uavf_rotor *rotor, double *out) {
    evaluation *self = context;
    if (!self->direction) {
        return uavf_analyser_sample(&self->analyser, rotor, 0, self->u, NULL, 0, out);
    }
    const size_t count = self->system->rows * rotor->count;
    UAVF_TRY(uavf_pool_reserve(self->system->pool, &self->spread, count, 0));
    for (size_t j = 0; j < count; j++) {
        self->spread.data[j] = self->direction[j / rotor->count];
    }
    return uavf_derivative_sample(&self->analyser, rotor, 0, self->u, self->spread.data,
                                  UAVF_EXTRAPOLATE, out);
}

/* Running out of harmonics is no failure here: the caller is told the error. */
static uavf_status resolve(evaluation *self, uavf_spectrum *spectrum) {
    const uavf_status status = self->direction
                                   ? uavf_analyser_resolve(&self->analyser, sample, self, spectrum)
                                   : uavf_analyser_field(&self->analyser, 0, self->u, spectrum);
    self->error = uavf_max(self->error, self->analyser.error);
    return status == UAVF_MAX_HARMONICS ? UAVF_OK : status;
}

static uavf_angle angle_of(const evaluation *self, double theta) {
    const uavf_dd turns = uavf_dd_mul(self->system->rotation.frequency, UAVF_TURNS_PER_RADIAN);
    return uavf_angle_of_turns(uavf_dd_scale(turns, self->query->nu * theta));
}

static void emit(const evaluation *self, size_t point, double *out) {
    uavf_rotation_to_state(&self->system->rotation, NULL, self->value,
                           out + point * self->system->rows, self->scratch);
}

static uavf_status evaluate_field(evaluation *self, double *out) {
    enum { BATCH = 256 }; /* bounds the memory of a long list of angles */
    uavf_system *system = self->system;
    uavf_rotor rotor = {0};
    UAVF_TRY(uavf_pool_reserve(system->pool, &self->weights,
                               system->rows * uavf_smaller(BATCH, self->query->count), 0));
    for (size_t first = 0; first < self->query->count; first += BATCH) {
        const size_t count = uavf_smaller(BATCH, self->query->count - first);
        uavf_angle angles[BATCH];
        for (size_t j = 0; j < count; j++) {
            angles[j] = angle_of(self, self->query->at[first + j]);
        }
        UAVF_TRY(uavf_rotor_set(&rotor, system->pool, &system->rotation, angles, count, 1));
        UAVF_TRY(sample(self, &rotor, self->weights.data));
        for (size_t j = 0; j < count; j++) {
            for (size_t i = 0; i < system->rows; i++) {
                self->value[i] = self->weights.data[i * count + j];
            }
            emit(self, first + j, out);
        }
    }
    return UAVF_OK;
}

static uavf_status evaluate_drift(evaluation *self, double *out) {
    const size_t rows = self->system->rows;
    UAVF_TRY(resolve(self, &self->spectrum));
    /* dF/du may have harmonics that F lacks at this u. A generic direction brings them out. */
    uavf_spectrum generic = {0};
    self->direction = self->scratch;
    for (size_t i = 0; i < rows; i++) {
        self->direction[i] = 1 + uavf_golden_share(i + 1);
    }
    UAVF_TRY(resolve(self, &generic));
    self->direction = NULL;
    UAVF_TRY(resolve(self, &self->spectrum));
    UAVF_TRY(uavf_objects_drift(&self->analyser, 0, self->u, &self->spectrum, true, &self->work,
                                self->value));
    for (size_t i = 0; i < rows; i++) {
        self->value[i] /= self->system->rotation.frequency.hi;
    }
    emit(self, 0, out);
    return UAVF_OK;
}

static void fill_weights(const evaluation *self, double at, double *weights) {
    const uavf_query *query = self->query;
    const size_t harmonics = self->spectrum.harmonics;
    const double w = self->system->rotation.frequency.hi;
    if (query->object == UAVF_OBJECT_OMEGA) {
        const uavf_incomplete_gamma gamma = uavf_incomplete_gamma_init(1.0 / (query->p + 1));
        uavf_omega_weights(&gamma, harmonics, w * at, angle_of(self, at), query->nu, weights);
        for (size_t slot = 1; slot <= 2 * harmonics; slot++) {
            weights[slot] *= pow(w, -gamma.a);
        }
        return;
    }
    uavf_fourier_weights(harmonics, angle_of(self, at), weights);
    weights[0] = 0;
    for (int order = query->object == UAVF_OBJECT_G ? 1 : 2; order > 0; order--) {
        for (size_t k = 1; k <= harmonics; k++) {
            const double m = query->nu * w * (double)k, re = weights[2 * k - 1];
            weights[2 * k - 1] = -weights[2 * k] / m;
            weights[2 * k] = re / m;
        }
    }
}

static uavf_status evaluate_series(evaluation *self, double *out) {
    self->analyser.mean_only = self->query->object == UAVF_OBJECT_MEAN;
    UAVF_TRY(resolve(self, &self->spectrum));
    if (self->analyser.mean_only) {
        memcpy(self->value, self->spectrum.slots.data, self->system->rows * sizeof(double));
        emit(self, 0, out);
        return UAVF_OK;
    }
    UAVF_TRY(
        uavf_pool_reserve(self->system->pool, &self->weights, 2 * self->spectrum.harmonics + 1, 0));
    for (size_t j = 0; j < self->query->count; j++) {
        UAVF_TRY(uavf_monitor_poll(self->system->monitor));
        fill_weights(self, self->query->at[j], self->weights.data);
        uavf_spectrum_value(&self->analyser, &self->spectrum, self->weights.data, self->value);
        emit(self, j, out);
    }
    return UAVF_OK;
}

uavf_status uavf_objects_evaluate(uavf_system *system, const uavf_query *query, double *out,
                                  double *error) {
    const size_t rows = system->rows;
    double *work = uavf_pool_take(system->pool, 4 * rows, sizeof(double));
    if (!work) {
        return UAVF_NO_MEMORY;
    }
    evaluation self = {.system = system,
                       .query = query,
                       .u = work,
                       .value = work + rows,
                       .scratch = work + 2 * rows};
    UAVF_TRY(uavf_analyser_init(&self.analyser, system, 0));
    uavf_rotation_from_state(&system->rotation, NULL, query->u, self.u);
    if (query->direction && query->object != UAVF_OBJECT_DRIFT) {
        self.direction = work + 3 * rows;
        uavf_rotation_from_state(&system->rotation, NULL, query->direction, self.direction);
    }
    if (query->object == UAVF_OBJECT_F) {
        UAVF_TRY(evaluate_field(&self, out));
    } else if (query->object == UAVF_OBJECT_DRIFT) {
        UAVF_TRY(evaluate_drift(&self, out));
    } else {
        UAVF_TRY(evaluate_series(&self, out));
    }
    *error = self.error;
    return UAVF_OK;
}
