/* The terms of order zero are f itself, and are computed here as Python would. The kernel does the
 * others. */
#include "taylor/series.h"

#include <string.h>

#include "model/record/program.h"

/* The lines come first, so that the kernel can leave them out from the second order on. */
static uavf_status list_higher(uavf_taylor_series *self) {
    const uavf_tape *tape = self->tape;
    uavf_recurrence *list = uavf_pool_take(tape->pool, tape->steps + 1, sizeof *list);
    size_t count = 0, lines = 0;
    for (uavf_degree degree = UAVF_LINE; list && degree <= UAVF_CURVE; degree++) {
        lines = count;
        for (size_t j = 0; j < tape->steps; j++) {
            const uavf_recurrence *step = uavf_tape_steps(tape) + j;
            if (step->rule <= UAVF_RULE_SELECT && uavf_tape_degree(tape, step->r) == degree) {
                list[count++] = *step;
            }
        }
    }
    self->higher = (uavf_recurrences){list,        count,
                                      lines,       (const uavf_weighted_row *)tape->term.data,
                                      tape->slope, tape->components};
    return list ? UAVF_OK : UAVF_NO_MEMORY;
}

static size_t number_of(uavf_row row) {
    return row / UAVF_TAYLOR_TERMS;
}

static bool is_arithmetic(const uavf_recurrence *step) {
    return step->rule <= UAVF_RULE_SQUARE && step->rule != UAVF_RULE_LONG_SUM;
}

static bool is_circular(const uavf_recurrence *step) {
    return (step->rule == UAVF_RULE_SINE || step->rule == UAVF_RULE_SINE_OF_LINE) && step->w[0] < 0;
}

/* Marks the sums and products that lead from the time to a sine, and those sines. */
static uavf_status mark_carriers(uavf_taylor_series *self) {
    const uavf_tape *tape = self->tape;
    const uavf_recurrence *steps = uavf_tape_steps(tape);
    self->is_exact = uavf_pool_take(tape->pool, tape->steps + 2 * tape->rows, sizeof(bool));
    if (!self->is_exact) {
        return UAVF_NO_MEMORY;
    }
    bool *has_time = self->is_exact + tape->steps, *is_phase = has_time + tape->rows;
    has_time[number_of(UAVF_ROW_TIME)] = true;
    for (const uavf_recurrence *step = steps; step < steps + tape->steps; step++) {
        if (is_arithmetic(step)) {
            has_time[number_of(step->r)] = has_time[number_of(step->a)] ||
                                           has_time[number_of(step->b)] ||
                                           has_time[number_of(step->c)];
        }
    }
    for (size_t j = tape->steps; j-- > 0;) {
        const uavf_recurrence *step = steps + j;
        const size_t r = number_of(step->r);
        self->is_exact[j] = is_circular(step) ? has_time[number_of(step->a)]
                                              : is_arithmetic(step) && has_time[r] && is_phase[r];
        if (self->is_exact[j]) {
            self->has_carrier = true;
            is_phase[number_of(step->a)] = is_phase[number_of(step->b)] = true;
            is_phase[number_of(step->c)] |= is_arithmetic(step);
        }
    }
    return UAVF_VECTORS(tape->pool, tape->rows, &self->low);
}

uavf_status uavf_taylor_series_init(uavf_taylor_series *self, const uavf_tape *tape,
                                    const uavf_kernels *kernels, bool is_batch) {
    const size_t lanes = is_batch ? UAVF_LANES : 1;
    *self = (uavf_taylor_series){
        tape, lanes, .kernels = is_batch ? &kernels->taylor_batch : &kernels->taylor_one};
    UAVF_TRY(UAVF_VECTORS(tape->pool, tape->rows * UAVF_TAYLOR_TERMS * lanes, &self->rows));
    UAVF_TRY(UAVF_VECTORS(tape->pool, tape->components * lanes, &self->f));
    for (size_t lane = 0; lane < lanes; lane++) {
        self->rows[UAVF_ROW_ONE * lanes + lane] = 1;
    }
    UAVF_TRY(mark_carriers(self));
    return list_higher(self);
}

/* The starts of one trajectory's rows. */
typedef struct {
    double *first;
    size_t lanes;
} starts;

static double *start_of(starts rows, size_t row) {
    return rows.first + row * rows.lanes;
}

static double sum(const uavf_recurrence *step, starts rows) {
    return step->w[0] * *start_of(rows, step->a) + step->w[1] * *start_of(rows, step->b) +
           step->w[2] * *start_of(rows, step->c) + step->shift;
}

static double long_sum(const uavf_weighted_row *term, size_t count, starts rows) {
    double total = 0;
    for (size_t j = 0; j < count; j++) {
        total += term[j].weight * *start_of(rows, term[j].row);
    }
    return total;
}

/* The powers of gravity and of drag take a fifth of the time of pow. */
static double power(double x, double p) {
    if (fabs(p) == 0.5 || fabs(p) == 1.5) {
        const double raised = fabs(p) == 0.5 ? sqrt(x) : x * sqrt(x);
        return p > 0 ? raised : 1 / raised;
    }
    return pow(x, p);
}

/* The tape does not keep the sign of a zero, which chooses the side of a branch cut. So a function
 * has no value where it may be on one, and the solve then uses f itself. */
static void call(const uavf_routine *routine, double a, double b, double *r, double *imaginary) {
    const bool is_complex = routine->is_complex[0];
    double x[2] = {a, b}, result[2] = {NAN, NAN};
    char *arguments[3] = {(char *)x, (char *)(x + 1)};
    const intptr_t size = is_complex ? sizeof x : sizeof(double), strides[3] = {size, size, size};
    arguments[routine->arguments] = (char *)result;
    if (!is_complex || a * b != 0 || fabs(a + b) < 1) {
        routine->loop(arguments, &(intptr_t){1}, strides, routine->data);
    }
    *r = result[0];
    if (is_complex) {
        *imaginary = result[1];
    }
}

