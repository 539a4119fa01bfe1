/* u(start) = exp(-theta(start) A) y0, handed to a method. */
#include "methods/run.h"

/* On an empty span the solution is its start, and f is not called. */
static uavf_status solve_empty_span(uavf_run *run, const double *x) {
    const uavf_span *span = &run->task.span;
    const uavf_step step = {{span->start, span->end, 1, 0, 0, x, NULL}, x, {x, x}};
    UAVF_TRY(uavf_run_start(run, step.end));
    const uavf_status status = uavf_run_step(run, &step);
    run->task.system->monitor->steps = 0;
    return status;
}

static bool reads(const void *context, double a, double b) {
    const uavf_observer *output = &((const uavf_run *)context)->to_output;
    return output->reads(output->context, a, b);
}

static uavf_status observe(void *context, const uavf_step *step) {
    uavf_run *run = context;
    UAVF_TRY(run->to_output.observe(run->to_output.context, step));
    return uavf_evidence_note(&run->evidence, step);
}

void uavf_run_filter_start(const uavf_run *run, double *x) {
    const uavf_system *system = run->task.system;
    const uavf_bearing bearing = uavf_bearing_at(system, run->task.span.start, 0);
    uavf_rotation_from_state(&system->rotation, bearing.levels, run->y0, x);
}

uavf_status uavf_run_solve(uavf_run *run, const uavf_method *method) {
    const uavf_system *system = run->task.system;
    const uavf_span *span = &run->task.span;
    uavf_points *points = &run->output.points;
    /* x, then zeros: before any step, the first extra is x and any other is zero. The
     * evidence takes the two vectors after those. */
    const size_t limit = system->pool->limit;
    system->pool->limit = 0; /* the start is handed back in any case */
    double *x = uavf_pool_take(system->pool, 4 * system->rows, sizeof(double));
    system->pool->limit = limit;
    if (!x) {
        return UAVF_NO_MEMORY;
    }
    points->system = system;
    points->end = span->end;
    points->extras = method->extras;
    points->without_u = system->matrix != NULL;
    uavf_events_init(&run->output.events, &run->task, method->starts_off_y0 ? NULL : run->y0);
    run->to_output = uavf_output_observer(&run->output);
    run->observer = (uavf_observer){reads, observe, run};
    system->monitor->t = span->start;
    uavf_run_filter_start(run, x);
    uavf_evidence_init(&run->evidence, &run->task, &run->output,
                       !system->matrix && !method->needs_grid, x, x + 2 * system->rows);
    run->evidence.probe.pardon = run->pardon;
    const bool is_empty = span->start == span->end;
    const uavf_status status = is_empty ? solve_empty_span(run, x) : method->solve(run, x);
    const bool failed = status != UAVF_OK && status != UAVF_FINISHED;
    const bool never_started = failed && points->count == 0;
    system->pool->limit = 0; /* what was computed is handed back in any case */
    if (never_started) {
        uavf_run_filter_start(run, x);
        UAVF_TRY(uavf_run_start(run, (uavf_sample){x, x}));
    }
    if (!method->starts_off_y0 || never_started || is_empty) {
        uavf_points_overwrite_start(points, span->start, run->y0); /* not rotated there and back */
    }
    if (status == UAVF_NO_MEMORY && system->pool->exceeded) {
        return UAVF_MAX_MEMORY;
    }
    return failed ? uavf_evidence_explain(&run->evidence, status) : UAVF_OK;
}
