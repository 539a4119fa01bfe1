/* _core.solve and _core.solve_linear: a run in, and an Outcome out. */
#include "binding/arrays.h"
#include "binding/events.h"
#include "binding/fields.h"
#include "binding/functions.h"
#include "binding/methods.h"
#include "binding/model.h"
#include "binding/operator.h"
#include "methods/linear/linear.h"

/* Where the solve starts and ends, and what lies between. */
static bool read_span(uavf_value record, uavf_span *span) {
    span->breakpoints = UAVF_ANY_LENGTH;
    return uavf_as_double(UAVF_GET(record, start), &span->start) &&
           uavf_as_double(UAVF_GET(record, end), &span->end) &&
           uavf_require(isfinite(span->end - span->start), "span") &&
           uavf_as_sorted(UAVF_GET(record, breakpoints), 1, &span->breakpoint, &span->breakpoints);
}

static bool read_atol(uavf_value value, uavf_pool *pool, size_t rows, const double **atol) {
    if (!value.object || !PyFloat_Check(value.object)) {
        return uavf_as_doubles(value, atol, &rows);
    }
    const double each = PyFloat_AsDouble(value.object);
    double *all = uavf_pool_take(pool, rows, sizeof *all);
    for (size_t i = 0; all && i < rows; i++) {
        all[i] = each;
    }
    *atol = all;
    return all || !uavf_call_raised(UAVF_NO_MEMORY);
}

static bool read_step_options(uavf_value record, uavf_task *task) {
    uavf_tolerance *tolerance = &task->tolerance;
    const size_t rows =
        task->system->matrix ? task->system->matrix->pattern.rows : task->system->rows;
    tolerance->rotation = &task->system->rotation;
    return uavf_as_double(UAVF_GET(record, rtol), &tolerance->rtol) &&
           uavf_require(tolerance->rtol >= 0, "rtol") &&
           read_atol(UAVF_GET(record, atol), task->system->pool, rows, &tolerance->atol) &&
           uavf_as_double(UAVF_GET(record, max_step), &task->max_step) &&
           uavf_require(task->max_step > 0, "max_step") &&
           uavf_as_size(UAVF_GET(record, max_steps), 0, PY_SSIZE_T_MAX, &task->max_steps) &&
           uavf_as_size(UAVF_GET(record, max_memory), 1, PY_SSIZE_T_MAX,
                        &task->system->pool->limit);
}

static bool read_output_options(uavf_value record, const uavf_span *span, uavf_output *output) {
    uavf_points *points = &output->points;
    if (!uavf_as_double(UAVF_GET(record, until), &output->until) ||
        !uavf_require(isfinite(output->until), "until") ||
        !uavf_as_flag(UAVF_GET(record, dense_output), &output->is_dense)) {
        return false;
    }
    const uavf_value t_eval = UAVF_GET(record, t_eval);
    if (uavf_is_none(t_eval)) {
        return true;
    }
    points->wanted = UAVF_ANY_LENGTH;
    return uavf_as_sorted(t_eval, span->end - span->start, &points->t_eval, &points->wanted);
}

static bool read_grid(uavf_value record, uavf_run *run) {
    const uavf_span *span = &run->task.span;
    run->grid_points = UAVF_ANY_LENGTH;
    if (!uavf_require(run->task.system->phase.p == 1, "gamma") ||
        !uavf_as_sorted(UAVF_GET(record, grid), span->end - span->start, &run->grid,
                        &run->grid_points)) {
        return false;
    }
    bool valid = run->grid_points > 0 && run->grid[0] == span->start;
    for (size_t k = 1; k < run->grid_points; k++) {
        valid = valid && run->grid[k] != run->grid[k - 1];
    }
    return uavf_require(valid, "grid");
}

/* Any exception but one such as Ctrl-C. */
static bool forget_exception(void *context) {
    uavf_call *call = context;
    const bool was_released = call->released != NULL;
    uavf_call_enter_python(call);
    const bool is_ordinary = PyErr_Occurred() && PyErr_ExceptionMatches(PyExc_Exception);
    if (is_ordinary) {
        PyErr_Clear();
    }
    if (was_released) {
        uavf_call_leave_python(call);
    }
    return is_ordinary;
}

/* What every kind of run has, once the system is known. */
static bool read_task(uavf_call *call, uavf_value record, uavf_run *run) {
    *run = (uavf_run){.pardon = {forget_exception, call},
                      .task = {.system = &call->system, .pulses = &run->pulses}};
    size_t rows = call->system.rows;
    return read_span(record, &run->task.span) &&
           uavf_as_doubles(UAVF_GET(record, y0), &run->y0, &rows) &&
           read_step_options(record, &run->task) &&
           uavf_as_double(UAVF_GET(record, pulse_width), &run->pulses.width) &&
           read_output_options(record, &run->task.span, &run->output) &&
           uavf_read_events(call, UAVF_GET(record, events), &run->output.events);
}

static bool read_run(uavf_call *call, uavf_value record, const uavf_method *method, uavf_run *run) {
    return uavf_read_hooks(call, UAVF_GET(record, hooks)) &&
           uavf_read_oscillation(call, UAVF_GET(record, oscillation)) &&
           uavf_read_field(call, UAVF_GET(record, field)) && read_task(call, record, run) &&
           uavf_require(method->takes_several || !call->system.several, "angles") &&
           uavf_require(!method->needs_power_law || call->system.phase.p > 0, "gamma") &&
           (!method->needs_grid || read_grid(record, run));
}

