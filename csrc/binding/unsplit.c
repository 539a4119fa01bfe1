/* _core.solve_unsplit, for y' = f, and the Taylor series that its steps are made of. */
#include "binding/arrays.h"
#include "binding/fields.h"
#include "binding/functions.h"
#include "binding/model.h"
#include "binding/run.h"
#include "methods/multirevolution/multirevolution.h"
#include "taylor/series.h"
#include "taylor/translate.h"

static bool read_f(uavf_call *call, uavf_value hooks, uavf_value equation) {
    return uavf_read_hooks(call, hooks) && uavf_read_state_size(call, equation) &&
           uavf_read_field(call, UAVF_GET(equation, field));
}

PyObject *uavf_py_solve_unsplit(uavf_call *call, uavf_value record) {
    uavf_unsplit_run run = {0};
    const uavf_value equation = UAVF_GET(record, equation);
    if (!read_f(call, UAVF_GET(record, hooks), equation) ||
        !uavf_as_size(UAVF_GET(equation, stiff_panels), 1, SIZE_MAX / 2, &run.stiff_panels) ||
        !uavf_as_double(UAVF_GET(equation, period), &run.period) ||
        !uavf_read_run(call, record, &run.common)) {
        return NULL;
    }
    uavf_call_leave_python(call);
    const uavf_status status = uavf_unsplit_solve(&run, &call->system, call->is_complex);
    uavf_call_enter_python(call);
    const uavf_value outcome =
        uavf_new_outcome(call, &run.common, status, call->system.nfev - call->python.skipped);
    return uavf_finished(outcome,
                         outcome.object &&
                             UAVF_SET(outcome, phase_error, PyFloat_FromDouble(run.phase_error)) &&
                             UAVF_SET(outcome, skipped, PyFloat_FromDouble(run.skipped)));
}

PyObject *uavf_py_taylor_series(uavf_call *call, uavf_value record) {
    static const double unit[UAVF_LANES] = {1, 1, 1, 1};
    const double *t = NULL, *y = NULL;
    size_t lanes = UAVF_ANY_LENGTH;
    if (!read_f(call, UAVF_GET(record, hooks), UAVF_GET(record, equation)) ||
        !uavf_as_doubles(UAVF_GET(record, t), &t, &lanes) ||
        !uavf_require(lanes == 1 || lanes == UAVF_LANES, "t") ||
        !uavf_as_doubles(UAVF_GET(record, y), &y, &(size_t){call->system.rows * lanes})) {
        return NULL;
    }
    const uavf_system *system = &call->system;
    uavf_tape tape;
    uavf_taylor_series series;
    bool has_tape = false;
    if (uavf_translate(&system->field, system->rows, &call->pool, &tape, &has_tape) != UAVF_OK ||
        (has_tape &&
         uavf_taylor_series_init(&series, &tape, system->kernels, lanes > 1) != UAVF_OK)) {
        return PyErr_NoMemory();
    }
    if (!has_tape) {
        return Py_NewRef(Py_None);
    }
    uavf_dd times[UAVF_LANES] = {{0}};
    for (size_t lane = 0; lane < lanes; lane++) {
        times[lane].hi = t[lane];
    }
    uavf_taylor_series_start(&series, times, y);
    uavf_taylor_series_expand(&series, UAVF_TAYLOR_ORDER, unit);
    return uavf_new_vector(uavf_taylor_series_of_y(&series),
                           system->rows * UAVF_TAYLOR_TERMS * lanes, NPY_DOUBLE);
}
