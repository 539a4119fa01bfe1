/* The recurrences that give the Taylor coefficients of a function, order by order.
 *
 * Every intermediate value has a `row` of UAVF_TAYLOR_TERMS coefficients. The rows of one
 * trajectory are an array (rows, UAVF_TAYLOR_TERMS). Those of a batch have one more axis, of
 * UAVF_LANES. */
#ifndef UAVF_RECURRENCE_H
#define UAVF_RECURRENCE_H

#include <stddef.h>
#include <stdint.h>

enum { UAVF_TAYLOR_ORDER = 23, UAVF_TAYLOR_TERMS = UAVF_TAYLOR_ORDER + 1, UAVF_SUM_TERMS = 3 };

/* Where a row begins: its number times UAVF_TAYLOR_TERMS. */
typedef uint32_t uavf_row;

/* How the row r follows from the rows a, b and c and the weights w. A `line` is a row with no terms
 * beyond the first order, such as the time. */
typedef enum {
    UAVF_RULE_SUM,             /* w0 a + w1 b + w2 c + shift */
    UAVF_RULE_LONG_SUM,        /* the sum of b weighted terms of the list, from the a-th */
    UAVF_RULE_PRODUCT,         /* a b */
    UAVF_RULE_PRODUCT_BY_LINE, /* a b, where a is a line */
    UAVF_RULE_SQUARE,          /* a a */
    UAVF_RULE_QUOTIENT,        /* a / b; c starts with 1 / b */
    UAVF_RULE_POWER,           /* a to the power w0; c starts with 1 / a */
    UAVF_RULE_SINE,            /* sin a, and c = cos a, if w0 is -1; sinh and cosh if it is 1 */
    UAVF_RULE_SINE_OF_LINE,
    UAVF_RULE_CHAIN,  /* r' = c' + w0 b a', where another rule has given the start of r */
    UAVF_RULE_SELECT, /* a if c starts with anything but zero, and else b */

    /* These give only the start of r, which is its coefficient of order zero. */
    UAVF_RULE_EXP,
    UAVF_RULE_LOG,
    UAVF_RULE_ARGUMENT, /* of a + i b */
    UAVF_RULE_LESS,
    UAVF_RULE_LESS_EQUAL,
    UAVF_RULE_EQUAL,
    UAVF_RULE_INTERPOLATE, /* a, in a table; c gets the slope */
    UAVF_RULE_CALL         /* a routine of a and b; c gets any imaginary part */
} uavf_rule;

/* Where r passes from one formula to another, or seems to. */
typedef enum {
    UAVF_NEVER,
    UAVF_SATURATES,   /* as exp and tanh do: f may be flat to all digits until a nears zero */
    UAVF_AT_EQUALITY, /* of a and b */
    UAVF_AT_ZERO,     /* of a */
    UAVF_AT_OWN_ZERO, /* as a root does */
    UAVF_AT_LEVELS,   /* of a */
    UAVF_AT_MULTIPLES /* of b, which a passes; r is the remainder */
} uavf_switching;

/* It has no padding, so equal ones have equal bytes. */
typedef struct {
    uint32_t rule;
    uavf_row r, a, b, c;
    uint32_t index, size; /* of the routine, or of the table among a record's weights */
    uint32_t switches;    /* a uavf_switching */
    double w[UAVF_SUM_TERMS], shift;
} uavf_recurrence;

typedef struct {
    double weight;
    size_t row;
} uavf_weighted_row;

/* y' = f, with t measured in some unit. */
typedef struct {
    const uavf_recurrence *step; /* in the order in which they apply */
    size_t steps, lines;         /* the first `lines` of them make lines */
    const uavf_weighted_row *term;
    const uavf_recurrence *slope; /* (components): sums that give f, each with r a row of y */
    size_t components;
} uavf_recurrences;

#endif
