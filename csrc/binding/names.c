#include "binding/names.h"

#include <structmember.h>

#define TEXT_OF(name) #name,

const char *uavf_name_text(uavf_name name) {
    static const char *const texts[] = {UAVF_EACH_NAME(TEXT_OF)};
    return texts[name];
}

static bool load_classes(uavf_names *names, PyObject *records) {
    static const char *const texts[] = {UAVF_EACH_CLASS(TEXT_OF)};
    for (size_t j = 0; j < UAVF_CLASS_COUNT; j++) {
        names->classes[j] = PyObject_GetAttrString(records, texts[j]);
        if (!names->classes[j] || !uavf_require(PyType_Check(names->classes[j]), texts[j])) {
            return false;
        }
    }
    return true;
}

static void add_slot(uavf_names *names, PyObject *record_class, const PyMemberDef *member) {
    for (size_t j = 0; j < UAVF_NAME_COUNT; j++) {
        if (strcmp(member->name, uavf_name_text((uavf_name)j)) != 0) {
            continue;
        }
        for (uavf_slot *slot = names->slots[j]; slot < names->slots[j] + UAVF_SLOTS; slot++) {
            if (!slot->record_class) {
                *slot = (uavf_slot){Py_NewRef(record_class), (size_t)member->offset};
                return;
            }
        }
    }
}

/* Of each class in the module that has `__slots__`, in the order of their definitions. */
static void load_slots(uavf_names *names, PyObject *records) {
    PyObject *item = NULL, *all = PyModule_GetDict(records);
    for (Py_ssize_t at = 0; all && PyDict_Next(all, &at, NULL, &item);) {
        const bool is_record =
            PyType_Check(item) && PyObject_HasAttrString(item, "__dataclass_fields__");
        const PyMemberDef *member =
            is_record ? PyType_GetSlot((PyTypeObject *)item, Py_tp_members) : NULL;
        for (; member && member->name; member++) {
            if (member->type == T_OBJECT_EX && member->flags == 0) {
                add_slot(names, item, member);
            }
        }
    }
}

bool uavf_names_load(uavf_names *names) {
    for (size_t j = 0; j < UAVF_NAME_COUNT; j++) {
        names->interned[j] = PyUnicode_InternFromString(uavf_name_text((uavf_name)j));
        if (!names->interned[j]) {
            return false;
        }
    }
    PyObject *records = PyImport_ImportModule("uavf._base.records");
    const bool loaded = records && load_classes(names, records);
    if (loaded) {
        load_slots(names, records);
    }
    Py_XDECREF(records);
    return loaded;
}

int uavf_names_traverse(const uavf_names *names, visitproc visit, void *arg) {
    for (size_t j = 0; j < UAVF_CLASS_COUNT; j++) {
        Py_VISIT(names->classes[j]);
    }
    for (size_t j = 0; j < UAVF_NAME_COUNT; j++) {
        for (size_t k = 0; k < UAVF_SLOTS; k++) {
            Py_VISIT(names->slots[j][k].record_class);
        }
    }
    return 0;
}

void uavf_names_clear(uavf_names *names) {
    for (size_t j = 0; j < UAVF_NAME_COUNT; j++) {
        Py_CLEAR(names->interned[j]);
        for (size_t k = 0; k < UAVF_SLOTS; k++) {
            Py_CLEAR(names->slots[j][k].record_class);
        }
    }
    for (size_t j = 0; j < UAVF_CLASS_COUNT; j++) {
        Py_CLEAR(names->classes[j]);
    }
}