/* The rules that are too rare for their speed to matter. */
static double rare_start(const uavf_tape *tape, const uavf_recurrence *step, double a, double b,
                         double *c) {
    double r = 0;
    switch (step->rule) {
    case UAVF_RULE_SELECT:
        return *c != 0 ? a : b;
    case UAVF_RULE_LOG:
        return log(a);
    case UAVF_RULE_ARGUMENT:
        return b == 0 && a < 0 ? NAN : atan2(b, a); /* as in `call` */
    case UAVF_RULE_LESS:
        return a < b;
    case UAVF_RULE_LESS_EQUAL:
        return a <= b;
    case UAVF_RULE_EQUAL:
        return a == b;
    case UAVF_RULE_INTERPOLATE:
        return uavf_interpolate(tape->listing->weight + step->index, step->size, a, &(size_t){0},
                                c);
    default:
        call(tape->listing->routine + step->index, a, b, &r, c);
        return r;
    }
}

static void set_start(const uavf_tape *tape, const uavf_recurrence *step, starts rows) {
    double *r = start_of(rows, step->r), *c = start_of(rows, step->c);
    if (step->rule == UAVF_RULE_LONG_SUM) {
        *r = long_sum((const uavf_weighted_row *)tape->term.data + step->a, step->b, rows);
        return;
    }
    const double a = *start_of(rows, step->a), b = *start_of(rows, step->b);
    switch (step->rule) {
    case UAVF_RULE_SUM:
        *r = sum(step, rows);
        break;
    case UAVF_RULE_PRODUCT:
    case UAVF_RULE_PRODUCT_BY_LINE:
    case UAVF_RULE_SQUARE:
        *r = a * b;
        break;
    case UAVF_RULE_QUOTIENT:
        *r = a / b;
        *c = 1 / b;
        break;
    case UAVF_RULE_POWER:
        *r = power(a, step->w[0]);
        *c = 1 / a;
        break;
    case UAVF_RULE_SINE:
    case UAVF_RULE_SINE_OF_LINE:
        if (step->w[0] < 0) {
            *r = sin(a);
            *c = cos(a);
        } else {
            *r = sinh(a);
            *c = cosh(a);
        }
        break;
    case UAVF_RULE_CHAIN:
        break;
    case UAVF_RULE_EXP:
        *r = exp(a);
        break;
    default:
        *r = rare_start(tape, step, a, b, c);
    }
}

static uavf_dd exact_start(starts rows, const double *low, uavf_row row) {
    return (uavf_dd){*start_of(rows, row), low[number_of(row)]};
}

static void set_exact_start(const uavf_recurrence *step, starts rows, double *low) {
    const uavf_dd a = exact_start(rows, low, step->a), b = exact_start(rows, low, step->b);
    if (is_circular(step)) {
        const double square = a.lo * a.lo; /* these series serve up to a phase of 1e12 */
        const uavf_complex turn = uavf_complex_mul(
            (uavf_complex){cos(a.hi), sin(a.hi)},
            fabs(a.lo) < 1e-4 ? (uavf_complex){1 - square / 2, a.lo - a.lo * square / 6}
                              : (uavf_complex){cos(a.lo), sin(a.lo)});
        *start_of(rows, step->r) = turn.im;
        *start_of(rows, step->c) = turn.re;
        return;
    }
    uavf_dd r = uavf_dd_mul(a, step->rule == UAVF_RULE_SUM ? uavf_dd_of(step->w[0]) : b);
    if (step->rule == UAVF_RULE_SUM) {
        r = uavf_dd_add(r, uavf_dd_scale(b, step->w[1]));
        r = uavf_dd_add(r, uavf_dd_scale(exact_start(rows, low, step->c), step->w[2]));
        r = uavf_dd_add(r, uavf_dd_of(step->shift));
    }
    *start_of(rows, step->r) = r.hi;
    low[number_of(step->r)] = r.lo;
}

void uavf_taylor_series_start(const uavf_taylor_series *self, const uavf_dd *t, const double *y) {
    const uavf_tape *tape = self->tape;
    const size_t lanes = self->lanes;
    for (size_t lane = 0; lane < lanes; lane++) {
        const starts rows = {self->rows + lane, lanes};
        *start_of(rows, UAVF_ROW_TIME) = t[lane].hi;
        self->low[number_of(UAVF_ROW_TIME)] = t[lane].lo;
        for (size_t i = 0; i < tape->components; i++) {
            *start_of(rows, tape->slope[i].r) = y[i * lanes + lane];
        }
        for (size_t j = 0; j < tape->steps; j++) {
            if (self->is_exact[j]) {
                set_exact_start(uavf_tape_steps(tape) + j, rows, self->low);
            } else {
                set_start(tape, uavf_tape_steps(tape) + j, rows);
            }
        }
        for (size_t i = 0; i < tape->components; i++) {
            self->f[i * lanes + lane] = sum(tape->slope + i, rows);
        }
    }
}

void uavf_taylor_series_expand(const uavf_taylor_series *self, int order, const double *unit) {
    const uavf_tape *tape = self->tape;
    const size_t lanes = self->lanes;
    for (size_t lane = 0; lane < lanes; lane++) {
        const starts first_order = {self->rows + lanes + lane, lanes};
        *start_of(first_order, UAVF_ROW_TIME) = unit[lane];
        for (size_t i = 0; i < tape->components; i++) {
            *start_of(first_order, tape->slope[i].r) = unit[lane] * self->f[i * lanes + lane];
        }
    }
    self->kernels->expand(&self->higher, order, unit, self->rows);
}
