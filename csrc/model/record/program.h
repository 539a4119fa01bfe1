/* A recorded function of (t, y), ready to run on batches. It may have any number of results. */
#ifndef UAVF_RECORD_PROGRAM_H
#define UAVF_RECORD_PROGRAM_H

#include "model/field.h"
#include "model/record/listing.h"

/* A sample of the points at which a program has run. The last row holds the latest point, and the
 * others are spread evenly over all the points so far. */
typedef struct {
    double *point; /* borrowed: (room, 1 + rows), each t and then y; or NULL to keep none */
    size_t room;   /* at least three */
    size_t kept;
    size_t doublings; /* of the distance between two points that are kept */
    size_t wait;      /* points until the next of them */
} uavf_trail;

/* It owns its working memory, so any number of programs can serve one call. */
typedef struct {
    uavf_listing listing;
    const uavf_kernels *kernels;
    uavf_instruction *step; /* those that differ from point to point */
    size_t steps;
    const uavf_place *term, *result;
    uavf_place *place;        /* of each value of the graph that is needed */
    uavf_place *argument;     /* of t and of each row of y; not varying if it is never read */
    uavf_registers registers; /* with the most lanes that fit */
    double *scratch;
    uavf_trail trail;
    bool autonomous;
    size_t degree; /* in t and y, or UAVF_NO_POLYNOMIAL */
} uavf_program;

/* Drops what no result needs, and computes once whatever depends on neither t nor y. The program
 * takes over the graph's terms and results. */
uavf_status uavf_program_compile(uavf_program *program, uavf_graph *graph,
                                 const uavf_kernels *kernels, uavf_pool *pool);

/* It borrows the program, and writes (results, count). */
uavf_field uavf_field_of_program(uavf_program *program);

/* What a field was made of, or NULL if it is of another kind. */
const uavf_program *uavf_program_of_field(const uavf_field *field);

/* A value of the graph that is needed, and that depends on neither t nor y. */
static inline double uavf_program_constant(const uavf_program *program, size_t index) {
    return *uavf_register_row(&program->registers, program->place[index]);
}

/* As np.interp, in a table of n knots and then n values. It also gives the number of knots that x
 * has reached, and the slope from there on. */
double uavf_interpolate(const double *table, size_t n, double x, size_t *reached, double *slope);

#endif
