/* u(start) = exp(-theta(start) A) y0, handed to the chosen method. */
#include "methods/run.h"

#include <string.h>

double uavf_run_inside(const uavf_run *run, double t, double toward) {
    const size_t rank = uavf_rank(run->breakpoint, run->breakpoints, t);
    return rank > 0 && run->breakpoint[rank - 1] == t ? nextafter(t, toward) : t;
}

/* The solution is the start, with no call of f. */
static uavf_status solve_empty_span(uavf_run *run, const double *x) {
    const uavf_piece piece = {run->start, run->end, 1, 0, 0, x};
    UAVF_TRY(uavf_output_start(&run->output, run->start, (uavf_sample){x, x}));
    UAVF_TRY(uavf_output_step(&run->output, &piece, x, (uavf_sample){x, x}));
    run->output.steps = 0;
    return UAVF_OK;
}

static uavf_status dispatch(uavf_run *run, uavf_method method, double *x) {
    if (run->start == run->end) {
        return solve_empty_span(run, x);
    }
    switch (method) {
    case UAVF_AVERAGED:
        return uavf_averaged_solve(run, x);
    case UAVF_ASYMPTOTIC:
        return uavf_asymptotic_solve(run, x);
    case UAVF_MICRO_MACRO:
        return uavf_micro_macro_solve(run, x);
    default:
        return uavf_spectral_solve(run, x);
    }
}

static void filter_start(const uavf_run *run, double *x) {
    const uavf_angle angle = uavf_phase_angle(&run->system->phase, run->start, 0);
    uavf_rotation_from_state(&run->system->rotation, angle, run->y0, x);
}

uavf_status uavf_run_solve(uavf_run *run, uavf_method method) {
    uavf_system *system = run->system;
    uavf_output *output = &run->output;
    /* x, then zeros: before any step, macro is x and micro is zero. */
    double *x = uavf_pool_take(system->pool, 2 * system->rows, sizeof(double));
    if (!x) {
        return UAVF_NO_MEMORY;
    }
    output->system = system;
    output->end = run->end;
    output->extras = method == UAVF_MICRO_MACRO ? 2 : 0;
    system->monitor.t = run->start;
    filter_start(run, x);
    const uavf_status status = dispatch(run, method, x);
    const bool never_started = status != UAVF_OK && output->points == 0;
    if (never_started) {
        filter_start(run, x);
        UAVF_TRY(uavf_output_start(output, run->start, (uavf_sample){x, x}));
    }
    /* Report y0 itself, not y0 rotated there and back. The expansion only starts near it. */
    const bool starts_at_y0 = method != UAVF_ASYMPTOTIC || never_started || run->start == run->end;
    for (size_t j = 0; starts_at_y0 && j < output->points && output->t.data[j] == run->start; j++) {
        memcpy(output->values.data + j * (2 + output->extras) * system->rows, run->y0,
               system->rows * sizeof(double));
    }
    return status;
}
