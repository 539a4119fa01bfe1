/* March over the full equation, and compare each panel with what the method has put out on it. */
#include "methods/paper/check.h"

#include <string.h>

#include "collocation/march.h"

enum {
    SAMPLES = 64,       /* of dense output on a panel: a few for each of its nodes */
    STEPS_A_PANEL = 16, /* of the method, at most, in a second look: the nodes then see as much */
};

/* The rtol of the first look leaves room for the equation to magnify errors a thousandfold. If it
 * finds more than SUSPECT, the fault may be its own, and a second look decides. */
#define FIRST_RTOL 1e-5
#define SECOND_RTOL 1e-8
#define SUSPECT 0.02

/* A component is followed to rtol down to this share of the state, since it may grow later. */
#define SMALL_COMPONENT 1e-4

/* Times at which the solution is under this share of its peak are too few digits to judge by. */
#define VANISHED 1e-3

/* The evaluations of f allowed to a look, whatever eps is: a multiple of the method's own, a sum
 * that covers some thousand oscillations of f in t, and some dozen panels for each dip of gamma. */
#define WORK_FACTOR 2.0
#define WORK_BASE 2e5
#define WORK_A_DIP 2e4

typedef struct {
    const uavf_split_run *run;
    uavf_system *system;
    uavf_span span;              /* as far as the solve has come */
    double allowance, last_nfev; /* the work of one look, and the count at which this one ends */
    size_t next;                 /* the first point of the output not yet passed */
    size_t *next_event;          /* the same for each event function */
    double error, size, peak;    /* largest in y: at the times compared, and (peak) at any */
    double *x, *atol, *inside, *y, *scratch;
    uavf_array weights, dense;
} check;

/* The method's y at one of its points. */
static const double *point_value(const uavf_points *points, size_t j) {
    return points->values.data + j * points->vectors * points->task->rows;
}

static void compare(check *self, const uavf_piece *piece, uavf_dd t, const double *found) {
    const uavf_system *system = self->system;
    const uavf_bearing bearing = uavf_bearing_at(system, t.hi, t.lo);
    uavf_piece_evaluate(piece, t.hi, bearing.angles, self->weights.data, self->inside);
    uavf_rotation_to_state(&system->rotation, bearing.levels, self->inside, self->y, self->scratch);
    for (size_t i = 0; i < system->rows; i++) {
        self->error = uavf_worse(self->error, fabs(found[i] - self->y[i]));
        self->size = uavf_worse(self->size, fabs(self->y[i]));
    }
}

static bool is_beyond(const check *self, const uavf_piece *piece, double t) {
    return piece->b != self->span.end && (piece->b > piece->a ? t > piece->b : t < piece->b);
}

/* Every point on the piece: between grid points, an error can be large at only a few. The point of
 * a terminal event is left to the events, which know its time better. */
static uavf_status compare_points(check *self, const uavf_piece *piece) {
    const uavf_output *output = &self->run->common.output;
    const uavf_points *points = &output->points;
    const bool ends_at_event = output->events.ending == UAVF_FINISHED && !points->t_eval;
    for (; self->next + ends_at_event < points->count; self->next++) {
        const double t = points->t.data[self->next];
        if (is_beyond(self, piece, t)) {
            break;
        }
        UAVF_TRY(uavf_monitor_poll(self->system->monitor));
        compare(self, piece, uavf_dd_of(t), point_value(points, self->next));
    }
    return UAVF_OK;
}

static void compare_events(check *self, const uavf_piece *piece) {
    const uavf_events *events = &self->run->common.output.events;
    const size_t rows = self->system->rows;
    for (size_t e = 0; e < events->count; e++) {
        const uavf_event *event = &events->list[e];
        for (size_t *j = &self->next_event[e]; *j < event->count; ++*j) {
            const uavf_dd t = uavf_event_time(event, rows, *j);
            if (is_beyond(self, piece, t.hi)) {
                break;
            }
            compare(self, piece, t, uavf_event_record(event, rows, *j) + UAVF_EVENT_STATE);
        }
    }
}

/* At multiples of the golden section of the piece, which keep step with no grid. */
static uavf_status compare_dense(check *self, const uavf_piece *piece) {
    const uavf_dense_store *store = &self->run->common.output.dense;
    const uavf_dense dense = {store->pieces, store->size, store->table.data,
                              store->coefficient.data, self->system};
    const size_t rows = self->system->rows;
    double t[SAMPLES];
    for (size_t k = 0; k < SAMPLES; k++) {
        t[k] = piece->b - (piece->b - piece->a) * uavf_golden_share(k);
    }
    const uavf_dense_query query = {.count = SAMPLES, .t = t};
    UAVF_TRY(uavf_pool_reserve(self->system->pool, &self->dense, SAMPLES * rows, 0));
    UAVF_TRY(uavf_dense_evaluate(&dense, &self->run->common.task, &query, self->dense.data));
    for (size_t k = 0; k < SAMPLES; k++) {
        compare(self, piece, uavf_dd_of(t[k]), self->dense.data + k * rows);
    }
    return UAVF_OK;
}

