/* A step may reach far past a terminal event, into states where g has no value. So an error of its
 * domain counts as NaN, and is raised only if the search must go on from there. */
#include "binding/events.h"

#include "binding/arrays.h"
#include "binding/fields.h"
#include "binding/programs.h"
#include "binding/source.h"

typedef struct {
    PyObject *name; /* borrowed */
    PyObject *held; /* a borrowed list of one item: the exception behind the last NaN, or None */
    uavf_python_field python;
    uavf_compiled_field compiled;
    uavf_field native;
    double *point; /* scratch for a compiled function */
} event_function;

static bool raise_held(const event_function *self) {
    PyObject *error = PyList_GetItem(self->held, 0);
    if (error != Py_None) {
        PyErr_Restore(PyObject_Type(error), Py_NewRef(error), PyException_GetTraceback(error));
    }
    return error != Py_None;
}

/* Adds the function's name to the exception that it raised. An error of domain, which is a
 * ValueError or an ArithmeticError, is then held back. */
static uavf_status take_exception(const event_function *self, double t) {
    const bool is_of_domain =
        PyErr_ExceptionMatches(PyExc_ValueError) || PyErr_ExceptionMatches(PyExc_ArithmeticError);
    PyObject *type = NULL, *error = NULL, *traceback = NULL;
    PyErr_Fetch(&type, &error, &traceback);
    PyErr_NormalizeException(&type, &error, &traceback);
    PyObject *time = PyFloat_FromDouble(t);
    PyObject *note = time ? PyUnicode_FromFormat("in %S, at t = %R", self->name, time) : NULL;
    Py_XDECREF(note ? PyObject_CallMethod(error, "add_note", "O", note) : NULL);
    Py_XDECREF(note);
    Py_XDECREF(time);
    PyErr_Clear(); /* an exception may refuse the note */
    if (!is_of_domain) {
        PyErr_Restore(type, error, traceback);
        return UAVF_CALLBACK;
    }
    if (traceback) {
        PyException_SetTraceback(error, traceback);
    }
    Py_XDECREF(type);
    Py_XDECREF(traceback);
    PyList_SetItem(self->held, 0, error);
    return UAVF_OK;
}

static void forget_exception_if_nan(const event_function *self, double value) {
    if (isnan(value)) {
        PyList_SetItem(self->held, 0, Py_NewRef(Py_None));
    }
}

static uavf_status evaluate_each(void *context, size_t count, const double *t, const double *y,
                                 double *out) {
    const event_function *self = context;
    for (size_t j = 0; j < count; j++) {
        PyObject *result = uavf_python_call_point(&self->python, t[j], y + j, count);
        if (!result) {
            out[j] = NAN;
            UAVF_TRY(take_exception(self, t[j]));
            continue;
        }
        PyObject *number = PyFloat_Check(result)
                               ? Py_NewRef(result)
                               : PyObject_CallFunctionObjArgs(self->python.coerce, result, NULL);
        Py_DECREF(result);
        const bool valid = number && uavf_require(PyFloat_Check(number), "the result of an event");
        out[j] = valid ? PyFloat_AsDouble(number) : NAN;
        Py_XDECREF(number);
        if (!valid) {
            return UAVF_CALLBACK;
        }
        forget_exception_if_nan(self, out[j]);
    }
    return UAVF_OK;
}

/* Steals the reference to the result. */
static uavf_status read_values(const event_function *self, PyObject *result, size_t count,
                               double *out) {
    const bool valid = uavf_copy_result(result, count, out);
    Py_DECREF(result);
    for (size_t j = 0; valid && j < count; j++) {
        forget_exception_if_nan(self, out[j]);
    }
    return valid ? UAVF_OK : UAVF_CALLBACK;
}

/* After an error of domain the points are taken one by one. If none of them has it, it was an
 * error of the batch. */
