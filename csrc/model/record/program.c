#include "model/record/program.h"

#include <fenv.h>
#include <string.h>

#include "numerics/scalar.h"

enum {
    MOST_LANES = 128,      /* more would save no time in choosing the next instruction */
    FEWEST_LANES = 32,     /* and fewer would waste it, and read a large matrix too often */
    CACHED_DOUBLES = 4096, /* the varying rows should stay in the first cache */
    MOST_DOUBLES = 8 * 1024 * 1024, /* and a huge state gets fewer lanes rather than more memory */
    CALL_ROWS = UAVF_OPERANDS + 2,
    /* A polynomial of a higher degree can be a narrow pulse, as (1 - x^2)^n is. */
    SMOOTH_DEGREE = 9
};

/* Running */

static void fill(double *row, size_t count, double value) {
    for (size_t j = 0; j < count; j++) {
        row[j] = value;
    }
}

/* Copies the first `count` points of a row. */
static void fetch(const uavf_registers *registers, uavf_place place, size_t count, double *out) {
    const double *row = uavf_register_row(registers, place);
    if (uavf_place_varies(place)) {
        memcpy(out, row, count * sizeof(double));
    } else {
        fill(out, count, row[0]);
    }
}

/* Two operands as complex numbers, with the parts side by side. */
static void interleave(const uavf_registers *registers, const uavf_place *parts, double *out) {
    for (size_t part = 0; part < 2; part++) {
        const double *row = uavf_register_row(registers, parts[part]);
        const size_t stride = uavf_place_varies(parts[part]);
        for (size_t j = 0; j < registers->lanes; j++) {
            out[2 * j + part] = row[j * stride];
        }
    }
}

/* An operand as integers. Only a damaged listing has one out of range. */
static void round_off(const uavf_registers *registers, uavf_place place, double *out) {
    fetch(registers, place, registers->lanes, out);
    for (size_t j = 0; j < registers->lanes; j++) {
        const int64_t whole = fabs(out[j]) < (double)INT64_MAX ? (int64_t)out[j] : 0;
        memcpy(out + j, &whole, sizeof whole);
    }
}

static void run_modulus(const uavf_program *self, const uavf_instruction *step,
                        const uavf_registers *registers) {
    double *z = self->scratch, *out = uavf_register_row(registers, step->result);
    interleave(registers, step->operand, z);
    for (size_t j = 0; j < registers->lanes; j++) {
        out[j] = uavf_complex_abs((uavf_complex){z[2 * j], z[2 * j + 1]});
    }
}

/* False if the routine has raised an exception. */
static bool run_call(const uavf_program *self, const uavf_instruction *step,
                     const uavf_registers *registers) {
    const uavf_routine *routine = self->listing.routine + (step->operation - UAVF_OP_CALL);
    const size_t lanes = registers->lanes, last = routine->arguments;
    size_t used = 0; /* of the operands */
    char *arguments[UAVF_OPERANDS + 1];
    intptr_t strides[UAVF_OPERANDS + 1];
    double *spare = self->scratch;
    for (size_t k = 0; k <= last; k++) {
        if (routine->is_integer[k]) {
            /* NOLINTNEXTLINE(clang-analyzer-security.ArrayBound): a routine's operands all fit */
            round_off(registers, step->operand[used++], spare);
            arguments[k] = (char *)spare;
            strides[k] = sizeof(int64_t);
            spare += lanes;
            continue;
        }
        if (!routine->is_complex[k]) {
            /* NOLINTNEXTLINE(clang-analyzer-security.ArrayBound): a routine's operands all fit */
            const uavf_place place = k < last ? step->operand[used++] : step->result;
            arguments[k] = (char *)uavf_register_row(registers, place);
            strides[k] = k == last || uavf_place_varies(place) ? sizeof(double) : 0;
            continue;
        }
        arguments[k] = (char *)spare;
        strides[k] = 2 * sizeof(double);
        if (k < last) {
            interleave(registers, step->operand + used, spare);
            used += 2;
            spare += 2 * lanes;
        }
    }
    if (routine->has_raised) {
        (void)feclearexcept(FE_ALL_EXCEPT); /* or it would report the solver's own */
    }
    routine->loop(arguments, &(intptr_t){(intptr_t)lanes}, strides, routine->data);
    for (size_t part = 0; routine->is_complex[last] && part < 2; part++) {
        double *out = uavf_register_row(registers, step[part].result);
        for (size_t j = 0; j < lanes; j++) {
            out[j] = spare[2 * j + part];
        }
    }
    return !(routine->has_raised && routine->has_raised());
}

