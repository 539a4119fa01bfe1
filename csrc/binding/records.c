#include "binding/records.h"

bool uavf_records_load(uavf_records *records) {
    records->module = PyImport_ImportModule("uavf._base.records");
    return records->module != NULL;
}

void uavf_records_clear(uavf_records *records) {
    Py_CLEAR(records->module);
    for (size_t j = 0; j < UAVF_CACHED_NAMES; j++) {
        Py_CLEAR(records->names[j].string);
    }
}

/* A new reference to the Python string of a literal, or NULL. */
static PyObject *string_of(uavf_records *records, const char *text) {
    const size_t j = (uintptr_t)text % UAVF_CACHED_NAMES;
    if (records->names[j].text != text || !records->names[j].string) {
        Py_CLEAR(records->names[j].string);
        records->names[j].text = text;
        records->names[j].string = PyUnicode_InternFromString(text);
    }
    return Py_XNewRef(records->names[j].string);
}

void uavf_scope_end(uavf_scope *scope) {
    Py_XDECREF(scope->held);
}

bool uavf_scope_hold(uavf_scope *scope, PyObject *object) {
    if (object && !scope->held) {
        scope->held = PyList_New(0);
    }
    const bool is_held = object && scope->held && PyList_Append(scope->held, object) == 0;
    Py_XDECREF(object);
    return is_held;
}

static uavf_value hold(uavf_scope *scope, PyObject *object, const char *name) {
    return (uavf_value){scope, uavf_scope_hold(scope, object) ? object : NULL, name};
}

uavf_value uavf_get(uavf_value record, const char *name) {
    if (!record.object || PyErr_Occurred()) { /* a lookup may clear a pending exception */
        record.object = NULL;
        return record;
    }
    PyObject *string = string_of(record.scope->records, name);
    PyObject *item = string ? PyObject_GetAttr(record.object, string) : NULL;
    Py_XDECREF(string);
    if (!item && PyErr_ExceptionMatches(PyExc_AttributeError)) {
        PyErr_Format(PyExc_TypeError, "uavf._core: %s must be a record with the field %s",
                     record.name, name);
    }
    return hold(record.scope, item, name);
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

uavf_value uavf_new_record(uavf_scope *scope, const char *class_name) {
    const uavf_value module = {scope, scope->records->module, "the module of records"};
    PyObject *type = uavf_get(module, class_name).object;
    const bool is_class = type && uavf_require(PyType_Check(type), class_name);
    return hold(scope, is_class ? PyType_GenericNew((PyTypeObject *)type, NULL, NULL) : NULL,
                "the result");
}

bool uavf_set(uavf_value record, const char *name, PyObject *item) {
    PyObject *string = record.object && item ? string_of(record.scope->records, name) : NULL;
    const bool is_set = string && PyObject_SetAttr(record.object, string, item) == 0;
    Py_XDECREF(string);
    Py_XDECREF(item);
    return is_set;
}
