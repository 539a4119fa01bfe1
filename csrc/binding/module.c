/* uavf._core: its functions, its limits, and its state, which changes only under the GIL. */
#define UAVF_IMPORTS_NUMPY
#include "binding/functions.h"

#include "binding/arrays.h"
#include "binding/model.h"
#include "numerics/fourier.h"
#include "output/observer.h"

typedef struct {
    uavf_plan plan;
    uavf_records records;
} module_state;

/* Runs a function inside a call, and ends the call whatever the function returns. */
static PyObject *within_call(PyObject *(*function)(uavf_call *, uavf_value), PyObject *module,
                             PyObject *argument) {
    module_state *state = PyModule_GetState(module);
    uavf_call call;
    uavf_call_begin(&call, &state->plan, &state->records);
    PyObject *result = function(&call, (uavf_value){&call.scope, argument, "the argument"});
    uavf_call_end(&call);
    return result;
}

/* The functions of binding/functions.h, with their docstrings. */
#define EACH_FUNCTION(X)                                                                           \
    X(solve, "Solve a problem.")                                                                   \
    X(solve_linear, "Solve a linear problem.")                                                     \
    X(solve_unsplit, "Solve a problem that has no A.")                                             \
    X(taylor_series, "The Taylor series of solutions through given points.")                       \
    X(evaluate, "Evaluate dense output.")                                                          \
    X(average, "Evaluate an object of the averaging theory.")                                      \
    X(apply, "Evaluate f at one point.")                                                           \
    X(run_program, "Evaluate a recorded function at several points.")                              \
    X(program_traits, "What each node of a recording depends on.")                                 \
    X(convert_gamma, "The series of a polynomial gamma.")                                          \
    X(fit_gamma, "The series of a callable gamma.")                                                \
    X(find_carrier, "The period of the fast part of a signal.")                                    \
    X(rates, "gamma at the given times.")

#define METHOD_ROW(name, doc) {#name, call_##name, METH_O, doc},
#define ENTRY_POINT(name, doc)                                                                     \
    static PyObject *call_##name(PyObject *module, PyObject *argument) {                           \
        return within_call(uavf_py_##name, module, argument);                                      \
    }

EACH_FUNCTION(ENTRY_POINT)

static int execute(PyObject *module) {
    module_state *state = PyModule_GetState(module);
    if (PyArray_ImportNumPyAPI() < 0 || !uavf_records_load(&state->records)) {
        return -1;
    }
    const uavf_kernels *fast = uavf_kernels_avx2();
    uavf_plan_init(&state->plan);
    const bool failed = PyModule_AddStringConstant(module, "KERNELS",
                                                   (fast ? fast : uavf_kernels_portable())->name) ||
                        PyModule_AddIntConstant(module, "P_LIMIT", UAVF_P_LIMIT) ||
                        PyModule_AddIntConstant(module, "ANGLE_LIMIT", UAVF_MAX_ANGLES) ||
                        PyModule_AddIntConstant(module, "DEGREE_LIMIT", UAVF_DEGREE_LIMIT) ||
                        PyModule_AddIntConstant(module, "OUTPUT_LIMIT", (long)UAVF_OUTPUT_LIMIT);
    return failed ? -1 : 0;
}

static int traverse_state(PyObject *module, visitproc visit, void *arg) {
    const module_state *state = PyModule_GetState(module);
    Py_VISIT(state->records.module);
    return 0;
}

static void free_state(void *module) {
    module_state *state = PyModule_GetState(module);
    uavf_records_clear(&state->records);
}

/* CPython's tables are not const, though it never writes to them after import. */
static PyMethodDef methods[] = {
    EACH_FUNCTION(METHOD_ROW) /* and one that needs no record: */
    {"is_sorted", uavf_py_is_sorted, METH_VARARGS, "Whether times are finite and in order."},
    {NULL, NULL, 0, NULL},
};

/* NOLINTNEXTLINE(performance-no-int-to-ptr): ISO C has no direct cast from a function pointer */
static PyModuleDef_Slot slots[] = {{Py_mod_exec, (void *)(uintptr_t)execute}, {0, NULL}};

static PyModuleDef definition = {
    PyModuleDef_HEAD_INIT,          .m_name = "uavf._core", .m_doc = "The numerical core of uavf.",
    .m_size = sizeof(module_state), .m_methods = methods,   .m_slots = slots,
    .m_traverse = traverse_state,   .m_free = free_state,
};

/* NOLINTNEXTLINE(misc-use-internal-linkage): Python looks it up by name */
PyMODINIT_FUNC PyInit__core(void) {
    return PyModuleDef_Init(&definition);
}
