/* f gets an array of its own, and its result is copied at once, so it may overwrite, return, keep
 * or reuse whatever it likes. The commonest results are read directly. Any other goes through the
 * Python function `coerce`, which returns a float64 or complex128 array or words the error. A batch
 * function does that conversion itself. */
#include "binding/python_field.h"

#include "numerics/scalar.h"

#include "binding/arrays.h"

#include <numpy/arrayscalars.h>

static int type_of_state(const uavf_python_field *field) {
    return field->is_complex ? NPY_CDOUBLE : NPY_DOUBLE;
}

static size_t components(const uavf_python_field *field) {
    return field->is_complex ? field->rows / 2 : field->rows;
}

/* Of shape (d,) if `batched` is false and else (d, count). */
static PyObject *new_states(const uavf_python_field *field, size_t count, bool batched) {
    npy_intp shape[2] = {(npy_intp)components(field), (npy_intp)count};
    return PyArray_SimpleNew(batched ? 2 : 1, shape, type_of_state(field));
}

/* Copies y into such an array, which may be NULL after a failure, and returns that. */
static PyObject *pack(const uavf_python_field *field, const double *y, size_t stride, size_t count,
                      PyObject *array) {
    if (!array) {
        return NULL;
    }
    const size_t parts = field->is_complex ? 2 : 1;
    double *data = PyArray_DATA((PyArrayObject *)array);
    if (count == 1 && stride == 1) {
        memcpy(data, y, field->rows * sizeof(double));
        return array;
    }
    for (size_t row = 0; row < field->rows; row++) {
        double *to = field->is_complex ? data + row / 2 * 2 * count + row % 2 : data + row * count;
        for (size_t j = 0; j < count; j++) {
            to[j * parts] = y[row * stride + j];
        }
    }
    return array;
}

/* Whether nothing else refers to the array of one state, and f has changed only its values.
 * A new array for each point would add a tenth to a solve with a small f. */
static bool can_serve_again(const uavf_python_field *field, PyObject *state) {
    PyArrayObject *array = (PyArrayObject *)state;
    return Py_REFCNT(state) == 1 && !((PyArrayObject_fields *)array)->weakreflist &&
           PyArray_NDIM(array) == 1 && (size_t)PyArray_DIM(array, 0) == components(field) &&
           PyArray_TYPE(array) == type_of_state(field) && PyArray_ISCARRAY(array) &&
           PyArray_CHKFLAGS(array, NPY_ARRAY_OWNDATA) &&
           !PyDataType_HASFIELDS(PyArray_DESCR(array));
}

/* Calls f. Steals both references, either of which may be NULL after a failure. */
static PyObject *invoke(const uavf_python_field *field, PyObject *t, PyObject *y) {
    const Py_ssize_t extra = PyTuple_Size(field->args), first = field->takes_time ? 1 : 0;
    PyObject *result = NULL;
    if (t && y && extra == 0) {
        result = first ? PyObject_CallFunctionObjArgs(field->function, t, y, NULL)
                       : PyObject_CallFunctionObjArgs(field->function, y, NULL);
    } else if (t && y) {
        PyObject *args = PyTuple_New(first + 1 + extra);
        PyObject *const leading[2] = {t, y};
        for (Py_ssize_t j = -first; args && j <= extra; j++) {
            PyObject *item = j <= 0 ? leading[j + 1] : PyTuple_GetItem(field->args, j - 1);
            PyTuple_SetItem(args, first + j, Py_NewRef(item));
        }
        result = args ? PyObject_CallObject(field->function, args) : NULL;
        Py_XDECREF(args);
    }
    Py_XDECREF(t);
    Py_XDECREF(y);
    return result;
}

PyObject *uavf_python_call_point(const uavf_python_field *field, double t, const double *y,
                                 size_t stride) {
    PyObject *state = pack(field, y, stride, 1, new_states(field, 1, false));
    return invoke(field, state ? PyFloat_FromDouble(t) : NULL, state);
}

PyObject *uavf_python_call_batch(const uavf_python_field *field, size_t count, const double *t,
                                 const double *y, size_t stride) {
    PyObject *states = pack(field, y, stride, count, new_states(field, count, true));
    PyObject *times = states ? uavf_new_vector(t, count, NPY_DOUBLE) : NULL;
    PyObject *result =
        times ? PyObject_CallFunctionObjArgs(field->function, times, states, NULL) : NULL;
    Py_XDECREF(times);
    Py_XDECREF(states);
    return result;
}

