/* The kinds of f that never enter Python. */
#include "model/field.h"

static uavf_status evaluate_polynomial(void *context, size_t count, const double *t,
                                       const double *y, double *out) {
    const uavf_polynomial_field *field = context;
    (void)t;
    field->kernels->polynomial(&field->terms, field->rows, field->is_complex, count, y, out);
    return UAVF_OK;
}

/* One call. After an exception the value is NaN, whatever the function had written by then. */
static uavf_status call_compiled(uavf_compiled_field *field, double t, const double *point,
                                 double *value) {
    const double before = *field->exceptions;
    int code = 0;
    if (field->with_code) {
        code = field->with_code(t, point, value, field->data);
    } else {
        field->without_code(t, point, value, field->data);
    }
    if (field->has_raised && field->has_raised()) {
        return UAVF_CALLBACK;
    }
    const double after = *field->exceptions;
    if (after == before) {
        field->code = code;
        return code == 0 ? UAVF_OK : UAVF_FIELD_FAILED;
    }
    for (size_t i = 0; i < field->results; i++) {
        value[i] = NAN;
    }
    return after < 0 ? UAVF_FIELD_FAILED : UAVF_OK;
}

static uavf_status evaluate_compiled(void *context, size_t count, const double *t, const double *y,
                                     double *out) {
    enum { POLL_EVERY = 32 }; /* a poll reads the clock, which costs as much as a small f */
    uavf_compiled_field *field = context;
    const size_t rows = field->rows, results = field->results;
    double *point = field->work, *value = point + rows;
    for (size_t j = 0; j < count; j++) {
        for (size_t i = 0; i < rows; i++) {
            point[i] = y[i * count + j];
        }
        for (size_t i = 0; i < results; i++) {
            value[i] = NAN; /* so that an entry left unwritten is noticed */
        }
        UAVF_TRY(call_compiled(field, t[j], point, value));
        for (size_t i = 0; i < results; i++) {
            out[i * count + j] = value[i];
        }
        if (j % POLL_EVERY == POLL_EVERY - 1) {
            UAVF_TRY(uavf_monitor_poll(field->monitor));
        }
    }
    return UAVF_OK;
}

uavf_field uavf_field_of_polynomial(uavf_polynomial_field *polynomial) {
    return (uavf_field){.evaluate = evaluate_polynomial,
                        .context = polynomial,
                        .autonomous = true,
                        .smooth = true,
                        .low_degree = true};
}

const uavf_polynomial_field *uavf_polynomial_of_field(const uavf_field *field) {
    return field->evaluate == evaluate_polynomial ? field->context : NULL;
}

uavf_field uavf_field_of_compiled(uavf_compiled_field *compiled) {
    return (uavf_field){.evaluate = evaluate_compiled, .context = compiled};
}
