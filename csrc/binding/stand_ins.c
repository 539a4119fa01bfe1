/* Arithmetic on real scalars is most of a small function, and is recorded here without a frame of
 * Python. All else is left to uavf/_jit. */
#include "binding/stand_ins.h"

#include <stddef.h>
#include <structmember.h>

#include "numerics/instruction.h"

enum { NODE = 1 + UAVF_OPERANDS };

typedef struct {
    PyObject ob_base;
    PyObject *nodes; /* a bytearray of int64 */
    double next_id, end;
} tape_object;

typedef struct {
    PyObject ob_base;
    PyObject *tape, *ids;
    char is_python;
} stand_in;

/* An instance of a class that is made at run time holds a reference to that class. */
static void free_instance(PyObject *self, void (*release)(void *)) {
    PyObject *type = (PyObject *)Py_TYPE(self);
    release(self);
    Py_DECREF(type);
}

/* The tape */

static PyObject *tape_new(PyTypeObject *type, PyObject *arguments, PyObject *keywords) {
    tape_object *self = (tape_object *)PyType_GenericNew(type, arguments, keywords);
    if (self) {
        self->nodes = PyByteArray_FromStringAndSize(NULL, 0);
    }
    if (self && !self->nodes) {
        Py_CLEAR(self);
    }
    return (PyObject *)self;
}

static void tape_dealloc(PyObject *self) {
    Py_XDECREF(((tape_object *)self)->nodes);
    free_instance(self, PyType_IS_GC(Py_TYPE(self)) ? PyObject_GC_Del : PyObject_Free);
}

static bool append_node(const tape_object *self, const double *entries) {
    int64_t node[NODE];
    for (size_t k = 0; k < NODE; k++) {
        if (!uavf_require(fabs(entries[k]) <= INT32_MAX, "a node")) {
            return false;
        }
        node[k] = (int64_t)entries[k];
    }
    const Py_ssize_t size = PyByteArray_Size(self->nodes);
    if (PyByteArray_Resize(self->nodes, size + (Py_ssize_t)sizeof node) != 0) {
        return false;
    }
    memcpy(PyByteArray_AsString(self->nodes) + size, node, sizeof node);
    return true;
}

static PyObject *tape_append(PyObject *self, PyObject *arguments) {
    double x[NODE] = {0};
    const bool valid = PyArg_ParseTuple(arguments, "d|dddd", x, x + 1, x + 2, x + 3, x + 4);
    return valid && append_node((tape_object *)self, x) ? Py_NewRef(Py_None) : NULL;
}

/* A copy of the nodes, as an array of rows. */
static PyObject *tape_table(PyObject *self, PyObject *nothing) {
    PyObject *nodes = ((tape_object *)self)->nodes;
    npy_intp shape[2] = {PyByteArray_Size(nodes) / (npy_intp)sizeof(int64_t[NODE]), NODE};
    PyObject *table = PyArray_SimpleNew(2, shape, NPY_INT64);
    (void)nothing;
    if (table) {
        memcpy(PyArray_DATA((PyArrayObject *)table), PyByteArray_AsString(nodes),
               (size_t)shape[0] * sizeof(int64_t[NODE]));
    }
    return table;
}

/* Stand-ins */

/* Steals the reference to the ids, which may be NULL after a failure. */
static PyObject *make(PyTypeObject *type, PyObject *tape, PyObject *ids, bool is_python) {
    stand_in *self = ids ? (stand_in *)PyType_GenericAlloc(type, 0) : NULL;
    if (self) {
        *self = (stand_in){self->ob_base, Py_NewRef(tape), Py_NewRef(ids), (char)is_python};
    }
    Py_XDECREF(ids);
    return (PyObject *)self;
}

static PyObject *stand_in_new(PyTypeObject *type, PyObject *arguments, PyObject *keywords) {
    PyObject *tape = NULL, *ids = NULL, *is_python = Py_False;
    if (!PyArg_UnpackTuple(arguments, "StandIn", 2, 3, &tape, &ids, &is_python)) {
        return NULL;
    }
    const bool is_tape = (uintptr_t)PyType_GetSlot(Py_TYPE(tape), Py_tp_new) == (uintptr_t)tape_new;
    return uavf_require(is_tape && !keywords, "the tape")
               ? make(type, tape, Py_NewRef(ids), is_python == Py_True)
               : NULL;
}

