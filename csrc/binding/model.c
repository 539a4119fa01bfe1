/* The rotation, the phase and the field, read from their tuples without copying. */
#include "binding/binding.h"

enum { ROWS_LIMIT = 1U << 22U };

static bool is_tuple(PyObject *object, const char *name) {
    if (!PyTuple_Check(object)) {
        PyErr_Format(PyExc_TypeError, "uavf._core: %s must be a tuple", name);
        return false;
    }
    return true;
}

static bool parse_sparse(PyObject *object, size_t rows, uavf_sparse *matrix) {
    PyObject *start = NULL, *column = NULL, *value = NULL;
    size_t entries = 0;
    return is_tuple(object, "basis") && PyArg_ParseTuple(object, "OOO", &start, &column, &value) &&
           uavf_borrow_offsets(start, "basis rows", rows, 1, &matrix->start, &entries) &&
           uavf_borrow_indices(column, "basis columns", rows, &matrix->column, &entries) &&
           uavf_borrow_doubles(value, "basis values", &matrix->value, &entries);
}

static bool pairs_are_valid(const uavf_rotation *rotation) {
    bool valid = true;
    for (const int64_t *pair = rotation->pair; pair < rotation->pair + 3 * rotation->pairs;
         pair += 3) {
        valid = valid && pair[0] != pair[1] && (size_t)pair[2] < rotation->levels;
    }
    return valid;
}

bool uavf_parse_rotation(uavf_call *call, PyObject *rotation) {
    uavf_rotation *self = &call->system.rotation;
    PyObject *pair = NULL, *level = NULL, *basis = NULL, *inverse = NULL;
    Py_ssize_t rows = 0;
    int is_complex = 0;
    size_t entries = UAVF_ANY_LENGTH;
    self->levels = UAVF_ANY_LENGTH;
    if (!is_tuple(rotation, "rotation") ||
        !PyArg_ParseTuple(rotation, "npddOOOO", &rows, &is_complex, &self->frequency.hi,
                          &self->frequency.lo, &pair, &level, &basis, &inverse) ||
        !uavf_require(rows > 0 && rows <= ROWS_LIMIT && !(is_complex && rows % 2), "rows") ||
        !uavf_require(self->frequency.hi > 0 && isfinite(self->frequency.hi + self->frequency.lo),
                      "frequency")) {
        return false;
    }
    call->is_complex = is_complex;
    call->system.rows = self->rows = (size_t)rows;
    self->kernels = call->system.kernels;
    self->has_basis = basis != Py_None;
    if (!uavf_borrow_indices(pair, "pairs", self->rows, &self->pair, &entries) ||
        !uavf_borrow_integers(level, "levels", &self->level, &self->levels)) {
        return false;
    }
    self->pairs = entries / 3;
    return uavf_require(pairs_are_valid(self), "pairs") &&
           (!self->has_basis || (parse_sparse(basis, self->rows, &self->basis) &&
                                 parse_sparse(inverse, self->rows, &self->inverse)));
}

static bool parse_series(PyObject *object, uavf_series *series) {
    PyObject *edge = NULL, *start = NULL, *gamma = NULL, *integral = NULL, *dip = NULL;
    size_t edges = UAVF_ANY_LENGTH, terms = 0;
    const double *tables[2] = {NULL, NULL};
    series->dips = UAVF_ANY_LENGTH;
    if (!PyArg_ParseTuple(object, "OOOOO", &edge, &start, &gamma, &integral, &dip) ||
        !uavf_borrow_sorted(edge, "edges", 1, &series->edge, &edges) ||
        !uavf_require(edges >= 2, "edges") ||
        !uavf_borrow_offsets(start, "pieces", edges - 1, 1, &series->start, &terms)) {
        return false;
    }
    terms *= 2;
    if (!uavf_borrow_doubles(gamma, "gamma", &tables[0], &terms) ||
        !uavf_borrow_doubles(integral, "integral", &tables[1], &terms)) {
        return false;
    }
    series->pieces = edges - 1;
    series->gamma = (const uavf_dd *)tables[0];
    series->integral = (const uavf_dd *)tables[1];
    return uavf_borrow_sorted(dip, "dips", 1, &series->dip, &series->dips);
}

