/* Central differences, and Richardson's extrapolation of them with the step found as it goes. */
#include "averaging/derivative.h"

#include <string.h>

enum {
    COLUMNS = 6,    /* of the tableau: order twelve */
    MAX_LEVELS = 48 /* cuts of the step: enough to find a scale 1e12 below that of u */
};

/* Each step over the next. Were it 2, a periodic f could alias on many steps in a row. */
#define STEP_RATIO 2.1731

/* Also gives the size of F, which sets the round-off in the difference. */
static uavf_status central(uavf_analyser *analyser, const uavf_rotor *rotor, double t,
                           const double *u, const double *v, double step, double *out,
                           double *size) {
    const uavf_system *system = analyser->system;
    const size_t count = system->rows * rotor->count;
    UAVF_TRY(uavf_pool_reserve(system->pool, &analyser->differences, count, 0));
    double *behind = analyser->differences.data;
    UAVF_TRY(uavf_analyser_sample(analyser, rotor, t, u, v, step, out));
    UAVF_TRY(uavf_analyser_sample(analyser, rotor, t, u, v, -step, behind));
    *size = system->kernels->peak(count, out);
    const double factor = 1 / (2 * step);
    for (size_t j = 0; j < count; j++) {
        out[j] = (out[j] - behind[j]) * factor;
    }
    return UAVF_OK;
}

/* Folds a new difference into the tableau's last diagonal, of which `filled` columns exist.
 * `fresh` becomes the best estimate; the result is its distance from the previous best. */
static double extrapolate(size_t count, size_t filled, double *tableau, double *fresh) {
    double change = filled ? 0 : INFINITY;
    for (size_t j = 0; j < count; j++) {
        double *diagonal = tableau + j * COLUMNS, value = fresh[j], power = 1;
        const double previous = filled ? diagonal[filled - 1] : 0;
        const size_t last = uavf_smaller(filled, COLUMNS - 1);
        for (size_t c = 0; c < last; c++) {
            power *= STEP_RATIO * STEP_RATIO;
            const double better = value + (value - diagonal[c]) / (power - 1);
            diagonal[c] = value;
            value = better;
        }
        diagonal[last] = fresh[j] = value;
        change = uavf_max(change, fabs(value - previous));
    }
    return change;
}

/* Cuts the step until round-off takes over, and leaves the best relative error in `best`. It is
 * relative because steps far beyond the scale of f give small differences that agree on nothing. */
static uavf_status descend(uavf_analyser *analyser, const uavf_rotor *rotor, double t,
                           const double *u, const double *v, double step, double *out,
                           double *best) {
    const uavf_system *system = analyser->system;
    const size_t count = system->rows * rotor->count;
    UAVF_TRY(uavf_pool_reserve(system->pool, &analyser->tableau, (COLUMNS + 1) * count, 0));
    double *fresh = analyser->tableau.data + COLUMNS * count;
    size_t filled = 0;
    for (int level = 0; level < MAX_LEVELS; level++) {
        const double spacing = step * pow(STEP_RATIO, -level);
        double size = 0;
        const uavf_status status = central(analyser, rotor, t, u, v, spacing, fresh, &size);
        if (status == UAVF_NOT_FINITE) { /* the step left the domain of f */
            filled = 0;
            continue;
        }
        UAVF_TRY(status);
        const double noise = analyser->value_noise * size / spacing;
        const double change = extrapolate(count, filled, analyser->tableau.data, fresh);
        const double result = system->kernels->peak(count, fresh) + noise + DBL_MIN;
        const double error = (change + noise) / result;
        filled = uavf_smaller(filled + 1, COLUMNS);
        if (error < *best) {
            *best = error;
            memcpy(out, fresh, count * sizeof(double));
        }
        if (change <= 8 * noise || 8 * noise / result >= *best) {
            break;
        }
    }
    return UAVF_OK;
}

uavf_status uavf_derivative_sample(uavf_analyser *analyser, const uavf_rotor *rotor, double t,
                                   const double *u, const double *v, double step, double *out) {
    const uavf_system *system = analyser->system;
    const size_t count = system->rows * rotor->count;
    double size = 0;
    if (step != UAVF_EXTRAPOLATE) {
        return central(analyser, rotor, t, u, v, step, out, &size);
    }
    const double first = 0.25, good = 1e-12, length = system->kernels->peak(count, v);
    memset(out, 0, count * sizeof(double));
    if (length <= UAVF_VANISHING * uavf_max(system->kernels->peak(system->rows, u), 1)) {
        return UAVF_OK;
    }
    /* The size of u is the likeliest scale of f. Near u = 0 it says nothing, and 1 is tried. */
    double best = INFINITY;
    size = system->kernels->peak(system->rows, u);
    if (size > 0) {
        UAVF_TRY(descend(analyser, rotor, t, u, v, first * size / length, out, &best));
    }
    if (size < first && !(best <= good)) {
        UAVF_TRY(descend(analyser, rotor, t, u, v, first / length, out, &best));
    }
    return best < INFINITY ? UAVF_OK : UAVF_NOT_FINITE;
}

uavf_status uavf_derivative_average(uavf_analyser *analyser, double t, const double *u,
                                    const uavf_spectrum *v, double step, double *out) {
    const size_t rows = analyser->system->rows, m = analyser->fourier.angles;
    const size_t count = analyser->rotor.count;
    UAVF_TRY(uavf_pool_reserve(analyser->system->pool, &analyser->direction, rows * count, 0));
    double *direction = analyser->direction.data, *values = analyser->values.data;
    uavf_fourier_synthesise(&analyser->fourier, analyser->lanes, v->slots.data,
                            analyser->table.data);
    for (size_t i = 0; i < rows; i++) {
        for (size_t j = 0; j < count; j++) { /* the probes ride along, and are not used */
            direction[i * count + j] = j < m ? analyser->table.data[j * analyser->lanes + i] : 0;
        }
    }
    UAVF_TRY(uavf_derivative_sample(analyser, &analyser->rotor, t, u, direction, step, values));
    for (size_t i = 0; i < rows; i++) {
        double sum = 0;
        for (size_t j = 0; j < m; j++) {
            sum += values[i * count + j];
        }
        out[i] = sum / (double)m;
    }
    return UAVF_OK;
}
