/* v' = <F>(t, v), v(start) = u(start), and y = exp(theta A) v. */
#include "methods/paper/averaged.h"

#include "collocation/march.h"
#include "methods/paper/check.h"

/* A mean within the round-off of its terms is zero. The averaged system cannot see those terms, and
 * would try to follow their round-off to the tolerance. */
static double mean_of_row(const uavf_averaged *self, size_t row) {
    const double roundings = 4, mean = self->spectrum.slots.data[row];
    return fabs(mean) <= roundings * DBL_EPSILON * self->analyser.peak[row] ? 0 : mean;
}

static uavf_status evaluate_mean(void *context, size_t count, const double *t, const double *x,
                                 double *out) {
    uavf_averaged *self = context;
    const size_t rows = self->analyser.system->rows;
    for (size_t j = 0; j < count; j++) {
        for (size_t i = 0; i < rows; i++) {
            self->point[i] = x[i * count + j];
        }
        const uavf_status status =
            uavf_analyser_field(&self->analyser, t[j], self->point, &self->spectrum);
        if (status != UAVF_NOT_FINITE) { /* for which NaN makes the march shorten its step */
            UAVF_TRY(status);
        }
        for (size_t i = 0; i < rows; i++) {
            out[i * count + j] = status == UAVF_OK ? mean_of_row(self, i) : NAN;
        }
    }
    return UAVF_OK;
}

double uavf_averaged_tolerance(const uavf_problem *problem, const double *x) {
    /* The error of the mean acts over the whole span, and may be all of one sign. */
    const double margin = 0.01;
    return margin * uavf_tolerance_precision(&problem->task.tolerance, x);
}

uavf_status uavf_averaged_init(uavf_averaged *averaged, const uavf_problem *problem,
                               const double *x) {
    uavf_system *original = problem->system;
    *averaged = (uavf_averaged){.problem = *problem, .system = *original};
    averaged->problem.system = &averaged->system;
    averaged->system.rotation =
        (uavf_rotation){.rows = original->rows, .kernels = original->kernels};
    averaged->system.phase =
        (uavf_phase){.p = 1, .t0 = problem->task.span.start}; /* of rate zero */
    averaged->system.field.evaluate = evaluate_mean;
    averaged->system.field.is_mean = true;
    averaged->system.field.context = averaged;
    UAVF_TRY(UAVF_VECTORS(original->pool, original->rows, &averaged->point));
    UAVF_TRY(
        uavf_analyser_init(&averaged->analyser, original, uavf_averaged_tolerance(problem, x)));
    averaged->analyser.mean_only = true;
    return UAVF_OK;
}

static uavf_status solve(uavf_split_run *run, double *x) {
    const uavf_span *span = &run->problem.task.span;
    uavf_averaged averaged;
    UAVF_TRY(uavf_averaged_init(&averaged, &run->problem, x));
    UAVF_TRY(uavf_run_start(&run->common, (uavf_sample){x, NULL}));
    const uavf_status status = uavf_march(&averaged.problem, span->start, span->end, x,
                                          &run->common.observer, &run->common.losses);
    return uavf_check_result(run, status);
}

const uavf_split_method uavf_averaged_method = {.name = "averaged", .solve = solve};
