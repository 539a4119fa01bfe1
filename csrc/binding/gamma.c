/* _core.convert_gamma, _core.fit_gamma and _core.rates. */
#include "binding/arrays.h"
#include "binding/functions.h"
#include "binding/model.h"
#include "binding/source.h"
#include "model/gamma/series.h"

enum { GRID_LIMIT = 1U << 24U };

static PyObject *new_series(uavf_call *call, const uavf_series *series) {
    const size_t edges = series->pieces + 1, numbers = 2 * (size_t)series->start[series->pieces];
    const uavf_value phase = uavf_new_record(&call->scope, "SeriesPhase");
    const bool is_complete =
        phase.object && UAVF_SET(phase, edges, uavf_new_vector(series->edge, edges, NPY_DOUBLE)) &&
        UAVF_SET(phase, offsets, uavf_new_vector(series->start, edges, NPY_INT64)) &&
        UAVF_SET(phase, gamma, uavf_new_vector(series->gamma, numbers, NPY_DOUBLE)) &&
        UAVF_SET(phase, integral, uavf_new_vector(series->integral, numbers, NPY_DOUBLE)) &&
        UAVF_SET(phase, dips, uavf_new_vector(series->dip, series->dips, NPY_DOUBLE));
    return uavf_finished(phase, is_complete);
}

/* The builder heeds Ctrl-C. It reports no progress, since the solve has not begun. */
static uavf_series_builder new_builder(uavf_call *call) {
    call->report = NULL;
    return (uavf_series_builder){.pool = &call->pool, .monitor = &call->monitor};
}

/* The GammaFit of a builder that has been given all its pieces, or has failed with `status`. */
static PyObject *new_fit(uavf_call *call, uavf_series_builder *builder, uavf_status status,
                         bool backward) {
    uavf_series series;
    if (status == UAVF_OK) {
        status = uavf_series_finish(builder, backward, &series);
    }
    if (uavf_call_raised(status)) {
        return NULL;
    }
    const uavf_value fit = uavf_new_record(&call->scope, "GammaFit");
    const bool is_complete =
        fit.object &&
        UAVF_SET(fit, series, status == UAVF_OK ? new_series(call, &series) : Py_NewRef(Py_None)) &&
        UAVF_SET(fit, error, PyFloat_FromDouble(builder->error)) &&
        UAVF_SET(fit, pulse, uavf_new_pulse(&call->scope, &builder->pulses)) &&
        UAVF_SET(fit, rough_at, PyFloat_FromDouble(builder->where));
    return uavf_finished(fit, is_complete);
}

static bool read_interval(uavf_value value, double ends[2]) {
    const double *data = NULL;
    size_t length = 2;
    if (!uavf_as_doubles(value, &data, &length)) {
        return false;
    }
    ends[0] = data[0];
    ends[1] = data[1];
    return true;
}

static bool read_polynomial(uavf_value record, uavf_gamma_polynomial *gamma) {
    static const char *const names[UAVF_FAMILIES] = {
        [UAVF_POWER] = "Polynomial",  [UAVF_CHEBYSHEV] = "Chebyshev", [UAVF_LEGENDRE] = "Legendre",
        [UAVF_LAGUERRE] = "Laguerre", [UAVF_HERMITE] = "Hermite",     [UAVF_HERMITE_E] = "HermiteE",
    };
    size_t family = 0;
    if (!uavf_as_choice(UAVF_GET(record, family), names, UAVF_FAMILIES, &family)) {
        return false;
    }
    *gamma = (uavf_gamma_polynomial){.family = (uavf_family)family, .count = UAVF_ANY_LENGTH};
    return uavf_as_doubles(UAVF_GET(record, coefficients), &gamma->coefficient, &gamma->count) &&
           uavf_require(gamma->count >= 1 && gamma->count <= UAVF_DEGREE_LIMIT + 1, "degree") &&
           read_interval(UAVF_GET(record, domain), gamma->domain) &&
           read_interval(UAVF_GET(record, window), gamma->window);
}

PyObject *uavf_py_convert_gamma(uavf_call *call, uavf_value record) {
    uavf_gamma_polynomial gamma;
    double low = 0, high = 0;
    bool backward = false;
    if (!uavf_read_hooks(call, UAVF_GET(record, hooks)) || !read_polynomial(record, &gamma) ||
        !uavf_as_double(UAVF_GET(record, low), &low) ||
        !uavf_as_double(UAVF_GET(record, high), &high) ||
        !uavf_require(low < high && isfinite(high - low), "span") ||
        !uavf_as_flag(UAVF_GET(record, backward), &backward)) {
        return NULL;
    }
    uavf_series_builder builder = new_builder(call);
    return new_fit(call, &builder, uavf_series_convert(&builder, &gamma, low, high), backward);
}

static uavf_status sample_python(void *context, size_t count, const double *t, double *gamma) {
    UAVF_TRY(uavf_python_source_sample(context, count, t, gamma));
    const bool is_finite = !isnan(uavf_kernels_portable()->peak(count, gamma));
    return uavf_require(is_finite, "gamma") ? UAVF_OK : UAVF_CALLBACK;
}

PyObject *uavf_py_fit_gamma(uavf_call *call, uavf_value record) {
    uavf_gamma_function gamma = {.sample = sample_python, .cuts = UAVF_ANY_LENGTH};
    uavf_python_source source = {.call = call, .width = 1};
    bool backward = false;
    if (!uavf_read_hooks(call, UAVF_GET(record, hooks)) ||
        !uavf_as_object(UAVF_GET(record, sample), &source.function) ||
        !uavf_as_sorted(UAVF_GET(record, cuts), 1, &gamma.cut, &gamma.cuts) ||
        !uavf_as_size(UAVF_GET(record, samples), 1, GRID_LIMIT, &gamma.grid) ||
        !uavf_as_double(UAVF_GET(record, accuracy), &gamma.accuracy) ||
        !uavf_require(gamma.accuracy >= 0, "accuracy") ||
        !uavf_as_flag(UAVF_GET(record, backward), &backward)) {
        return NULL;
    }
    const double span = gamma.cuts >= 2 ? gamma.cut[gamma.cuts - 1] - gamma.cut[0] : 0;
    if (!uavf_require(span > 0 && isfinite(span), "cuts")) {
        return NULL;
    }
    gamma.context = &source;
    uavf_series_builder builder = new_builder(call);
    return new_fit(call, &builder, uavf_series_fit(&builder, &gamma), backward);
}

PyObject *uavf_py_rates(uavf_call *call, uavf_value record) {
    const double *t = NULL, here = 0;
    size_t count = UAVF_ANY_LENGTH;
    call->system.rotation.frequency = uavf_dd_of(1);
    if (!uavf_read_phase(call, UAVF_GET(record, phase), 1) ||
        !uavf_as_doubles(UAVF_GET(record, t), &t, &count)) {
        return NULL;
    }
    PyObject *array = uavf_new_vector(t, count, NPY_DOUBLE);
    for (size_t j = 0; array && j < count; j++) {
        double *gamma = PyArray_DATA((PyArrayObject *)array);
        uavf_phase_rates(&call->system.phase, t[j], 0, 1, &here, gamma + j);
    }
    return array;
}
