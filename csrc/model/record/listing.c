#include "model/record/listing.h"

#include "numerics/scalar.h"

enum { MOST_ITEMS = INT32_MAX / 8 }; /* of each kind, so that every place fits its 32 bits */

size_t uavf_graph_operands(const uavf_graph *graph, const uavf_instruction *step,
                           const uint32_t **operands) {
    *operands = uavf_has_terms(step) ? graph->term + step->operand[0] : step->operand;
    return uavf_has_terms(step) ? step->operand[1] : UAVF_OPERANDS;
}

size_t uavf_listing_results(const uavf_listing *listing, const uavf_instruction *step) {
    if (step->operation >= UAVF_OP_CALL) {
        const uavf_routine *routine = listing->routine + (step->operation - UAVF_OP_CALL);
        return routine->is_complex[routine->arguments] ? 2 : 1;
    }
    if (step->operation == UAVF_OP_INTERPOLATE) {
        return 2;
    }
    return step->operation == UAVF_OP_PRODUCT ? step->operand[3] : 1;
}

/* The index of a numbered value, which must lie below `bound`. */
static bool find(const uavf_listing *listing, int64_t number, size_t bound, uint32_t *index) {
    const int64_t constants = (int64_t)listing->constants;
    if (number <= -constants || number > (int64_t)bound - constants) {
        return false;
    }
    *index = (uint32_t)(number <= 0 ? -number : constants + number - 1);
    return true;
}

static bool find_all(const uavf_listing *listing, const int64_t *numbers, size_t count,
                     size_t bound, uint32_t *indices) {
    bool valid = true;
    for (size_t j = 0; valid && j < count; j++) {
        valid = find(listing, numbers[j], bound, indices + j);
    }
    return valid;
}

static bool read_terms(const uavf_graph *graph, const int64_t *given, size_t at,
                       uavf_instruction *step) {
    for (size_t k = 0; k < UAVF_OPERANDS; k++) {
        if (given[k] < 0 || given[k] > MOST_ITEMS) {
            return false;
        }
        step->operand[k] = (uint32_t)given[k];
    }
    const int64_t first_term = given[0], inner = given[1], first_weight = given[2], m = given[3];
    const bool is_product = step->operation == UAVF_OP_PRODUCT;
    bool valid = m > 0 && (is_product || inner == 1) &&
                 first_term + inner <= (int64_t)graph->listing->terms &&
                 first_weight + m * (is_product ? inner : 2) <= (int64_t)graph->listing->weights;
    for (int64_t k = 0; valid && k < inner; k++) {
        valid = graph->term[first_term + k] < at;
    }
    return valid;
}

static bool read_node(const uavf_graph *graph, size_t at, uavf_instruction *step) {
    const uavf_listing *listing = graph->listing;
    const int64_t *node = listing->node + (at - graph->first_node) * (1 + UAVF_OPERANDS);
    if (node[0] < 0 || node[0] >= UAVF_OP_CALL + (int64_t)listing->routines) {
        return false;
    }
    step->operation = (uint32_t)node[0];
    return uavf_has_terms(step) ? read_terms(graph, node + 1, at, step)
                                : find_all(listing, node + 1, UAVF_OPERANDS, at, step->operand);
}

/* |z|^2 becomes x^2 + y^2, which is quicker and is seen to be a polynomial. */
static void simplify_square(const uavf_graph *graph, uavf_instruction *step) {
    if (step->operation != UAVF_OP_MULTIPLY || step->operand[0] != step->operand[1]) {
        return;
    }
    const uavf_instruction *base = &graph->value[step->operand[0]].step;
    const uint32_t x = base->operand[0], y = base->operand[1];
    if (base->operation == UAVF_OP_ABSOLUTE) {
        *step = (uavf_instruction){UAVF_OP_MULTIPLY, 0, {x, x, 0, 0}};
    } else if (base->operation == UAVF_OP_MODULUS) {
        *step = (uavf_instruction){UAVF_OP_ADD_PRODUCTS, 0, {x, x, y, y}};
    }
}

static size_t degree_of_product(const uavf_graph *graph, const uint32_t *factors) {
    return (size_t)graph->value[factors[0]].degree + graph->value[factors[1]].degree;
}

