/* _core.convert_gamma, _core.fit_gamma and _core.rates. */
#include "binding/binding.h"
#include "model/series.h"

enum { SURVEY_LIMIT = 1U << 24U };

static PyObject *collect_series(const uavf_series *series) {
    const size_t numbers = 2 * (size_t)series->start[series->pieces];
    const struct {
        const void *data;
        size_t length;
        int type;
    } parts[] = {{series->edge, series->pieces + 1, NPY_DOUBLE},
                 {series->start, series->pieces + 1, NPY_INT64},
                 {series->gamma, numbers, NPY_DOUBLE},
                 {series->integral, numbers, NPY_DOUBLE},
                 {series->dip, series->dips, NPY_DOUBLE}};
    const Py_ssize_t count = sizeof parts / sizeof parts[0];
    PyObject *tuple = PyTuple_New(count);
    for (Py_ssize_t j = 0; tuple && j < count; j++) {
        PyObject *array = uavf_new_vector(parts[j].data, parts[j].length, parts[j].type);
        if (!array || PyTuple_SetItem(tuple, j, array) != 0) {
            Py_CLEAR(tuple);
        }
    }
    return tuple;
}

/* (series, error), or (None, where) if gamma is too rough. */
static PyObject *finish(uavf_series_builder *builder, uavf_status status, bool backward) {
    uavf_series series;
    if (status == UAVF_OK) {
        status = uavf_series_finish(builder, backward, &series);
    }
    if (uavf_call_raised(status)) {
        return NULL;
    }
    return status == UAVF_OK ? Py_BuildValue("Nd", collect_series(&series), builder->error)
                             : Py_BuildValue("Od", Py_None, builder->where);
}

PyObject *uavf_py_convert_gamma(uavf_call *call, PyObject *args) {
    uavf_gamma_polynomial gamma = {.count = UAVF_ANY_LENGTH};
    PyObject *coefficient = NULL, *hooks = NULL;
    int family = 0, backward = 0;
    double a = 0, b = 0;
    if (!PyArg_ParseTuple(args, "iO(dd)(dd)ddpO!", &family, &coefficient, &gamma.domain[0],
                          &gamma.domain[1], &gamma.window[0], &gamma.window[1], &a, &b, &backward,
                          &PyTuple_Type, &hooks) ||
        !uavf_call_hook(call, hooks) ||
        !uavf_borrow_doubles(coefficient, "coefficients", &gamma.coefficient, &gamma.count) ||
        !uavf_require(family >= 0 && family < UAVF_FAMILIES, "family") ||
        !uavf_require(gamma.count >= 1 && gamma.count <= UAVF_DEGREE_LIMIT + 1, "degree") ||
        !uavf_require(a < b && isfinite(b - a), "span")) {
        return NULL;
    }
    gamma.family = (uavf_family)family;
    uavf_series_builder builder = {.pool = &call->pool};
    return finish(&builder, uavf_series_convert(&builder, &gamma, a, b), backward);
}

static uavf_status sample_python(void *context, size_t count, const double *t, double *gamma) {
    PyObject *result = PyObject_CallFunction(context, "N", uavf_new_vector(t, count, NPY_DOUBLE));
    const double *values = NULL;
    const bool valid = result && uavf_borrow_doubles(result, "gamma", &values, &count) &&
                       uavf_require(!isnan(uavf_kernels_portable()->peak(count, values)), "gamma");
    if (valid) {
        memcpy(gamma, values, count * sizeof(double));
    }
    Py_XDECREF(result);
    return valid ? UAVF_OK : UAVF_CALLBACK;
}

PyObject *uavf_py_fit_gamma(uavf_call *call, PyObject *args) {
    uavf_gamma_function gamma = {.sample = sample_python, .cuts = UAVF_ANY_LENGTH};
    PyObject *function = NULL, *cuts = NULL, *hooks = NULL;
    Py_ssize_t survey = 0;
    int backward = 0;
    if (!PyArg_ParseTuple(args, "OOnpO!", &function, &cuts, &survey, &backward, &PyTuple_Type,
                          &hooks) ||
        !uavf_call_hook(call, hooks) ||
        !uavf_borrow_sorted(cuts, "cuts", 1, &gamma.cut, &gamma.cuts) ||
        !uavf_require(survey >= 1 && survey <= SURVEY_LIMIT, "survey")) {
        return NULL;
    }
    const double span = gamma.cuts >= 2 ? gamma.cut[gamma.cuts - 1] - gamma.cut[0] : 0;
    if (!uavf_require(span > 0 && isfinite(span), "cuts")) {
        return NULL;
    }
    gamma.context = function;
    gamma.survey = (size_t)survey;
    uavf_series_builder builder = {.pool = &call->pool};
    return finish(&builder, uavf_series_fit(&builder, &gamma), backward);
}

PyObject *uavf_py_rates(uavf_call *call, PyObject *args) {
    PyObject *phase = NULL, *times = NULL;
    const double *t = NULL, here = 0;
    size_t count = UAVF_ANY_LENGTH;
    call->system.rotation.frequency = uavf_dd_of(1);
    if (!PyArg_ParseTuple(args, "OO", &phase, &times) || !uavf_parse_phase(call, phase, 1) ||
        !uavf_borrow_doubles(times, "t", &t, &count)) {
        return NULL;
    }
    PyObject *array = uavf_new_vector(t, count, NPY_DOUBLE);
    for (size_t j = 0; array && j < count; j++) {
        double *gamma = PyArray_DATA((PyArrayObject *)array);
        uavf_phase_rates(&call->system.phase, t[j], 0, 1, &here, gamma + j);
    }
    return array;
}
