/* A recorded function of (t, y), as it is stored, and what can be learnt from it.
 *
 * Each value has a number. Zero and below are the constants: -k is constant[k]. Then come t as 1,
 * the rows of y, the inputs, and the nodes. A node is an operation and its UAVF_OPERANDS operands,
 * which have lower numbers. A listing may come from a pickle, so nothing in it is trusted. */
#ifndef UAVF_RECORD_LISTING_H
#define UAVF_RECORD_LISTING_H

#include "model/cause.h"
#include "numerics/instruction.h"
#include "numerics/pool.h"

/* An elementary function, with the interface of NumPy's inner loops. The last of the arguments is
 * the result, and the strides are in bytes. A complex argument takes two operands, and all
 * together take at most UAVF_OPERANDS. */
typedef struct {
    void (*loop)(char **arguments, const intptr_t *count, const intptr_t *strides, void *data);
    void *data;
    const char *name;                                                  /* of the ufunc */
    size_t arguments;                                                  /* without the result */
    bool is_complex[UAVF_OPERANDS + 1], is_integer[UAVF_OPERANDS + 1]; /* the second: int64 */
    /* If the loop can raise an exception: whether it has. Such a loop reads the floating-point
     * flags. */
    bool (*has_raised)(void);
} uavf_routine;

/* Borrows its arrays. */
typedef struct {
    size_t rows, constants, inputs, nodes, terms, weights, results, routines;
    const double *constant, *input, *weight;
    const int64_t *node; /* (nodes, 1 + UAVF_OPERANDS) */
    const int64_t *term, *result;
    const uavf_routine *routine;
} uavf_listing;

enum { UAVF_ON_TIME = 1, UAVF_ON_STATE = 2, UAVF_NEEDED = 4 };
enum { UAVF_NO_POLYNOMIAL = UINT8_MAX };

typedef struct {
    uavf_instruction step; /* of a node; its operands are indices of values, not yet places */
    uint32_t last_use;     /* the last node that needs it, or UINT32_MAX for a result */
    uint8_t traits;        /* what it depends on, and whether a result needs it */
    uint8_t degree;        /* in t and y, at most */
} uavf_graph_value;

/* The values by index: the constants, and then the others in order. */
typedef struct {
    const uavf_listing *listing;
    uavf_graph_value *value;
    uint32_t *term, *result;
    size_t values, first_node;
} uavf_graph;

static inline bool uavf_value_varies(const uavf_graph_value *value) {
    return value->traits & (unsigned)(UAVF_ON_TIME + UAVF_ON_STATE);
}

static inline bool uavf_value_is_needed(const uavf_graph_value *value) {
    return value->traits & (unsigned)UAVF_NEEDED;
}

/* UAVF_BAD_DATA if the listing is damaged. The graph borrows it. */
uavf_status uavf_graph_build(uavf_graph *graph, const uavf_listing *listing, uavf_pool *pool);

/* The indices of the values that a node reads, and how many they are. */
size_t uavf_graph_operands(const uavf_graph *graph, const uavf_instruction *step,
                           const uint32_t **operands);

/* How many results a node has. All but the first belong to the UAVF_OP_NEXT nodes after it. */
size_t uavf_listing_results(const uavf_listing *listing, const uavf_instruction *step);

#endif
