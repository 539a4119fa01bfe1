/* Reading a Program record, and _core.run_program.
 *
 * An elementary function is the inner loop of NumPy's own ufunc, which needs no GIL. It therefore
 * has NumPy's values, branch cuts and speed. */
#include "binding/programs.h"

#include "binding/arrays.h"
#include "binding/functions.h"

#define NO_IMPORT_UFUNC
#include <numpy/ufuncobject.h>

static bool is_ufunc(PyObject *object) {
    PyTypeObject *type = Py_TYPE(object);
    PyObject *numpy = PyImport_ImportModule("numpy");
    PyObject *wanted = numpy ? PyObject_GetAttrString(numpy, "ufunc") : NULL;
    const bool found = wanted && uavf_require((PyObject *)type == wanted, "a routine");
    Py_XDECREF(wanted);
    Py_XDECREF(numpy);
    return found;
}

static bool has_raised(void) {
    const PyGILState_STATE state = PyGILState_Ensure();
    const bool found = PyErr_Occurred() != NULL;
    PyGILState_Release(state);
    return found;
}

/* The loops of scipy.special take the GIL to raise or warn, if its errstate asks for that. */
static bool watch_errors(const PyUFuncObject *ufunc, uavf_routine *routine) {
    PyObject *numpy = PyDict_GetItemString(PyImport_GetModuleDict(), "numpy");
    PyObject *special = PyDict_GetItemString(PyImport_GetModuleDict(), "scipy.special");
    if (!special || !numpy ||
        PyDict_GetItemString(PyModule_GetDict(numpy), ufunc->name) == (const PyObject *)ufunc) {
        return true;
    }
    PyObject *actions = PyObject_CallMethod(special, "geterr", NULL), *kind = NULL, *action = NULL;
    for (Py_ssize_t at = 0; actions && PyDict_Next(actions, &at, &kind, &action);) {
        /* A lack of memory raises by default, and is not worth taking the GIL for each batch. */
        if (PyUnicode_CompareWithASCIIString(action, "ignore") != 0 &&
            PyUnicode_CompareWithASCIIString(kind, "memory") != 0) {
            routine->has_raised = has_raised;
        }
    }
    Py_XDECREF(actions);
    return !PyErr_Occurred();
}

/* One of the ufunc's loops, which must give a double or a complex double. It may take int64 too. */
static bool read_routine(uavf_value record, uavf_routine *routine) {
    PyObject *object = NULL;
    int loop = 0;
    if (!uavf_as_object(UAVF_GET(record, function), &object) || !is_ufunc(object)) {
        return false;
    }
    const PyUFuncObject *ufunc = (const PyUFuncObject *)object;
    if (!uavf_as_int(UAVF_GET(record, loop), 0, ufunc->ntypes - 1, &loop)) {
        return false;
    }
    if (ufunc->nout != 1 || ufunc->nin > UAVF_OPERANDS || ufunc->core_enabled ||
        !ufunc->functions || !ufunc->functions[loop]) {
        return uavf_require(false, "a routine");
    }
    *routine = (uavf_routine){ufunc->functions[loop], ufunc->data ? ufunc->data[loop] : NULL,
                              ufunc->name, .arguments = (size_t)ufunc->nin};
    bool valid = true;
    size_t operands = routine->arguments;
    for (int k = 0; k < ufunc->nargs; k++) {
        const char type = ufunc->types[loop * ufunc->nargs + k];
        routine->is_complex[k] = type == NPY_CDOUBLE;
        operands += type == NPY_CDOUBLE && k < ufunc->nin;
        routine->is_integer[k] = type == NPY_INT64 && k < ufunc->nin;
        valid = valid && (type == NPY_DOUBLE || type == NPY_CDOUBLE || routine->is_integer[k]);
    }
    return uavf_require(valid && operands <= UAVF_OPERANDS, "a routine") &&
           watch_errors(ufunc, routine);
}

static bool read_routines(uavf_call *call, uavf_value value, uavf_listing *listing) {
    if (!value.object || !uavf_require(PyTuple_Check(value.object), value.name)) {
        return false;
    }
    listing->routines = (size_t)PyTuple_Size(value.object);
    uavf_routine *routine = uavf_pool_take(&call->pool, listing->routines, sizeof *routine);
    if (!routine) {
        return !uavf_call_raised(UAVF_NO_MEMORY);
    }
    bool valid = true;
    for (size_t j = 0; valid && j < listing->routines; j++) {
        PyObject *item = PyTuple_GetItem(value.object, (Py_ssize_t)j);
        valid = read_routine((uavf_value){value.scope, item, value.name}, routine + j);
    }
    listing->routine = routine;
    return valid;
}

