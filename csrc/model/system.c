/* F = R^-1 P^-1 f(t, P R x). */
#include "model/system.h"

uavf_status uavf_system_evaluate(uavf_system *system, const uavf_frame *frame, const double *t,
                                 double *x, double *out) {
    const uavf_rotation *rotation = &system->rotation;
    const uavf_field *field = &system->field;
    const size_t count = frame->count;
    UAVF_TRY(uavf_monitor_poll(&system->monitor));
    uavf_rotation_turn(rotation, frame, 1, x);
    system->nfev += count;
    if (rotation->has_basis) {
        system->kernels->combine(&rotation->basis, system->rows, count, x, out);
        UAVF_TRY(field->evaluate(field->context, count, t, out, x));
        system->kernels->combine(&rotation->inverse, system->rows, count, x, out);
    } else {
        UAVF_TRY(field->evaluate(field->context, count, t, x, out));
    }
    uavf_rotation_turn(rotation, frame, -1, out);
    return UAVF_OK;
}
