/* A switch that depends on t alone is a choice between series, made at the start of each step. */
#include "taylor/translate.h"

#include <string.h>

#include "model/record/program.h"
#include "taylor/functions.h"

/* The most bytes that one operation of f takes, as a few rows with their recurrences. */
#define BYTES_AN_OPERATION 1024.0

/* Rows are numbered in 32 bits, and a complex function may take some dozens of them. */
#define MOST_OPERATIONS 0x1p21

static bool fits(const uavf_pool *pool, size_t operations, size_t weights) {
    const double bytes = BYTES_AN_OPERATION * (double)operations +
                         2.0 * (double)(weights * sizeof(uavf_weighted_row));
    return (double)operations <= MOST_OPERATIONS && 2 * bytes <= (double)uavf_pool_budget(pool);
}

static uavf_number component(const uavf_polynomial_field *f, int64_t i) {
    return f->is_complex ? (uavf_number){uavf_real_of_state(2 * (size_t)i),
                                         uavf_real_of_state(2 * (size_t)i + 1)}
                         : uavf_number_of(uavf_real_of_state((size_t)i));
}

/* Each part of a complex sum has two terms for each monomial. */
static uavf_status write_polynomial(const uavf_polynomial_field *f, uavf_tape *tape) {
    const uavf_polynomial *terms = &f->terms;
    const size_t parts = f->is_complex ? 2 : 1, most = parts * terms->terms + 1;
    uavf_real *value = uavf_pool_take(tape->pool, most, sizeof *value);
    double *weight = uavf_pool_take(tape->pool, 2 * most, sizeof *weight);
    if (!value || !weight) {
        return UAVF_NO_MEMORY;
    }
    for (size_t i = 0, j = 0; i < f->rows / parts; i++) {
        size_t count = 0;
        for (; j < terms->terms && (size_t)terms->target[j] == i; j++, count += parts) {
            uavf_number monomial = uavf_number_of(uavf_real_constant(1));
            for (int64_t q = terms->start[j]; q < terms->start[j + 1]; q++) {
                monomial = uavf_number_multiply(tape, monomial, component(f, terms->factor[q]));
            }
            const double *c = terms->coefficient + parts * j;
            value[count] = monomial.re;
            weight[count] = c[0];
            if (f->is_complex) {
                value[count + 1] = monomial.im;
                weight[count + 1] = -c[1];
                weight[most + count] = c[1];
                weight[most + count + 1] = c[0];
            }
        }
        for (size_t part = 0; part < parts; part++) {
            uavf_tape_set_slope(tape, parts * i + part,
                                uavf_tape_sum(tape, count, value, weight + part * most));
        }
    }
    uavf_pool_return(tape->pool, value);
    uavf_pool_return(tape->pool, weight);
    return UAVF_OK;
}

typedef struct {
    uavf_tape *tape;
    uavf_graph graph;
    uavf_real *value; /* of each value of the graph */
    uavf_real *terms; /* scratch, for the longest product */
} reader;

static uavf_real compare(uavf_tape *tape, uavf_rule rule, uavf_real x, uavf_real y) {
    uavf_recurrence step = {rule, .a = uavf_tape_row(tape, x), .switches = UAVF_AT_EQUALITY};
    step.b = uavf_tape_row(tape, y);
    return uavf_real_of_row(uavf_tape_write(tape, step, UAVF_STEPWISE, false, NULL));
}

static uavf_real choose(uavf_tape *tape, uavf_real condition, uavf_real x, uavf_real y) {
    if (condition.count == 0) {
        return condition.shift != 0 ? x : y;
    }
    uavf_recurrence step = {UAVF_RULE_SELECT, .a = uavf_tape_row(tape, x)};
    step.b = uavf_tape_row(tape, y);
    step.c = uavf_tape_row(tape, condition);
    return uavf_real_of_row(uavf_tape_write(tape, step, UAVF_CURVE, false, NULL));
}

/* A function of x that is a straight line between its switches. Without `slope`, the step gives
 * that as its second row. */
static uavf_real straight(uavf_tape *tape, uavf_recurrence step, uavf_real x,
                          const uavf_real *slope) {
    bool is_new = false;
    step.a = uavf_tape_row(tape, x);
    const uavf_row r = uavf_tape_write(tape, step, UAVF_CURVE, !slope, &is_new);
    if (is_new && !(slope && uavf_real_is(*slope, 0))) {
        uavf_tape_chain(tape, r, x, slope ? *slope : uavf_real_of_row(r + UAVF_TAYLOR_TERMS));
    }
    return uavf_real_of_row(r);
}

static bool is_among(const char *name, const char *const *names) {
    while (*names && strcmp(name, *names) != 0) {
        names++;
    }
    return *names != NULL;
}