static void run_product(const uavf_program *self, const uavf_instruction *step,
                        const uavf_registers *registers) {
    const uavf_place *terms = self->term + step->operand[0];
    const double *weights = self->listing.weight + step->operand[2];
    const size_t inner = step->operand[1], m = step->operand[3], lanes = registers->lanes;
    if (m == 1) {
        double *out = uavf_register_row(registers, step->result);
        self->kernels->weigh(inner, weights, terms, *registers, out);
        return;
    }
    double *x = self->scratch, *y = x + inner * lanes;
    for (size_t k = 0; k < inner; k++) {
        fetch(registers, terms[k], lanes, x + k * lanes);
    }
    self->kernels->product(m, inner, lanes, (uavf_rows){weights, inner}, x, y, lanes);
    for (size_t i = 0; i < m; i++) {
        memcpy(uavf_register_row(registers, step[i].result), y + i * lanes, lanes * sizeof(double));
    }
}

double uavf_interpolate(const double *table, size_t n, double x, size_t *reached, double *slope) {
    const double *knot = table, *value = table + n;
    const size_t rank = *reached = uavf_rank(knot, n, x), k = rank > 0 ? rank - 1 : 0;
    const bool is_inside = rank > 0 && rank < n;
    *slope = is_inside ? (value[rank] - value[k]) / (knot[rank] - knot[k]) : 0;
    if (isnan(x)) {
        return NAN;
    }
    return is_inside && x != knot[k] ? value[k] + *slope * (x - knot[k]) : value[k];
}

static void run_interpolation(const uavf_program *self, const uavf_instruction *step,
                              const uavf_registers *registers) {
    const double *table = self->listing.weight + step->operand[2];
    double *x = self->scratch, *out = uavf_register_row(registers, step[0].result);
    double *reached = uavf_register_row(registers, step[1].result);
    fetch(registers, self->term[step->operand[0]], registers->lanes, x);
    for (size_t j = 0; j < registers->lanes; j++) {
        size_t rank = 0;
        out[j] = uavf_interpolate(table, step->operand[3], x[j], &rank, &(double){0});
        reached[j] = (double)rank;
    }
}

static uavf_status run(const uavf_program *self, const uavf_instruction *step, size_t count,
                       const uavf_registers *registers) {
    for (const uavf_instruction *end = step + count; step < end;) {
        if (step->operation <= UAVF_OP_WHERE) {
            step += self->kernels->arithmetic(step, (size_t)(end - step), *registers);
            continue;
        }
        if (step->operation == UAVF_OP_MODULUS) {
            run_modulus(self, step, registers);
        } else if (step->operation == UAVF_OP_PRODUCT) {
            run_product(self, step, registers);
        } else if (step->operation == UAVF_OP_INTERPOLATE) {
            run_interpolation(self, step, registers);
        } else if (!run_call(self, step, registers)) {
            return UAVF_CALLBACK;
        }
        step += uavf_listing_results(&self->listing, step);
    }
    return UAVF_OK;
}

/* The spare lanes repeat the last point, so that no routine meets a value that f would not. */
static void load(const uavf_registers *registers, uavf_place place, size_t count, const double *x) {
    if (uavf_place_varies(place)) {
        double *row = uavf_register_row(registers, place);
        memcpy(row, x, count * sizeof(double));
        fill(row + count, registers->lanes - count, x[count - 1]);
    }
}

static void copy_point(size_t rows, size_t count, double t, const double *y, double *point) {
    point[0] = t;
    for (size_t i = 0; i < rows; i++) {
        point[1 + i] = y[i * count];
    }
}

