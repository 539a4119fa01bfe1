/* The arithmetic of a recorded function. Part of body.h.
 *
 * Only a weighted sum fuses products with sums. All else rounds as it does in Python. */

/* The mask is zero for a uniform row, whose one vector then serves every point. */
typedef struct {
    const double *row;
    size_t mask;
} source;

INLINE source source_of(const uavf_registers *registers, uavf_place place) {
    return (source){uavf_register_row(registers, place), uavf_place_varies(place) ? SIZE_MAX : 0};
}

#define AT(x) vec_load((x).row + (j & (x).mask))
#define AT_EACH_POINT(expression)                                                                  \
    for (size_t j = 0; j < lanes; j += UAVF_LANES) {                                               \
        vec_store(out + j, expression);                                                            \
    }                                                                                              \
    return

INLINE void perform_wide(const uavf_instruction *step, const uavf_registers *registers, source a,
                         source b, double *out) {
    const size_t lanes = registers->lanes;
    const source c = source_of(registers, step->operand[2]);
    const source d = source_of(registers, step->operand[3]);
    switch (step->operation) {
    case UAVF_OP_ADD_PRODUCTS:
        AT_EACH_POINT(vec_add(vec_mul(AT(a), AT(b)), vec_mul(AT(c), AT(d))));
    case UAVF_OP_SUBTRACT_PRODUCTS:
        AT_EACH_POINT(vec_sub(vec_mul(AT(a), AT(b)), vec_mul(AT(c), AT(d))));
    default:
        AT_EACH_POINT(vec_where(AT(a), AT(b), AT(c)));
    }
}

INLINE void perform(const uavf_instruction *step, const uavf_registers *registers) {
    const size_t lanes = registers->lanes;
    const source a = source_of(registers, step->operand[0]);
    const source b = source_of(registers, step->operand[1]);
    double *out = uavf_register_row(registers, step->result);
    switch (step->operation) {
    case UAVF_OP_ADD:
        AT_EACH_POINT(vec_add(AT(a), AT(b)));
    case UAVF_OP_SUBTRACT:
        AT_EACH_POINT(vec_sub(AT(a), AT(b)));
    case UAVF_OP_MULTIPLY:
        AT_EACH_POINT(vec_mul(AT(a), AT(b)));
    case UAVF_OP_DIVIDE:
        AT_EACH_POINT(vec_div(AT(a), AT(b)));
    case UAVF_OP_NEGATE:
        AT_EACH_POINT(vec_negate(AT(a)));
    case UAVF_OP_ABSOLUTE:
        AT_EACH_POINT(vec_abs(AT(a)));
    case UAVF_OP_LESS:
        AT_EACH_POINT(vec_less(AT(a), AT(b)));
    case UAVF_OP_LESS_EQUAL:
        AT_EACH_POINT(vec_less_equal(AT(a), AT(b)));
    case UAVF_OP_EQUAL:
        AT_EACH_POINT(vec_equal(AT(a), AT(b)));
    default:
        perform_wide(step, registers, a, b, out);
    }
}

#undef AT
#undef AT_EACH_POINT

KERNEL size_t arithmetic(const uavf_instruction *steps, size_t count, uavf_registers registers) {
    size_t done = 0;
    for (; done < count && steps[done].operation <= UAVF_OP_WHERE; done++) {
        perform(steps + done, &registers);
    }
    return done;
}

/* `width` vectors of a weighted sum, from the point `first`. */
INLINE void weigh_block(size_t width, size_t first, size_t count, const double *weights,
                        const uavf_place *terms, const uavf_registers *registers, double *out) {
    vec sum[BLOCK_WIDTH];
    UNROLLED for (size_t v = 0; v < width; v++) {
        sum[v] = vec_fill(0);
    }
    for (size_t k = 0; k < count; k++) {
        const source x = source_of(registers, terms[k]);
        const vec weight = vec_fill(weights[k]);
        UNROLLED for (size_t v = 0; v < width; v++) {
            const vec term = vec_load(x.row + ((first + v * UAVF_LANES) & x.mask));
            sum[v] = vec_add_product(sum[v], weight, term);
        }
    }
    UNROLLED for (size_t v = 0; v < width; v++) {
        vec_store(out + first + v * UAVF_LANES, sum[v]);
    }
}

KERNEL void weigh(size_t count, const double *weights, const uavf_place *terms,
                  uavf_registers registers, double *out) {
    const size_t block = (size_t)BLOCK_WIDTH * UAVF_LANES;
    size_t j = 0;
    for (; j + block <= registers.lanes; j += block) {
        weigh_block(BLOCK_WIDTH, j, count, weights, terms, &registers, out);
    }
    for (; j < registers.lanes; j += UAVF_LANES) {
        weigh_block(1, j, count, weights, terms, &registers, out);
    }
}
