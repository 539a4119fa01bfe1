#include "binding/records.h"

void uavf_scope_begin(uavf_scope *scope, const uavf_names *names) {
    scope->names = names;
    scope->count = 0;
    scope->rest = NULL;
}

void uavf_scope_end(uavf_scope *scope) {
    for (size_t j = 0; j < scope->count; j++) {
        Py_DECREF(scope->first[j]);
    }
    Py_XDECREF(scope->rest);
}

bool uavf_scope_hold(uavf_scope *scope, PyObject *object) {
    if (object && scope->count < sizeof scope->first / sizeof(PyObject *)) {
        scope->first[scope->count++] = object;
        return true;
    }
    if (object && !scope->rest) {
        scope->rest = PyList_New(0);
    }
    const bool is_held = object && scope->rest && PyList_Append(scope->rest, object) == 0;
    Py_XDECREF(object);
    return is_held;
}

static uavf_value hold(uavf_scope *scope, PyObject *object, const char *name) {
    return (uavf_value){scope, uavf_scope_hold(scope, object) ? object : NULL, name};
}

uavf_value uavf_get(uavf_value record, uavf_name name) {
    if (!record.object) {
        return record;
    }
    const char *text = uavf_name_text(name);
    PyObject **slot = uavf_slot_of(record.scope->names, record.object, name);
    if (slot && *slot) {
        return hold(record.scope, Py_NewRef(*slot), text);
    }
    PyObject *item = PyObject_GetAttr(record.object, record.scope->names->interned[name]);
    if (!item && PyErr_ExceptionMatches(PyExc_AttributeError)) {
        PyErr_Format(PyExc_TypeError, "uavf._core: %s must be a record with the field %s",
                     record.name, text);
    }
    return hold(record.scope, item, text);
}

bool uavf_as_object(uavf_value value, PyObject **object) {
    *object = value.object;
    return value.object != NULL;
}

bool uavf_as_flag(uavf_value value, bool *flag) {
    const int truth = value.object ? PyObject_IsTrue(value.object) : -1;
    *flag = truth > 0;
    return truth >= 0;
}

bool uavf_as_double(uavf_value value, double *number) {
    if (!value.object) {
        return false;
    }
    *number = PyFloat_AsDouble(value.object);
    return *number != -1 || !PyErr_Occurred();
}

bool uavf_as_int(uavf_value value, int least, int most, int *number) {
    if (!value.object) {
        return false;
    }
    const long given = PyLong_AsLong(value.object);
    if ((given == -1 && PyErr_Occurred()) ||
        !uavf_require(given >= least && given <= most, value.name)) {
        return false;
    }
    *number = (int)given;
    return true;
}

bool uavf_as_size(uavf_value value, size_t least, size_t most, size_t *number) {
    if (!value.object) {
        return false;
    }
    *number = PyLong_AsSize_t(value.object);
    return (*number != SIZE_MAX || !PyErr_Occurred()) &&
           uavf_require(*number >= least && *number <= most, value.name);
}

bool uavf_as_choice(uavf_value value, const char *const *choices, size_t count, size_t *index) {
    if (!value.object) {
        return false;
    }
    for (size_t j = 0; PyUnicode_Check(value.object) && j < count; j++) {
        if (PyUnicode_CompareWithASCIIString(value.object, choices[j]) == 0) {
            *index = j;
            return true;
        }
    }
    return uavf_require(false, value.name);
}

uavf_value uavf_new_record(uavf_scope *scope, uavf_class which) {
    PyTypeObject *type = (PyTypeObject *)scope->names->classes[which];
    return hold(scope, PyType_GenericNew(type, NULL, NULL), "the result");
}

bool uavf_set(uavf_value record, uavf_name name, PyObject *item) {
    PyObject **slot = record.object ? uavf_slot_of(record.scope->names, record.object, name) : NULL;
    if (item && slot && !*slot) {
        *slot = item;
        return true;
    }
    const bool is_set =
        record.object && item &&
        PyObject_SetAttr(record.object, record.scope->names->interned[name], item) == 0;
    Py_XDECREF(item);
    return is_set;
}
