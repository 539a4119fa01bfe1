#include "binding/model.h"

#include "binding/arrays.h"
#include "model/angles.h"

enum { ROWS_LIMIT = 1U << 22U };

static bool read_sparse(uavf_value record, size_t rows, uavf_sparse *matrix) {
    size_t entries = 0;
    return uavf_as_offsets(UAVF_GET(record, offsets), rows, 1, &matrix->start, &entries) &&
           uavf_as_indices(UAVF_GET(record, columns), rows, &matrix->column, &entries) &&
           uavf_as_doubles(UAVF_GET(record, values), &matrix->value, &entries);
}

static bool read_basis(uavf_value rotation, uavf_rotation *self) {
    const uavf_value basis = UAVF_GET(rotation, basis);
    self->has_basis = !uavf_is_none(basis);
    return !self->has_basis ||
           (read_sparse(basis, self->rows, &self->basis) &&
            read_sparse(UAVF_GET(rotation, inverse), self->rows, &self->inverse));
}

static bool read_pairs(uavf_value rotation, uavf_rotation *self) {
    size_t entries = UAVF_ANY_LENGTH;
    self->levels = UAVF_ANY_LENGTH;
    if (!uavf_as_indices(UAVF_GET(rotation, pairs), self->rows, &self->pair, &entries) ||
        !uavf_as_integers(UAVF_GET(rotation, levels), &self->level, &self->levels)) {
        return false;
    }
    self->pairs = entries / 3;
    bool valid = true;
    for (const int64_t *pair = self->pair; pair < self->pair + 3 * self->pairs; pair += 3) {
        valid = valid && pair[0] != pair[1] && (size_t)pair[2] < self->levels;
    }
    return uavf_require(valid, "pairs");
}

bool uavf_read_state_size(uavf_call *call, uavf_value record) {
    return uavf_as_size(UAVF_GET(record, rows), 1, ROWS_LIMIT, &call->system.rows) &&
           uavf_as_flag(UAVF_GET(record, is_complex), &call->is_complex) &&
           uavf_require(!(call->is_complex && call->system.rows % 2), "rows");
}

bool uavf_read_rotation(uavf_call *call, uavf_value rotation) {
    uavf_rotation *self = &call->system.rotation;
    uavf_dd *w = &self->frequency;
    if (!uavf_read_state_size(call, rotation) ||
        !uavf_as_double(UAVF_GET(rotation, frequency), &w->hi) ||
        !uavf_as_double(UAVF_GET(rotation, frequency_rest), &w->lo) ||
        !uavf_require(w->hi > 0 && isfinite(w->hi + w->lo), "frequency")) {
        return false;
    }
    self->rows = call->system.rows;
    self->is_complex = call->is_complex;
    self->kernels = call->system.kernels;
    if (!read_pairs(rotation, self) || !read_basis(rotation, self)) {
        return false;
    }
    call->system.level_angle = uavf_pool_take(&call->pool, self->levels + 1, sizeof(uavf_angle));
    return call->system.level_angle || !uavf_call_raised(UAVF_NO_MEMORY);
}

static bool read_power_law(uavf_value phase, uavf_phase *self) {
    return uavf_as_double(UAVF_GET(phase, t0), &self->t0) &&
           uavf_require(isfinite(self->t0), "t0") &&
           uavf_as_int(UAVF_GET(phase, p), 1, UAVF_P_LIMIT, &self->p);
}

static bool read_series(uavf_value phase, uavf_series *series) {
    size_t edges = UAVF_ANY_LENGTH, terms = 0;
    if (!uavf_as_sorted(UAVF_GET(phase, edges), 1, &series->edge, &edges) ||
        !uavf_require(edges >= 2, "edges") ||
        !uavf_as_offsets(UAVF_GET(phase, offsets), edges - 1, 1, &series->start, &terms)) {
        return false;
    }
    const double *gamma = NULL, *integral = NULL;
    size_t numbers = 2 * terms; /* each term is a double-double */
    if (!uavf_as_doubles(UAVF_GET(phase, gamma), &gamma, &numbers) ||
        !uavf_as_doubles(UAVF_GET(phase, integral), &integral, &numbers)) {
        return false;
    }
    series->pieces = edges - 1;
    series->gamma = (const uavf_dd *)gamma;
    series->integral = (const uavf_dd *)integral;
    series->dips = UAVF_ANY_LENGTH;
    return uavf_as_sorted(UAVF_GET(phase, dips), 1, &series->dip, &series->dips);
}

