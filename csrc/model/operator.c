/* Each channel has its real parts along the times, and then its imaginary ones. */
#include "model/operator.h"

#include <string.h>

#include "numerics/chebyshev.h"

static void evaluate_exactly(const uavf_phase *phase, double t, double h, size_t count,
                             const double *fraction, double *values) {
    const uavf_series *series = &phase->series;
    if (phase->p) {
        uavf_phase_rates(phase, t, h, count, fraction, values);
        return;
    }
    for (size_t j = 0; series->pieces == 1 && j < count; j++) {
        const uavf_dd x =
            uavf_chebyshev_point(series->edge[0], series->edge[1], t, h * fraction[j]);
        values[j] = uavf_chebyshev_value(series->gamma, (size_t)series->start[1], x).hi;
    }
}

void uavf_operator_exact(const uavf_operator *matrix, double t, double h, size_t count,
                         const double *fraction, double *values) {
    memset(values, 0, (1 + matrix->exact) * 2 * count * sizeof(double));
    for (size_t j = 0; j < count; j++) {
        values[j] = 1;
    }
    for (size_t k = 0; k < matrix->exact; k++) {
        evaluate_exactly(matrix->phase + k, t, h, count, fraction, values + (1 + k) * 2 * count);
    }
}

uavf_status uavf_operator_sample(const uavf_operator *matrix, size_t count, const double *t,
                                 double *work, double *values) {
    const size_t width = 2 * matrix->sampled;
    UAVF_TRY(matrix->sample(matrix->context, count, t, work));
    for (size_t k = 0; k < width; k++) {
        for (size_t j = 0; j < count; j++) {
            values[k * count + j] = work[j * width + k];
        }
    }
    return UAVF_OK;
}
