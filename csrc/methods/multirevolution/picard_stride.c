/* The lanes take their steps one after another, each with all its nodes in one call of f.
 *
 * The whole polynomial is held to the precision. Its end is far better where f is smooth, but a
 * weak kink would then pass unseen, and make the same error on every revolution. */
#include <string.h>

#include "methods/multirevolution/stride.h"

enum { NODES = 16, INNER = NODES - 1, TERMS = UAVF_TAYLOR_TERMS, LANES = UAVF_LANES };

/* The iteration is given up after so many sweeps, and steps stop growing at half as many. */
enum { MOST_SWEEPS = 60 };

/* So many terms of the last step make the guess, for a step up to this many times as long. */
enum { CARRIED_TERMS = 13 };
#define FARTHEST 1.6

/* Enough to close in on a jump. */
enum { MOST_TRIES = 64 };

/* The tail of the speed shows after this many sweeps, if it is this many times their change. */
enum { SETTLING_SWEEPS = 3 };
#define CLEAR_TAIL 4.0

/* The share of the tail of the speed, times the length, that is an error in y. */
#define TAIL_IN_ERROR 0.125

/* What the iteration leaves has the same sign on every revolution, so it is kept to this share. */
#define ITERATION_SHARE 0.06

/* An error beyond this many times the allowance is not put down to noise. */
#define MOST_NOISE 1e11

/* An iteration that has grown this much is stopped before f overflows. */
#define RUNAWAY 1e3

#define SAFETY 0.85
#define MOST_GROWTH 4.0
#define MOST_CUT 0.25

uavf_status uavf_picard_strider_init(uavf_picard_strider *self, const uavf_task *task) {
    uavf_pool *pool = task->pool;
    self->basis = uavf_plan_basis(task->plan, NODES);
    UAVF_TRY(UAVF_VECTORS(pool, (size_t)NODES * TERMS, &self->to_powers));
    UAVF_TRY(UAVF_VECTORS(pool, task->rows * TERMS, &self->speed, &self->y, &self->fresh,
                          &self->sum, &self->powers));
    UAVF_TRY(UAVF_VECTORS(pool, task->rows, &self->allowed, &self->noise));
    double legendre[NODES][NODES + 1] = {{1}, {0, 1}}; /* the powers in each P_q */
    for (size_t q = 0; q < NODES; q++) {
        for (size_t k = 0; k <= q; k++) {
            if (q >= 2) {
                const double raised = k > 0 ? legendre[q - 1][k - 1] : 0, n = (double)q;
                legendre[q][k] = ((2 * n - 1) * raised - (n - 1) * legendre[q - 2][k]) / n;
            }
            self->to_powers[q * TERMS + k + 1] = legendre[q][k] / (double)(k + 1);
        }
    }
    return UAVF_VECTORS(pool, task->rows * TERMS * LANES, &self->terms);
}

typedef struct {
    const uavf_picard_strider *self;
    uavf_stride *stride;
    size_t rows, lane;
    double h;
    int sweeps;
    double first_size;   /* of the state and its change, after one sweep */
    double change, tail; /* in units of the error allowed */
    double foreseen;     /* the tail without its rounding, going by earlier terms */
} step;

/* fresh = the speed at all nodes but the first, on the path that `sum` holds. Its arguments move by
 * `shake` roundings. */
static uavf_status evaluate(const step *at, double shake) {
    const uavf_picard_strider *self = at->self;
    const uavf_stride *stride = at->stride;
    const uavf_dd start = stride->t[at->lane];
    double t[INNER];
    for (size_t j = 0; j < INNER; j++) {
        const double elapsed = at->h * (self->basis->node[j + 1] + 1) / 2;
        t[j] = start.hi + (start.lo + stride->sense * elapsed);
        t[j] -= j + 1 < INNER ? shake * DBL_EPSILON * t[j] : 0;
    }
    for (size_t i = 0; i < at->rows; i++) {
        for (size_t j = 0; j < INNER; j++) {
            const double y =
                stride->y[i * LANES + at->lane] + at->h / 2 * self->sum[i * NODES + j + 1];
            self->y[i * INNER + j] = y + ((i * j) % 2 ? shake : -shake) * DBL_EPSILON * y;
        }
    }
    return uavf_stride_speed(stride, INNER, t, self->y, self->fresh);
}

