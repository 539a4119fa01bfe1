/* u(start) = exp(-theta(start) A) y0, handed to a method. */
#include "methods/split.h"

#include "output/harmonic_piece.h"

void uavf_split_filter_start(const uavf_split_run *run, double *x) {
    const uavf_system *system = run->problem.system;
    const uavf_bearing bearing = uavf_bearing_at(system, run->problem.task.span.start, 0);
    uavf_rotation_from_state(&system->rotation, bearing.levels, run->common.y0, x);
}

typedef struct {
    uavf_split_run *run;
    const uavf_split_method *method;
} job;

static void start(void *context, double *x) {
    uavf_split_filter_start(((const job *)context)->run, x);
}

static uavf_status solve(void *context, double *x) {
    const job *self = context;
    return self->method->solve(self->run, x);
}

uavf_status uavf_split_solve(uavf_split_run *run, uavf_system *system,
                             const uavf_split_method *method) {
    run->problem = (uavf_problem){system, run->common.task};
    run->problem.task.tolerance.rotation = &system->rotation;
    const uavf_engine engine = {.start = start,
                                .solve = solve,
                                .context = &(job){run, method},
                                .kind = &uavf_harmonic_piece,
                                .system = system,
                                .vectors = 2 + method->extras,
                                .most_angles = uavf_angles_followed(system),
                                .starts_off_y0 = method->starts_off_y0,
                                .probed = method->needs_grid ? NULL : &run->problem};
    return uavf_run_solve(&run->common, &engine);
}
