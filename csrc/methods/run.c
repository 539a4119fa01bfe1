/* Sets up the output, runs the engine, and sees that even a failure hands something back. */
#include "methods/run.h"

#include <string.h>

/* A step of no length, on which the solution is its start. */
static uavf_step step_at_start(const uavf_run *run, uavf_sample start) {
    const uavf_piece piece = {.kind = run->engine->kind,
                              .system = run->engine->system,
                              .rows = run->task.rows,
                              .a = run->task.span.start,
                              .b = run->task.span.start,
                              .n = 1,
                              .coefficient = start.x};
    return (uavf_step){piece, start.extras, .end = start};
}

uavf_status uavf_run_start(uavf_run *run, uavf_sample start) {
    const uavf_step step = step_at_start(run, start);
    return uavf_points_start(&run->output.points, &step);
}

/* f is not called. */
static uavf_status solve_empty_span(uavf_run *run, const double *x) {
    const uavf_step step = step_at_start(run, (uavf_sample){x, x});
    UAVF_TRY(uavf_run_start(run, step.end));
    const uavf_status status = uavf_run_step(run, &step);
    run->task.monitor->steps = 0;
    return status;
}

static bool reads(const void *context, double a, double b) {
    return uavf_output_reads(&((const uavf_run *)context)->output, a, b);
}

/* A method may have solved some other system, such as the averaged one, for the user's. */
static uavf_status observe(void *context, const uavf_step *step) {
    uavf_run *run = context;
    uavf_step shown = *step;
    shown.piece.system = run->engine->system;
    UAVF_TRY(uavf_output_observe(&run->output, &shown));
    return step->goes_on ? UAVF_OK : uavf_evidence_note(&run->evidence, &shown);
}

static void set_start(const uavf_run *run, double *x) {
    if (run->engine->start) {
        run->engine->start(run->engine->context, x);
    } else {
        memcpy(x, run->y0, run->task.rows * sizeof(double));
    }
}

uavf_status uavf_run_solve(uavf_run *run, const uavf_engine *engine) {
    const uavf_task *task = &run->task;
    uavf_pool *pool = task->pool;
    uavf_points *points = &run->output.points;
    /* x, then zeros: before any step, the first extra is x and any other is zero. The evidence
     * takes the two vectors after those. */
    const size_t limit = pool->limit;
    pool->limit = 0; /* the start is handed back in any case */
    double *x = uavf_pool_take(pool, 4 * task->rows, sizeof(double));
    pool->limit = limit;
    if (!x) {
        return UAVF_NO_MEMORY;
    }
    run->engine = engine;
    run->observer = (uavf_observer){reads, observe, run};
    points->task = task;
    points->vectors = engine->vectors;
    uavf_events_init(&run->output.events, task, engine->most_angles,
                     engine->starts_off_y0 ? NULL : run->y0);
    task->monitor->t = task->span.start;
    set_start(run, x);
    uavf_evidence_init(&run->evidence, task, &run->output, engine->probed, x, x + 2 * task->rows);
    run->evidence.probe.error_filter = run->error_filter;
    const bool is_empty = task->span.start == task->span.end;
    const uavf_status status =
        is_empty ? solve_empty_span(run, x) : engine->solve(engine->context, x);
    const bool failed = status != UAVF_OK && status != UAVF_FINISHED;
    const bool never_started = failed && points->count == 0;
    pool->limit = 0; /* what was computed is handed back in any case */
    if (never_started) {
        set_start(run, x);
        UAVF_TRY(uavf_run_start(run, (uavf_sample){x, x}));
    }
    if (!engine->starts_off_y0 || never_started || is_empty) {
        uavf_points_overwrite_start(points, run->y0); /* not rotated there and back */
    }
    if (status == UAVF_NO_MEMORY && pool->exceeded) {
        return UAVF_MAX_MEMORY;
    }
    return failed ? uavf_evidence_explain(&run->evidence, status) : UAVF_OK;
}
