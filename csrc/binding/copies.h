/* Functions of the module that take plain values, and so need no call of the core. */
#ifndef UAVF_COPIES_H
#define UAVF_COPIES_H

#include "binding/api.h"

/* A read-only copy of an array of finite numbers that is not empty, or None. */
PyObject *uavf_py_copy_finite(PyObject *module, PyObject *value);
/* (times, start, end, most): a copy of at most so many times that lead from the start toward the
 * end, or None. */
PyObject *uavf_py_copy_times(PyObject *module, PyObject *const *arguments, Py_ssize_t count);
/* A list of plain real numbers as a vector, or None. */
PyObject *uavf_py_copy_reals(PyObject *module, PyObject *value);
/* (values, defaults): the values that have a default, and are neither that nor None. */
PyObject *uavf_py_copy_given(PyObject *module, PyObject *const *arguments, Py_ssize_t count);

#endif