/* When the trail is full, every other point gives way. */
static void extend_trail(uavf_trail *self, size_t rows, size_t count, const double *t,
                         const double *y) {
    const size_t width = 1 + rows, last = self->room - 1;
    size_t j = self->wait;
    for (; j < count; j += ((size_t)1 << self->doublings)) {
        if (self->kept == last) {
            self->kept = (last + 1) / 2;
            self->doublings++;
            for (size_t k = 1; k < self->kept; k++) {
                memcpy(self->point + k * width, self->point + 2 * k * width,
                       width * sizeof(double));
            }
        }
        copy_point(rows, count, t[j], y + j, self->point + self->kept++ * width);
    }
    self->wait = j - count;
    copy_point(rows, count, t[count - 1], y + count - 1, self->point + last * width);
}

static uavf_status evaluate(void *context, size_t count, const double *t, const double *y,
                            double *out) {
    uavf_program *self = context;
    uavf_registers registers = self->registers;
    if (self->trail.point && count > 0) {
        extend_trail(&self->trail, self->listing.rows, count, t, y);
    }
    for (size_t j = 0; j < count; j += self->registers.lanes) {
        const size_t part = uavf_smaller(count - j, self->registers.lanes);
        registers.lanes = uavf_lanes_for(part);
        if (!self->autonomous) {
            load(&registers, self->argument[0], part, t + j);
        }
        for (size_t i = 0; i < self->listing.rows; i++) {
            load(&registers, self->argument[1 + i], part, y + i * count + j);
        }
        UAVF_TRY(run(self, self->step, self->steps, &registers));
        for (size_t i = 0; i < self->listing.results; i++) {
            fetch(&registers, self->result[i], part, out + i * count + j);
        }
    }
    return UAVF_OK;
}

uavf_field uavf_field_of_program(uavf_program *program) {
    return (uavf_field){.evaluate = evaluate,
                        .context = program,
                        .autonomous = program->autonomous,
                        .smooth = program->autonomous && program->degree <= SMOOTH_DEGREE,
                        .low_degree = program->degree <= SMOOTH_DEGREE};
}

const uavf_program *uavf_program_of_field(const uavf_field *field) {
    return field->evaluate == evaluate ? field->context : NULL;
}

/* Compiling */

/* Hands out rows. A varying row is used again once its value is no longer needed. */
typedef struct {
    uavf_graph *graph;
    uint32_t uniform, varying; /* how many there are */
    uavf_place *vacant;
    size_t vacancies;
    size_t scratch, steps; /* the rows of the widest instruction, and the instructions needed */
} allocator;

static void give_row(allocator *rows, uavf_graph_value *value) {
    if (!uavf_value_varies(value)) {
        value->step.result = 2 * rows->uniform++;
    } else if (rows->vacancies > 0) {
        value->step.result = rows->vacant[--rows->vacancies];
    } else {
        value->step.result = 2 * rows->varying++ + 1;
    }
}

/* Only after an instruction has its own rows, so that no result overlaps an operand. */
static void free_operands(allocator *rows, size_t at) {
    const uavf_graph *graph = rows->graph;
    const uint32_t *operands = NULL;
    for (size_t k = uavf_graph_operands(graph, &graph->value[at].step, &operands); k-- > 0;) {
        uavf_graph_value *operand = graph->value + operands[k];
        if (operand->last_use == at && uavf_value_varies(operand)) {
            rows->vacant[rows->vacancies++] = operand->step.result;
            operand->last_use = 0; /* it may be an operand twice */
        }
    }
}

static void allocate_rows(allocator *rows) {
    const uavf_graph *graph = rows->graph;
    for (size_t at = 0, results = 1; at < graph->values; at += results) {
        uavf_graph_value *value = graph->value + at;
        results = uavf_listing_results(graph->listing, &value->step);
        if (!uavf_value_is_needed(value)) {
            continue;
        }
        for (size_t k = 0; k < results; k++) {
            give_row(rows, value + k);
        }
        if (at >= graph->first_node) {
            free_operands(rows, at);
            rows->steps += results;
        }
        if (value->step.operation == UAVF_OP_PRODUCT && results > 1) {
            rows->scratch = uavf_larger(rows->scratch, value->step.operand[1] + results);
        }
    }
}

