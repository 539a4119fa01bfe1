/* A right-hand side f as a list of recurrences, and the real arithmetic that writes such a list.
 *
 * Constants are folded, short sums are merged, and a recurrence that is on the tape already is not
 * written again. */
#ifndef UAVF_TAYLOR_TAPE_H
#define UAVF_TAYLOR_TAPE_H

#include "model/record/listing.h"
#include "numerics/recurrence.h"

/* The first rows. Those of y follow. */
enum {
    UAVF_ROW_ZERO = 0,
    UAVF_ROW_ONE = UAVF_TAYLOR_TERMS,
    UAVF_ROW_TIME = 2 * UAVF_TAYLOR_TERMS,
    UAVF_ROW_STATE = 3 * UAVF_TAYLOR_TERMS
};

/* A real value: shift + the sum of `count` rows times weights. With no rows it is a constant. */
typedef struct {
    uavf_row row[UAVF_SUM_TERMS];
    uint32_t count;
    double weight[UAVF_SUM_TERMS], shift;
} uavf_real;

/* What a row can be: constant between switches, a line, or anything. */
typedef enum { UAVF_STEPWISE, UAVF_LINE, UAVF_CURVE } uavf_degree;

/* A function that writes to it does nothing useful once `status` is a failure. */
typedef struct {
    uavf_pool *pool;
    uavf_status status;
    const uavf_listing *listing; /* for its routines and tables, or NULL */
    size_t components, rows, steps, terms;
    uavf_array step, term; /* of uavf_recurrence and uavf_weighted_row */
    uavf_array degree;     /* (rows) */
    uint32_t *seen;        /* a hash table of the steps, counted from one */
    size_t slots;
    uavf_recurrence *slope; /* (components) */
} uavf_tape;

uavf_status uavf_tape_init(uavf_tape *tape, uavf_pool *pool, size_t components);

static inline uavf_recurrence *uavf_tape_steps(const uavf_tape *tape) {
    return (uavf_recurrence *)tape->step.data;
}

static inline uavf_degree uavf_tape_degree(const uavf_tape *tape, uavf_row row) {
    return (uavf_degree)tape->degree.data[row / UAVF_TAYLOR_TERMS];
}

static inline uavf_real uavf_real_constant(double value) {
    return (uavf_real){.shift = value};
}

static inline uavf_real uavf_real_of_row(uavf_row row) {
    return (uavf_real){.row = {row}, .count = 1, .weight = {1}};
}

static inline uavf_real uavf_real_of_state(size_t i) {
    return uavf_real_of_row((uavf_row)(UAVF_ROW_STATE + i * UAVF_TAYLOR_TERMS));
}

static inline bool uavf_real_is(uavf_real x, double value) {
    return x.count == 0 && x.shift == value;
}

/* A row that holds exactly x. */
uavf_row uavf_tape_row(uavf_tape *tape, uavf_real x);

/* Writes a recurrence, and returns the row r that it is given. With `pair`, c is a new row too,
 * and is the one after r. `is_new` may be NULL. */
uavf_row uavf_tape_write(uavf_tape *tape, uavf_recurrence step, uavf_degree degree, bool pair,
                         bool *is_new);

uavf_real uavf_tape_scale(uavf_tape *tape, uavf_real x, double factor);
uavf_real uavf_tape_add(uavf_tape *tape, uavf_real x, uavf_real y);
uavf_real uavf_tape_subtract(uavf_tape *tape, uavf_real x, uavf_real y);
uavf_real uavf_tape_multiply(uavf_tape *tape, uavf_real x, uavf_real y);
uavf_real uavf_tape_divide(uavf_tape *tape, uavf_real x, uavf_real y);

/* The sum of `count` values times weights. */
uavf_real uavf_tape_sum(uavf_tape *tape, size_t count, const uavf_real *x, const double *weight);

/* Makes x component i of f. */
void uavf_tape_set_slope(uavf_tape *tape, size_t i, uavf_real x);

#endif