/* A cycle can only pass through the dictionary of the tape, which Python clears. */
static int stand_in_traverse(PyObject *self, visitproc visit, void *arg) {
    Py_VISIT(Py_TYPE(self));
    Py_VISIT(((stand_in *)self)->tape);
    Py_VISIT(((stand_in *)self)->ids);
    return 0;
}

static void stand_in_dealloc(PyObject *self) {
    PyObject_GC_UnTrack(self);
    Py_XDECREF(((stand_in *)self)->tape);
    Py_XDECREF(((stand_in *)self)->ids);
    free_instance(self, PyObject_GC_Del);
}

/* Whether it is one real value, on a tape that has room for another. */
static bool is_quick(const stand_in *self) {
    const tape_object *tape = (const tape_object *)self->tape;
    return PyFloat_CheckExact(self->ids) && tape->next_id < tape->end;
}

static PyObject *emit(const stand_in *self, int operation, double a, double b, bool is_python) {
    tape_object *tape = (tape_object *)self->tape;
    if (!append_node(tape, (double[NODE]){operation, a, b})) {
        return NULL;
    }
    return make(Py_TYPE((PyObject *)self), self->tape, PyFloat_FromDouble(tape->next_id++),
                is_python);
}

/* With one argument, or with two. Python remembers where a method is only under an interned name.
 */
static PyObject *call_method(PyObject *object, const char *text, PyObject *first,
                             PyObject *second) {
    PyObject *name = first ? PyUnicode_InternFromString(text) : NULL;
    PyObject *result = name ? PyObject_CallMethodObjArgs(object, name, first, second, NULL) : NULL;
    Py_XDECREF(name);
    return result;
}

static PyObject *in_general(PyObject *self, const char *text, PyObject *other) {
    PyObject *name = PyUnicode_FromString(text);
    PyObject *result = call_method(self, "_in_general", name, other);
    Py_XDECREF(name);
    return result;
}

static PyObject *operate(PyObject *object, PyObject *other, int operation, const char *name) {
    const stand_in *self = (const stand_in *)object, *peer = (const stand_in *)other;
    const bool is_number = PyFloat_CheckExact(other) || PyLong_CheckExact(other);
    const bool is_peer = Py_TYPE(other) == Py_TYPE(object) && peer->tape == self->tape;
    if (!is_quick(self) || !(is_number || (is_peer && is_quick(peer)))) {
        return in_general(object, name, other);
    }
    PyObject *ids =
        is_number ? call_method(self->tape, "number", other, NULL) : Py_NewRef(peer->ids);
    const double a = PyFloat_AsDouble(self->ids), b = ids ? PyFloat_AsDouble(ids) : 0;
    Py_XDECREF(ids);
    if (PyErr_Occurred()) {
        return NULL;
    }
    const bool is_reflected = name[0] == 'r';
    return emit(self, operation, is_reflected ? b : a, is_reflected ? a : b,
                self->is_python && (is_number || peer->is_python));
}

#define EACH_OPERATOR(X)                                                                           \
    X(add, ADD)                                                                                    \
    X(sub, SUBTRACT)                                                                               \
    X(mul, MULTIPLY)                                                                               \
    X(truediv, DIVIDE) X(radd, ADD) X(rsub, SUBTRACT) X(rmul, MULTIPLY) X(rtruediv, DIVIDE)

#define DEFINE_OPERATOR(name, operation)                                                           \
    static PyObject *quick_##name(PyObject *self, PyObject *other) {                               \
        return operate(self, other, UAVF_OP_##operation, #name);                                   \
    }

EACH_OPERATOR(DEFINE_OPERATOR)

static PyObject *quick_pow(PyObject *object, PyObject *exponent) {
    const stand_in *self = (const stand_in *)object;
    int overflow = 0;
    if (!is_quick(self) || !PyLong_CheckExact(exponent) ||
        PyLong_AsLongAndOverflow(exponent, &overflow) != 2) {
        return in_general(object, "pow", exponent);
    }
    const double a = PyFloat_AsDouble(self->ids);
    return emit(self, UAVF_OP_MULTIPLY, a, a, self->is_python);
}

static PyObject *quick_neg(PyObject *object, PyObject *nothing) {
    const stand_in *self = (const stand_in *)object;
    return is_quick(self)
               ? emit(self, UAVF_OP_NEGATE, PyFloat_AsDouble(self->ids), 0, self->is_python)
               : in_general(object, "neg", nothing);
}

