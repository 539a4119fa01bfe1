/* uavf._core: the only C that knows Python and NumPy.
 *
 * The Python layer checks what users pass and words the errors. This layer checks again whatever
 * memory safety rests on, so a wrong call raises and never crashes. The tuples that it takes are
 * described in uavf/_core.pyi. Functions that return bool have set an exception when false. */
#ifndef UAVF_BINDING_H
#define UAVF_BINDING_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include <stdio.h> /* NumPy needs it, and the stable ABI leaves it out */
#include <string.h>

#define NPY_NO_DEPRECATED_API NPY_1_25_API_VERSION
#define NPY_TARGET_VERSION NPY_1_25_API_VERSION
#define PY_ARRAY_UNIQUE_SYMBOL uavf_numpy_api
#ifndef UAVF_IMPORTS_NUMPY
#define NO_IMPORT_ARRAY
#endif
#include <numpy/arrayobject.h>

#include "model/system.h"

enum { UAVF_P_LIMIT = 64, UAVF_DEGREE_LIMIT = 1000 };

#define UAVF_CAPSULE_NAME "uavf compiled field"

/* An f written in Python. All the objects are borrowed. */
typedef struct {
    PyObject *function, *args, *coerce;
    int takes_time;
    size_t rows;
    bool is_complex;
    size_t skipped; /* points of the last batch at which f was not called */
} uavf_python_field;

/* One call into the core: its memory, its model, and the state of the GIL. */
typedef struct {
    uavf_pool pool;
    uavf_system system;
    bool is_complex;
    uavf_polynomial_field polynomial;
    uavf_compiled_field compiled;
    uavf_python_field python;
    bool needs_gil;
    PyThreadState *released;
    PyObject *report; /* borrowed: called with the time reached, or NULL */
    double last_poll;
    unsigned polls, poll_stride;
} uavf_call;

static inline bool uavf_require(bool condition, const char *name) {
    if (!condition) {
        PyErr_Format(PyExc_ValueError, "uavf._core: %s is not valid", name);
    }
    return condition;
}

/* arrays.c */
#define UAVF_ANY_LENGTH ((size_t)-1)
/* Borrows the data of an aligned, contiguous, native array; *length is checked unless it is
 * UAVF_ANY_LENGTH, and then set. */
bool uavf_borrow_doubles(PyObject *object, const char *name, const double **data, size_t *length);
/* Likewise, and each entry must lie in [0, bound). */
bool uavf_borrow_indices(PyObject *object, const char *name, size_t bound, const int64_t **data,
                         size_t *length);
bool uavf_borrow_integers(PyObject *object, const char *name, const int64_t **data, size_t *length);
/* count + 1 offsets that start at zero and rise by at least `least`. Sets *total to the last. */
bool uavf_borrow_offsets(PyObject *object, const char *name, size_t count, int64_t least,
                         const int64_t **data, size_t *total);
/* Finite numbers that never fall, or never rise if `direction` is negative. */
bool uavf_borrow_sorted(PyObject *object, const char *name, double direction, const double **data,
                        size_t *length);
PyObject *uavf_new_vector(const void *data, size_t length, int type);
/* A (d, count) array from `count` points that lie `stride` doubles apart. */
PyObject *uavf_new_states(const uavf_call *call, const double *data, size_t count, size_t stride);

/* call.c */
void uavf_call_begin(uavf_call *call, PyObject *module);
/* `hooks` is (report, portable, allowance). */
bool uavf_call_hook(uavf_call *call, PyObject *hooks);
/* Between these two, no Python object may be touched unless the field needs the GIL. */
void uavf_call_leave_python(uavf_call *call);
void uavf_call_enter_python(uavf_call *call);
/* Whether the status is one that Python must see as an exception, which is then set. */
bool uavf_call_raised(uavf_status status);
const char *uavf_status_name(uavf_status status);

/* model.c. The rotation comes first, as it gives the size of the state. */
bool uavf_parse_rotation(uavf_call *call, PyObject *rotation);
bool uavf_parse_phase(uavf_call *call, PyObject *phase, double eps);
bool uavf_parse_field(uavf_call *call, PyObject *field);

/* python_field.c */
uavf_status uavf_python_evaluate_each(void *context, size_t count, const double *t, const double *y,
                                      double *out);
uavf_status uavf_python_evaluate_batch(void *context, size_t count, const double *t,
                                       const double *y, double *out);

/* The work of a function of the module, inside a call that the module opens and closes. */
PyObject *uavf_py_solve(uavf_call *call, PyObject *args);
PyObject *uavf_py_evaluate(uavf_call *call, PyObject *args);
PyObject *uavf_py_average(uavf_call *call, PyObject *args);
PyObject *uavf_py_apply(uavf_call *call, PyObject *args);
PyObject *uavf_py_convert_gamma(uavf_call *call, PyObject *args);
PyObject *uavf_py_fit_gamma(uavf_call *call, PyObject *args);
PyObject *uavf_py_rates(uavf_call *call, PyObject *args);

#endif
