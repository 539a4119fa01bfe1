/* _core.solve, for y' = (gamma / eps) A y + f. This file has the table of its methods. */
#include "binding/arrays.h"
#include "binding/fields.h"
#include "binding/functions.h"
#include "binding/model.h"
#include "binding/run.h"
#include "binding/source.h"
#include "methods/paper/asymptotic.h"
#include "methods/paper/averaged.h"
#include "methods/paper/micro_macro.h"
#include "methods/spectral/spectral.h"

static bool read_method(uavf_value name, const uavf_split_method **method) {
    static const uavf_split_method *const methods[] = {&uavf_spectral_method, &uavf_averaged_method,
                                                       &uavf_asymptotic_method,
                                                       &uavf_micro_macro_method};
    enum { COUNT = sizeof methods / sizeof methods[0] };
    const char *names[COUNT];
    for (size_t j = 0; j < COUNT; j++) {
        names[j] = methods[j]->name;
    }
    size_t index = 0;
    const bool is_known = uavf_as_choice(name, names, COUNT, &index);
    *method = methods[index];
    return is_known;
}

static bool read_grid(uavf_value record, uavf_split_run *run) {
    const uavf_span *span = &run->common.task.span;
    run->grid_points = UAVF_ANY_LENGTH;
    if (!uavf_as_sorted(UAVF_GET(record, grid), span->end - span->start, &run->grid,
                        &run->grid_points)) {
        return false;
    }
    bool valid = run->grid_points > 0 && run->grid[0] == span->start;
    for (size_t k = 1; k < run->grid_points; k++) {
        valid = valid && run->grid[k] != run->grid[k - 1];
    }
    return uavf_require(valid, "grid");
}

static bool read_gamma_source(uavf_call *call, uavf_value sample, uavf_python_source *source) {
    *source = (uavf_python_source){.call = call, .width = uavf_phases_count(&call->system)};
    if (!uavf_is_none(sample)) {
        call->system.source = (uavf_gamma_source){uavf_python_source_sample, source};
    }
    return uavf_as_object(sample, &source->function);
}

PyObject *uavf_py_solve(uavf_call *call, uavf_value record) {
    const uavf_system *system = &call->system;
    const uavf_split_method *method = NULL;
    uavf_split_run run = {0};
    uavf_python_source gamma;
    const uavf_value equation = UAVF_GET(record, equation);
    if (!read_method(UAVF_GET(equation, method), &method) ||
        !uavf_read_hooks(call, UAVF_GET(record, hooks)) ||
        !uavf_read_oscillation(call, UAVF_GET(equation, oscillation)) ||
        !uavf_read_field(call, UAVF_GET(equation, field)) ||
        !uavf_read_run(call, record, &run.common) ||
        !uavf_require(method->takes_several || !system->several, "angles") ||
        !uavf_require(!method->needs_power_law || system->phase.p > 0, "gamma") ||
        (method->needs_grid &&
         !(uavf_require(system->phase.p == 1, "gamma") && read_grid(equation, &run))) ||
        !read_gamma_source(call, UAVF_GET(equation, sample), &gamma)) {
        return NULL;
    }
    uavf_call_leave_python(call);
    const uavf_status status = uavf_split_solve(&run, &call->system, method);
    uavf_call_enter_python(call);
    const uavf_value outcome =
        uavf_new_outcome(call, &run.common, status, system->nfev - call->python.skipped);
    return uavf_finished(outcome, outcome.object && UAVF_SET(outcome, model_error,
                                                             PyFloat_FromDouble(run.model_error)));
}