static uavf_status evaluate_batch(void *context, size_t count, const double *t, const double *y,
                                  double *out) {
    const event_function *self = context;
    PyObject *result = uavf_python_call_batch(&self->python, count, t, y, count);
    if (result) {
        return read_values(self, result, count, out);
    }
    UAVF_TRY(take_exception(self, t[0]));
    bool is_of_a_point = count == 1;
    out[0] = NAN;
    for (size_t j = 0; count > 1 && j < count; j++) {
        result = uavf_python_call_batch(&self->python, 1, t + j, y + j, count);
        out[j] = NAN;
        is_of_a_point = is_of_a_point || !result;
        UAVF_TRY(result ? read_values(self, result, 1, out + j) : take_exception(self, t[j]));
    }
    return is_of_a_point || !raise_held(self) ? UAVF_OK : UAVF_CALLBACK;
}

/* An error code counts as NaN. It ends its batch, so the points are then taken one by one. */
static uavf_status evaluate_native(void *context, size_t count, const double *t, const double *y,
                                   double *out) {
    const event_function *self = context;
    const uavf_field *native = &self->native;
    uavf_status status = native->evaluate(native->context, count, t, y, out);
    if (status != UAVF_FIELD_FAILED) {
        return status;
    }
    for (size_t j = 0; j < count && *self->compiled.exceptions >= 0; j++) {
        for (size_t i = 0; i < self->compiled.rows; i++) {
            self->point[i] = y[i * count + j];
        }
        status = native->evaluate(native->context, 1, t + j, self->point, out + j);
        out[j] = status == UAVF_OK ? out[j] : NAN;
        UAVF_TRY(status == UAVF_FIELD_FAILED ? UAVF_OK : status);
    }
    return *self->compiled.exceptions >= 0 ? UAVF_OK : UAVF_FIELD_FAILED;
}

static bool read_point(uavf_call *call, uavf_value record, event_function *self) {
    uavf_python_field *python = &self->python;
    call->needs_gil = true;
    return uavf_as_object(UAVF_GET(record, function), &python->function) &&
           uavf_as_object(UAVF_GET(record, args), &python->args) &&
           uavf_require(PyTuple_Check(python->args), "args") &&
           uavf_as_object(UAVF_GET(record, coerce), &python->coerce);
}

static bool read_batch(uavf_call *call, uavf_value record, event_function *self) {
    call->needs_gil = true;
    return uavf_as_object(UAVF_GET(record, function), &self->python.function);
}

static bool read_compiled(uavf_call *call, uavf_value record, event_function *self) {
    self->native = uavf_field_of_compiled(&self->compiled);
    return !uavf_call_raised(UAVF_VECTORS(&call->pool, call->system.rows, &self->point)) &&
           uavf_read_compiled(call, record, 1, &self->compiled);
}

static bool read_program(uavf_call *call, uavf_value record, event_function *self) {
    uavf_program *program = uavf_read_program(call, record);
    if (!program || !uavf_require(program->listing.results == 1, "the results of an event")) {
        return false;
    }
    self->native = uavf_field_of_program(program);
    return true;
}

static bool read_function(uavf_call *call, uavf_value record, event_function *self,
                          uavf_field *function) {
    static const char *const names[] = {"point", "batch", "compiled", "program"};
    static const struct {
        bool (*read)(uavf_call *, uavf_value, event_function *);
        uavf_status (*evaluate)(void *, size_t, const double *, const double *, double *);
    } kinds[] = {{read_point, evaluate_each},
                 {read_batch, evaluate_batch},
                 {read_compiled, evaluate_native},
                 {read_program, evaluate_native}};
    size_t kind = 0;
    if (!uavf_as_choice(UAVF_GET(record, kind), names, sizeof names / sizeof names[0], &kind)) {
        return false;
    }
    *function = (uavf_field){.evaluate = kinds[kind].evaluate, .context = self};
    return kinds[kind].read(call, record, self);
}

