/* Reading and writing the records of uavf/_base/records.py, field by field and by name. */
#ifndef UAVF_RECORDS_H
#define UAVF_RECORDS_H

#include "binding/api.h"

enum { UAVF_CACHED_NAMES = 1021 }; /* a prime, several times the number of names in use */

/* What the module keeps for its records. It owns its references, and all zero is valid. */
typedef struct {
    PyObject *module; /* uavf._base.records */
    /* Python strings, by the address of their C literals. To make them anew for every field would
     * add a tenth to a short solve. */
    struct {
        const char *text;
        PyObject *string;
    } names[UAVF_CACHED_NAMES];
} uavf_records;

bool uavf_records_load(uavf_records *records);
void uavf_records_clear(uavf_records *records);

/* Keeps every object that one call reads or makes alive until the call ends. The core can then
 * borrow their memory, even if a callback changes a record in the meantime. */
typedef struct {
    uavf_records *records;
    PyObject *held; /* a list, or NULL until it is needed */
} uavf_scope;

void uavf_scope_end(uavf_scope *scope);
/* Hands a new reference, or NULL, over to the scope. */
bool uavf_scope_hold(uavf_scope *scope, PyObject *object);

/* A record, or a field of one. `object` is NULL if it could not be had. An exception is set then,
 * and any function that is given the value fails, so calls can be nested. */
typedef struct {
    uavf_scope *scope;
    PyObject *object;
    const char *name; /* for messages */
} uavf_value;

/* Here and below, the name of a field or a class must be a string literal. */
uavf_value uavf_get(uavf_value record, const char *name);
#define UAVF_GET(record, name) uavf_get(record, #name)

static inline bool uavf_is_none(uavf_value value) {
    return value.object == Py_None;
}

bool uavf_as_object(uavf_value value, PyObject **object);
bool uavf_as_flag(uavf_value value, bool *flag);
bool uavf_as_double(uavf_value value, double *number);
/* Whole numbers from `least` to `most`. */
bool uavf_as_int(uavf_value value, int least, int most, int *number);
bool uavf_as_size(uavf_value value, size_t least, size_t most, size_t *number);
/* The index of a string among `count` choices. */
bool uavf_as_choice(uavf_value value, const char *const *choices, size_t count, size_t *index);

/* A record with no field set yet. */
uavf_value uavf_new_record(uavf_scope *scope, const char *class_name);

/* Sets a field. It steals the reference to `item`, which may be NULL after a failure. */
bool uavf_set(uavf_value record, const char *name, PyObject *item);
#define UAVF_SET(record, name, item) uavf_set(record, #name, item)

/* A new reference to a record if all its fields were set, and otherwise NULL. */
static inline PyObject *uavf_finished(uavf_value record, bool is_complete) {
    return is_complete ? Py_NewRef(record.object) : NULL;
}

#endif
