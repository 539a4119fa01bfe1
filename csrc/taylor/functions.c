/* exp, log, the sines and real powers have rules of their own, and the complex ones are made of
 * those. Any other function gets its value from NumPy's routine, and the rest of its series from
 * its derivative by the chain rule. */
#include "taylor/functions.h"

#include <string.h>

#include "numerics/scalar.h"

/* A whole power up to this is multiplied out, since the rule for a power divides by its base. */
#define MOST_WHOLE_POWER 1024.0

#define LN_2 0.6931471805599453
#define LN_10 2.302585092994046

enum { CIRCULAR = -1, HYPERBOLIC = 1 };

static uavf_number constant(double value) {
    return uavf_number_of(uavf_real_constant(value));
}

static bool is_real(uavf_number z) {
    return uavf_real_is(z.im, 0);
}

static uavf_number scale(uavf_tape *tape, uavf_number z, double factor) {
    return (uavf_number){uavf_tape_scale(tape, z.re, factor), uavf_tape_scale(tape, z.im, factor)};
}

static uavf_number plus(uavf_tape *tape, uavf_number z, double value) {
    return (uavf_number){uavf_tape_add(tape, z.re, uavf_real_constant(value)), z.im};
}

uavf_number uavf_number_multiply(uavf_tape *tape, uavf_number x, uavf_number y) {
    const uavf_real rr = uavf_tape_multiply(tape, x.re, y.re);
    const uavf_real ii = uavf_tape_multiply(tape, x.im, y.im);
    const uavf_real ri = uavf_tape_multiply(tape, x.re, y.im);
    const uavf_real ir = uavf_tape_multiply(tape, x.im, y.re);
    const uavf_real re = uavf_tape_subtract(tape, rr, ii);
    return (uavf_number){re, uavf_tape_add(tape, ri, ir)};
}

static uavf_real squared_modulus(uavf_tape *tape, uavf_number z) {
    const uavf_real first = uavf_tape_multiply(tape, z.re, z.re);
    return uavf_tape_add(tape, first, uavf_tape_multiply(tape, z.im, z.im));
}

static uavf_number divide(uavf_tape *tape, uavf_number x, uavf_number y) {
    uavf_real below = y.re;
    if (!is_real(y)) {
        x = uavf_number_multiply(tape, x, (uavf_number){y.re, uavf_tape_scale(tape, y.im, -1)});
        below = squared_modulus(tape, y);
    }
    const uavf_real re = uavf_tape_divide(tape, x.re, below);
    return (uavf_number){re, uavf_tape_divide(tape, x.im, below)};
}

static uavf_number reciprocal(uavf_tape *tape, uavf_number z) {
    return divide(tape, constant(1), z);
}

/* 1 + sign z^2. */
static uavf_number one_and_square(uavf_tape *tape, uavf_number z, double sign) {
    return plus(tape, scale(tape, uavf_number_multiply(tape, z, z), sign), 1);
}

/* A link adds weight times slope times x' to the derivative of a row. It reads only lower orders of
 * the slope, so the slope may be made from that row, and be given to the link afterwards. */
static size_t begin_link(uavf_tape *tape, uavf_row result, uavf_real x, double weight, bool adds) {
    const uavf_recurrence step = {UAVF_RULE_CHAIN, .r = result, .a = uavf_tape_row(tape, x),
                                  .c = adds ? result : UAVF_ROW_ZERO, .w = {weight}};
    uavf_tape_write(tape, step, UAVF_CURVE, false, NULL);
    return tape->steps - 1;
}

static void end_link(uavf_tape *tape, size_t link, uavf_real slope) {
    const uavf_row row = uavf_tape_row(tape, slope);
    if (tape->status == UAVF_OK) {
        uavf_tape_steps(tape)[link].b = row;
    }
}

void uavf_tape_chain(uavf_tape *tape, uavf_row result, uavf_real x, uavf_real slope) {
    const uavf_real row = uavf_real_of_row(uavf_tape_row(tape, slope));
    end_link(tape, begin_link(tape, result, x, 1, false), row);
}

