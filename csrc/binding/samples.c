/* The real calls against which a recording is checked. A point is t and then the rows of y. */
#include "binding/arrays.h"
#include "binding/fields.h"
#include "binding/functions.h"

/* Each row is moved off y0, where terms often vanish: by a share of itself, or else of the largest.
 */
static void place_points(double start, double end, const double *y0, size_t rows, size_t count,
                         double *point) {
    static const double nudges[] = {0.01, 1.0, 0.1, -0.5, -2.0};
    double largest = 0;
    for (size_t i = 0; i < rows; i++) {
        largest = fmax(largest, fabs(y0[i]));
    }
    for (size_t j = 0; j < count; j++, point += 1 + rows) {
        const double most = nudges[j % (sizeof nudges / sizeof nudges[0])];
        point[0] = start + (end - start) * uavf_golden_share(j + 1);
        for (size_t i = 0; i < rows; i++) {
            const double nudge = most * uavf_golden_share(count + j * rows + i + 1);
            point[1 + i] = y0[i] != 0 ? y0[i] * (1 + nudge) : (largest > 0 ? largest : 1) * nudge;
        }
    }
}

PyObject *uavf_py_points_near(uavf_call *call, uavf_value record) {
    enum { MOST_POINTS = 1000 };
    const double *y0 = NULL;
    double start = 0, end = 0;
    size_t rows = UAVF_ANY_LENGTH, count = 0;
    (void)call;
    if (!uavf_as_double(UAVF_GET(record, start), &start) ||
        !uavf_as_double(UAVF_GET(record, end), &end) ||
        !uavf_as_doubles(UAVF_GET(record, y0), &y0, &rows) ||
        !uavf_as_size(UAVF_GET(record, samples), 1, MOST_POINTS, &count)) {
        return NULL;
    }
    npy_intp shape[2] = {(npy_intp)count, (npy_intp)(1 + rows)};
    PyObject *points = PyArray_SimpleNew(2, shape, NPY_DOUBLE);
    if (points) {
        place_points(start, end, y0, rows, count, PyArray_DATA((PyArrayObject *)points));
    }
    return points;
}

/* A copy of the value at one point. It is real or complex, whatever the state is. */
static PyObject *new_value(const uavf_python_field *field, size_t results, const double *point) {
    PyObject *result = uavf_python_call_point(field, point[0], point + 1, 1);
    npy_intp shape = (npy_intp)results;
    PyObject *value = result ? PyArray_SimpleNew(1, &shape, NPY_DOUBLE) : NULL;
    if (value && !uavf_python_read_reals(result, results, PyArray_DATA((PyArrayObject *)value))) {
        Py_DECREF(value);
        PyObject *plain = PyObject_CallFunctionObjArgs(field->coerce, result, NULL);
        value = plain ? PyArray_FROM_OF(plain, NPY_ARRAY_ENSURECOPY | NPY_ARRAY_CARRAY) : NULL;
        Py_XDECREF(plain);
    }
    Py_XDECREF(result);
    return value;
}

PyObject *uavf_py_sample(uavf_call *call, uavf_value record) {
    const double *points = NULL;
    size_t length = UAVF_ANY_LENGTH, results = 0;
    if (!uavf_as_size(UAVF_GET(record, rows), 1, INT32_MAX, &call->system.rows) ||
        !uavf_as_flag(UAVF_GET(record, is_complex), &call->is_complex) ||
        !uavf_require(!(call->is_complex && call->system.rows % 2), "rows") ||
        !uavf_as_size(UAVF_GET(record, results), 1, call->system.rows, &results) ||
        !uavf_as_doubles(UAVF_GET(record, points), &points, &length) ||
        !uavf_read_point_function(call, UAVF_GET(record, function))) {
        return NULL;
    }
    const size_t width = 1 + call->system.rows, count = length / width;
    PyObject *values = PyTuple_New((Py_ssize_t)count);
    for (size_t j = 0; values && j < count; j++) {
        PyObject *value = new_value(&call->python, results, points + j * width);
        if (!value || PyTuple_SetItem(values, (Py_ssize_t)j, value) != 0) {
            Py_CLEAR(values);
        }
    }
    return values;
}
