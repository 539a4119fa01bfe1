/* Checked copies of small arguments, for which NumPy would take longer to start than to work.
 *
 * A copy of numbers is None for anything but a plain, valid value. Python then converts it or words
 * the error. */
#include "binding/copies.h"

#include "binding/python_field.h"

/* The data of an exact, contiguous ndarray of float64 or complex128, or NULL. */
static const double *plain_data(PyObject *object, size_t *doubles) {
    enum { MOST_ENTRIES = 4096 }; /* below every limit on the size of an argument */
    PyArrayObject *array = (PyArrayObject *)object;
    if (!PyArray_CheckExact(object) || !PyArray_ISCARRAY_RO(array)) {
        return NULL;
    }
    const bool is_complex = PyArray_TYPE(array) == NPY_CDOUBLE;
    const size_t size = (size_t)PyArray_SIZE(array);
    *doubles = is_complex ? 2 * size : size;
    const bool is_plain = (is_complex || PyArray_TYPE(array) == NPY_DOUBLE) && size <= MOST_ENTRIES;
    return is_plain ? PyArray_DATA(array) : NULL;
}

static PyObject *new_copy(PyObject *object, size_t doubles) {
    PyArrayObject *array = (PyArrayObject *)object;
    PyObject *copy =
        PyArray_SimpleNew(PyArray_NDIM(array), PyArray_DIMS(array), PyArray_TYPE(array));
    if (copy) {
        memcpy(PyArray_DATA((PyArrayObject *)copy), PyArray_DATA(array), doubles * sizeof(double));
    }
    return copy;
}

PyObject *uavf_py_copy_finite(PyObject *module, PyObject *value) {
    size_t doubles = 0;
    const double *x = plain_data(value, &doubles);
    bool valid = x && doubles > 0;
    (void)module;
    for (size_t j = 0; valid && j < doubles; j++) {
        valid = isfinite(x[j]);
    }
    PyObject *copy = valid ? new_copy(value, doubles) : Py_NewRef(Py_None);
    if (valid && copy) {
        PyArray_CLEARFLAGS((PyArrayObject *)copy, NPY_ARRAY_WRITEABLE);
    }
    return copy;
}

PyObject *uavf_py_copy_times(PyObject *module, PyObject *const *arguments, Py_ssize_t count) {
    (void)module;
    if (!uavf_require(count == 4, "the number of arguments")) {
        return NULL;
    }
    const double start = PyFloat_AsDouble(arguments[1]), end = PyFloat_AsDouble(arguments[2]);
    const size_t most = PyLong_AsSize_t(arguments[3]);
    if (PyErr_Occurred()) {
        return NULL;
    }
    size_t size = 0;
    const double *t = plain_data(arguments[0], &size);
    PyArrayObject *array = (PyArrayObject *)arguments[0];
    bool valid = t && PyArray_TYPE(array) == NPY_DOUBLE && PyArray_NDIM(array) == 1 && size <= most;
    for (size_t j = 0; valid && j <= size; j++) {
        const double before = j > 0 ? t[j - 1] : start, after = j < size ? t[j] : end;
        valid = start <= end ? before <= after : before >= after;
    }
    return valid ? new_copy(arguments[0], size) : Py_NewRef(Py_None);
}

PyObject *uavf_py_copy_reals(PyObject *module, PyObject *value) {
    (void)module;
    if (!PyList_CheckExact(value)) {
        return Py_NewRef(Py_None);
    }
    npy_intp size = PyList_Size(value);
    PyObject *copy = PyArray_SimpleNew(1, &size, NPY_DOUBLE);
    if (copy && !uavf_python_read_reals(value, (size_t)size, PyArray_DATA((PyArrayObject *)copy))) {
        Py_DECREF(copy);
        return Py_NewRef(Py_None);
    }
    return copy;
}

PyObject *uavf_py_copy_given(PyObject *module, PyObject *const *arguments, Py_ssize_t count) {
    (void)module;
    if (!uavf_require(count == 2 && PyDict_Check(arguments[0]) && PyDict_Check(arguments[1]),
                      "an argument")) {
        return NULL;
    }
    PyObject *given = PyDict_New(), *name = NULL, *value = NULL;
    for (Py_ssize_t at = 0; given && PyDict_Next(arguments[0], &at, &name, &value);) {
        const bool is_set = value != Py_None && PyUnicode_CheckExact(name);
        const PyObject *usual = is_set ? PyDict_GetItem(arguments[1], name) : NULL;
        if (usual && usual != value && PyDict_SetItem(given, name, value) != 0) {
            Py_CLEAR(given);
        }
    }
    return given;
}
