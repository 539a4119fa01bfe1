/* v' = <F>(t, v), v(start) = u(start), and y = exp(theta A) v. */
#include "methods/paper/averaged.h"

static uavf_status evaluate_mean(void *context, size_t count, const double *t, const double *x,
                                 double *out) {
    uavf_averaged *self = context;
    const size_t rows = self->harmonics.system->rows;
    for (size_t j = 0; j < count; j++) {
        for (size_t i = 0; i < rows; i++) {
            self->point[i] = x[i * count + j];
        }
        const uavf_status status =
            uavf_harmonics_of_field(&self->harmonics, t[j], self->point, &self->spectrum);
        if (status != UAVF_NOT_FINITE) { /* that one the panel answers with a shorter step */
            UAVF_TRY(status);
        }
        for (size_t i = 0; i < rows; i++) {
            out[i * count + j] = status == UAVF_OK ? self->spectrum.slots.data[i] : NAN;
        }
    }
    return UAVF_OK;
}

double uavf_averaged_tolerance(const uavf_run *run, const double *x) {
    /* The error of the mean acts over the whole span, and may be all of one sign. */
    const double margin = 0.01;
    return margin * uavf_march_precision(run, x);
}

uavf_status uavf_averaged_init(uavf_averaged *averaged, uavf_run *run, const double *x,
                               uavf_slope *slope) {
    uavf_system *system = run->system;
    *averaged =
        (uavf_averaged){.point = uavf_pool_take(system->pool, system->rows, sizeof(double))};
    if (!averaged->point) {
        return UAVF_NO_MEMORY;
    }
    UAVF_TRY(uavf_harmonics_init(&averaged->harmonics, system, uavf_averaged_tolerance(run, x)));
    averaged->harmonics.mean_only = true;
    *slope = (uavf_slope){evaluate_mean, averaged};
    return UAVF_OK;
}

uavf_status uavf_averaged_solve(uavf_run *run, double *x) {
    uavf_averaged averaged;
    uavf_slope slope;
    UAVF_TRY(uavf_averaged_init(&averaged, run, x, &slope));
    UAVF_TRY(uavf_output_start(&run->output, run->start, (uavf_sample){x, NULL}));
    return uavf_march(run, &slope, run->start, run->end, x, NULL);
}
