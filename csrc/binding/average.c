/* _core.average and _core.apply: f and its averages, outside any solve. */
#include "averaging/objects.h"
#include "binding/arrays.h"
#include "binding/fields.h"
#include "binding/functions.h"
#include "binding/model.h"

/* Whether the object can be evaluated at the points of the query. */
static bool points_suit_object(const uavf_query *query) {
    if (query->object == UAVF_OBJECT_MEAN || query->object == UAVF_OBJECT_DRIFT) {
        return query->count == 1;
    }
    bool valid = true;
    for (size_t j = 0; query->object == UAVF_OBJECT_OMEGA && j < query->count; j++) {
        valid = valid && query->at[j] >= 0;
    }
    return valid;
}

static bool read_query(uavf_value record, size_t rows, uavf_query *query) {
    static const char *const names[UAVF_OBJECTS] = {
        [UAVF_OBJECT_F] = "F", [UAVF_OBJECT_MEAN] = "mean",   [UAVF_OBJECT_G] = "G",
        [UAVF_OBJECT_H] = "H", [UAVF_OBJECT_OMEGA] = "Omega", [UAVF_OBJECT_DRIFT] = "drift",
    };
    size_t object = 0;
    if (!uavf_as_choice(UAVF_GET(record, name), names, UAVF_OBJECTS, &object)) {
        return false;
    }
    *query = (uavf_query){.object = (uavf_object)object, .count = UAVF_ANY_LENGTH};
    return uavf_as_int(UAVF_GET(record, p), 1, UAVF_P_LIMIT, &query->p) &&
           uavf_as_int(UAVF_GET(record, nu), -1, 1, &query->nu) &&
           uavf_require(query->nu != 0, "nu") &&
           uavf_as_doubles(UAVF_GET(record, u), &query->u, &rows) &&
           uavf_as_optional_doubles(UAVF_GET(record, direction), &query->direction, &rows) &&
           uavf_as_doubles(UAVF_GET(record, at), &query->at, &query->count) &&
           uavf_require(points_suit_object(query), "at");
}

PyObject *uavf_py_average(uavf_call *call, uavf_value record) {
    uavf_query query;
    if (!uavf_read_hooks(call, UAVF_GET(record, hooks)) ||
        !uavf_read_rotation(call, UAVF_GET(record, rotation)) ||
        !uavf_read_field(call, UAVF_GET(record, field)) ||
        !read_query(record, call->system.rows, &query)) {
        return NULL;
    }
    const size_t rows = call->system.rows;
    double error = 0, *out = uavf_pool_take(&call->pool, query.count, rows * sizeof(double));
    uavf_call_leave_python(call);
    const uavf_status status =
        out ? uavf_objects_evaluate(&call->system, &query, out, &error) : UAVF_NO_MEMORY;
    uavf_call_enter_python(call);
    if (uavf_call_raised(status)) {
        return NULL;
    }
    const uavf_value result = uavf_new_record(&call->scope, "Average");
    const bool is_complete =
        result.object && UAVF_SET(result, status, uavf_new_status(status)) &&
        UAVF_SET(result, code, PyLong_FromLong(call->compiled.code)) &&
        UAVF_SET(result, error, PyFloat_FromDouble(error)) &&
        UAVF_SET(result, values, uavf_new_states(rows, call->is_complex, out, query.count, rows));
    return uavf_finished(result, is_complete);
}

static PyObject *new_field_value(uavf_call *call, double t, const double *y) {
    const uavf_field *f = &call->system.field;
    PyObject *values = uavf_new_vector(y, call->system.rows, NPY_DOUBLE);
    if (values && uavf_call_raised(
                      f->evaluate(f->context, 1, &t, y, PyArray_DATA((PyArrayObject *)values)))) {
        Py_CLEAR(values);
    }
    return values;
}

PyObject *uavf_py_apply(uavf_call *call, uavf_value record) {
    const double *y = NULL;
    double t = 0;
    size_t rows = UAVF_ANY_LENGTH;
    if (!uavf_as_double(UAVF_GET(record, t), &t) ||
        !uavf_as_doubles(UAVF_GET(record, y), &y, &rows) ||
        !uavf_as_flag(UAVF_GET(record, is_complex), &call->is_complex) ||
        !uavf_require(rows > 0 && !(call->is_complex && rows % 2), "y")) {
        return NULL;
    }
    call->system.rows = rows;
    if (!uavf_read_field(call, UAVF_GET(record, field))) {
        return NULL;
    }
    const uavf_value result = uavf_new_record(&call->scope, "FieldValue");
    const bool is_complete = result.object &&
                             UAVF_SET(result, values, new_field_value(call, t, y)) &&
                             UAVF_SET(result, code, PyLong_FromLong(call->compiled.code));
    return uavf_finished(result, is_complete);
}