static uavf_status observe(void *context, const uavf_step *step) {
    check *self = context;
    const uavf_system *system = self->system;
    const uavf_piece *piece = &step->piece;
    UAVF_TRY(uavf_pool_reserve(system->pool, &self->weights, uavf_piece_slots(piece), 0));
    UAVF_TRY(compare_points(self, piece));
    compare_events(self, piece);
    if (self->run->common.output.is_dense) {
        UAVF_TRY(compare_dense(self, piece));
    }
    uavf_rotation_to_state(&system->rotation, NULL, step->end.x, self->y, self->scratch);
    self->peak = uavf_worse(self->peak, system->kernels->peak(system->rows, self->y));
    const bool spent = (double)system->nfev > self->last_nfev;
    return spent && piece->b != self->span.end ? UAVF_MAX_STEPS : UAVF_OK;
}

/* The size of the state as far as it is known beforehand. The method's own values come last, as
 * they may be far too large. */
static double scale_of(const check *self) {
    const uavf_points *points = &self->run->common.output.points;
    const uavf_system *system = self->system;
    const double start = system->kernels->peak(system->rows, self->run->common.y0);
    if (start > 0) {
        return start;
    }
    double largest = 0;
    for (size_t j = 0; j < points->count; j++) {
        largest = uavf_worse(largest, system->kernels->peak(system->rows, point_value(points, j)));
    }
    return largest > 0 ? uavf_min(largest, 1) : 1;
}

/* Leaves `error` as it is if the full equation cannot be followed to the end. */
static uavf_status look(check *self, double rtol, double max_step, double *error) {
    const uavf_split_run *run = self->run;
    uavf_system *system = self->system;
    const uavf_span *span = &self->span;
    uavf_problem problem = run->problem;
    problem.task.span = *span;
    problem.task.tolerance = (uavf_tolerance){&system->rotation, rtol, self->atol};
    problem.task.max_step = max_step;
    problem.task.max_steps = SIZE_MAX;
    const uavf_observer observer = {uavf_reads_every_piece, observe, self};
    const double atol = rtol * SMALL_COMPONENT * scale_of(self);
    for (size_t i = 0; i < system->rows; i++) {
        self->atol[i] = atol;
    }
    self->last_nfev = (double)system->nfev + self->allowance;
    self->next = 0;
    memset(self->next_event, 0, run->common.output.events.count * sizeof(size_t));
    self->error = self->size = 0;
    self->peak = system->kernels->peak(system->rows, run->common.y0);
    uavf_split_filter_start(run, self->x);
    uavf_losses losses = {0};
    *problem.task.pulses =
        (uavf_pulses){.width = problem.task.pulses->width, .gave_up = problem.task.pulses->gave_up};
    const uavf_status status =
        uavf_march(&problem, span->start, span->end, self->x, &observer, &losses);
    if (status == UAVF_OK) {
        *error = self->error / (uavf_max(self->size, VANISHED * self->peak) + DBL_MIN);
    }
    return status;
}

static uavf_status measure_error(uavf_split_run *run) {
    const uavf_problem *problem = &run->problem;
    uavf_system *system = problem->system;
    const uavf_events *events = &run->common.output.events;
    const double end = system->monitor->t;
    check self = {.run = run,
                  .system = system,
                  .span = problem->task.span,
                  .next_event = uavf_pool_take(system->pool, events->count + 1, sizeof(size_t)),
                  .allowance = WORK_FACTOR * (double)system->nfev + WORK_BASE +
                               WORK_A_DIP * (double)system->phase.series.dips};
    if (!self.next_event) {
        return UAVF_NO_MEMORY;
    }
    self.span.end = end;
    UAVF_TRY(UAVF_VECTORS(system->pool, system->rows, &self.x, &self.atol, &self.inside, &self.y,
                          &self.scratch));
    UAVF_TRY(look(&self, FIRST_RTOL, problem->task.max_step, &run->model_error));
    if (run->model_error > SUSPECT) {
        const double step = fabs(end - problem->task.span.start) / (double)system->monitor->steps;
        UAVF_TRY(look(&self, SECOND_RTOL, uavf_min(problem->task.max_step, STEPS_A_PANEL * step),
                      &run->model_error));
    }
    return UAVF_OK;
}

uavf_status uavf_check_result(uavf_split_run *run, uavf_status status) {
    const uavf_span *span = &run->problem.task.span;
    const double end = run->problem.system->monitor->t;
    const bool is_complete =
        end == span->end ||
        (run->common.output.events.ending == UAVF_FINISHED && end != span->start);
    if ((status != UAVF_OK && status != UAVF_FINISHED) || !is_complete) {
        return status;
    }
    run->model_error = NAN;
    const uavf_status ending = measure_error(run);
    /* A failure of the check's own, even for want of memory, takes nothing from the result. */
    const bool was_stopped = ending == UAVF_CALLBACK || ending == UAVF_BECAME_COMPLEX ||
                             ending == UAVF_FIELD_FAILED || ending == UAVF_START_AGAIN;
    return was_stopped ? ending : status;
}
