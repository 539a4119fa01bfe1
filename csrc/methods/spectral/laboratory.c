/* A system with no rotation, whose field adds the fast term to f. */
#include "methods/spectral/laboratory.h"

#include "model/angles.h"

/* The rates (phases, count), to their own precision even where gamma is tiny. A fitted series is
 * only as precise as the largest gamma on a piece, so this calls the functions themselves. */
static uavf_status take_rates(const uavf_system *system, size_t count, const double *t,
                              double *omega) {
    const uavf_gamma_source *source = &system->source;
    const double here = 0;
    if (source->sample) {
        UAVF_TRY(source->sample(source->context, count, t, omega));
    }
    for (size_t g = 0; g < uavf_phases_count(system); g++, omega += count) {
        const uavf_phase *phase = uavf_phases(system) + g;
        for (size_t j = 0; j < count; j++) {
            if (source->sample) {
                omega[j] *= phase->rate;
            } else {
                uavf_phase_rates(phase, t[j], 0, 1, &here, omega + j);
            }
        }
    }
    return UAVF_OK;
}

static uavf_status evaluate(void *context, size_t count, const double *t, const double *y,
                            double *out) {
    uavf_laboratory *self = context;
    uavf_system *system = self->rotating;
    const size_t size = system->rows * count, phases = uavf_phases_count(system);
    UAVF_TRY(uavf_pool_reserve(system->pool, &self->work,
                               2 * size + (phases + system->rotation.levels) * count, 0));
    double *fast = self->work.data, *omega = fast + 2 * size, *rates = omega + phases * count;
    UAVF_TRY(take_rates(system, count, t, omega));
    system->nfev += count;
    UAVF_TRY(system->field.evaluate(system->field.context, count, t, y, out));
    uavf_levels_rates(system, count, omega, rates);
    uavf_rotation_generate(&system->rotation, count, rates, y, fast, fast + size);
    for (size_t j = 0; j < size; j++) {
        out[j] += fast[j];
    }
    return UAVF_OK;
}

uavf_status uavf_laboratory_cancels(uavf_laboratory *laboratory, double t, const double *y,
                                    double *slope, bool *cancels) {
    const double left = 0.25; /* of the fast term, at most */
    const uavf_system *system = laboratory->rotating;
    UAVF_TRY(evaluate(laboratory, 1, &t, y, slope));
    *cancels = system->kernels->peak(system->rows, slope) <
               left * system->kernels->peak(system->rows, laboratory->work.data);
    return UAVF_OK;
}

uavf_status uavf_laboratory_init(uavf_laboratory *laboratory, const uavf_problem *problem) {
    uavf_system *rotating = problem->system, *system = &laboratory->system;
    *laboratory = (uavf_laboratory){.problem = *problem, .system = *rotating, .rotating = rotating};
    laboratory->problem.system = system;
    laboratory->problem.task.tolerance.rotation = &system->rotation;
    system->field = (uavf_field){.evaluate = evaluate,
                                 .context = laboratory,
                                 .is_costly = rotating->field.is_costly && !rotating->source.sample,
                                 .smooth = rotating->field.smooth && !rotating->source.sample};
    system->rate_is_in_field = true;
    return uavf_rotation_none(&system->rotation, system->pool, rotating->rows,
                              rotating->rotation.is_complex, system->kernels);
}