static bool read_scaled_phase(uavf_value phase, uavf_dd frequency, double eps, uavf_phase *self) {
    enum { POWER_LAW, SERIES, KINDS };
    static const char *const kinds[KINDS] = {[POWER_LAW] = "power law", [SERIES] = "series"};
    size_t kind = 0;
    if (!uavf_as_choice(UAVF_GET(phase, kind), kinds, KINDS, &kind) ||
        !uavf_require(eps > 0 && isfinite(eps), "eps")) {
        return false;
    }
    uavf_phase_scale(self, frequency, eps);
    return uavf_require(self->rate > 0 && isfinite(self->rate), "eps") &&
           (kind == POWER_LAW ? read_power_law(phase, self) : read_series(phase, &self->series));
}

bool uavf_read_phase(uavf_call *call, uavf_value phase, double eps) {
    return read_scaled_phase(phase, call->system.rotation.frequency, eps, &call->system.phase);
}

const uavf_phase *uavf_read_phases(uavf_call *call, uavf_value tuple, const double *frequency,
                                   double eps, size_t *count) {
    if (!tuple.object || !uavf_require(PyTuple_Check(tuple.object), tuple.name)) {
        return NULL;
    }
    const size_t size = (size_t)PyTuple_Size(tuple.object);
    if (!uavf_require(*count == UAVF_ANY_LENGTH || *count == size, tuple.name)) {
        return NULL;
    }
    *count = size;
    uavf_phase *phase = uavf_pool_take(&call->pool, size + 1, sizeof(uavf_phase));
    bool valid = phase || !uavf_call_raised(UAVF_NO_MEMORY);
    for (size_t g = 0; phase && valid && g < size; g++) {
        const uavf_value item = {tuple.scope, PyTuple_GetItem(tuple.object, (Py_ssize_t)g),
                                 tuple.name};
        valid = read_scaled_phase(item, uavf_dd_of(frequency ? frequency[g] : 1), eps, phase + g);
    }
    return valid ? phase : NULL;
}

static bool read_multiples(uavf_value multiples, size_t levels, uavf_several *several) {
    size_t entries = levels * several->angles;
    if (uavf_is_none(multiples)) {
        return uavf_require(several->angles == levels, "frequencies");
    }
    return uavf_require(several->angles <= UAVF_MAX_ANGLES, "frequencies") &&
           uavf_as_integers(multiples, &several->multiple, &entries);
}

static bool read_several(uavf_call *call, uavf_value angles, double eps) {
    uavf_several *several = uavf_pool_take(&call->pool, 1, sizeof(uavf_several));
    const double *pace = NULL, *frequency = NULL;
    size_t numbers = UAVF_ANY_LENGTH;
    if (!several) {
        return !uavf_call_raised(UAVF_NO_MEMORY);
    }
    several->phases = UAVF_ANY_LENGTH;
    if (!uavf_as_doubles(UAVF_GET(angles, paces), &pace, &several->phases) ||
        !uavf_as_doubles(UAVF_GET(angles, frequencies), &frequency, &numbers) ||
        !uavf_require(several->phases > 0 && numbers > 0 && numbers % (2 * several->phases) == 0,
                      "frequencies")) {
        return false;
    }
    several->angles = numbers / 2 / several->phases;
    several->phase = uavf_read_phases(call, UAVF_GET(angles, phases), pace, eps, &several->phases);
    call->system.several = several;
    return several->phase &&
           read_multiples(UAVF_GET(angles, multiples), call->system.rotation.levels, several) &&
           !uavf_call_raised(
               uavf_several_init(several, &call->pool, pace, (const uavf_dd *)frequency));
}

bool uavf_read_oscillation(uavf_call *call, uavf_value oscillation) {
    double eps = 0;
    if (!uavf_read_rotation(call, UAVF_GET(oscillation, rotation)) ||
        !uavf_as_double(UAVF_GET(oscillation, eps), &eps) ||
        !uavf_read_phase(call, UAVF_GET(oscillation, phase), eps)) {
        return false;
    }
    const uavf_value angles = UAVF_GET(oscillation, angles);
    return uavf_is_none(angles) || read_several(call, angles, eps);
}

PyObject *uavf_new_pulse(uavf_scope *scope, const uavf_pulses *pulses) {
    if (pulses->width == 0) {
        return Py_NewRef(Py_None);
    }
    const uavf_value pulse = uavf_new_record(scope, "Pulse");
    const bool is_complete = pulse.object &&
                             UAVF_SET(pulse, width, PyFloat_FromDouble(pulses->width)) &&
                             UAVF_SET(pulse, gave_up, PyBool_FromLong(pulses->gave_up));
    return uavf_finished(pulse, is_complete);
}
