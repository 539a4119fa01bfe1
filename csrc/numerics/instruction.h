/* The instructions of a recorded function, each of which works on a batch of points. */
#ifndef UAVF_INSTRUCTION_H
#define UAVF_INSTRUCTION_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { UAVF_OPERANDS = 4 };

/* What is done with the operands a, b, c and d. True is 1, and false is 0. Pickles hold these
 * numbers, which uavf/_jit/tape.py lists too. */
typedef enum {
    UAVF_OP_ADD,
    UAVF_OP_SUBTRACT,
    UAVF_OP_MULTIPLY,
    UAVF_OP_DIVIDE,
    UAVF_OP_NEGATE,
    UAVF_OP_ADD_PRODUCTS,      /* a b + c d */
    UAVF_OP_SUBTRACT_PRODUCTS, /* a b - c d */
    UAVF_OP_ABSOLUTE,
    UAVF_OP_LESS,
    UAVF_OP_LESS_EQUAL,
    UAVF_OP_EQUAL,
    UAVF_OP_WHERE, /* b if a is not zero, and else c */
    /* The kernels leave the rest to their caller. */
    UAVF_OP_MODULUS, /* |a + i b| */
    UAVF_OP_PRODUCT, /* d rows of weights, from the c-th weight, times b terms, from the a-th */
    /* The a-th term, interpolated in the d knots and d values from the c-th weight; b is 1. The
     * second result is the number of knots that the term has reached. */
    UAVF_OP_INTERPOLATE,
    UAVF_OP_NEXT, /* the next result of an instruction that has several */
    UAVF_OP_CALL  /* this and each higher number call a routine */
} uavf_operation;

/* Twice the number of a row, plus one if the row differs from point to point. */
typedef uint32_t uavf_place;

typedef struct {
    uint32_t operation;
    uavf_place result, operand[UAVF_OPERANDS];
} uavf_instruction;

/* A row that is the same at all points is kept as one vector. */
typedef struct {
    double *uniform; /* (rows, UAVF_LANES) */
    double *varying; /* (rows, lanes) */
    size_t lanes;
} uavf_registers;

/* Whether the operands point into the lists of terms and weights. */
static inline bool uavf_has_terms(const uavf_instruction *step) {
    return step->operation == UAVF_OP_PRODUCT || step->operation == UAVF_OP_INTERPOLATE;
}

static inline bool uavf_place_varies(uavf_place place) {
    return place & 1U;
}

#endif
