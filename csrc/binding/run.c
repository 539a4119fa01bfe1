/* The options are read without copying, and the results are copied out of the pool. */
#include "binding/run.h"

#include "binding/arrays.h"
#include "binding/events.h"
#include "binding/model.h"

/* Where the solve starts and ends, and what lies between. */
static bool read_span(uavf_value record, uavf_span *span) {
    span->breakpoints = UAVF_ANY_LENGTH;
    return uavf_as_double(UAVF_GET(record, start), &span->start) &&
           uavf_as_double(UAVF_GET(record, end), &span->end) &&
           uavf_require(isfinite(span->end - span->start), "span") &&
           uavf_as_sorted(UAVF_GET(record, breakpoints), 1, &span->breakpoint, &span->breakpoints);
}

/* One number for all the rows, or one for each component, which may have several rows. */
static bool read_atol(uavf_value value, uavf_task *task) {
    double number = 0, *all = NULL;
    const double *given = &number;
    size_t count = 1;
    if (value.object && PyFloat_Check(value.object)) {
        number = PyFloat_AsDouble(value.object);
    } else {
        count = UAVF_ANY_LENGTH;
        if (!uavf_as_doubles(value, &given, &count)) {
            return false;
        }
    }
    if (!uavf_require(count > 0 && task->rows % count == 0, "atol") ||
        uavf_call_raised(UAVF_VECTORS(task->pool, task->rows, &all))) {
        return false;
    }
    for (size_t i = 0; i < task->rows; i++) {
        all[i] = given[i / (task->rows / count)];
    }
    task->tolerance.atol = all;
    return true;
}

static bool read_step_options(uavf_value record, uavf_task *task) {
    return uavf_as_double(UAVF_GET(record, rtol), &task->tolerance.rtol) &&
           uavf_require(task->tolerance.rtol >= 0, "rtol") &&
           read_atol(UAVF_GET(record, atol), task) &&
           uavf_as_double(UAVF_GET(record, max_step), &task->max_step) &&
           uavf_require(task->max_step > 0, "max_step") &&
           uavf_as_size(UAVF_GET(record, max_steps), 0, PY_SSIZE_T_MAX, &task->max_steps) &&
           uavf_as_size(UAVF_GET(record, max_memory), 1, PY_SSIZE_T_MAX, &task->pool->limit);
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

static bool has_ordinary_exception(void) {
    return PyErr_Occurred() && PyErr_ExceptionMatches(PyExc_Exception);
}

/* Never one such as Ctrl-C. The call is repeated with the GIL as the solve has it. */
static bool forget_exception(void *context, uavf_trial_call again) {
    uavf_call *call = context;
    const bool was_released = call->released != NULL;
    PyObject *type = NULL, *value = NULL, *traceback = NULL;
    uavf_call_enter_python(call);
    bool is_forgotten = has_ordinary_exception();
    if (is_forgotten) {
        PyErr_Fetch(&type, &value, &traceback);
        if (was_released) {
            uavf_call_leave_python(call);
        }
        is_forgotten = again.call(again.context) == UAVF_CALLBACK;
        uavf_call_enter_python(call);
        if (!is_forgotten) {
            PyErr_Restore(type, value, traceback);
        } else {
            Py_XDECREF(type);
            Py_XDECREF(value);
            Py_XDECREF(traceback);
            is_forgotten = has_ordinary_exception();
        }
    }
    if (is_forgotten) {
        PyErr_Clear();
    }
    if (was_released) {
        uavf_call_leave_python(call);
    }
    return is_forgotten;
}

bool uavf_read_run(uavf_call *call, uavf_value record, uavf_run *run) {
    *run = (uavf_run){.task = uavf_call_task(call), .error_filter = {forget_exception, call}};
    run->task.pulses = &run->pulses;
    run->task.span.jump = run->jump;
    run->jump[0] = run->jump[1] = NAN;
    size_t rows = call->system.rows;
    return read_span(record, &run->task.span) &&
           uavf_as_doubles(UAVF_GET(record, y0), &run->y0, &rows) &&
           read_step_options(record, &run->task) &&
           uavf_as_double(UAVF_GET(record, pulse_width), &run->pulses.width) &&
           read_output_options(record, &run->task.span, &run->output) &&
           uavf_read_events(call, UAVF_GET(record, events), &run->output.events);
}

/* One of the vectors that the output holds at each point, or None if this method has fewer. */
static PyObject *new_states(const uavf_call *call, const uavf_points *points, size_t vector) {
    const size_t vectors = points->vectors, rows = call->system.rows;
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
    const uavf_value pieces = uavf_new_record(&call->scope, "Pieces");
    const bool is_complete =
        pieces.object && UAVF_SET(pieces, rows, PyLong_FromSize_t(call->system.rows)) &&
        UAVF_SET(pieces, is_complex, PyBool_FromLong(call->is_complex)) &&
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

static bool write_figures(uavf_value outcome, uavf_call *call, const uavf_run *run, size_t nfev) {
    const char *finding = run->evidence.finding;
    return UAVF_SET(outcome, reached, PyFloat_FromDouble(call->monitor.t)) &&
           UAVF_SET(outcome, code, PyLong_FromLong(call->compiled.code)) &&
           UAVF_SET(outcome, nfev, PyLong_FromSize_t(nfev)) &&
           UAVF_SET(outcome, nsteps, PyLong_FromSize_t(call->monitor.steps)) &&
           UAVF_SET(outcome, finding, PyUnicode_FromString(finding ? finding : "")) &&
           UAVF_SET(outcome, rate, PyFloat_FromDouble(run->evidence.rate)) &&
           UAVF_SET(outcome, needed, PyFloat_FromDouble(run->evidence.needed)) &&
           UAVF_SET(outcome, pulse, uavf_new_pulse(&call->scope, &run->pulses)) &&
           UAVF_SET(outcome, round_off, PyFloat_FromDouble(run->losses.round_off)) &&
           UAVF_SET(outcome, sensitivity, PyFloat_FromDouble(run->losses.angle_sensitivity));
}

uavf_value uavf_new_outcome(uavf_call *call, const uavf_run *run, uavf_status status, size_t nfev) {
    if (uavf_call_raised(status) || uavf_events_raised(&run->output.events)) {
        return (uavf_value){0};
    }
    const uavf_value outcome = uavf_new_record(&call->scope, "Outcome");
    const bool is_complete = outcome.object && UAVF_SET(outcome, status, uavf_new_status(status)) &&
                             UAVF_SET(outcome, model_error, PyFloat_FromDouble(0)) &&
                             UAVF_SET(outcome, phase_error, Py_NewRef(Py_None)) &&
                             UAVF_SET(outcome, skipped, PyFloat_FromDouble(0)) &&
                             write_figures(outcome, call, run, nfev) &&
                             write_output(outcome, call, &run->output);
    return is_complete ? outcome : (uavf_value){0};
}