static bool read_listing(uavf_call *call, uavf_value record, uavf_listing *self) {
    const size_t any = UAVF_ANY_LENGTH, rows = call->system.rows;
    size_t entries = any;
    *self = (uavf_listing){.constants = any, .inputs = any, .terms = any, .weights = any};
    self->results = any;
    const bool valid =
        uavf_as_size(UAVF_GET(record, rows), rows, rows, &self->rows) &&
        uavf_as_doubles(UAVF_GET(record, constants), &self->constant, &self->constants) &&
        uavf_as_doubles(UAVF_GET(record, inputs), &self->input, &self->inputs) &&
        uavf_as_integers(UAVF_GET(record, nodes), &self->node, &entries) &&
        uavf_as_integers(UAVF_GET(record, terms), &self->term, &self->terms) &&
        uavf_as_doubles(UAVF_GET(record, weights), &self->weight, &self->weights) &&
        uavf_as_integers(UAVF_GET(record, results), &self->result, &self->results) &&
        read_routines(call, UAVF_GET(record, routines), self);
    self->nodes = entries / (1 + UAVF_OPERANDS);
    return valid;
}

static bool succeeded(uavf_status status) {
    return uavf_require(status != UAVF_BAD_DATA, "the recording") && !uavf_call_raised(status);
}

static uavf_program *compile(uavf_call *call, uavf_graph *graph) {
    uavf_program *program = uavf_pool_take(&call->pool, 1, sizeof *program);
    const uavf_status status =
        program ? uavf_program_compile(program, graph, call->system.kernels, &call->pool)
                : UAVF_NO_MEMORY;
    uavf_pool_return(&call->pool, graph->value);
    return succeeded(status) ? program : NULL;
}

static bool read_graph(uavf_call *call, uavf_value record, uavf_listing *listing,
                       uavf_graph *graph) {
    return read_listing(call, record, listing) &&
           succeeded(uavf_graph_build(graph, listing, &call->pool));
}

static bool read_trail(uavf_value value, size_t rows, uavf_trail *trail) {
    const double *data = NULL;
    size_t length = UAVF_ANY_LENGTH;
    if (uavf_is_none(value)) {
        return true;
    }
    PyArrayObject *array = (PyArrayObject *)value.object;
    if (!uavf_as_doubles(value, &data, &length) ||
        !uavf_require(PyArray_ISWRITEABLE(array) && length / (1 + rows) >= 3, value.name)) {
        return false;
    }
    *trail = (uavf_trail){PyArray_DATA(array), .room = length / (1 + rows)};
    return true;
}

uavf_program *uavf_read_program(uavf_call *call, uavf_value record) {
    uavf_listing listing;
    uavf_graph graph;
    uavf_program *program =
        read_graph(call, record, &listing, &graph) ? compile(call, &graph) : NULL;
    return program && read_trail(UAVF_GET(record, trail), listing.rows, &program->trail) ? program
                                                                                         : NULL;
}

static bool read_rows(uavf_call *call, uavf_value program) {
    return uavf_as_size(UAVF_GET(program, rows), 0, INT32_MAX, &call->system.rows);
}

PyObject *uavf_py_run_program(uavf_call *call, uavf_value record) {
    const uavf_value given = UAVF_GET(record, program);
    const double *points = NULL;
    size_t length = UAVF_ANY_LENGTH;
    if (!given.object || !uavf_read_hooks(call, UAVF_GET(record, hooks)) ||
        !read_rows(call, given) || !uavf_as_doubles(UAVF_GET(record, points), &points, &length) ||
        !uavf_require(length % (1 + call->system.rows) == 0, "points")) {
        return NULL;
    }
    uavf_program *program = uavf_read_program(call, given);
    const size_t width = 1 + call->system.rows, count = length / width;
    if (!program || !uavf_require(count <= INT32_MAX, "points")) {
        return NULL;
    }
    const size_t results = program->listing.results;
    double *t = uavf_pool_take(&call->pool, width + results, (count + 1) * sizeof(double));
    if (!t) {
        return PyErr_NoMemory();
    }
    for (size_t j = 0; j < count; j++) {
        for (size_t i = 0; i < width; i++) {
            t[i * count + j] = points[j * width + i];
        }
    }
    const uavf_field f = uavf_field_of_program(program);
    if (!succeeded(f.evaluate(f.context, count, t, t + count, t + length))) {
        return NULL;
    }
    /* NOLINTNEXTLINE(readability-suspicious-call-argument): it only has to transpose */
    return uavf_new_states(count, false, t + length, results, count);
}

PyObject *uavf_py_program_traits(uavf_call *call, uavf_value record) {
    uavf_listing listing;
    uavf_graph graph;
    if (!read_rows(call, record) || !read_graph(call, record, &listing, &graph)) {
        return NULL;
    }
    npy_intp count = (npy_intp)listing.nodes;
    PyObject *traits = PyArray_SimpleNew(1, &count, NPY_UINT8);
    uint8_t *out = traits ? PyArray_DATA((PyArrayObject *)traits) : NULL;
    for (size_t j = 0; out && j < listing.nodes; j++) {
        out[j] = graph.value[graph.first_node + j].traits;
    }
    return traits;
}
