/* _core.add_times: the times of a user's t_eval, with some of the solver's own among them. */
#include "binding/arrays.h"
#include "binding/functions.h"

typedef struct {
    double start, end;
    const double *t, *share;
    size_t times, shares;
} request;

/* The last share is 1, and its time is the end exactly. */
static double own_time(const request *self, size_t k) {
    return k + 1 == self->shares ? self->end
                                 : self->start + (self->end - self->start) * self->share[k];
}

static void merge(const request *self, double *merged, int64_t *place) {
    const double sign = self->start <= self->end ? 1 : -1;
    for (size_t j = 0, k = 0; j < self->times || k < self->shares;) {
        const size_t at = j + k;
        if (k == self->shares ||
            (j < self->times && sign * (self->t[j] - own_time(self, k)) <= 0)) {
            merged[at] = self->t[j];
            place[j++] = (int64_t)at;
        } else {
            merged[at] = own_time(self, k++);
        }
    }
}

PyObject *uavf_py_add_times(uavf_call *call, uavf_value record) {
    request self = {.times = UAVF_ANY_LENGTH, .shares = UAVF_ANY_LENGTH};
    (void)call;
    if (!uavf_as_double(UAVF_GET(record, start), &self.start) ||
        !uavf_as_double(UAVF_GET(record, end), &self.end) ||
        !uavf_as_doubles(UAVF_GET(record, t_eval), &self.t, &self.times) ||
        !uavf_as_doubles(UAVF_GET(record, shares), &self.share, &self.shares)) {
        return NULL;
    }
    npy_intp all = (npy_intp)(self.times + self.shares), given = (npy_intp)self.times;
    PyObject *merged = PyArray_SimpleNew(1, &all, NPY_DOUBLE);
    PyObject *places = merged ? PyArray_SimpleNew(1, &given, NPY_INT64) : NULL;
    if (places) {
        merge(&self, PyArray_DATA((PyArrayObject *)merged), PyArray_DATA((PyArrayObject *)places));
    }
    PyObject *both = places ? PyTuple_Pack(2, merged, places) : NULL;
    Py_XDECREF(merged);
    Py_XDECREF(places);
    return both;
}