/* Of a routine whose second argument, if it has one, is constant. */
static uavf_switching switching_of(const char *name) {
    if (is_among(name, (const char *[]){"sign", "heaviside", NULL})) {
        return UAVF_AT_ZERO;
    }
    if (is_among(name, (const char *[]){"floor", "ceil", "rint", "trunc", "floor_divide", NULL})) {
        return UAVF_AT_LEVELS;
    }
    return is_among(name, (const char *[]){"remainder", "fmod", NULL}) ? UAVF_AT_MULTIPLES
                                                                       : UAVF_NEVER;
}

/* A real routine of t alone that switches. */
static bool write_switching_call(uavf_tape *tape, size_t index, uavf_real x, uavf_real y,
                                 uavf_real *result) {
    const char *name = tape->listing->routine[index].name;
    const bool is_least = is_among(name, (const char *[]){"minimum", "fmin", NULL});
    if (is_least || is_among(name, (const char *[]){"maximum", "fmax", NULL})) {
        *result =
            choose(tape, compare(tape, UAVF_RULE_LESS, x, y), is_least ? x : y, is_least ? y : x);
        return true;
    }
    const uavf_switching switches = y.count == 0 ? switching_of(name) : UAVF_NEVER;
    if (switches != UAVF_NEVER) {
        const uavf_recurrence step = {UAVF_RULE_CALL, .b = uavf_tape_row(tape, y),
                                      .index = (uint32_t)index, .switches = switches};
        const uavf_real slope = uavf_real_constant(switches == UAVF_AT_MULTIPLES);
        *result = straight(tape, step, x, &slope);
    }
    return switches != UAVF_NEVER;
}

static bool write_call(const reader *self, size_t at, const uavf_real *operand) {
    const uavf_graph_value *node = self->graph.value + at;
    const size_t index = node->step.operation - UAVF_OP_CALL;
    const uavf_routine *routine = self->tape->listing->routine + index;
    const size_t arguments = routine->arguments;
    uavf_number argument[2] = {0}, result;
    if (arguments > 2 || routine->has_raised || routine->is_integer[0] || routine->is_integer[1]) {
        return false;
    }
    for (size_t k = 0; k < arguments; k++) {
        argument[k].re = *operand++;
        argument[k].im = routine->is_complex[k] ? *operand++ : uavf_real_constant(0);
    }
    if (uavf_tape_call(self->tape, index, argument[0], argument[1], &result)) {
        self->value[at] = result.re;
        if (routine->is_complex[arguments]) {
            self->value[at + 1] = result.im;
        }
        return true;
    }
    return !(node->traits & (unsigned)UAVF_ON_STATE) && !routine->is_complex[0] &&
           write_switching_call(self->tape, index, argument[0].re, argument[1].re,
                                self->value + at);
}

static void write_product(const reader *self, size_t at) {
    const uint32_t *operand = self->graph.value[at].step.operand;
    const size_t inner = operand[1];
    for (size_t k = 0; k < inner; k++) {
        self->terms[k] = self->value[self->graph.term[operand[0] + k]];
    }
    for (size_t i = 0; i < operand[3]; i++) {
        self->value[at + i] = uavf_tape_sum(self->tape, inner, self->terms,
                                            self->tape->listing->weight + operand[2] + i * inner);
    }
}

/* Whether the operation picks between formulas by a test that depends on y. */
static bool switches_with_state(const uavf_graph *graph, const uavf_graph_value *node) {
    const uint32_t operation = node->step.operation;
    if (operation == UAVF_OP_WHERE) {
        node = graph->value + node->step.operand[0];
    }
    return (node->traits & (unsigned)UAVF_ON_STATE) &&
           ((operation >= UAVF_OP_ABSOLUTE && operation <= UAVF_OP_WHERE) ||
            operation == UAVF_OP_INTERPOLATE);
}

