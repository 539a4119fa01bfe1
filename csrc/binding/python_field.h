/* Calling an f written in Python, point by point or a batch at a time. */
#ifndef UAVF_PYTHON_FIELD_H
#define UAVF_PYTHON_FIELD_H

#include "binding/api.h"
#include "model/cause.h"

/* All the objects but `spare` are borrowed. A batch has no args and no coerce. */
typedef struct {
    PyObject *function, *args, *coerce;
    bool takes_time;
    size_t rows;
    bool is_complex;
    size_t skipped;  /* points of the last batch at which f was not called */
    PyObject *spare; /* owned: an array that f has let go of, for the next point; or NULL */
} uavf_python_field;

/* What the function returns, or NULL. The rows of y lie `stride` doubles apart. */
PyObject *uavf_python_call_point(const uavf_python_field *field, double t, const double *y,
                                 size_t stride);
PyObject *uavf_python_call_batch(const uavf_python_field *field, size_t count, const double *t,
                                 const double *y, size_t stride);

uavf_status uavf_python_evaluate_each(void *context, size_t count, const double *t, const double *y,
                                      double *out);
uavf_status uavf_python_evaluate_batch(void *context, size_t count, const double *t,
                                       const double *y, double *out);

#endif
