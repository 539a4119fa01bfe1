#include "binding/fields.h"

#include "binding/arrays.h"
#include "binding/programs.h"

/* For an f that makes so many passes over a row. */
static unsigned poll_stride_for(size_t passes) {
    enum { CHEAP_PASSES = 256, CHEAP_STRIDE = 16 }; /* such an f takes less time than a poll */
    return passes < CHEAP_PASSES ? CHEAP_STRIDE : 1;
}

static bool read_polynomial(uavf_call *call, uavf_value field) {
    uavf_polynomial_field *self = &call->polynomial;
    uavf_polynomial *terms = &self->terms;
    const size_t parts = call->is_complex ? 2 : 1, d = call->system.rows / parts;
    size_t factors = 0;
    *self = (uavf_polynomial_field){
        {.terms = UAVF_ANY_LENGTH}, call->system.rows, call->is_complex, call->system.kernels};
    call->system.field = uavf_field_of_polynomial(self);
    if (!uavf_as_indices(UAVF_GET(field, targets), d, &terms->target, &terms->terms) ||
        !uavf_as_offsets(UAVF_GET(field, offsets), terms->terms, 0, &terms->start, &factors) ||
        !uavf_as_indices(UAVF_GET(field, factors), d, &terms->factor, &factors)) {
        return false;
    }
    bool ascend = true;
    for (size_t j = 1; j < terms->terms; j++) {
        ascend = ascend && terms->target[j - 1] <= terms->target[j];
    }
    call->poll_stride = poll_stride_for(call->system.rows + factors);
    size_t numbers = parts * terms->terms;
    return uavf_require(ascend, "targets") &&
           uavf_as_doubles(UAVF_GET(field, coefficients), &terms->coefficient, &numbers);
}

static bool python_has_raised(void) {
    return PyErr_Occurred() != NULL;
}

bool uavf_read_compiled(uavf_call *call, uavf_value field, size_t results,
                        uavf_compiled_field *self) {
    PyObject *capsule = NULL;
    const double *exceptions = NULL;
    size_t one = 1;
    bool has_code = false, needs_gil = false;
    if (!uavf_as_object(UAVF_GET(field, capsule), &capsule) ||
        !uavf_as_flag(UAVF_GET(field, has_code), &has_code) ||
        !uavf_as_flag(UAVF_GET(field, needs_gil), &needs_gil) ||
        !uavf_as_doubles(UAVF_GET(field, status), &exceptions, &one)) {
        return false;
    }
    void *address = PyCapsule_GetPointer(capsule, UAVF_CAPSULE_NAME);
    if (!address) {
        return false;
    }
    *self = (uavf_compiled_field){
        .data = PyCapsule_GetContext(capsule),
        .rows = call->system.rows,
        .results = results,
        .work = uavf_pool_take(&call->pool, call->system.rows + results, sizeof(double)),
        .monitor = &call->monitor,
        .exceptions = exceptions,
        .has_raised = needs_gil ? python_has_raised : NULL,
    };
    /* ISO C has no cast from data to function pointers. */
    memcpy(has_code ? (void *)&self->with_code : (void *)&self->without_code, (void *)&address,
           sizeof address);
    call->needs_gil = call->needs_gil || needs_gil;
    return self->work || !uavf_call_raised(UAVF_NO_MEMORY);
}

static bool read_compiled(uavf_call *call, uavf_value field) {
    call->system.field = uavf_field_of_compiled(&call->compiled);
    return uavf_read_compiled(call, field, call->system.rows, &call->compiled);
}

static uavf_status become_complex(void *context, size_t count, const double *t, const double *y,
                                  double *out) { /* NOLINT(readability-non-const-parameter) */
    (void)context, (void)count, (void)t, (void)y, (void)out;
    return UAVF_BECAME_COMPLEX;
}

static bool read_program(uavf_call *call, uavf_value field) {
    bool is_complex = false;
    if (!uavf_as_flag(UAVF_GET(field, is_complex), &is_complex)) {
        return false;
    }
    if (is_complex && !call->is_complex) {
        call->system.field = (uavf_field){.evaluate = become_complex};
        return true;
    }
    uavf_program *program = uavf_read_program(call, field);
    if (!program || !uavf_require(program->listing.results == call->system.rows, "results")) {
        return false;
    }
    call->poll_stride =
        poll_stride_for(call->system.rows + program->steps + program->listing.weights);
    call->system.field = uavf_field_of_program(program);
    return true;
}

/* What both kinds of Python function have. */
static bool read_python(uavf_call *call, uavf_value field, bool batched) {
    enum { COSTLY_ROWS = 2048 }; /* NumPy then spends longer on a state than on starting */
    uavf_python_field *self = &call->python;
    *self = (uavf_python_field){.rows = call->system.rows, .is_complex = call->is_complex};
    if (!uavf_as_object(UAVF_GET(field, function), &self->function) ||
        !uavf_as_flag(UAVF_GET(field, takes_time), &self->takes_time)) {
        return false;
    }
    call->needs_gil = true;
    call->system.field =
        (uavf_field){.evaluate = batched ? uavf_python_evaluate_batch : uavf_python_evaluate_each,
                     .context = self,
                     .autonomous = !self->takes_time,
                     .is_costly = !batched || call->system.rows >= COSTLY_ROWS};
    return true;
}

static bool read_point_function(uavf_call *call, uavf_value field) {
    uavf_python_field *self = &call->python;
    return read_python(call, field, false) && uavf_as_object(UAVF_GET(field, args), &self->args) &&
           uavf_require(PyTuple_Check(self->args), "args") &&
           uavf_as_object(UAVF_GET(field, coerce), &self->coerce);
}

static bool read_batch_function(uavf_call *call, uavf_value field) {
    return read_python(call, field, true);
}

bool uavf_read_field(uavf_call *call, uavf_value field) {
    static const char *const kinds[] = {"polynomial", "compiled", "program", "point", "batch"};
    static bool (*const readers[])(uavf_call *, uavf_value) = {
        read_polynomial, read_compiled, read_program, read_point_function, read_batch_function};
    size_t kind = 0;
    return uavf_as_choice(UAVF_GET(field, kind), kinds, sizeof kinds / sizeof kinds[0], &kind) &&
           readers[kind](call, field);
}