static double largest_difference(const uavf_picard_strider *self, size_t i) {
    double largest = 0;
    for (size_t j = 0; j < INNER; j++) {
        const double difference = self->fresh[i * INNER + j] - self->speed[i * NODES + j + 1];
        largest = uavf_worse(largest, fabs(difference));
    }
    return largest;
}

static void measure_tails(step *at) {
    const uavf_picard_strider *self = at->self;
    const uavf_kernels *kernels = at->stride->problem->task.kernels;
    kernels->product(at->rows, NODES, LANES, (uavf_rows){self->speed, NODES}, self->basis->to_tail,
                     self->powers, LANES);
    at->tail = at->foreseen = 0;
    for (size_t i = 0; i < at->rows; i++) {
        const double *tails = self->powers + i * LANES,
                     weight = TAIL_IN_ERROR * at->h / self->allowed[i];
        const double tail = uavf_lobatto_tail(tails), earlier = uavf_lobatto_tail(tails + 2);
        const double decay = cbrt(earlier / kernels->peak(NODES, self->speed + i * NODES));
        at->tail = uavf_worse(at->tail, weight * tail);
        at->foreseen = uavf_max(weight * uavf_min(earlier * decay, tail), at->foreseen);
    }
}

static uavf_status sweep(step *at) {
    const uavf_picard_strider *self = at->self;
    const uavf_stride *stride = at->stride;
    stride->problem->task.kernels->product(at->rows, NODES, NODES, (uavf_rows){self->speed, NODES},
                                           self->basis->integrate, self->sum, NODES);
    UAVF_TRY(evaluate(at, 0));
    at->change = 0;
    for (size_t i = 0; i < at->rows; i++) {
        const double change = largest_difference(self, i);
        double *speed = self->speed + i * NODES;
        memcpy(speed + 1, self->fresh + i * INNER, INNER * sizeof(double));
        const double size = fabs(stride->y[i * LANES + at->lane]) +
                            at->h * stride->problem->task.kernels->peak(NODES, speed);
        self->allowed[i] = stride->precision * size + stride->least[i] + at->h * self->noise[i];
        at->change = uavf_worse(at->change, at->h * change / self->allowed[i]);
    }
    const uavf_kernels *kernels = stride->problem->task.kernels;
    const double reach = at->h * kernels->peak(at->rows * INNER, self->fresh);
    at->first_size =
        at->sweeps++ > 0 ? at->first_size : reach + kernels->peak(at->rows * INNER, self->y);
    at->change = reach <= RUNAWAY * at->first_size ? at->change : NAN;
    return UAVF_OK;
}

/* The rounding of t, or of a large component, makes noise that no step can get below. */
static uavf_status measure_noise(const step *at) {
    const uavf_picard_strider *self = at->self;
    UAVF_TRY(evaluate(at, 2));
    for (size_t i = 0; i < at->rows; i++) {
        self->noise[i] = largest_difference(self, i);
    }
    return UAVF_OK;
}

/* The speed at the later nodes: that of the lane's last step carried on, or else a constant. */
static void guess(const step *at, bool may_extrapolate) {
    const uavf_picard_strider *self = at->self;
    const double unit = at->stride->unit[at->lane];
    const bool has_last = at->stride->to[at->lane] != 0 && at->h <= FARTHEST * 2 * unit;
    for (size_t i = 0; i < at->rows; i++) {
        const double *terms = self->terms + i * TERMS * LANES + at->lane;
        double *speed = self->speed + i * NODES, slope[NODES] = {0};
        for (size_t k = CARRIED_TERMS; may_extrapolate && has_last && k > 0; k--) {
            for (size_t j = 0; j < NODES; j++) {
                const double x = 1 + at->h / unit * (self->basis->node[j] + 1) / 2;
                slope[j] = slope[j] * x + (double)k * terms[k * LANES] / unit;
            }
        }
        for (size_t j = 1; j < NODES; j++) {
            speed[j] = speed[0] + (slope[j] - slope[0]);
        }
    }
}

