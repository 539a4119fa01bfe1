/* _core.average and _core.apply: f and its averages, outside any solve. */
#include "averaging/objects.h"
#include "binding/binding.h"

PyObject *uavf_py_average(uavf_call *call, PyObject *args) {
    PyObject *rotation = NULL, *field = NULL, *u = NULL, *direction = NULL, *at = NULL,
             *hooks = NULL;
    int object = 0;
    uavf_query query = {.count = UAVF_ANY_LENGTH};
    if (!PyArg_ParseTuple(args, "iOOiiOOOO!", &object, &rotation, &field, &query.p, &query.nu, &u,
                          &direction, &at, &PyTuple_Type, &hooks) ||
        !uavf_call_hook(call, hooks) || !uavf_parse_rotation(call, rotation) ||
        !uavf_parse_field(call, field)) {
        return NULL;
    }
    size_t rows = call->system.rows;
    if (!uavf_require(object >= 0 && object < UAVF_OBJECTS, "object") ||
        !uavf_require(query.p >= 1 && query.p <= UAVF_P_LIMIT, "p") ||
        !uavf_require(query.nu == 1 || query.nu == -1, "nu") ||
        !uavf_borrow_doubles(u, "u", &query.u, &rows) ||
        (direction != Py_None &&
         !uavf_borrow_doubles(direction, "direction", &query.direction, &rows)) ||
        !uavf_borrow_doubles(at, "at", &query.at, &query.count) ||
        !uavf_require(query.count == 1 ||
                          (object != UAVF_OBJECT_MEAN && object != UAVF_OBJECT_DRIFT),
                      "at")) {
        return NULL;
    }
    for (size_t j = 0; object == UAVF_OBJECT_OMEGA && j < query.count; j++) {
        if (!uavf_require(query.at[j] >= 0, "s")) {
            return NULL;
        }
    }
    query.object = (uavf_object)object;
    double error = 0, *out = uavf_pool_take(&call->pool, query.count, rows * sizeof(double));
    uavf_call_leave_python(call);
    const uavf_status status =
        out ? uavf_objects_evaluate(&call->system, &query, out, &error) : UAVF_NO_MEMORY;
    uavf_call_enter_python(call);
    if (uavf_call_raised(status)) {
        return NULL;
    }
    return Py_BuildValue("sidN", uavf_status_name(status), call->compiled.code, error,
                         uavf_new_states(call, out, query.count, rows));
}

PyObject *uavf_py_apply(uavf_call *call, PyObject *args) {
    PyObject *field = NULL, *state = NULL;
    const double *y = NULL;
    double t = 0;
    int is_complex = 0;
    size_t rows = UAVF_ANY_LENGTH;
    if (!PyArg_ParseTuple(args, "OdOp", &field, &t, &state, &is_complex) ||
        !uavf_borrow_doubles(state, "y", &y, &rows) ||
        !uavf_require(rows > 0 && !(is_complex && rows % 2), "y")) {
        return NULL;
    }
    call->system.rows = rows;
    call->is_complex = is_complex;
    PyObject *result = uavf_parse_field(call, field) ? uavf_new_vector(y, rows, NPY_DOUBLE) : NULL;
    if (!result) {
        return NULL;
    }
    const uavf_field *f = &call->system.field;
    if (uavf_call_raised(
            f->evaluate(f->context, 1, &t, y, PyArray_DATA((PyArrayObject *)result)))) {
        Py_CLEAR(result);
    }
    return Py_BuildValue("iN", call->compiled.code, result);
}
