/* c(t, v), the start of the macro variable and its jump at t0. */
#include "methods/paper/expansion.h"

#include <string.h>

#include "averaging/objects.h"

static double log_tau(const uavf_phase *phase, double t) {
    return log1p(phase->rate * (t - phase->t0) * (t - phase->t0));
}

uavf_status uavf_expansion_init(uavf_expansion *expansion, const uavf_problem *problem,
                                double tolerance) {
    uavf_system *system = problem->system;
    const uavf_phase *phase = &system->phase;
    const double first =
        problem->task.span.start != phase->t0 ? problem->task.span.start : problem->task.span.end;
    *expansion = (uavf_expansion){
        .problem = problem,
        .side = first < phase->t0 ? -1 : 1,
        .r = pow(phase->rate, -1.0 / (phase->p + 1)) / (phase->p + 1),
        .log_factor = phase->p == 1 ? 0.25 / phase->rate : 0,
        .log_far = uavf_max(log_tau(phase, problem->task.span.start),
                            log_tau(phase, problem->task.span.end)),
    };
    UAVF_TRY(UAVF_VECTORS(system->pool, system->rows, &expansion->beta, &expansion->scratch));
    return uavf_analyser_init(&expansion->analyser, system, tolerance);
}

uavf_status uavf_expansion_terms(uavf_expansion *expansion, double t, const double *v,
                                 uavf_terms *terms) {
    const uavf_system *system = expansion->problem->system;
    UAVF_TRY(uavf_pool_reserve(system->pool, &terms->drift, system->rows, 0));
    UAVF_TRY(uavf_analyser_field(&expansion->analyser, t, v, &terms->field));
    if (expansion->log_factor == 0) {
        memset(terms->drift.data, 0, system->rows * sizeof(double));
        return UAVF_OK;
    }
    return uavf_objects_drift(&expansion->analyser, t, v, &terms->field, false, &expansion->work,
                              terms->drift.data);
}

/* out = s r Omega_nu(tau(t), v) on the present side. */
static uavf_status oscillation(uavf_expansion *expansion, double t, const uavf_terms *terms,
                               const double *omega, double *out) {
    const uavf_system *system = expansion->problem->system;
    if (!omega) {
        const uavf_piece shape = {uavf_expansion_piece(expansion->side), system,
                                  .harmonics = terms->field.harmonics};
        UAVF_TRY(uavf_pool_reserve(system->pool, &expansion->weights, uavf_piece_slots(&shape), 0));
        uavf_piece_weights(&shape, t, uavf_angles_at(system, t, 0), expansion->weights.data);
        expansion->weights.data[0] = 0;
        omega = expansion->weights.data;
    }
    uavf_spectrum_value(&expansion->analyser, &terms->field, omega, out);
    for (size_t i = 0; i < system->rows; i++) {
        out[i] *= -expansion->side * expansion->r;
    }
    return UAVF_OK;
}

uavf_status uavf_expansion_value(uavf_expansion *expansion, double t, const double *v,
                                 const uavf_terms *terms, const double *omega, double *out) {
    const uavf_system *system = expansion->problem->system;
    const double weight = expansion->log_factor * (expansion->log_far - log_tau(&system->phase, t));
    UAVF_TRY(oscillation(expansion, t, terms, omega, out));
    for (size_t i = 0; i < system->rows; i++) {
        out[i] = v[i] + (out[i] + weight * terms->drift.data[i] + expansion->beta[i]);
    }
    return UAVF_OK;
}

uavf_status uavf_expansion_start(uavf_expansion *expansion, double *v, uavf_terms *terms) {
    const uavf_problem *problem = expansion->problem;
    const double t =
        uavf_span_inside(&problem->task.span, problem->task.span.start, problem->task.span.end);
    UAVF_TRY(uavf_expansion_terms(expansion, t, v, terms));
    UAVF_TRY(uavf_expansion_value(expansion, problem->task.span.start, v, terms, NULL,
                                  expansion->scratch));
    for (size_t i = 0; i < problem->system->rows; i++) {
        v[i] -= expansion->scratch[i] - v[i];
    }
    return uavf_expansion_terms(expansion, t, v, terms);
}

bool uavf_expansion_must_cross(const uavf_expansion *expansion, double t) {
    const uavf_problem *problem = expansion->problem;
    return t == problem->system->phase.t0 && expansion->side * (problem->task.span.end - t) < 0;
}

uavf_status uavf_expansion_cross(uavf_expansion *expansion, double *v, uavf_terms *terms) {
    const uavf_problem *problem = expansion->problem;
    const size_t rows = problem->system->rows;
    const double t0 = problem->system->phase.t0;
    double *scratch = expansion->scratch;
    double *arrival = NULL, *before = NULL;
    UAVF_TRY(UAVF_VECTORS(problem->system->pool, rows, &arrival, &before));
    UAVF_TRY(uavf_expansion_terms(
        expansion, uavf_span_inside(&problem->task.span, t0, problem->task.span.start), v, terms));
    UAVF_TRY(uavf_expansion_value(expansion, t0, v, terms, NULL, arrival));
    UAVF_TRY(oscillation(expansion, t0, terms, NULL, before));
    expansion->side = -expansion->side;
    const double t = uavf_span_inside(&problem->task.span, t0, problem->task.span.end);
    UAVF_TRY(uavf_expansion_terms(expansion, t, v, terms));
    UAVF_TRY(oscillation(expansion, t0, terms, NULL, scratch));
    for (size_t i = 0; i < rows; i++) {
        v[i] += before[i] - scratch[i];
    }
    UAVF_TRY(uavf_expansion_terms(expansion, t, v, terms));
    UAVF_TRY(uavf_expansion_value(expansion, t0, v, terms, NULL, scratch));
    for (size_t i = 0; i < rows; i++) {
        expansion->beta[i] = arrival[i] - scratch[i];
    }
    return UAVF_OK;
}

void uavf_expansion_fill(const uavf_expansion *expansion, const uavf_piece *piece,
                         const double *base, const uavf_terms *terms, double *out) {
    const size_t n = piece->n, slots = uavf_piece_slots(piece), lanes = expansion->analyser.lanes;
    for (size_t i = 0; i < expansion->problem->system->rows; i++, out += slots * n) {
        const double drift = expansion->log_factor * terms->drift.data[i];
        out[0] = base[i] + (expansion->beta[i] + expansion->log_far * drift);
        for (size_t s = 1; s < slots - 1; s++) {
            const bool exists = s <= 2 * terms->field.harmonics;
            out[s * n] =
                exists ? -expansion->side * expansion->r * terms->field.slots.data[s * lanes + i]
                       : 0;
        }
        out[(slots - 1) * n] = -drift;
    }
}
