/* _core.find_carrier, by which the tests reach the search for a carrier. */
#include "features/carrier.h"

#include "binding/functions.h"
#include "binding/source.h"

enum { ROW_LIMIT = 1U << 16U };

typedef struct {
    uavf_python_source source;
    double *values;
} python_signal;

static uavf_status sample(void *context, size_t count, const double *t, const double **values) {
    python_signal *signal = context;
    *values = signal->values;
    return uavf_python_source_sample(&signal->source, count, t, signal->values);
}

PyObject *uavf_py_find_carrier(uavf_call *call, uavf_value record) {
    python_signal signal = {.source = {.call = call}};
    uavf_carrier_search search = {
        .signal = {.sample = sample, .context = &signal, .batch = UAVF_LEAST_BATCH},
        .pool = &call->pool};
    if (!uavf_as_object(UAVF_GET(record, sample), &signal.source.function) ||
        !uavf_as_size(UAVF_GET(record, rows), 1, ROW_LIMIT, &search.signal.rows) ||
        !uavf_as_double(UAVF_GET(record, t), &search.t) ||
        !uavf_as_double(UAVF_GET(record, end), &search.end) ||
        !uavf_require(isfinite(search.end - search.t), "span") ||
        !uavf_as_double(UAVF_GET(record, scale), &search.scale) ||
        !uavf_as_double(UAVF_GET(record, hint), &search.hint)) {
        return NULL;
    }
    signal.source.width = search.signal.rows;
    double period = 0;
    uavf_status status =
        UAVF_VECTORS(&call->pool, search.signal.rows * search.signal.batch, &signal.values);
    if (status == UAVF_OK) {
        status = uavf_carrier_find(&search, &period);
    }
    return uavf_call_raised(status) ? NULL : PyFloat_FromDouble(period);
}