static uavf_real real_exp(uavf_tape *tape, uavf_real x) {
    if (x.count == 0) {
        return uavf_real_constant(exp(x.shift));
    }
    bool is_new = false;
    const uavf_recurrence step = {UAVF_RULE_EXP, .a = uavf_tape_row(tape, x),
                                  .switches = UAVF_SATURATES};
    const uavf_row r = uavf_tape_write(tape, step, UAVF_CURVE, false, &is_new);
    if (is_new) {
        uavf_tape_chain(tape, r, x, uavf_real_of_row(r));
    }
    return uavf_real_of_row(r);
}

static uavf_real real_log(uavf_tape *tape, uavf_real x) {
    if (x.count == 0) {
        return uavf_real_constant(log(x.shift));
    }
    bool is_new = false;
    const uavf_recurrence step = {UAVF_RULE_LOG, .a = uavf_tape_row(tape, x)};
    const uavf_row r = uavf_tape_write(tape, step, UAVF_CURVE, false, &is_new);
    if (is_new) {
        uavf_tape_chain(tape, r, x, uavf_tape_divide(tape, uavf_real_constant(1), x));
    }
    return uavf_real_of_row(r);
}

static uavf_real argument(uavf_tape *tape, uavf_number z) {
    if (z.re.count == 0 && z.im.count == 0) {
        return uavf_real_constant(atan2(z.im.shift, z.re.shift));
    }
    bool is_new = false;
    uavf_recurrence step = {UAVF_RULE_ARGUMENT, .a = uavf_tape_row(tape, z.re)};
    step.b = uavf_tape_row(tape, z.im);
    const uavf_row r = uavf_tape_write(tape, step, UAVF_CURVE, false, &is_new);
    if (is_new) {
        const uavf_number slope = reciprocal(tape, z);
        uavf_tape_chain(tape, r, z.re, slope.im);
        end_link(tape, begin_link(tape, r, z.im, 1, true), slope.re);
    }
    return uavf_real_of_row(r);
}

/* The cosine and the sine of x, as the parts of a number. */
static uavf_number real_sines(uavf_tape *tape, uavf_real x, int kind) {
    if (x.count == 0) {
        return (uavf_number){uavf_real_constant(kind == CIRCULAR ? cos(x.shift) : cosh(x.shift)),
                             uavf_real_constant(kind == CIRCULAR ? sin(x.shift) : sinh(x.shift))};
    }
    uavf_recurrence step = {UAVF_RULE_SINE, .a = uavf_tape_row(tape, x), .w = {kind}};
    step.switches = kind == HYPERBOLIC ? UAVF_SATURATES : UAVF_NEVER;
    if (tape->status == UAVF_OK && uavf_tape_degree(tape, step.a) != UAVF_CURVE) {
        step.rule = UAVF_RULE_SINE_OF_LINE;
    }
    const uavf_row r = uavf_tape_write(tape, step, UAVF_CURVE, true, NULL);
    return (uavf_number){uavf_real_of_row(r + UAVF_TAYLOR_TERMS), uavf_real_of_row(r)};
}

/* sin z or sinh z, or with `is_even` cos z or cosh z. */
static uavf_number sine(uavf_tape *tape, uavf_number z, int kind, bool is_even) {
    const uavf_number along = real_sines(tape, z.re, kind), across = real_sines(tape, z.im, -kind);
    const uavf_real value = is_even ? along.re : along.im;
    const uavf_real slope = is_even ? uavf_tape_scale(tape, along.im, kind) : along.re;
    const uavf_real re = uavf_tape_multiply(tape, value, across.re);
    return (uavf_number){re, uavf_tape_multiply(tape, slope, across.im)};
}

static uavf_number exponential(uavf_tape *tape, uavf_number z) {
    const uavf_number size = uavf_number_of(real_exp(tape, z.re));
    return uavf_number_multiply(tape, size, real_sines(tape, z.im, CIRCULAR));
}

