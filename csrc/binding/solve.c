/* _core.solve and _core.evaluate. */
#include "binding/binding.h"
#include "methods/run.h"

static bool parse_grid(uavf_run *run, PyObject *grid) {
    const double direction = run->end - run->start;
    run->grid_points = UAVF_ANY_LENGTH;
    if (!uavf_require(run->system->phase.p == 1, "gamma") ||
        !uavf_borrow_sorted(grid, "grid", direction, &run->grid, &run->grid_points)) {
        return false;
    }
    bool valid = run->grid_points > 0 && run->grid[0] == run->start;
    for (size_t k = 1; k < run->grid_points; k++) {
        valid = valid && run->grid[k] != run->grid[k - 1];
    }
    return uavf_require(valid, "grid");
}

static bool parse_times(uavf_run *run, PyObject *t_eval) {
    uavf_output *output = &run->output;
    if (t_eval == Py_None) {
        return true;
    }
    output->wanted = UAVF_ANY_LENGTH;
    return uavf_borrow_sorted(t_eval, "t_eval", run->end - run->start, &output->t_eval,
                              &output->wanted);
}

static bool parse_run(uavf_call *call, PyObject *args, uavf_run *run, int *method) {
    PyObject *rotation = NULL, *phase = NULL, *field = NULL, *y0 = NULL, *breakpoints = NULL;
    PyObject *atol = NULL, *t_eval = NULL, *grid = NULL, *hooks = NULL;
    double eps = 0;
    Py_ssize_t max_steps = 0;
    int dense = 0;
    *run = (uavf_run){.system = &call->system, .breakpoints = UAVF_ANY_LENGTH};
    if (!PyArg_ParseTuple(args, "iOOdOddOOdOdnOpOO!", method, &rotation, &phase, &eps, &field,
                          &run->start, &run->end, &y0, &breakpoints, &run->rtol, &atol,
                          &run->max_step, &max_steps, &t_eval, &dense, &grid, &PyTuple_Type,
                          &hooks) ||
        !uavf_call_hook(call, hooks) || !uavf_parse_rotation(call, rotation) ||
        !uavf_parse_phase(call, phase, eps) || !uavf_parse_field(call, field)) {
        return false;
    }
    size_t rows = call->system.rows;
    run->max_steps = (size_t)max_steps;
    run->output.dense = dense;
    return uavf_require(*method >= 0 && *method < UAVF_METHODS, "method") &&
           uavf_require(isfinite(run->end - run->start), "span") &&
           uavf_require(run->rtol >= 0 && run->max_step > 0 && max_steps >= 0, "options") &&
           uavf_require(*method != UAVF_ASYMPTOTIC || call->system.phase.p > 0, "gamma") &&
           uavf_borrow_doubles(y0, "y0", &run->y0, &rows) &&
           uavf_borrow_doubles(atol, "atol", &run->atol, &rows) &&
           uavf_borrow_sorted(breakpoints, "breakpoints", 1, &run->breakpoint, &run->breakpoints) &&
           parse_times(run, t_eval) && (*method != UAVF_MICRO_MACRO || parse_grid(run, grid));
}

static PyObject *collect_states(const uavf_call *call, const uavf_output *output) {
    const size_t kinds = 2 + output->extras, rows = call->system.rows;
    PyObject *states = PyTuple_New((Py_ssize_t)kinds);
    for (size_t kind = 0; states && kind < kinds; kind++) {
        const double *first = output->points ? output->values.data + kind * rows : NULL;
        PyObject *array = uavf_new_states(call, first, output->points, kinds * rows);
        if (!array || PyTuple_SetItem(states, (Py_ssize_t)kind, array) != 0) {
            Py_CLEAR(states);
        }
    }
    return states;
}

static PyObject *collect_pieces(const uavf_output *output) {
    if (output->pieces == 0) {
        return Py_NewRef(Py_None);
    }
    PyObject *table =
        uavf_new_vector(output->table.data, output->pieces * UAVF_PIECE_FIELDS, NPY_DOUBLE);
    return table
               ? Py_BuildValue("NN", table,
                               uavf_new_vector(output->coefficient.data, output->size, NPY_DOUBLE))
               : NULL;
}

PyObject *uavf_py_solve(uavf_call *call, PyObject *args) {
    uavf_run run;
    int method = 0;
    if (!parse_run(call, args, &run, &method)) {
        return NULL;
    }
    uavf_call_leave_python(call);
    const uavf_status status = uavf_run_solve(&run, (uavf_method)method);
    uavf_call_enter_python(call);
    if (uavf_call_raised(status)) {
        return NULL;
    }
    const uavf_output *output = &run.output;
    PyObject *t = uavf_new_vector(output->t.data, output->points, NPY_DOUBLE);
    PyObject *states = t ? collect_states(call, output) : NULL;
    PyObject *pieces = states ? collect_pieces(output) : NULL;
    return Py_BuildValue(
        "sdinnnddNNN", uavf_status_name(status), call->system.monitor.t, call->compiled.code,
        (Py_ssize_t)(call->system.nfev - call->python.skipped), (Py_ssize_t)output->steps,
        (Py_ssize_t)run.strained, run.round_off, run.angle_sensitivity, t, states, pieces);
}

PyObject *uavf_py_evaluate(uavf_call *call, PyObject *args) {
    PyObject *rotation = NULL, *phase = NULL, *table = NULL, *coefficient = NULL, *t = NULL;
    PyObject *shift = NULL;
    double eps = 0;
    int filtered = 0;
    uavf_dense dense = {UAVF_ANY_LENGTH, UAVF_ANY_LENGTH, NULL, NULL};
    uavf_dense_query query = {.count = UAVF_ANY_LENGTH};
    if (!PyArg_ParseTuple(args, "OOdOOOOp", &rotation, &phase, &eps, &table, &coefficient, &t,
                          &shift, &filtered) ||
        !uavf_parse_rotation(call, rotation) || !uavf_parse_phase(call, phase, eps) ||
        !uavf_borrow_doubles(table, "table", &dense.table, &dense.pieces) ||
        !uavf_require(dense.pieces >= UAVF_PIECE_FIELDS, "table") ||
        !uavf_borrow_doubles(coefficient, "coefficients", &dense.coefficient, &dense.size) ||
        !uavf_borrow_doubles(t, "t", &query.t, &query.count) ||
        (shift != Py_None && !uavf_borrow_doubles(shift, "shift", &query.shift, &query.count))) {
        return NULL;
    }
    dense.pieces /= UAVF_PIECE_FIELDS;
    query.filtered = filtered;
    call->poll_stride = 64; /* points take well under a microsecond each, and so does a poll */
    const size_t rows = call->system.rows;
    double *out = uavf_pool_take(&call->pool, query.count, rows * sizeof(double));
    uavf_call_leave_python(call);
    const uavf_status status =
        out ? uavf_dense_evaluate(&dense, &call->system, &query, out) : UAVF_NO_MEMORY;
    uavf_call_enter_python(call);
    return uavf_call_raised(status) ? NULL : uavf_new_states(call, out, query.count, rows);
}
