/* One call into the core: its memory, its model, and the state of the GIL. */
#ifndef UAVF_CALL_H
#define UAVF_CALL_H

#include "binding/python_field.h"
#include "binding/records.h"
#include "model/task.h"

typedef struct {
    uavf_scope scope;
    uavf_pool pool;
    uavf_monitor monitor;
    uavf_system system;
    bool is_complex;
    uavf_polynomial_field polynomial;
    uavf_compiled_field compiled;
    uavf_python_field python;
    bool needs_gil;
    PyThreadState *released;
    PyObject *report; /* borrowed: called with the time reached, or NULL */
    double last_poll;
    unsigned polls, poll_stride;
} uavf_call;

/* A call that has begun must be ended, which frees all that it holds. */
void uavf_call_begin(uavf_call *call, const uavf_plan *plan, uavf_records *records);
void uavf_call_end(uavf_call *call);

/* A task with the call's size of the state and its means, and with no span or options yet. */
uavf_task uavf_call_task(uavf_call *call);

/* Applies a Hooks record. It chooses the kernels, so it comes before the model is read. */
bool uavf_read_hooks(uavf_call *call, uavf_value hooks);

/* Between these two, no Python object may be touched unless the field needs the GIL. */
void uavf_call_leave_python(uavf_call *call);
void uavf_call_enter_python(uavf_call *call);

/* Whether the status is one that Python must see as an exception, which is then set. */
bool uavf_call_raised(uavf_status status);
/* Any other status, as the string that Python knows it by. */
PyObject *uavf_new_status(uavf_status status);

#endif