static bool read_event(uavf_call *call, uavf_value record, bool is_complex, uavf_event *event) {
    event_function *self = uavf_pool_take(&call->pool, 1, sizeof *self);
    if (!self) {
        return !uavf_call_raised(UAVF_NO_MEMORY);
    }
    self->python = (uavf_python_field){
        .takes_time = true, .rows = call->system.rows, .is_complex = is_complex};
    self->held = Py_BuildValue("[O]", Py_None);
    return uavf_scope_hold(&call->scope, self->held) &&
           uavf_as_object(UAVF_GET(record, name), &self->name) &&
           uavf_as_int(UAVF_GET(record, direction), -1, 1, &event->direction) &&
           uavf_as_size(UAVF_GET(record, terminal), 0, PY_SSIZE_T_MAX, &event->terminal) &&
           uavf_as_size(UAVF_GET(record, limit), 1, PY_SSIZE_T_MAX, &event->limit) &&
           read_function(call, UAVF_GET(record, function), self, &event->function);
}

/* The functions of a real state get the real parts of a complex one. */
static bool read_view(const uavf_call *call, uavf_value record, uavf_view *view, bool *is_complex) {
    size_t components = 0;
    const size_t parts = call->is_complex ? 2 : 1;
    if (!uavf_as_flag(UAVF_GET(record, is_complex), is_complex) ||
        !uavf_require(call->is_complex || !*is_complex, "is_complex") ||
        !uavf_as_size(UAVF_GET(record, components), 1, call->system.rows / parts, &components)) {
        return false;
    }
    *view = *is_complex ? (uavf_view){2 * components, 1} : (uavf_view){components, parts};
    return true;
}

bool uavf_read_events(uavf_call *call, uavf_value record, uavf_events *events) {
    if (uavf_is_none(record)) {
        return true;
    }
    bool is_complex = false;
    const uavf_value list = UAVF_GET(record, events);
    if (!list.object || !uavf_require(PyTuple_Check(list.object), "events") ||
        !read_view(call, record, &events->view, &is_complex)) {
        return false;
    }
    events->count = (size_t)PyTuple_Size(list.object);
    events->list = uavf_pool_take(&call->pool, events->count, sizeof(uavf_event));
    if (!events->list) {
        return !uavf_call_raised(UAVF_NO_MEMORY);
    }
    bool valid = true;
    const size_t rows = call->system.rows;
    call->system.rows = events->view.rows; /* the readers of functions take their size from here */
    for (size_t j = 0; valid && j < events->count; j++) {
        const uavf_value item = {list.scope, PyTuple_GetItem(list.object, (Py_ssize_t)j),
                                 list.name};
        valid = read_event(call, item, is_complex, events->list + j);
    }
    call->system.rows = rows;
    return valid;
}

bool uavf_events_raised(const uavf_events *events) {
    return events->ending == UAVF_EVENT_NOT_FINITE &&
           raise_held(events->list[events->culprit].function.context);
}

/* The times, and the states (d, count). */
static PyObject *new_found(const uavf_call *call, const uavf_event *event) {
    const size_t rows = call->system.rows, width = UAVF_EVENT_STATE + rows;
    const double *first = event->count ? event->found.data : NULL;
    PyObject *t = uavf_new_states(1, false, first, event->count, width);
    PyObject *y = t ? uavf_new_states(rows, call->is_complex,
                                      first ? first + UAVF_EVENT_STATE : NULL, event->count, width)
                    : NULL;
    PyObject *pair = y ? PyTuple_Pack(2, t, y) : NULL;
    Py_XDECREF(t);
    Py_XDECREF(y);
    return pair;
}

bool uavf_write_events(uavf_value outcome, const uavf_call *call, const uavf_events *events) {
    PyObject *found = PyTuple_New((Py_ssize_t)events->count);
    for (size_t j = 0; found && j < events->count; j++) {
        PyObject *pair = new_found(call, events->list + j);
        if (!pair || PyTuple_SetItem(found, (Py_ssize_t)j, pair) != 0) {
            Py_CLEAR(found);
        }
    }
    return UAVF_SET(outcome, events, found) &&
           UAVF_SET(outcome, culprit,
                    events->ending == UAVF_OK ? Py_NewRef(Py_None)
                                              : PyLong_FromSize_t(events->culprit));
}
