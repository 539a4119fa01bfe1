/* The refined expansion u~ of expansion.h. Its macro variable solves the averaged equation on
 * each side of t0. On each panel of that solve the slowly varying factors of the expansion are
 * tabulated, so that u~ can be evaluated later, oscillations and all, without f. */
#include "methods/paper/asymptotic.h"

#include "collocation/march.h"
#include "methods/paper/averaged.h"
#include "methods/paper/check.h"
#include "methods/paper/expansion.h"

enum { MAX_DEPTH = 40 }; /* halvings around a jump in f: the piece is then 1e-12 of its panel */

typedef struct {
    uavf_split_run *run;
    uavf_expansion expansion;
    uavf_terms terms;
    uavf_array values, coefficients, weights;
    double *v, *size, *tolerance;
} asymptotic;

/* Fills in the piece from the macro variable, and leaves v and the terms as they are at its end. */
static uavf_status tabulate(asymptotic *self, const uavf_piece *macro, uavf_piece *piece) {
    const uavf_system *system = self->run->problem.system;
    const uavf_lobatto *basis = uavf_plan_basis(system->plan, piece->n);
    const size_t n = piece->n;
    size_t series = 0;
    for (size_t j = 0; j < n;) {
        if (j == 0) {
            piece->harmonics = self->expansion.analyser.fourier.harmonics;
            series = system->rows * uavf_piece_slots(piece);
            UAVF_TRY(uavf_pool_reserve(system->pool, &self->values, series * n, 0));
        }
        const double share = (basis->node[j] + 1) / 2;
        const double t = j == n - 1 ? piece->b : piece->a + (piece->b - piece->a) * share;
        double weight = 0;
        uavf_piece_evaluate(macro, t, (uavf_angles){{0}}, &weight, self->v);
        const double inside =
            uavf_span_inside(&self->run->problem.task.span, t, j < n / 2 ? piece->b : piece->a);
        UAVF_TRY(uavf_expansion_terms(&self->expansion, inside, self->v, &self->terms));
        uavf_expansion_fill(&self->expansion, piece, self->v, &self->terms, self->values.data + j);
        j = self->terms.field.harmonics > piece->harmonics ? 0 : j + 1;
    }
    UAVF_TRY(uavf_pool_reserve(system->pool, &self->coefficients, series * n, 0));
    system->kernels->product(series, n, n, (uavf_rows){self->values.data, n}, basis->to_legendre,
                             self->coefficients.data, n);
    piece->coefficient = self->coefficients.data;
    return UAVF_OK;
}

/* Whether the harmonics' series are resolved. The mean's is, as the panel was accepted. */
static uavf_status judge(asymptotic *self, const uavf_piece *piece, bool *resolved) {
    const uavf_split_run *run = self->run;
    const uavf_system *system = run->problem.system;
    const uavf_phase *phase = &system->phase;
    const size_t n = piece->n, slots = uavf_piece_slots(piece);
    const double nearest =
        fabs(piece->a - phase->t0) < fabs(piece->b - phase->t0) ? piece->a : piece->b;
    UAVF_TRY(uavf_pool_reserve(system->pool, &self->weights, slots, 0));
    uavf_piece_weights(piece, nearest, (uavf_angles){{0}}, self->weights.data);
    const double weight = hypot(self->weights.data[1], self->weights.data[2]); /* the largest */
    double largest = 0;
    for (size_t i = 0; i < system->rows; i++) {
        const double *values = self->values.data + i * slots * n;
        const double amplitude = weight * system->kernels->peak((slots - 2) * n, values + n);
        self->size[i] = system->kernels->peak(n, values) + amplitude;
        largest = uavf_worse(largest, amplitude);
    }
    uavf_rotation_share(&system->rotation, self->size);
    uavf_tolerance_rows(&run->problem.task.tolerance, self->size, self->tolerance);
    /* Rounded node times and the noise of f, which the mean of F adds to, set a floor. */
    const uavf_analyser *analyser = &self->expansion.analyser;
    const double grain = DBL_EPSILON * fabs(piece->b / (piece->b - piece->a));
    const double mean = system->kernels->peak(system->rows, self->terms.field.slots.data);
    const double floor =
        32 * (analyser->value_noise + grain) * (largest + weight * self->expansion.r * mean);
    *resolved = true;
    for (size_t i = 0; i < system->rows; i++) {
        for (size_t s = 1; s < slots - 1; s++) {
            const double *top = piece->coefficient + (i * slots + s + 1) * n - 2;
            const double tail = weight * (fabs(top[0]) + fabs(top[1]));
            *resolved = *resolved && tail <= self->tolerance[i] + floor;
        }
    }
    return UAVF_OK;
}

