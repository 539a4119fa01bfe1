/* Complex arithmetic and the elementary functions, on a tape. A real number is a complex one whose
 * imaginary part is the constant zero, and the tape folds that away. */
#ifndef UAVF_TAYLOR_FUNCTIONS_H
#define UAVF_TAYLOR_FUNCTIONS_H

#include "taylor/tape.h"

typedef struct {
    uavf_real re, im;
} uavf_number;

static inline uavf_number uavf_number_of(uavf_real x) {
    return (uavf_number){x, uavf_real_constant(0)};
}

uavf_number uavf_number_multiply(uavf_tape *tape, uavf_number x, uavf_number y);
uavf_real uavf_number_modulus(uavf_tape *tape, uavf_number z);

/* The value of routine number `index` of the tape's listing, with its one or two arguments. False
 * if it is not one of the analytic functions that have a recurrence. */
bool uavf_tape_call(uavf_tape *tape, size_t index, uavf_number x, uavf_number y,
                    uavf_number *result);

/* Gives `result`, whose start a new step has just set, the derivative `slope` times that of x. */
void uavf_tape_chain(uavf_tape *tape, uavf_row result, uavf_real x, uavf_real slope);

#endif