static uavf_status iterate(step *at, bool *has_converged) {
    const uavf_picard_strider *self = at->self;
    double before = INFINITY, earlier = INFINITY;
    bool knows_noise = false;
    memset(self->noise, 0, at->rows * sizeof(double));
    for (at->sweeps = 0; at->sweeps < MOST_SWEEPS; earlier = before, before = at->change) {
        UAVF_TRY(sweep(at));
        /* Position and speed may take turns to change, so the rate is that of two sweeps. */
        const double rate = at->sweeps > 2 ? uavf_min(sqrt(at->change / earlier), 1) : 1;
        const bool has_stalled = at->sweeps > 2 && !(rate < SAFETY) && at->change < MOST_NOISE;
        *has_converged = at->change * rate <= ITERATION_SHARE || (has_stalled && at->change <= 4);
        if (*has_converged || isnan(at->change) || at->sweeps >= SETTLING_SWEEPS) {
            measure_tails(at);
        }
        const bool is_rough = at->sweeps >= SETTLING_SWEEPS && at->tail > 1 &&
                              TAIL_IN_ERROR * CLEAR_TAIL * at->change < at->tail;
        if (isnan(at->change) || (*has_converged && at->tail <= 1)) {
            break;
        }
        if (*has_converged || has_stalled || is_rough) {
            if (knows_noise || !(at->tail < MOST_NOISE)) {
                break;
            }
            UAVF_TRY(measure_noise(at));
            knows_noise = true;
        }
    }
    return UAVF_OK;
}

/* The powers come from the Legendre series, whose high terms are small. Straight from the values,
 * they would lose five digits. */
static void write_terms(const step *at) {
    const uavf_picard_strider *self = at->self;
    uavf_stride *stride = at->stride;
    const uavf_kernels *kernels = stride->problem->task.kernels;
    kernels->product(at->rows, NODES, NODES, (uavf_rows){self->speed, NODES},
                     self->basis->to_legendre, self->sum, NODES);
    kernels->product(at->rows, NODES, TERMS, (uavf_rows){self->sum, NODES}, self->to_powers,
                     self->powers, TERMS);
    for (size_t i = 0; i < at->rows; i++) {
        double base = 0;
        for (size_t k = NODES; k > 0; k--) {
            const double term = at->h / 2 * self->powers[i * TERMS + k];
            self->terms[(i * TERMS + k) * LANES + at->lane] = term;
            base = term - base;
        }
        stride->base[i * LANES + at->lane] = base;
    }
    stride->unit[at->lane] = at->h / 2;
    stride->to[at->lane] = 1;
}

static uavf_status take_step(step *at) {
    const uavf_picard_strider *self = at->self;
    uavf_stride *stride = at->stride;
    const size_t lane = at->lane;
    for (size_t i = 0; i < at->rows; i++) {
        self->y[i] = stride->y[i * LANES + lane];
    }
    UAVF_TRY(uavf_stride_speed(stride, 1, &stride->t[lane].hi, self->y, self->fresh));
    for (size_t i = 0; i < at->rows; i++) {
        self->speed[i * NODES] = self->fresh[i];
    }
    const bool has_value = !isnan(stride->problem->task.kernels->peak(at->rows, self->fresh));
    at->h = uavf_min(stride->suggested[lane], stride->longest[lane]);
    for (int tries = 0; has_value && tries < MOST_TRIES; tries++) {
        bool has_converged = false;
        guess(at, tries < 2);
        UAVF_TRY(iterate(at, &has_converged));
        if (has_converged && at->tail <= 1) {
            const double most = tries > 0 || 2 * at->sweeps > MOST_SWEEPS ? 1 : MOST_GROWTH;
            stride->suggested[lane] =
                at->h * uavf_min(SAFETY * pow(at->foreseen, -1.0 / NODES), most);
            write_terms(at);
            return UAVF_OK;
        }
        const bool is_smooth = at->tail > 1 && at->foreseen == at->tail;
        at->h *= is_smooth ? uavf_max(SAFETY * pow(at->tail, -1.0 / NODES), MOST_CUT) : 0.5;
    }
    stride->is_active[lane] = false;
    return UAVF_OK;
}

uavf_status uavf_picard_stride(const uavf_picard_strider *self, uavf_stride *stride) {
    stride->order = NODES;
    stride->from = -1;
    stride->terms = self->terms;
    for (size_t lane = 0; lane < LANES; lane++) {
        if (stride->is_active[lane]) {
            UAVF_TRY(take_step(&(step){self, stride, stride->problem->task.rows, .lane = lane}));
        }
    }
    return UAVF_OK;
}
