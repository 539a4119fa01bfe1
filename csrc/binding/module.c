/* The module: its functions, its limits, and the read-only plan that is its only state. */
#define UAVF_IMPORTS_NUMPY
#include "binding/binding.h"

#include "methods/output.h"
#include "numerics/fourier.h"

/* Runs a function inside a call, and frees the call's memory however that ends. */
static PyObject *within_call(PyObject *(*function)(uavf_call *, PyObject *), PyObject *module,
                             PyObject *args) {
    uavf_call call;
    uavf_call_begin(&call, module);
    PyObject *result = function(&call, args);
    uavf_pool_release(&call.pool);
    return result;
}

#define ENTRY_POINT(name)                                                                          \
    static PyObject *name(PyObject *module, PyObject *args) {                                      \
        return within_call(uavf_py_##name, module, args);                                          \
    }

ENTRY_POINT(solve)
ENTRY_POINT(evaluate)
ENTRY_POINT(average)
ENTRY_POINT(apply)
ENTRY_POINT(convert_gamma)
ENTRY_POINT(fit_gamma)
ENTRY_POINT(rates)

static PyObject *bind_addresses(PyObject *module, PyObject *args) {
    PyObject *function = NULL, *data = NULL;
    (void)module;
    if (!PyArg_ParseTuple(args, "O!O!", &PyLong_Type, &function, &PyLong_Type, &data)) {
        return NULL;
    }
    void *address = PyLong_AsVoidPtr(function), *context = address ? PyLong_AsVoidPtr(data) : NULL;
    PyObject *capsule = PyErr_Occurred() ? NULL : PyCapsule_New(address, UAVF_CAPSULE_NAME, NULL);
    if (capsule && PyCapsule_SetContext(capsule, context) != 0) {
        Py_CLEAR(capsule);
    }
    return capsule;
}

static PyObject *open_capsule(PyObject *module, PyObject *capsule) {
    (void)module;
    const char *name = PyCapsule_GetName(capsule);
    void *address = PyErr_Occurred() ? NULL : PyCapsule_GetPointer(capsule, name);
    return address ? Py_BuildValue("zNN", name, PyLong_FromVoidPtr(address),
                                   PyLong_FromVoidPtr(PyCapsule_GetContext(capsule)))
                   : NULL;
}

static int execute(PyObject *module) {
    if (PyArray_ImportNumPyAPI() < 0) {
        return -1;
    }
    const uavf_kernels *fast = uavf_kernels_avx2();
    uavf_plan_init(PyModule_GetState(module));
    const bool failed = PyModule_AddStringConstant(module, "KERNELS",
                                                   (fast ? fast : uavf_kernels_portable())->name) ||
                        PyModule_AddIntConstant(module, "P_LIMIT", UAVF_P_LIMIT) ||
                        PyModule_AddIntConstant(module, "DEGREE_LIMIT", UAVF_DEGREE_LIMIT) ||
                        PyModule_AddIntConstant(module, "OUTPUT_LIMIT", (long)UAVF_OUTPUT_LIMIT);
    return failed ? -1 : 0;
}

/* CPython's tables are not const, though it never writes to them after import. */
static PyMethodDef methods[] = {
    {"solve", solve, METH_VARARGS, "Solve a problem."},
    {"evaluate", evaluate, METH_VARARGS, "Evaluate dense output."},
    {"average", average, METH_VARARGS, "Evaluate an object of the averaging theory."},
    {"apply", apply, METH_VARARGS, "Evaluate f at one point."},
    {"convert_gamma", convert_gamma, METH_VARARGS, "The series of a polynomial gamma."},
    {"fit_gamma", fit_gamma, METH_VARARGS, "The series of a callable gamma."},
    {"rates", rates, METH_VARARGS, "gamma at the given times."},
    {"bind", bind_addresses, METH_VARARGS, "Wrap the addresses of a compiled f and its data."},
    {"open_capsule", open_capsule, METH_O, "A capsule's name, pointer and context."},
    {NULL, NULL, 0, NULL},
};

/* NOLINTNEXTLINE(performance-no-int-to-ptr): ISO C has no direct cast from a function pointer */
static PyModuleDef_Slot slots[] = {{Py_mod_exec, (void *)(uintptr_t)execute}, {0, NULL}};

static PyModuleDef definition = {
    PyModuleDef_HEAD_INIT,       .m_name = "uavf._core", .m_doc = "The numerical core of uavf.",
    .m_size = sizeof(uavf_plan), .m_methods = methods,   .m_slots = slots,
};

/* NOLINTNEXTLINE(misc-use-internal-linkage): Python looks it up by name */
PyMODINIT_FUNC PyInit__core(void) {
    return PyModuleDef_Init(&definition);
}
