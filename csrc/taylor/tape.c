/* A value stays a short sum for as long as that leaves its additions in their order, since a
 * difference of close numbers must be taken before anything else is done to it. */
#include "taylor/tape.h"

#include <string.h>

#include "numerics/scalar.h"

enum { FIRST_SLOTS = 64 };

_Static_assert(sizeof(uavf_recurrence) % sizeof(double) == 0, "steps lie in an array of doubles");

/* Room for one more item in an array of `count` items, or NULL. */
static void *append(uavf_tape *tape, uavf_array *array, size_t count, size_t size) {
    const size_t width = size / sizeof(double);
    if (tape->status == UAVF_OK) {
        tape->status = uavf_pool_reserve(tape->pool, array, (count + 1) * width, count * width);
    }
    return tape->status == UAVF_OK ? array->data + count * width : NULL;
}

static uavf_row new_row(uavf_tape *tape, uavf_degree degree) {
    double *entry = append(tape, &tape->degree, tape->rows, sizeof(double));
    if (!entry) {
        return UAVF_ROW_ZERO;
    }
    *entry = degree;
    return (uavf_row)(tape->rows++ * UAVF_TAYLOR_TERMS);
}

uavf_status uavf_tape_init(uavf_tape *tape, uavf_pool *pool, size_t components) {
    *tape = (uavf_tape){.pool = pool,
                        .components = components,
                        .slope = uavf_pool_take(pool, components, sizeof(uavf_recurrence))};
    tape->status = tape->slope ? UAVF_OK : UAVF_NO_MEMORY;
    new_row(tape, UAVF_STEPWISE);
    new_row(tape, UAVF_STEPWISE);
    new_row(tape, UAVF_LINE);
    for (size_t i = 0; i < components; i++) {
        new_row(tape, UAVF_CURVE);
    }
    return tape->status;
}

/* The step without the rows that it writes, which is what makes two steps the same. */
static uavf_recurrence key_of(uavf_recurrence step) {
    step.c = step.c > step.r ? UAVF_ROW_ZERO : step.c;
    step.r = UAVF_ROW_ZERO;
    return step;
}

/* The slot that holds such a step, or else the empty one in which it belongs. */
static uint32_t *find(const uavf_tape *tape, uavf_recurrence key) {
    uint64_t words[sizeof key / sizeof(uint64_t)], other[sizeof key / sizeof(uint64_t)], hash = 0;
    memcpy(words, &key, sizeof key);
    for (size_t j = 0; j < sizeof key / sizeof(uint64_t); j++) {
        hash = (hash ^ words[j]) * UINT64_C(0x9E3779B97F4A7C15);
        hash ^= hash >> 32U;
    }
    for (;; hash++) {
        uint32_t *slot = tape->seen + hash % tape->slots;
        if (*slot == 0) {
            return slot;
        }
        key = key_of(uavf_tape_steps(tape)[*slot - 1]);
        memcpy(other, &key, sizeof key);
        if (memcmp(words, other, sizeof words) == 0) {
            return slot;
        }
    }
}

/* Keeps the hash table at most half full. */
static void make_slots(uavf_tape *tape) {
    if (tape->status != UAVF_OK || 2 * tape->steps < tape->slots) {
        return;
    }
    if (tape->seen) {
        uavf_pool_return(tape->pool, tape->seen);
    }
    tape->slots = uavf_larger(2 * tape->slots, FIRST_SLOTS);
    tape->seen = uavf_pool_take(tape->pool, tape->slots, sizeof(uint32_t));
    tape->status = tape->seen ? UAVF_OK : UAVF_NO_MEMORY;
    for (size_t j = 0; tape->seen && j < tape->steps; j++) {
        if (uavf_tape_steps(tape)[j].rule != UAVF_RULE_CHAIN) {
            *find(tape, key_of(uavf_tape_steps(tape)[j])) = (uint32_t)j + 1;
        }
    }
}

uavf_row uavf_tape_write(uavf_tape *tape, uavf_recurrence step, uavf_degree degree, bool pair,
                         bool *is_new) {
    make_slots(tape);
    uavf_recurrence *entry = append(tape, &tape->step, tape->steps, sizeof step);
    const bool makes_row = step.rule != UAVF_RULE_CHAIN;
    uint32_t *slot = entry && makes_row ? find(tape, step) : NULL;
    if (is_new) {
        *is_new = slot && *slot == 0;
    }
    if (!entry || (slot && *slot != 0)) {
        return entry ? uavf_tape_steps(tape)[*slot - 1].r : UAVF_ROW_ZERO;
    }
    if (slot) {
        step.r = new_row(tape, degree);
        step.c = pair ? new_row(tape, degree) : step.c;
        *slot = (uint32_t)tape->steps + 1;
    }
    *entry = step;
    tape->steps++;
    return step.r;
}

static uavf_recurrence sum_of(uavf_real x) {
    uavf_recurrence step = {UAVF_RULE_SUM, .a = x.row[0], .b = x.row[1], .c = x.row[2],
                            .shift = x.shift};
    memcpy(step.w, x.weight, sizeof step.w);
    return step;
}

static uavf_degree higher(uavf_degree a, uavf_degree b) {
    return a > b ? a : b;
}

static bool is_multiple(uavf_real x) {
    return x.count == 1 && x.shift == 0;
}

uavf_row uavf_tape_row(uavf_tape *tape, uavf_real x) {
    if (is_multiple(x) && x.weight[0] == 1) {
        return x.row[0];
    }
    uavf_degree degree = UAVF_STEPWISE;
    for (size_t j = 0; j < UAVF_SUM_TERMS && tape->status == UAVF_OK; j++) {
        degree = higher(degree, uavf_tape_degree(tape, x.row[j]));
    }
    return uavf_tape_write(tape, sum_of(x), degree, false, NULL);
}

