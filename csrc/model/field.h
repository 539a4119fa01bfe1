/* The field f(t, y), behind the one batched interface through which every method reaches it. */
#ifndef UAVF_FIELD_H
#define UAVF_FIELD_H

#include "numerics/kernels.h"
#include "numerics/status.h"

/* A chance for the caller to stop a long computation, or to show how far it is. */
typedef struct {
    uavf_status (*poll)(void *context, double t);
    void *context;
    double t; /* the time reached */
} uavf_monitor;

static inline uavf_status uavf_monitor_poll(const uavf_monitor *monitor) {
    return monitor->poll(monitor->context, monitor->t);
}

typedef struct {
    /* out (rows, count) = f at the times t (count) and states y (rows, count). */
    uavf_status (*evaluate)(void *context, size_t count, const double *t, const double *y,
                            double *out);
    void *context;
    bool autonomous; /* known not to depend on t */
    bool smooth;     /* known to have no narrow feature in y */
} uavf_field;

typedef struct {
    uavf_polynomial terms;
    size_t rows;
    bool is_complex;
    const uavf_kernels *kernels;
} uavf_polynomial_field;

/* A user's C function of one point. Exactly one of the two pointers is set. */
typedef struct {
    int (*with_code)(double t, const double *y, double *out, void *data);
    void (*without_code)(double t, const double *y, double *out, void *data);
    void *data;
    size_t rows;
    double *work; /* 2 rows */
    const uavf_monitor *monitor;
    int code; /* the nonzero code that stopped the solve */
} uavf_compiled_field;

/* Both borrow their argument. */
uavf_field uavf_field_of_polynomial(uavf_polynomial_field *polynomial);
uavf_field uavf_field_of_compiled(uavf_compiled_field *compiled);

#endif
