#include "binding/arrays.h"

#include "numerics/scalar.h"

static const void *borrow(uavf_value value, int type, size_t *length) {
    PyObject *object = value.object;
    if (!object) {
        return NULL;
    }
    PyArrayObject *array = (PyArrayObject *)object;
    if (!PyArray_Check(object) || !PyArray_ISCARRAY_RO(array) ||
        !(PyArray_TYPE(array) == type || PyArray_EquivTypenums(PyArray_TYPE(array), type))) {
        PyErr_Format(PyExc_TypeError, "uavf._core: %s must be a contiguous array of %s", value.name,
                     type == NPY_DOUBLE ? "float64" : "int64");
        return NULL;
    }
    const size_t size = (size_t)PyArray_SIZE(array);
    if (!uavf_require(*length == UAVF_ANY_LENGTH || *length == size, value.name)) {
        return NULL;
    }
    *length = size;
    return PyArray_DATA(array);
}

bool uavf_as_doubles(uavf_value value, const double **data, size_t *length) {
    *data = borrow(value, NPY_DOUBLE, length);
    return *data != NULL;
}

bool uavf_as_optional_doubles(uavf_value value, const double **data, size_t *length) {
    return uavf_is_none(value) || uavf_as_doubles(value, data, length);
}

bool uavf_as_integers(uavf_value value, const int64_t **data, size_t *length) {
    *data = borrow(value, NPY_INT64, length);
    return *data != NULL;
}

bool uavf_as_indices(uavf_value value, size_t bound, const int64_t **data, size_t *length) {
    if (!uavf_as_integers(value, data, length)) {
        return false;
    }
    bool valid = true;
    for (size_t j = 0; j < *length; j++) {
        valid = valid && (uint64_t)(*data)[j] < bound;
    }
    return uavf_require(valid, value.name);
}

bool uavf_as_offsets(uavf_value value, size_t count, int64_t least, const int64_t **data,
                     size_t *total) {
    size_t length = count + 1;
    if (!uavf_as_indices(value, INT32_MAX, data, &length)) {
        return false;
    }
    bool valid = (*data)[0] == 0;
    for (size_t j = 0; j < count; j++) {
        valid = valid && (*data)[j + 1] - (*data)[j] >= least;
    }
    *total = (size_t)(*data)[count];
    return uavf_require(valid, value.name);
}

static bool is_sorted(const double *x, size_t length, double direction) {
    bool valid = true;
    for (size_t j = 0; j < length; j++) {
        valid = valid && isfinite(x[j]) &&
                (j == 0 || (direction < 0 ? x[j] <= x[j - 1] : x[j] >= x[j - 1]));
    }
    return valid;
}

bool uavf_as_sorted(uavf_value value, double direction, const double **data, size_t *length) {
    if (!uavf_as_doubles(value, data, length)) {
        return false;
    }
    return uavf_require(is_sorted(*data, *length, direction), value.name);
}

PyObject *uavf_py_is_sorted(PyObject *module, PyObject *arguments) {
    uavf_value times = {.name = "the array"};
    const double *x = NULL;
    double direction = 0;
    size_t length = UAVF_ANY_LENGTH;
    (void)module;
    const bool valid = PyArg_ParseTuple(arguments, "Od", &times.object, &direction) &&
                       uavf_as_doubles(times, &x, &length);
    return valid ? PyBool_FromLong(is_sorted(x, length, direction)) : NULL;
}

PyObject *uavf_new_vector(const void *data, size_t length, int type) {
    npy_intp shape = (npy_intp)length;
    PyObject *array = PyArray_SimpleNew(1, &shape, type);
    if (array && length > 0) {
        memcpy(PyArray_DATA((PyArrayObject *)array), data, length * sizeof(double));
    }
    return array;
}

PyObject *uavf_new_states(size_t rows, bool is_complex, const double *data, size_t count,
                          size_t stride) {
    enum { TILE = 32 }; /* points transposed together, so that both sides stay in cache */
    const size_t parts = is_complex ? 2 : 1, d = rows / parts;
    npy_intp shape[2] = {(npy_intp)d, (npy_intp)count};
    PyObject *array = PyArray_SimpleNew(2, shape, is_complex ? NPY_CDOUBLE : NPY_DOUBLE);
    if (!array) {
        return NULL;
    }
    double *out = PyArray_DATA((PyArrayObject *)array);
    for (size_t first = 0; first < count; first += TILE) {
        for (size_t i = 0; i < d; i++) {
            for (size_t j = first; j < uavf_smaller(first + TILE, count); j++) {
                out[(i * count + j) * parts] = data[j * stride + i * parts];
                out[(i * count + j + 1) * parts - 1] = data[j * stride + (i + 1) * parts - 1];
            }
        }
    }
    return array;
}