/* UAVF_BAD_DATA means that the result is not of the plain kind that this reads. */
static uavf_status read_array(const uavf_python_field *field, PyObject *result, size_t stride,
                              size_t count, bool batched, double *out) {
    const size_t parts = field->is_complex ? 2 : 1, d = components(field);
    PyArrayObject *array = (PyArrayObject *)result;
    if (!PyArray_CheckExact(result) || !PyArray_ISCARRAY_RO(array) ||
        PyArray_NDIM(array) != (batched ? 2 : 1) || (size_t)PyArray_DIM(array, 0) != d ||
        (batched && (size_t)PyArray_DIM(array, 1) != count)) {
        return UAVF_BAD_DATA;
    }
    const size_t given = PyArray_TYPE(array) == NPY_CDOUBLE ? 2 : 1;
    if (given == 1 && PyArray_TYPE(array) != NPY_DOUBLE) {
        return UAVF_BAD_DATA;
    }
    if (given > parts) {
        return UAVF_BECAME_COMPLEX;
    }
    const double *data = PyArray_DATA(array);
    if (count == 1 && stride == 1 && given == parts) {
        memcpy(out, data, field->rows * sizeof(double));
        return UAVF_OK;
    }
    for (size_t i = 0; i < d; i++) {
        for (size_t part = 0; part < parts; part++) {
            double *to = out + (i * parts + part) * stride;
            for (size_t j = 0; j < count; j++) {
                to[j] = part < given ? data[(i * count + j) * given + part] : 0;
            }
        }
    }
    return UAVF_OK;
}

static uavf_status read_sequence(const uavf_python_field *field, PyObject *result, size_t stride,
                                 double *out) {
    const size_t parts = field->is_complex ? 2 : 1, d = components(field);
    const bool is_list = PyList_CheckExact(result);
    if (!(is_list || PyTuple_CheckExact(result)) ||
        (size_t)(is_list ? PyList_Size(result) : PyTuple_Size(result)) != d) {
        return UAVF_BAD_DATA;
    }
    for (size_t i = 0; i < d; i++, out += parts * stride) {
        PyObject *item = (is_list ? PyList_GetItem : PyTuple_GetItem)(result, (Py_ssize_t)i);
        double re = 0, im = 0;
        if (Py_IS_TYPE(item, &PyDoubleArrType_Type)) {
            re = ((PyDoubleScalarObject *)item)->obval;
        } else if (PyFloat_Check(item)) {
            re = PyFloat_AsDouble(item);
        } else if (field->is_complex && PyComplex_Check(item)) {
            re = PyComplex_RealAsDouble(item);
            im = PyComplex_ImagAsDouble(item);
        } else if (PyLong_CheckExact(item)) {
            int overflow = 0;
            re = (double)PyLong_AsLongLongAndOverflow(item, &overflow);
            if (overflow) {
                return UAVF_BAD_DATA;
            }
        } else {
            return UAVF_BAD_DATA;
        }
        out[(parts - 1) * stride] = im;
        out[0] = re;
    }
    return UAVF_OK;
}

/* Steals the reference to the result, which is NULL if f raised. */
static uavf_status unpack(const uavf_python_field *field, PyObject *result, size_t stride,
                          size_t count, bool batched, double *out) {
    if (!result) {
        return UAVF_CALLBACK;
    }
    uavf_status status = batched ? UAVF_BAD_DATA : read_sequence(field, result, stride, out);
    if (status == UAVF_BAD_DATA) {
        status = read_array(field, result, stride, count, batched, out);
    }
    if (status == UAVF_BAD_DATA && field->coerce) {
        PyObject *plain = PyObject_CallFunctionObjArgs(field->coerce, result, NULL);
        status = plain ? read_array(field, plain, stride, count, batched, out) : UAVF_CALLBACK;
        Py_XDECREF(plain);
    }
    Py_DECREF(result);
    if (status == UAVF_BAD_DATA) {
        uavf_require(false, "the converted result of f");
        return UAVF_CALLBACK;
    }
    return status;
}

uavf_status uavf_python_evaluate_each(void *context, size_t count, const double *t, const double *y,
                                      double *out) {
    uavf_python_field *field = context;
    for (size_t j = 0; j < count; j++) {
        field->skipped = count - j - 1;
        PyObject *state = field->spare ? field->spare : new_states(field, 1, false);
        if (!pack(field, y + j, count, 1, state)) {
            return UAVF_CALLBACK;
        }
        field->spare = NULL;
        PyObject *result = invoke(field, PyFloat_FromDouble(t[j]), Py_NewRef(state));
        const uavf_status status = unpack(field, result, count, 1, false, out + j);
        if (can_serve_again(field, state)) {
            field->spare = state;
        } else {
            Py_DECREF(state);
        }
        UAVF_TRY(status);
    }
    return UAVF_OK;
}

uavf_status uavf_python_evaluate_batch(void *context, size_t count, const double *t,
                                       const double *y, double *out) {
    /* Doubles in one call. This bounds the memory of the copies, and of f's own arrays. */
    const size_t largest = (size_t)1 << 21U;
    uavf_python_field *field = context;
    const size_t stride = count, most = uavf_larger(largest / field->rows, 2);
    for (size_t done = 0; done < count; done += most) {
        const size_t part = uavf_smaller(count - done, most);
        field->skipped = count - done - part;
        PyObject *result = uavf_python_call_batch(field, part, t + done, y + done, stride);
        UAVF_TRY(unpack(field, result, stride, part, true, out + done));
    }
    return UAVF_OK;
}
