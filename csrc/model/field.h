/* The field f(t, y), behind the one batched interface through which every method reaches it. */
#ifndef UAVF_FIELD_H
#define UAVF_FIELD_H

#include "model/cause.h"
#include "numerics/kernels.h"
#include "numerics/monitor.h"

typedef struct {
    /* out (rows, count) = f at the times t (count) and states y (rows, count). */
    uavf_status (*evaluate)(void *context, size_t count, const double *t, const double *y,
                            double *out);
    void *context;
    bool autonomous; /* known not to depend on t */
    bool is_costly;  /* a point costs much more than a call does, so a batch saves nothing */
    bool is_mean;    /* each value is an average, and takes dozens of evaluations */
    bool smooth;     /* known to have no narrow feature in y */
    bool low_degree; /* a polynomial in t and y that has no pulse in either */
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
    size_t rows, results; /* the doubles that it reads, and that it writes */
    double *work;         /* rows + results */
    const uavf_monitor *monitor;
    /* A callback cannot raise, so its exceptions are counted here. Negative means stop at once. */
    const volatile double *exceptions;
    bool (*has_raised)(void); /* whether a call left an exception pending; NULL if it cannot */
    int code;                 /* the nonzero code that stopped the solve */
} uavf_compiled_field;

/* Both borrow their argument. */
uavf_field uavf_field_of_polynomial(uavf_polynomial_field *polynomial);
uavf_field uavf_field_of_compiled(uavf_compiled_field *compiled);

/* What a field was made of, or NULL if it is of another kind. */
const uavf_polynomial_field *uavf_polynomial_of_field(const uavf_field *field);

#endif