static size_t lanes_for_rows(size_t rows) {
    const size_t quick = uavf_larger(uavf_smaller(CACHED_DOUBLES / rows, MOST_LANES), FEWEST_LANES);
    const size_t lanes = uavf_smaller(quick, MOST_DOUBLES / rows);
    return uavf_larger(lanes / UAVF_LANES * UAVF_LANES, UAVF_LANES);
}

static uavf_status take_memory(uavf_program *self, const allocator *rows, uavf_pool *pool) {
    const size_t wide = rows->varying + rows->scratch, lanes = lanes_for_rows(wide);
    uavf_array all = {NULL, 0}; /* not cleared, as each row is written before it is read */
    UAVF_TRY(uavf_pool_reserve(pool, &all, wide * lanes + (size_t)rows->uniform * UAVF_LANES, 0));
    double *memory = all.data;
    self->step = uavf_pool_take(pool, rows->steps, sizeof *self->step);
    self->argument = uavf_pool_take(pool, 1 + self->listing.rows, sizeof *self->argument);
    if (!self->step || !self->argument) {
        return UAVF_NO_MEMORY;
    }
    self->registers = (uavf_registers){memory + wide * lanes, memory, lanes};
    self->scratch = memory + rows->varying * lanes;
    return UAVF_OK;
}

/* Turns indices of values into their places. */
static void locate(const uavf_graph *graph, uint32_t *indices, size_t count) {
    for (size_t j = 0; j < count; j++) {
        indices[j] = graph->value[indices[j]].step.result;
    }
}

static void set_leaves(uavf_program *self, const uavf_graph *graph) {
    const uavf_listing *listing = graph->listing;
    const size_t time = listing->constants, first_input = time + 1 + listing->rows;
    for (size_t at = 0; at < graph->first_node; at++) {
        const uavf_graph_value *value = graph->value + at;
        if (uavf_value_varies(value)) {
            self->argument[at - time] = value->step.result;
        } else if (uavf_value_is_needed(value)) {
            fill(uavf_register_row(&self->registers, value->step.result), UAVF_LANES,
                 at < time ? listing->constant[at] : listing->input[at - first_input]);
        }
    }
}

/* Lists the needed instructions that vary, or those that do not. */
static void list_steps(uavf_program *self, const uavf_graph *graph, bool varying) {
    self->steps = 0;
    for (size_t at = graph->first_node; at < graph->values; at++) {
        const uavf_graph_value *value = graph->value + at;
        if (uavf_value_is_needed(value) && uavf_value_varies(value) == varying) {
            uavf_instruction *step = self->step + self->steps++;
            *step = value->step;
            locate(graph, step->operand, uavf_has_terms(step) ? 0 : UAVF_OPERANDS);
        }
    }
}

uavf_status uavf_program_compile(uavf_program *program, uavf_graph *graph,
                                 const uavf_kernels *kernels, uavf_pool *pool) {
    const uavf_listing *listing = graph->listing;
    *program = (uavf_program){*listing, kernels, .term = graph->term, .result = graph->result};
    program->autonomous = !uavf_value_is_needed(graph->value + listing->constants);
    for (size_t j = 0; j < listing->results; j++) {
        program->degree = uavf_larger(program->degree, graph->value[graph->result[j]].degree);
    }
    allocator rows = {graph, .scratch = CALL_ROWS};
    rows.vacant = uavf_pool_take(pool, graph->values, sizeof *rows.vacant);
    if (!rows.vacant) {
        return UAVF_NO_MEMORY;
    }
    allocate_rows(&rows);
    program->place = rows.vacant; /* which has served its purpose */
    for (size_t at = 0; at < graph->values; at++) {
        program->place[at] = graph->value[at].step.result;
    }
    UAVF_TRY(take_memory(program, &rows, pool));
    locate(graph, graph->term, listing->terms);
    locate(graph, graph->result, listing->results);
    set_leaves(program, graph);

    uavf_registers one_point = program->registers;
    one_point.lanes = UAVF_LANES;
    list_steps(program, graph, false);
    UAVF_TRY(run(program, program->step, program->steps, &one_point));
    list_steps(program, graph, true);
    return UAVF_OK;
}