bool uavf_parse_phase(uavf_call *call, PyObject *phase, double eps) {
    uavf_phase *self = &call->system.phase;
    if (!is_tuple(phase, "phase") || !uavf_require(eps > 0 && isfinite(eps), "eps")) {
        return false;
    }
    uavf_phase_scale(self, call->system.rotation.frequency, eps);
    if (!uavf_require(self->rate > 0 && isfinite(self->rate), "eps")) {
        return false;
    }
    if (PyTuple_Size(phase) != 2) {
        return parse_series(phase, &self->series);
    }
    return PyArg_ParseTuple(phase, "di", &self->t0, &self->p) &&
           uavf_require(isfinite(self->t0) && self->p >= 1 && self->p <= UAVF_P_LIMIT, "power law");
}

static bool parse_polynomial(uavf_call *call, PyObject *field) {
    enum { CHEAP_ROWS = 256, CHEAP_STRIDE = 16 }; /* such an f takes less time than a poll */
    uavf_polynomial_field *self = &call->polynomial;
    uavf_polynomial *terms = &self->terms;
    const size_t parts = call->is_complex ? 2 : 1, d = call->system.rows / parts;
    PyObject *kind = NULL, *target = NULL, *start = NULL, *factor = NULL, *coefficient = NULL;
    size_t factors = 0;
    *self = (uavf_polynomial_field){
        {.terms = UAVF_ANY_LENGTH}, call->system.rows, call->is_complex, call->system.kernels};
    call->system.field = uavf_field_of_polynomial(self);
    if (!PyArg_ParseTuple(field, "OOOOO", &kind, &target, &start, &factor, &coefficient) ||
        !uavf_borrow_indices(target, "targets", d, &terms->target, &terms->terms) ||
        !uavf_borrow_offsets(start, "terms", terms->terms, 0, &terms->start, &factors) ||
        !uavf_borrow_indices(factor, "factors", d, &terms->factor, &factors)) {
        return false;
    }
    call->poll_stride = call->system.rows + factors < CHEAP_ROWS ? CHEAP_STRIDE : 1;
    size_t numbers = parts * terms->terms;
    return uavf_borrow_doubles(coefficient, "coefficients", &terms->coefficient, &numbers);
}

/* Addresses come in capsules, so that no stray integer is ever called. */
static bool parse_compiled(uavf_call *call, PyObject *field) {
    uavf_compiled_field *self = &call->compiled;
    PyObject *kind = NULL, *capsule = NULL;
    int has_code = 0;
    if (!PyArg_ParseTuple(field, "OOp", &kind, &capsule, &has_code)) {
        return false;
    }
    void *address = PyCapsule_GetPointer(capsule, UAVF_CAPSULE_NAME);
    if (!address) {
        return false;
    }
    *self = (uavf_compiled_field){
        .data = PyCapsule_GetContext(capsule),
        .rows = call->system.rows,
        .work = uavf_pool_take(&call->pool, 2 * call->system.rows, sizeof(double)),
        .monitor = &call->system.monitor,
    };
    /* ISO C has no cast from data to function pointers. */
    memcpy(has_code ? (void *)&self->with_code : (void *)&self->without_code, (void *)&address,
           sizeof address);
    call->system.field = uavf_field_of_compiled(self);
    return self->work || !uavf_call_raised(UAVF_NO_MEMORY);
}

static bool parse_python(uavf_call *call, PyObject *field, bool batched) {
    uavf_python_field *self = &call->python;
    PyObject *kind = NULL;
    *self = (uavf_python_field){.rows = call->system.rows, .is_complex = call->is_complex};
    if (!PyArg_ParseTuple(field, "OOpO!O", &kind, &self->function, &self->takes_time, &PyTuple_Type,
                          &self->args, &self->coerce)) {
        return false;
    }
    call->needs_gil = true;
    call->system.field =
        (uavf_field){batched ? uavf_python_evaluate_batch : uavf_python_evaluate_each, self,
                     !self->takes_time, false};
    return true;
}

bool uavf_parse_field(uavf_call *call, PyObject *field) {
    if (!is_tuple(field, "field") ||
        !uavf_require(PyTuple_Size(field) > 0 && PyUnicode_Check(PyTuple_GetItem(field, 0)),
                      "field")) {
        return false;
    }
    PyObject *kind = PyTuple_GetItem(field, 0);
    if (PyUnicode_CompareWithASCIIString(kind, "polynomial") == 0) {
        return parse_polynomial(call, field);
    }
    if (PyUnicode_CompareWithASCIIString(kind, "compiled") == 0) {
        return parse_compiled(call, field);
    }
    const bool batched = PyUnicode_CompareWithASCIIString(kind, "batch") == 0;
    return uavf_require(batched || PyUnicode_CompareWithASCIIString(kind, "each") == 0, "field") &&
           parse_python(call, field, batched);
}
