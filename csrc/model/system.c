/* F = R^-1 P^-1 f(t, P R x). */
#include "model/system.h"

uavf_status uavf_system_field(uavf_system *system, size_t count, const double *t, double *x,
                              double *out) {
    const uavf_rotation *rotation = &system->rotation;
    const uavf_field *field = &system->field;
    UAVF_TRY(uavf_monitor_poll(system->monitor));
    system->nfev += count;
    if (!rotation->has_basis) {
        return field->evaluate(field->context, count, t, x, out);
    }
    system->kernels->combine(&rotation->basis, system->rows, count, x, out);
    UAVF_TRY(field->evaluate(field->context, count, t, out, x));
    system->kernels->combine(&rotation->inverse, system->rows, count, x, out);
    return UAVF_OK;
}

uavf_status uavf_system_evaluate(uavf_system *system, const uavf_rotor *rotor, const double *t,
                                 double *x, double *out) {
    uavf_rotation_apply(&system->rotation, rotor, 1, 0, system->rows, x);
    UAVF_TRY(uavf_system_field(system, rotor->count, t, x, out));
    uavf_rotation_apply(&system->rotation, rotor, -1, 0, system->rows, out);
    return UAVF_OK;
}
