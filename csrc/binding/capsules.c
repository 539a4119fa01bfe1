/* _core.bind and _core.open_capsule: addresses into capsules, and out of them. */
#include "binding/fields.h"
#include "binding/functions.h"

static bool read_address(uavf_value value, void **address) {
    if (!value.object || !uavf_require(PyLong_Check(value.object), value.name)) {
        return false;
    }
    *address = PyLong_AsVoidPtr(value.object);
    return !PyErr_Occurred();
}

PyObject *uavf_py_bind(uavf_call *call, uavf_value record) {
    void *function = NULL, *data = NULL;
    (void)call;
    if (!read_address(UAVF_GET(record, address), &function) ||
        !read_address(UAVF_GET(record, data), &data)) {
        return NULL;
    }
    PyObject *capsule = PyCapsule_New(function, UAVF_CAPSULE_NAME, NULL);
    if (capsule && PyCapsule_SetContext(capsule, data) != 0) {
        Py_CLEAR(capsule);
    }
    return capsule;
}

PyObject *uavf_py_open_capsule(uavf_call *call, uavf_value capsule) {
    const char *name = PyCapsule_GetName(capsule.object);
    void *address = PyErr_Occurred() ? NULL : PyCapsule_GetPointer(capsule.object, name);
    if (!address) {
        return NULL;
    }
    void *data = PyCapsule_GetContext(capsule.object);
    const uavf_value result = uavf_new_record(&call->scope, "CapsuleContents");
    return uavf_finished(
        result, result.object && UAVF_SET(result, name, PyUnicode_FromString(name ? name : "")) &&
                    UAVF_SET(result, address, PyLong_FromVoidPtr(address)) &&
                    UAVF_SET(result, data, PyLong_FromVoidPtr(data)));
}
