/* _core.evaluate: the dense output, or its envelope, at given times. */
#include "output/dense.h"
#include "binding/arrays.h"
#include "binding/functions.h"
#include "binding/model.h"
#include "output/band.h"

enum { SAMPLES_LIMIT = 1000000 };

static bool read_pieces(uavf_value pieces, uavf_dense *dense) {
    size_t entries = UAVF_ANY_LENGTH;
    if (!uavf_as_doubles(UAVF_GET(pieces, table), &dense->table, &entries) ||
        !uavf_require(entries >= UAVF_PIECE_FIELDS, "table")) {
        return false;
    }
    dense->pieces = entries / UAVF_PIECE_FIELDS;
    dense->size = UAVF_ANY_LENGTH;
    return uavf_as_doubles(UAVF_GET(pieces, coefficients), &dense->coefficient, &dense->size);
}

/* The size of the state, and its rotation if it has one. */
static bool read_state(uavf_call *call, uavf_value record, uavf_dense *dense) {
    const uavf_value oscillation = UAVF_GET(record, oscillation);
    if (uavf_is_none(oscillation)) {
        return uavf_read_state_size(call, UAVF_GET(record, pieces));
    }
    dense->system = &call->system;
    return uavf_read_oscillation(call, oscillation);
}

static bool read_band(const uavf_call *call, uavf_value band, uavf_band_query *query) {
    uavf_parts *parts = &query->parts;
    parts->count = UAVF_ANY_LENGTH;
    parts->is_complex = call->is_complex;
    return uavf_as_flag(UAVF_GET(band, modulus), &parts->modulus) &&
           uavf_as_indices(UAVF_GET(band, rows),
                           call->system.rows - (parts->modulus && parts->is_complex), &parts->row,
                           &parts->count) &&
           uavf_require(parts->count > 0, "rows") &&
           uavf_as_size(UAVF_GET(band, samples), 1, SAMPLES_LIMIT, &query->samples) &&
           uavf_as_double(UAVF_GET(band, column), &query->column);
}

PyObject *uavf_py_evaluate(uavf_call *call, uavf_value record) {
    uavf_dense dense = {0};
    uavf_dense_query query = {.count = UAVF_ANY_LENGTH};
    if (!read_state(call, record, &dense) || !read_pieces(UAVF_GET(record, pieces), &dense) ||
        !uavf_as_doubles(UAVF_GET(record, t), &query.t, &query.count) ||
        !uavf_as_optional_doubles(UAVF_GET(record, shift), &query.shift, &query.count) ||
        !uavf_as_flag(UAVF_GET(record, filtered), &query.filtered)) {
        return NULL;
    }
    const uavf_value wanted = UAVF_GET(record, band);
    const bool is_band = !uavf_is_none(wanted);
    uavf_band_query band = {query.count, query.t, .parts.filtered = query.filtered};
    if (is_band && !read_band(call, wanted, &band)) {
        return NULL;
    }
    call->poll_stride = 64; /* points take well under a microsecond each, and so does a poll */
    const uavf_task task = uavf_call_task(call);
    const size_t rows = is_band ? 2 * band.parts.count : task.rows;
    double *out = uavf_pool_take(&call->pool, query.count, rows * sizeof(double));
    uavf_status status = UAVF_NO_MEMORY;
    uavf_call_leave_python(call);
    if (out) {
        status = is_band ? uavf_dense_band(&dense, &task, &band, out)
                         : uavf_dense_evaluate(&dense, &task, &query, out);
    }
    uavf_call_enter_python(call);
    if (uavf_call_raised(status)) {
        return NULL;
    }
    return uavf_new_states(rows, call->is_complex && !is_band, out, query.count, rows);
}