/* `highest` is the largest degree of an operand. */
static size_t degree_of(const uavf_graph *graph, const uavf_instruction *step, size_t highest) {
    switch (step->operation) {
    case UAVF_OP_ADD:
    case UAVF_OP_SUBTRACT:
    case UAVF_OP_NEGATE:
    case UAVF_OP_PRODUCT:
        return highest;
    case UAVF_OP_MULTIPLY:
        return degree_of_product(graph, step->operand);
    case UAVF_OP_ADD_PRODUCTS:
    case UAVF_OP_SUBTRACT_PRODUCTS:
        return uavf_larger(degree_of_product(graph, step->operand),
                           degree_of_product(graph, step->operand + 2));
    case UAVF_OP_DIVIDE:
        return graph->value[step->operand[1]].degree ? UAVF_NO_POLYNOMIAL : highest;
    case UAVF_OP_WHERE:
        return graph->value[step->operand[0]].degree ? UAVF_NO_POLYNOMIAL : highest;
    default:
        return highest ? UAVF_NO_POLYNOMIAL : 0;
    }
}

static void classify(const uavf_graph *graph, uavf_graph_value *value) {
    const uint32_t *operands = NULL;
    const size_t count = uavf_graph_operands(graph, &value->step, &operands);
    size_t highest = 0;
    for (size_t k = 0; k < count; k++) {
        value->traits |= graph->value[operands[k]].traits;
        highest = uavf_larger(highest, graph->value[operands[k]].degree);
    }
    value->degree =
        (uint8_t)uavf_smaller(degree_of(graph, &value->step, highest), UAVF_NO_POLYNOMIAL);
}

static bool read_nodes(const uavf_graph *graph) {
    size_t awaited = 0; /* further results of the last instruction */
    for (size_t at = graph->first_node; at < graph->values; at++) {
        uavf_graph_value *value = graph->value + at;
        if (!read_node(graph, at, &value->step) ||
            (value->step.operation == UAVF_OP_NEXT) != (awaited > 0)) {
            return false;
        }
        if (awaited > 0) {
            value->traits = value[-1].traits;
            value->degree = value[-1].degree;
            awaited--;
        } else {
            simplify_square(graph, &value->step);
            classify(graph, value);
            awaited = uavf_listing_results(graph->listing, &value->step) - 1;
        }
    }
    return awaited == 0;
}

static void need(uavf_graph_value *value, uint32_t user) {
    value->traits |= (unsigned)UAVF_NEEDED;
    value->last_use = user > value->last_use ? user : value->last_use;
}

/* An instruction is kept whole if any of its results is needed. */
static void mark_needed(const uavf_graph *graph) {
    for (size_t j = 0; j < graph->listing->results; j++) {
        need(graph->value + graph->result[j], UINT32_MAX);
    }
    for (size_t at = graph->values; at-- > graph->first_node;) {
        uavf_graph_value *value = graph->value + at;
        if (!uavf_value_is_needed(value)) {
            continue;
        }
        if (value->step.operation == UAVF_OP_NEXT) {
            need(value - 1, 0);
            continue;
        }
        const uint32_t *operands = NULL;
        for (size_t k = uavf_graph_operands(graph, &value->step, &operands); k-- > 0;) {
            need(graph->value + operands[k], (uint32_t)at);
        }
        for (size_t k = uavf_listing_results(graph->listing, &value->step); k-- > 1;) {
            need(value + k, 0);
        }
    }
}

uavf_status uavf_graph_build(uavf_graph *graph, const uavf_listing *listing, uavf_pool *pool) {
    const size_t sizes[] = {listing->constants, listing->rows, listing->inputs, listing->nodes};
    for (size_t j = 0; j < sizeof sizes / sizeof sizes[0]; j++) {
        if (sizes[j] > MOST_ITEMS || listing->constants == 0) {
            return UAVF_BAD_DATA;
        }
    }
    const size_t time = listing->constants, first = time + 1 + listing->rows + listing->inputs;
    *graph = (uavf_graph){listing, .values = first + listing->nodes, .first_node = first};
    graph->value = uavf_pool_take(pool, graph->values, sizeof *graph->value);
    graph->term = uavf_pool_take(pool, listing->terms + listing->results, sizeof *graph->term);
    if (!graph->value || !graph->term) {
        return UAVF_NO_MEMORY;
    }
    graph->result = graph->term + listing->terms;
    graph->value[time] = (uavf_graph_value){.traits = UAVF_ON_TIME, .degree = 1};
    for (size_t i = 1; i <= listing->rows; i++) {
        graph->value[time + i] = (uavf_graph_value){.traits = UAVF_ON_STATE, .degree = 1};
    }
    if (!find_all(listing, listing->term, listing->terms, graph->values, graph->term) ||
        !find_all(listing, listing->result, listing->results, graph->values, graph->result) ||
        !read_nodes(graph)) {
        return UAVF_BAD_DATA;
    }
    mark_needed(graph);
    return UAVF_OK;
}