/* One of the vectors that the output holds at each point, or None if this method has fewer. */
static PyObject *new_states(const uavf_call *call, const uavf_points *points, size_t vector) {
    const size_t vectors = uavf_points_vectors(points), rows = call->system.rows;
    if (vector >= vectors) {
        return Py_NewRef(Py_None);
    }
    const double *first = points->count ? points->values.data + vector * rows : NULL;
    return uavf_new_states(rows, call->is_complex, first, points->count, vectors * rows);
}

static PyObject *new_pieces(uavf_call *call, const uavf_dense_store *dense) {
    if (dense->pieces == 0) {
        return Py_NewRef(Py_None);
    }
    const size_t entries = dense->pieces * UAVF_PIECE_FIELDS;
    const uavf_value pieces = uavf_new_record(&call->scope, UAVF_CLASS_Pieces);
    const bool is_complete =
        pieces.object &&
        UAVF_SET(pieces, table, uavf_new_vector(dense->table.data, entries, NPY_DOUBLE)) &&
        UAVF_SET(pieces, coefficients,
                 uavf_new_vector(dense->coefficient.data, dense->size, NPY_DOUBLE));
    return uavf_finished(pieces, is_complete);
}

static bool write_output(uavf_value outcome, uavf_call *call, const uavf_output *output) {
    enum { Y, U, MACRO, MICRO }; /* the order of the vectors at a point */
    const uavf_points *points = &output->points;
    return UAVF_SET(outcome, t, uavf_new_vector(points->t.data, points->count, NPY_DOUBLE)) &&
           UAVF_SET(outcome, y, new_states(call, points, Y)) &&
           UAVF_SET(outcome, u, new_states(call, points, U)) &&
           UAVF_SET(outcome, macro, new_states(call, points, MACRO)) &&
           UAVF_SET(outcome, micro, new_states(call, points, MICRO)) &&
           UAVF_SET(outcome, pieces, new_pieces(call, &output->dense)) &&
           uavf_write_events(outcome, call, &output->events);
}

static bool write_figures(uavf_value outcome, uavf_call *call, const uavf_run *run) {
    const char *finding = run->evidence.finding;
    return UAVF_SET(outcome, reached, PyFloat_FromDouble(call->monitor.t)) &&
           UAVF_SET(outcome, code, PyLong_FromLong(call->compiled.code)) &&
           UAVF_SET(outcome, nfev, PyLong_FromSize_t(call->system.nfev - call->python.skipped)) &&
           UAVF_SET(outcome, nsteps, PyLong_FromSize_t(call->monitor.steps)) &&
           UAVF_SET(outcome, model_error, PyFloat_FromDouble(run->model_error)) &&
           UAVF_SET(outcome, finding, PyUnicode_FromString(finding ? finding : "")) &&
           UAVF_SET(outcome, rate, PyFloat_FromDouble(run->evidence.rate)) &&
           UAVF_SET(outcome, needed, PyFloat_FromDouble(run->evidence.needed)) &&
           UAVF_SET(outcome, pulse, uavf_new_pulse(&call->scope, &run->pulses)) &&
           UAVF_SET(outcome, round_off, PyFloat_FromDouble(run->losses.round_off)) &&
           UAVF_SET(outcome, sensitivity, PyFloat_FromDouble(run->losses.angle_sensitivity));
}

static bool read_gamma_source(uavf_call *call, uavf_value sample, uavf_python_source *source) {
    *source = (uavf_python_source){.call = call, .width = uavf_phases_count(&call->system)};
    if (!uavf_is_none(sample)) {
        call->system.source = (uavf_gamma_source){uavf_python_source_sample, source};
    }
    return uavf_as_object(sample, &source->function);
}

static PyObject *new_outcome(uavf_call *call, uavf_run *run, const uavf_method *method) {
    uavf_call_leave_python(call);
    const uavf_status status = uavf_run_solve(run, method);
    uavf_call_enter_python(call);
    if (uavf_call_raised(status) || uavf_events_raised(&run->output.events)) {
        return NULL;
    }
    const uavf_value outcome = uavf_new_record(&call->scope, UAVF_CLASS_Outcome);
    const bool is_complete = outcome.object && UAVF_SET(outcome, status, uavf_new_status(status)) &&
                             write_figures(outcome, call, run) &&
                             write_output(outcome, call, &run->output);
    return uavf_finished(outcome, is_complete);
}

PyObject *uavf_py_solve(uavf_call *call, uavf_value record) {
    uavf_run run;
    uavf_python_source gamma;
    const uavf_method *method = NULL;
    const bool valid = uavf_as_method(UAVF_GET(record, method), &method) &&
                       read_run(call, record, method, &run) &&
                       read_gamma_source(call, UAVF_GET(record, sample), &gamma);
    return valid ? new_outcome(call, &run, method) : NULL;
}

PyObject *uavf_py_solve_linear(uavf_call *call, uavf_value record) {
    uavf_run run;
    uavf_python_operator matrix;
    const bool valid = uavf_read_hooks(call, UAVF_GET(record, hooks)) &&
                       uavf_read_operator(call, record, &matrix) && read_task(call, record, &run);
    return valid ? new_outcome(call, &run, &uavf_linear_method) : NULL;
}