/* The id at a plain index of a real vector, or else zero, which is that of a constant. */
static double id_at(PyObject *ids, PyObject *index) {
    PyArrayObject *array = (PyArrayObject *)ids;
    if (!PyLong_CheckExact(index) || !PyArray_CheckExact(ids) || PyArray_NDIM(array) != 1 ||
        PyArray_TYPE(array) != NPY_DOUBLE || !PyArray_ISBEHAVED_RO(array)) {
        return 0;
    }
    int overflow = 0;
    const long j = PyLong_AsLongAndOverflow(index, &overflow);
    return j >= 0 && j < PyArray_DIM(array, 0) ? *(const double *)PyArray_GETPTR1(array, j) : 0;
}

static PyObject *quick_getitem(PyObject *object, PyObject *index) {
    const stand_in *self = (const stand_in *)object;
    const double id = id_at(self->ids, index);
    if (!(id > 0)) {
        return call_method(object, "_part", index, NULL);
    }
    PyObject *number = PyFloat_FromDouble(id);
    PyObject *entry = number ? call_method(object, "_entry_class", self->tape, number) : NULL;
    Py_XDECREF(number);
    return entry;
}

/* The classes. CPython's tables are not const, though it never writes to them. */

static PyMemberDef tape_members[] = {
    {"nodes", T_OBJECT_EX, offsetof(tape_object, nodes), READONLY, NULL},
    {"next_id", T_DOUBLE, offsetof(tape_object, next_id), 0, NULL},
    {"end", T_DOUBLE, offsetof(tape_object, end), 0, NULL},
    {NULL, 0, 0, 0, NULL},
};

static PyMethodDef tape_methods[] = {{"append", tape_append, METH_VARARGS, NULL},
                                     {"table", tape_table, METH_NOARGS, NULL},
                                     {NULL, NULL, 0, NULL}};

static PyMemberDef stand_in_members[] = {
    {"tape", T_OBJECT_EX, offsetof(stand_in, tape), READONLY, NULL},
    {"ids", T_OBJECT_EX, offsetof(stand_in, ids), READONLY, NULL},
    {"is_python", T_BOOL, offsetof(stand_in, is_python), READONLY, NULL},
    {NULL, 0, 0, 0, NULL},
};

#define LIST_OPERATOR(name, operation) {"_quick_" #name, quick_##name, METH_O, NULL},

static PyMethodDef stand_in_methods[] = {
    {"_quick_pow", quick_pow, METH_O, NULL},
    {"_quick_getitem", quick_getitem, METH_O, NULL},
    {"_quick_neg", quick_neg, METH_NOARGS, NULL},
    EACH_OPERATOR(LIST_OPERATOR){NULL, NULL, 0, NULL},
};

static bool add_type(PyObject *module, PyType_Spec spec) {
    spec.flags |= Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE;
    PyObject *type = PyType_FromSpec(&spec);
    const bool is_added = type && PyModule_AddType(module, (PyTypeObject *)type) == 0;
    Py_XDECREF(type);
    return is_added;
}

/* NOLINTBEGIN(performance-no-int-to-ptr): ISO C has no direct cast from a function pointer */
bool uavf_add_stand_in_types(PyObject *module) {
    PyType_Slot tape[] = {{Py_tp_new, (void *)(uintptr_t)tape_new},
                          {Py_tp_dealloc, (void *)(uintptr_t)tape_dealloc},
                          {Py_tp_members, tape_members},
                          {Py_tp_methods, tape_methods},
                          {0, NULL}};
    PyType_Slot value[] = {{Py_tp_new, (void *)(uintptr_t)stand_in_new},
                           {Py_tp_dealloc, (void *)(uintptr_t)stand_in_dealloc},
                           {Py_tp_traverse, (void *)(uintptr_t)stand_in_traverse},
                           {Py_tp_members, stand_in_members},
                           {Py_tp_methods, stand_in_methods},
                           {0, NULL}};
    return add_type(module, (PyType_Spec){"uavf._core.Nodes", sizeof(tape_object), 0, 0, tape}) &&
           add_type(module, (PyType_Spec){"uavf._core.StandIn", sizeof(stand_in), 0,
                                          Py_TPFLAGS_HAVE_GC, value});
}
/* NOLINTEND(performance-no-int-to-ptr) */