static uavf_real arithmetic(uavf_tape *tape, uint32_t operation, const uavf_real *x) {
    switch (operation) {
    case UAVF_OP_ADD:
        return uavf_tape_add(tape, x[0], x[1]);
    case UAVF_OP_SUBTRACT:
        return uavf_tape_subtract(tape, x[0], x[1]);
    case UAVF_OP_MULTIPLY:
        return uavf_tape_multiply(tape, x[0], x[1]);
    case UAVF_OP_DIVIDE:
        return uavf_tape_divide(tape, x[0], x[1]);
    case UAVF_OP_NEGATE:
        return uavf_tape_scale(tape, x[0], -1);
    case UAVF_OP_ADD_PRODUCTS:
    case UAVF_OP_SUBTRACT_PRODUCTS: {
        const uavf_real first = uavf_tape_multiply(tape, x[0], x[1]);
        const uavf_real second = uavf_tape_multiply(tape, x[2], x[3]);
        return operation == UAVF_OP_ADD_PRODUCTS ? uavf_tape_add(tape, first, second)
                                                 : uavf_tape_subtract(tape, first, second);
    }
    case UAVF_OP_ABSOLUTE: {
        const uavf_real is_negative = compare(tape, UAVF_RULE_LESS, x[0], uavf_real_constant(0));
        return choose(tape, is_negative, uavf_tape_scale(tape, x[0], -1), x[0]);
    }
    case UAVF_OP_WHERE:
        return choose(tape, x[0], x[1], x[2]);
    case UAVF_OP_MODULUS:
        return uavf_number_modulus(tape, (uavf_number){x[0], x[1]});
    default:
        return compare(tape, (uavf_rule)(UAVF_RULE_LESS + (operation - UAVF_OP_LESS)), x[0], x[1]);
    }
}

static bool write_node(const reader *self, size_t at) {
    const uavf_graph_value *node = self->graph.value + at;
    const uavf_instruction *step = &node->step;
    uavf_real operand[UAVF_OPERANDS];
    if (switches_with_state(&self->graph, node)) {
        return false;
    }
    if (step->operation == UAVF_OP_PRODUCT) {
        write_product(self, at);
    } else if (step->operation == UAVF_OP_INTERPOLATE) { /* only a search reads its second result */
        const uavf_recurrence table = {UAVF_RULE_INTERPOLATE, .switches = UAVF_AT_LEVELS,
                                       .index = step->operand[2], .size = step->operand[3]};
        self->value[at] =
            straight(self->tape, table, self->value[self->graph.term[step->operand[0]]], NULL);
        self->value[at + 1] = uavf_real_constant(NAN);
    } else if (step->operation != UAVF_OP_NEXT) {
        for (size_t k = 0; k < UAVF_OPERANDS; k++) {
            operand[k] = self->value[step->operand[k]];
        }
        if (step->operation >= UAVF_OP_CALL) {
            return write_call(self, at, operand);
        }
        self->value[at] = arithmetic(self->tape, step->operation, operand);
    }
    return true;
}

static uavf_status write_program(const uavf_program *program, uavf_tape *tape, bool *is_written) {
    const uavf_listing *listing = tape->listing = &program->listing;
    reader self = {.tape = tape};
    UAVF_TRY(uavf_graph_build(&self.graph, listing, tape->pool));
    self.value = uavf_pool_take(tape->pool, self.graph.values + listing->terms, sizeof(uavf_real));
    if (!self.value) {
        return UAVF_NO_MEMORY;
    }
    self.terms = self.value + self.graph.values;
    self.value[listing->constants] = uavf_real_of_row(UAVF_ROW_TIME);
    for (size_t i = 0; i < listing->rows; i++) {
        self.value[listing->constants + 1 + i] = uavf_real_of_state(i);
    }
    for (size_t at = 0; at < self.graph.values && *is_written && tape->status == UAVF_OK; at++) {
        const uavf_graph_value *node = self.graph.value + at;
        if (uavf_value_is_needed(node) && !uavf_value_varies(node)) {
            self.value[at] = uavf_real_constant(uavf_program_constant(program, at));
        } else if (uavf_value_is_needed(node) && at >= self.graph.first_node) {
            *is_written = write_node(&self, at);
        }
    }
    for (size_t i = 0; i < listing->rows; i++) {
        uavf_tape_set_slope(tape, i, self.value[self.graph.result[i]]);
    }
    uavf_pool_return(tape->pool, self.value);
    uavf_pool_return(tape->pool, self.graph.value);
    return UAVF_OK;
}

uavf_status uavf_translate(const uavf_field *f, size_t rows, uavf_pool *pool, uavf_tape *tape,
                           bool *is_written) {
    const uavf_polynomial_field *polynomial = uavf_polynomial_of_field(f);
    const uavf_program *program = uavf_program_of_field(f);
    if (polynomial) {
        const uavf_polynomial *terms = &polynomial->terms;
        const size_t products = (size_t)terms->start[terms->terms] -
                                uavf_smaller(terms->terms, (size_t)terms->start[terms->terms]);
        *is_written = fits(pool, rows + 2 * products, 8 * terms->terms);
    } else {
        *is_written = program && fits(pool, rows + program->listing.nodes,
                                      program->listing.weights + 4 * program->listing.terms);
    }
    if (!*is_written) {
        return UAVF_OK;
    }
    UAVF_TRY(uavf_tape_init(tape, pool, rows));
    UAVF_TRY(polynomial ? write_polynomial(polynomial, tape)
                        : write_program(program, tape, is_written));
    return tape->status;
}