/* A function is `complex` if it has values beyond the real ones, whatever its argument is. */
static uavf_number logarithm(uavf_tape *tape, uavf_number z, bool is_complex) {
    if (!is_complex) {
        return uavf_number_of(real_log(tape, z.re));
    }
    const uavf_real re = uavf_tape_scale(tape, real_log(tape, squared_modulus(tape, z)), 0.5);
    return (uavf_number){re, argument(tape, z)};
}

static uavf_number whole_power(uavf_tape *tape, uavf_number z, unsigned n) {
    uavf_number result = constant(1);
    for (; n > 0; n /= 2) {
        result = n % 2 ? uavf_number_multiply(tape, result, z) : result;
        z = n > 1 ? uavf_number_multiply(tape, z, z) : z;
    }
    return result;
}

static uavf_number power(uavf_tape *tape, uavf_number z, uavf_number p, bool is_complex) {
    const double n = p.re.shift;
    const bool is_fixed = p.re.count == 0 && is_real(p);
    if (is_fixed && n == round(n) && fabs(n) <= MOST_WHOLE_POWER) {
        const uavf_number raised = whole_power(tape, z, (unsigned)fabs(n));
        return n < 0 ? reciprocal(tape, raised) : raised;
    }
    if (is_complex || !is_fixed) {
        return exponential(tape, uavf_number_multiply(tape, p, logarithm(tape, z, is_complex)));
    }
    const uavf_recurrence step = {UAVF_RULE_POWER, .a = uavf_tape_row(tape, z.re),
                                  .switches = n > 0 ? UAVF_AT_OWN_ZERO : UAVF_NEVER, .w = {n}};
    return uavf_number_of(uavf_real_of_row(uavf_tape_write(tape, step, UAVF_CURVE, true, NULL)));
}

uavf_real uavf_number_modulus(uavf_tape *tape, uavf_number z) {
    return power(tape, uavf_number_of(squared_modulus(tape, z)), constant(0.5), false).re;
}

typedef enum {
    /* Those that are made of the rules above. */
    EXP,
    EXP2,
    LOG,
    LOG2,
    LOG10,
    SIN,
    COS,
    SINH,
    COSH,
    SQRT,
    POWER,
    DIVIDE,
    RECIPROCAL,
    HYPOT,
    ARCTAN2,
    DEG2RAD,
    RADIANS,
    RAD2DEG,
    DEGREES,
    /* Those that are given by their derivatives. */
    EXPM1,
    LOG1P,
    CBRT,
    TAN,
    TANH,
    ARCSIN,
    ARCCOS,
    ARCTAN,
    ARCSINH,
    ARCCOSH,
    ARCTANH,
    FUNCTIONS
} function;

static function function_named(const char *name) {
    static const char *const names[FUNCTIONS] = {
        "exp",     "exp2",    "log",     "log2",    "log10",      "sin",    "cos",     "sinh",
        "cosh",    "sqrt",    "power",   "divide",  "reciprocal", "hypot",  "arctan2", "deg2rad",
        "radians", "rad2deg", "degrees", "expm1",   "log1p",      "cbrt",   "tan",     "tanh",
        "arcsin",  "arccos",  "arctan",  "arcsinh", "arccosh",    "arctanh"};
    size_t which = 0;
    while (which < FUNCTIONS && strcmp(name, names[which]) != 0) {
        which++;
    }
    return (function)which;
}

