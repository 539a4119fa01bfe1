/* The GIL, Ctrl-C and progress during a call, and what its status means to Python. */
#include "binding/call.h"

#include <time.h>

/* Seconds between looks at Python: rare enough to cost nothing, and prompt to a person. */
#define POLL_INTERVAL 0.05

static double now(void) {
    struct timespec time = {0, 0};
    (void)timespec_get(&time, TIME_UTC);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static uavf_status poll_python(void *context, double t) {
    uavf_call *call = context;
    if (++call->polls < call->poll_stride) {
        return UAVF_OK;
    }
    call->polls = 0;
    const double time = now();
    if (fabs(time - call->last_poll) < POLL_INTERVAL) {
        return UAVF_OK;
    }
    call->last_poll = time;
    const bool was_released = call->released != NULL;
    if (!was_released) { /* an f that runs no bytecode would never let other threads in */
        call->released = PyEval_SaveThread();
    }
    uavf_call_enter_python(call);
    bool failed = PyErr_CheckSignals() != 0;
    if (!failed && call->report) {
        PyObject *result = PyObject_CallFunction(call->report, "d", t);
        failed = !result;
        Py_XDECREF(result);
    }
    if (was_released) {
        uavf_call_leave_python(call);
    }
    return failed ? UAVF_CALLBACK : UAVF_OK;
}

void uavf_call_begin(uavf_call *call, const uavf_plan *plan, uavf_records *records) {
    const uavf_kernels *fast = uavf_kernels_avx2();
    *call = (uavf_call){.pool = {.allowance = SIZE_MAX}, .last_poll = now(), .poll_stride = 1};
    call->system.pool = &call->pool;
    call->system.plan = plan;
    call->system.kernels = fast ? fast : uavf_kernels_portable();
    call->monitor = (uavf_monitor){.poll = poll_python, .context = call};
    call->system.monitor = &call->monitor;
    call->scope.records = records;
}

void uavf_call_end(uavf_call *call) {
    uavf_pool_release(&call->pool);
    Py_XDECREF(call->python.spare);
    uavf_scope_end(&call->scope);
}

uavf_task uavf_call_task(uavf_call *call) {
    const uavf_system *system = &call->system;
    return (uavf_task){.rows = system->rows,
                       .pool = &call->pool,
                       .monitor = &call->monitor,
                       .kernels = system->kernels,
                       .plan = system->plan};
}

bool uavf_read_hooks(uavf_call *call, uavf_value hooks) {
    PyObject *report = NULL;
    bool portable = false;
    if (!uavf_as_object(UAVF_GET(hooks, report), &report) ||
        !uavf_as_flag(UAVF_GET(hooks, portable), &portable)) {
        return false;
    }
    call->report = report == Py_None ? NULL : report;
    if (portable) {
        call->system.kernels = uavf_kernels_portable();
    }
    const uavf_value allowance = UAVF_GET(hooks, allowance);
    return uavf_is_none(allowance) || uavf_as_size(allowance, 0, SIZE_MAX, &call->pool.allowance);
}

void uavf_call_leave_python(uavf_call *call) {
    if (!call->needs_gil) {
        call->released = PyEval_SaveThread();
    }
}

void uavf_call_enter_python(uavf_call *call) {
    if (call->released) {
        PyEval_RestoreThread(call->released);
        call->released = NULL;
    }
}

bool uavf_call_raised(uavf_status status) {
    if (status == UAVF_NO_MEMORY) {
        PyErr_SetString(PyExc_MemoryError, "uavf ran out of memory; ask for less output");
    } else if (status == UAVF_BAD_DATA) {
        PyErr_SetString(PyExc_ValueError, "the dense output is damaged");
    }
    return status == UAVF_NO_MEMORY || status == UAVF_BAD_DATA || status == UAVF_CALLBACK;
}

PyObject *uavf_new_status(uavf_status status) {
    static const char *const names[UAVF_STATUSES] = {
        [UAVF_OK] = "ok",
        [UAVF_START_AGAIN] = "pulse",
        [UAVF_BECAME_COMPLEX] = "complex",
        [UAVF_FIELD_FAILED] = "field_failed",
        [UAVF_NOT_FINITE] = "not_finite",
        [UAVF_BLOW_UP] = "blow_up",
        [UAVF_STIFF] = "stiff",
        [UAVF_UNSTABLE] = "unstable",
        [UAVF_MAX_STEPS] = "max_steps",
        [UAVF_MAX_HARMONICS] = "max_harmonics",
        [UAVF_MAX_OUTPUT] = "max_output",
        [UAVF_MAX_MEMORY] = "max_memory",
        [UAVF_MAX_EVENTS] = "max_events",
        [UAVF_EVENT_NOT_FINITE] = "event_not_finite",
        [UAVF_EVENT_UNRESOLVED] = "event_unresolved",
        [UAVF_ROUGH_GAMMA] = "rough_gamma",
    };
    return PyUnicode_FromString(names[status]);
}
