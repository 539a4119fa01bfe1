/* NumPy arrays in and out. */
#include "binding/binding.h"

static const void *borrow(PyObject *object, const char *name, int type, size_t *length) {
    PyArrayObject *array = (PyArrayObject *)object;
    if (!PyArray_Check(object) || !PyArray_ISCARRAY_RO(array) ||
        !(PyArray_TYPE(array) == type || PyArray_EquivTypenums(PyArray_TYPE(array), type))) {
        PyErr_Format(PyExc_TypeError, "uavf._core: %s must be a contiguous array of %s", name,
                     type == NPY_DOUBLE ? "float64" : "int64");
        return NULL;
    }
    const size_t size = (size_t)PyArray_SIZE(array);
    if (!uavf_require(*length == UAVF_ANY_LENGTH || *length == size, name)) {
        return NULL;
    }
    *length = size;
    return PyArray_DATA(array);
}

bool uavf_borrow_doubles(PyObject *object, const char *name, const double **data, size_t *length) {
    *data = borrow(object, name, NPY_DOUBLE, length);
    return *data != NULL;
}

bool uavf_borrow_integers(PyObject *object, const char *name, const int64_t **data,
                          size_t *length) {
    *data = borrow(object, name, NPY_INT64, length);
    return *data != NULL;
}

bool uavf_borrow_indices(PyObject *object, const char *name, size_t bound, const int64_t **data,
                         size_t *length) {
    if (!uavf_borrow_integers(object, name, data, length)) {
        return false;
    }
    bool valid = true;
    for (size_t j = 0; j < *length; j++) {
        valid = valid && (uint64_t)(*data)[j] < bound;
    }
    return uavf_require(valid, name);
}

bool uavf_borrow_offsets(PyObject *object, const char *name, size_t count, int64_t least,
                         const int64_t **data, size_t *total) {
    size_t length = count + 1;
    if (!uavf_borrow_indices(object, name, INT32_MAX, data, &length)) {
        return false;
    }
    bool valid = (*data)[0] == 0;
    for (size_t j = 0; j < count; j++) {
        valid = valid && (*data)[j + 1] - (*data)[j] >= least;
    }
    *total = (size_t)(*data)[count];
    return uavf_require(valid, name);
}

bool uavf_borrow_sorted(PyObject *object, const char *name, double direction, const double **data,
                        size_t *length) {
    if (!uavf_borrow_doubles(object, name, data, length)) {
        return false;
    }
    const double *x = *data;
    bool valid = true;
    for (size_t j = 0; j < *length; j++) {
        valid = valid && isfinite(x[j]) &&
                (j == 0 || (direction < 0 ? x[j] <= x[j - 1] : x[j] >= x[j - 1]));
    }
    return uavf_require(valid, name);
}

PyObject *uavf_new_vector(const void *data, size_t length, int type) {
    npy_intp shape = (npy_intp)length;
    PyObject *array = PyArray_SimpleNew(1, &shape, type);
    if (array && length > 0) {
        memcpy(PyArray_DATA((PyArrayObject *)array), data, length * sizeof(double));
    }
    return array;
}

PyObject *uavf_new_states(const uavf_call *call, const double *data, size_t count, size_t stride) {
    enum { TILE = 32 }; /* points transposed together, so that both sides stay in cache */
    const size_t parts = call->is_complex ? 2 : 1, d = call->system.rows / parts;
    npy_intp shape[2] = {(npy_intp)d, (npy_intp)count};
    PyObject *array = PyArray_SimpleNew(2, shape, call->is_complex ? NPY_CDOUBLE : NPY_DOUBLE);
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