static uavf_number compose(uavf_tape *tape, function which, uavf_number x, uavf_number y,
                           bool is_complex) {
    switch (which) {
    case EXP:
    case EXP2:
        return exponential(tape, scale(tape, x, which == EXP ? 1 : LN_2));
    case LOG:
        return logarithm(tape, x, is_complex);
    case LOG2:
    case LOG10:
        return scale(tape, logarithm(tape, x, is_complex), which == LOG2 ? 1 / LN_2 : 1 / LN_10);
    case SIN:
    case COS:
        return sine(tape, x, CIRCULAR, which == COS);
    case SINH:
    case COSH:
        return sine(tape, x, HYPERBOLIC, which == COSH);
    case SQRT:
    case POWER:
        return power(tape, x, which == SQRT ? constant(0.5) : y, is_complex);
    case DIVIDE:
        return divide(tape, x, y);
    case RECIPROCAL:
        return reciprocal(tape, x);
    case HYPOT:
        return uavf_number_of(uavf_number_modulus(tape, (uavf_number){x.re, y.re}));
    case ARCTAN2:
        return uavf_number_of(argument(tape, (uavf_number){y.re, x.re}));
    default:
        return scale(tape, x, which <= RADIANS ? UAVF_PI / 180 : 180 / UAVF_PI);
    }
}

/* At x, where the function has the value r. The derivative of an inverse is taken from r, which
 * puts it on the right side of any branch cut. */
static uavf_number derivative(uavf_tape *tape, function which, uavf_number x, uavf_number r) {
    switch (which) {
    case EXPM1:
        return exponential(tape, x);
    case LOG1P:
        return reciprocal(tape, plus(tape, x, 1));
    case CBRT:
        return scale(tape, divide(tape, r, x), 1.0 / 3);
    case TAN:
    case TANH:
        return one_and_square(tape, r, which == TAN ? 1 : -1);
    case ARCTAN:
    case ARCTANH:
        return reciprocal(tape, one_and_square(tape, x, which == ARCTAN ? 1 : -1));
    case ARCSIN:
    case ARCSINH:
        return reciprocal(tape, sine(tape, r, which == ARCSIN ? CIRCULAR : HYPERBOLIC, true));
    default:
        return divide(tape, constant(which == ARCCOS ? -1 : 1),
                      sine(tape, r, which == ARCCOS ? CIRCULAR : HYPERBOLIC, false));
    }
}

static uavf_number by_derivative(uavf_tape *tape, function which, size_t index, uavf_number x,
                                 bool is_complex) {
    bool is_new = false;
    uavf_recurrence step = {UAVF_RULE_CALL, .a = uavf_tape_row(tape, x.re),
                            .index = (uint32_t)index};
    step.switches = which == TANH || which == EXPM1 ? UAVF_SATURATES : UAVF_NEVER;
    step.b = is_complex ? uavf_tape_row(tape, x.im) : UAVF_ROW_ZERO;
    const uavf_row re = uavf_tape_write(tape, step, UAVF_CURVE, is_complex, &is_new),
                   im = re + UAVF_TAYLOR_TERMS;
    const uavf_number r = {uavf_real_of_row(re),
                           is_complex ? uavf_real_of_row(im) : uavf_real_constant(0)};
    if (!is_new) {
        return r;
    }
    /* The four products of the parts of r' = slope x'. A real function has only the first. */
    size_t link[4] = {begin_link(tape, re, x.re, 1, false)};
    if (is_complex) {
        link[1] = begin_link(tape, re, x.im, -1, true);
        link[2] = begin_link(tape, im, x.im, 1, false);
        link[3] = begin_link(tape, im, x.re, 1, true);
    }
    const uavf_number slope = derivative(tape, which, x, r);
    for (size_t j = 0; j < (is_complex ? 4 : 1); j++) {
        end_link(tape, link[j], j % 2 ? slope.im : slope.re);
    }
    return r;
}

bool uavf_tape_call(uavf_tape *tape, size_t index, uavf_number x, uavf_number y,
                    uavf_number *result) {
    const uavf_routine *routine = tape->listing->routine + index;
    const bool is_complex = routine->is_complex[routine->arguments];
    const function which = function_named(routine->name);
    if (which != FUNCTIONS) {
        *result = which < EXPM1 ? compose(tape, which, x, y, is_complex)
                                : by_derivative(tape, which, index, x, is_complex);
    }
    return which != FUNCTIONS;
}
