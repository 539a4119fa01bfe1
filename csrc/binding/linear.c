/* _core.solve_linear, for y' = M(t) y, with the way back to NumPy's routines for a large M. */
#include "methods/linear/linear.h"
#include "binding/arrays.h"
#include "binding/functions.h"
#include "binding/model.h"
#include "binding/run.h"
#include "binding/source.h"

/* It points into itself, so it must stay where it is. */
typedef struct {
    uavf_operator matrix;
    uavf_python_source source;
    PyObject *schur, *product, *solve, *eigen, *multiply; /* borrowed */
} python_operator;

enum { SIZE_LIMIT = 1U << 26U }; /* of the state, and of the number of channels */

typedef struct {
    const double *data;
    size_t size;
} operand;

/* out (size) = function(a), or function(a, b) if b has data. If `found` is given, None is allowed
 * too. */
static uavf_status call_numpy(uavf_call *call, PyObject *function, const operand operands[2],
                              size_t size, double *out, bool *found) {
    const bool was_released = call->released != NULL;
    uavf_call_enter_python(call);
    PyObject *a = uavf_new_vector(operands[0].data, operands[0].size, NPY_DOUBLE);
    PyObject *b = a && operands[1].data
                      ? uavf_new_vector(operands[1].data, operands[1].size, NPY_DOUBLE)
                      : NULL;
    PyObject *result =
        a && (b || !operands[1].data) ? PyObject_CallFunctionObjArgs(function, a, b, NULL) : NULL;
    if (found) {
        *found = result != Py_None;
    }
    const bool valid = result && ((found && !*found) || uavf_copy_result(result, size, out));
    Py_XDECREF(result);
    Py_XDECREF(b);
    Py_XDECREF(a);
    if (was_released) {
        uavf_call_leave_python(call);
    }
    return valid ? UAVF_OK : UAVF_CALLBACK;
}

static uavf_status schur(void *context, size_t d, const double *a, double *q, bool *found) {
    const python_operator *self = context;
    const operand operands[2] = {{a, 2 * d * d}};
    return call_numpy(self->source.call, self->schur, operands, 2 * d * d, q, found);
}

static uavf_status product(void *context, size_t d, size_t lanes, const double *a, const double *b,
                           double *c) {
    const python_operator *self = context;
    const size_t size = 2 * d * d * lanes;
    return call_numpy(self->source.call, self->product, (operand[]){{a, size}, {b, size}}, size, c,
                      NULL);
}

static uavf_status solve(void *context, size_t d, size_t lanes, const double *a, const double *b,
                         double *c) {
    const python_operator *self = context;
    const size_t size = 2 * d * d * lanes;
    return call_numpy(self->source.call, self->solve, (operand[]){{a, size}, {b, size}}, size, c,
                      NULL);
}

static uavf_status eigen(void *context, size_t d, const double *a, double *out, bool *found) {
    const python_operator *self = context;
    const operand operands[2] = {{a, 2 * d * d}};
    return call_numpy(self->source.call, self->eigen, operands, 2 * d * (1 + 2 * d), out, found);
}

static uavf_status multiply(void *context, size_t d, size_t m, const double *a, const double *b,
                            double *c) {
    const python_operator *self = context;
    const operand operands[2] = {{a, 2 * d * d}, {b, 2 * d * m}};
    return call_numpy(self->source.call, self->multiply, operands, 2 * d * m, c, NULL);
}

static bool read_algebra(uavf_value algebra, python_operator *self) {
    bool for_stacks = false;
    if (uavf_is_none(algebra)) {
        return true;
    }
    if (!uavf_as_flag(UAVF_GET(algebra, for_stacks), &for_stacks)) {
        return false;
    }
    self->matrix.algebra = for_stacks ? (uavf_algebra){schur, product, solve, eigen, multiply, self}
                                      : (uavf_algebra){NULL, NULL, NULL, eigen, multiply, self};
    return uavf_as_object(UAVF_GET(algebra, schur), &self->schur) &&
           uavf_as_object(UAVF_GET(algebra, product), &self->product) &&
           uavf_as_object(UAVF_GET(algebra, solve), &self->solve) &&
           uavf_as_object(UAVF_GET(algebra, eigen), &self->eigen) &&
           uavf_as_object(UAVF_GET(algebra, multiply), &self->multiply);
}

/* With a frequency and an eps of one, the rate of a phase is its gamma. */
static bool read_exact(uavf_call *call, uavf_value exact, uavf_operator *matrix) {
    matrix->exact = UAVF_ANY_LENGTH;
    matrix->phase = uavf_read_phases(call, exact, NULL, 1, &matrix->exact);
    return matrix->phase != NULL;
}

static bool read_pattern(uavf_value record, size_t channels, uavf_pattern *pattern) {
    size_t offsets = UAVF_ANY_LENGTH, entries = 0;
    const double *factors = NULL;
    if (!uavf_as_integers(UAVF_GET(record, offsets), &pattern->start, &offsets) ||
        !uavf_require(offsets >= 2 && offsets <= SIZE_LIMIT, "offsets") ||
        !uavf_as_offsets(UAVF_GET(record, offsets), offsets - 1, 0, &pattern->start, &entries)) {
        return false;
    }
    size_t numbers = 2 * entries;
    pattern->rows = offsets - 1;
    const bool valid =
        uavf_as_indices(UAVF_GET(record, columns), pattern->rows, &pattern->column, &entries) &&
        uavf_as_indices(UAVF_GET(record, channels), channels, &pattern->channel, &entries) &&
        uavf_as_doubles(UAVF_GET(record, factors), &factors, &numbers);
    pattern->factor = (const uavf_complex *)factors;
    return valid;
}

/* This also gives the call the size of the state. */
static bool read_operator(uavf_call *call, uavf_value equation, python_operator *self) {
    const uavf_value record = UAVF_GET(equation, operator);
    uavf_operator *matrix = &self->matrix;
    size_t solutions = 0;
    *self =
        (python_operator){.matrix = {.sample = uavf_python_source_sample, .context = &self->source},
                          .source.call = call};
    if (!read_exact(call, UAVF_GET(record, exact), matrix) ||
        !uavf_as_size(UAVF_GET(record, sampled), 0, SIZE_LIMIT, &matrix->sampled) ||
        !uavf_as_object(UAVF_GET(record, sample), &self->source.function) ||
        !read_pattern(record, uavf_operator_channels(matrix), &matrix->pattern) ||
        !uavf_as_size(UAVF_GET(equation, solutions), 1, SIZE_LIMIT / matrix->pattern.rows,
                      &solutions) ||
        !read_algebra(UAVF_GET(equation, algebra), self)) {
        return false;
    }
    self->source.width = 2 * matrix->sampled;
    call->is_complex = true;
    call->needs_gil = matrix->sampled > 0;
    call->system.rows = 2 * matrix->pattern.rows * solutions;
    return true;
}

PyObject *uavf_py_solve_linear(uavf_call *call, uavf_value record) {
    python_operator given;
    uavf_linear_run run = {.matrix = &given.matrix};
    if (!uavf_read_hooks(call, UAVF_GET(record, hooks)) ||
        !read_operator(call, UAVF_GET(record, equation), &given) ||
        !uavf_read_run(call, record, &run.common)) {
        return NULL;
    }
    uavf_call_leave_python(call);
    const uavf_status status = uavf_linear_solve(&run);
    uavf_call_enter_python(call);
    const uavf_value outcome = uavf_new_outcome(call, &run.common, status, run.nfev);
    return Py_XNewRef(outcome.object);
}