static uavf_status expand_panel(void *context, const uavf_step *step) {
    asymptotic *self = context;
    const uavf_piece *macro = &step->piece;
    double ends[MAX_DEPTH] = {macro->b}, a = macro->a;
    for (size_t depth = 1; depth > 0;) {
        uavf_piece piece = {uavf_expansion_piece(self->expansion.side),
                            self->run->problem.system,
                            macro->rows,
                            a,
                            ends[depth - 1],
                            .n = macro->n};
        const double middle = a + (piece.b - a) / 2;
        bool resolved = false;
        if (self->run->problem.system->monitor->steps >= self->run->problem.task.max_steps) {
            return UAVF_MAX_STEPS;
        }
        UAVF_TRY(tabulate(self, macro, &piece));
        UAVF_TRY(judge(self, &piece, &resolved));
        if (!resolved && depth < MAX_DEPTH && middle != a && middle != piece.b) {
            ends[depth++] = middle;
            continue;
        }
        double *u = self->size;
        UAVF_TRY(uavf_expansion_value(&self->expansion, piece.b, self->v, &self->terms, NULL, u));
        UAVF_TRY(uavf_run_step(&self->run->common, &(uavf_step){piece, .end.x = u}));
        a = ends[--depth];
    }
    return UAVF_OK;
}

static uavf_status expand(uavf_split_run *run, double *x) {
    const uavf_problem *problem = &run->problem;
    const double start = problem->task.span.start, end = problem->task.span.end;
    asymptotic self = {.run = run};
    const uavf_observer observer = {uavf_reads_every_piece, expand_panel, &self};
    uavf_averaged averaged;
    UAVF_TRY(UAVF_VECTORS(problem->system->pool, problem->system->rows, &self.v, &self.size,
                          &self.tolerance));
    UAVF_TRY(uavf_averaged_init(&averaged, problem, x));
    /* The spectra enter multiplied by r, so they need less accuracy than the mean. */
    UAVF_TRY(uavf_expansion_init(&self.expansion, problem, uavf_averaged_tolerance(problem, x)));
    self.expansion.analyser.tolerance /= uavf_clamp(self.expansion.r, 1e-4, 1);
    UAVF_TRY(uavf_expansion_start(&self.expansion, x, &self.terms));
    UAVF_TRY(uavf_expansion_value(&self.expansion, start, x, &self.terms, NULL, self.v));
    UAVF_TRY(uavf_run_start(&run->common, (uavf_sample){self.v, NULL}));
    const double zero = uavf_next_between(&problem->system->phase.t0, 1, start, end);
    UAVF_TRY(uavf_march(&averaged.problem, start, zero, x, &observer, &run->common.losses));
    if (zero == end) {
        return UAVF_OK;
    }
    UAVF_TRY(uavf_expansion_cross(&self.expansion, x, &self.terms));
    return uavf_march(&averaged.problem, zero, end, x, &observer, &run->common.losses);
}

static uavf_status solve(uavf_split_run *run, double *x) {
    return uavf_check_result(run, expand(run, x));
}

const uavf_split_method uavf_asymptotic_method = {
    .name = "asymptotic", .solve = solve, .needs_power_law = true, .starts_off_y0 = true};