/* x as a multiple of one row. */
static uavf_real as_multiple(uavf_tape *tape, uavf_real x) {
    if (x.count == 0) {
        return (uavf_real){.row = {UAVF_ROW_ONE}, .count = 1, .weight = {x.shift}};
    }
    return is_multiple(x) ? x : uavf_real_of_row(uavf_tape_row(tape, x));
}

uavf_real uavf_tape_scale(uavf_tape *tape, uavf_real x, double factor) {
    if (x.count == 0 || factor == 0) {
        return uavf_real_constant(x.count == 0 ? x.shift * factor : 0);
    }
    x = fabs(factor) == 1 ? x : as_multiple(tape, x);
    for (size_t j = 0; j < x.count; j++) {
        x.weight[j] *= factor;
    }
    x.shift = x.shift == 0 ? 0 : x.shift * factor;
    return x;
}

uavf_real uavf_tape_add(uavf_tape *tape, uavf_real x, uavf_real y) {
    if (y.count > x.count) {
        UAVF_SWAP(uavf_real, x, y);
    }
    if (x.count == 0 || uavf_real_is(y, 0)) {
        x.shift += y.shift;
        return x;
    }
    if (x.shift != 0 || (y.count > 0 && x.count >= UAVF_SUM_TERMS)) {
        x = uavf_real_of_row(uavf_tape_row(tape, x));
    }
    if (y.count == 0) {
        x.shift = y.shift;
        return x;
    }
    y = as_multiple(tape, y);
    x.row[x.count] = y.row[0];
    x.weight[x.count++] = y.weight[0];
    return x;
}

uavf_real uavf_tape_subtract(uavf_tape *tape, uavf_real x, uavf_real y) {
    return uavf_tape_add(tape, x, uavf_tape_scale(tape, y, -1));
}

static uavf_real product_of_rows(uavf_tape *tape, uavf_row a, uavf_row b) {
    uavf_degree of_a = uavf_tape_degree(tape, a), of_b = uavf_tape_degree(tape, b);
    if (of_a > of_b || (of_a == of_b && a > b)) {
        UAVF_SWAP(uavf_row, a, b);
        UAVF_SWAP(uavf_degree, of_a, of_b);
    }
    uavf_recurrence step = {a == b ? UAVF_RULE_SQUARE : UAVF_RULE_PRODUCT, .a = a, .b = b};
    step.rule = of_a == UAVF_CURVE ? step.rule : UAVF_RULE_PRODUCT_BY_LINE;
    return uavf_real_of_row(
        uavf_tape_write(tape, step, of_a == UAVF_STEPWISE ? of_b : UAVF_CURVE, false, NULL));
}

uavf_real uavf_tape_multiply(uavf_tape *tape, uavf_real x, uavf_real y) {
    if (x.count == 0 || y.count == 0) {
        return x.count == 0 ? uavf_tape_scale(tape, y, x.shift) : uavf_tape_scale(tape, x, y.shift);
    }
    x = as_multiple(tape, x);
    y = as_multiple(tape, y);
    return uavf_tape_scale(tape, product_of_rows(tape, x.row[0], y.row[0]),
                           x.weight[0] * y.weight[0]);
}

uavf_real uavf_tape_divide(uavf_tape *tape, uavf_real x, uavf_real y) {
    if (y.count == 0 || uavf_real_is(x, 0)) {
        return y.count == 0 ? uavf_tape_scale(tape, x, 1 / y.shift) : x;
    }
    x = as_multiple(tape, x);
    y = as_multiple(tape, y);
    const uavf_recurrence step = {UAVF_RULE_QUOTIENT, .a = x.row[0], .b = y.row[0]};
    const uavf_row r = uavf_tape_write(tape, step, UAVF_CURVE, true, NULL);
    return uavf_tape_scale(tape, uavf_real_of_row(r), x.weight[0] / y.weight[0]);
}

uavf_real uavf_tape_sum(uavf_tape *tape, size_t count, const uavf_real *x, const double *weight) {
    const size_t first = tape->terms;
    uavf_degree degree = UAVF_STEPWISE;
    for (size_t j = 0; j < count; j++) {
        if (weight[j] == 0 || uavf_real_is(x[j], 0)) {
            continue;
        }
        const uavf_real part = as_multiple(tape, x[j]);
        uavf_weighted_row *term = append(tape, &tape->term, tape->terms, sizeof *term);
        if (!term) {
            return uavf_real_constant(0);
        }
        *term = (uavf_weighted_row){weight[j] * part.weight[0], part.row[0]};
        degree = higher(degree, uavf_tape_degree(tape, part.row[0]));
        tape->terms++;
    }
    const uint32_t terms = (uint32_t)(tape->terms - first);
    if (terms > UAVF_SUM_TERMS) {
        const uavf_recurrence step = {UAVF_RULE_LONG_SUM, .a = (uint32_t)first, .b = terms};
        return uavf_real_of_row(uavf_tape_write(tape, step, degree, false, NULL));
    }
    uavf_real sum = {.count = terms};
    for (size_t j = 0; j < terms; j++) {
        const uavf_weighted_row *term = (const uavf_weighted_row *)tape->term.data + first + j;
        sum.row[j] = (uavf_row)term->row;
        sum.weight[j] = term->weight;
    }
    tape->terms = first;
    return sum;
}

void uavf_tape_set_slope(uavf_tape *tape, size_t i, uavf_real x) {
    tape->slope[i] = sum_of(x);
    tape->slope[i].r = uavf_real_of_state(i).row[0];
}
