/* NumPy arrays in and out. */
#ifndef UAVF_ARRAYS_H
#define UAVF_ARRAYS_H

#include "binding/records.h"

#define UAVF_ANY_LENGTH ((size_t)-1)

/* These borrow the data of an aligned, contiguous array in native byte order. *length is checked
 * unless it is UAVF_ANY_LENGTH, and then set. */
bool uavf_as_doubles(uavf_value value, const double **data, size_t *length);
bool uavf_as_integers(uavf_value value, const int64_t **data, size_t *length);
/* None is allowed too, and leaves *data as it is. */
bool uavf_as_optional_doubles(uavf_value value, const double **data, size_t *length);
/* Each entry must lie in [0, bound). */
bool uavf_as_indices(uavf_value value, size_t bound, const int64_t **data, size_t *length);
/* Finite numbers that never fall, or never rise if `direction` is negative. */
bool uavf_as_sorted(uavf_value value, double direction, const double **data, size_t *length);
/* _core.is_sorted(array, direction): whether an array of float64 passes that test. */
PyObject *uavf_py_is_sorted(PyObject *module, PyObject *arguments);
/* count + 1 offsets that start at zero and rise by at least `least`. Sets *total to the last. */
bool uavf_as_offsets(uavf_value value, size_t count, int64_t least, const int64_t **data,
                     size_t *total);

/* A copy of `length` items of NPY_DOUBLE or NPY_INT64. */
PyObject *uavf_new_vector(const void *data, size_t length, int type);
/* A (d, count) array from `count` states of `rows` doubles that lie `stride` doubles apart. */
PyObject *uavf_new_states(size_t rows, bool is_complex, const double *data, size_t count,
                          size_t stride);

#endif
