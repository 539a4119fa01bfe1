/* The probes are not kept among the samples, as there may be millions. */
#include "model/gamma/pulses.h"

typedef struct {
    const uavf_samples *samples;
    const uavf_fitted_piece *piece;
    double allowed, harmless;
    double values[UAVF_MOST_BATCH];
} probe;

static uavf_status sample_gamma(probe *self, size_t count, const double *t) {
    UAVF_TRY(uavf_monitor_poll(self->samples->monitor));
    return self->samples->sample(self->samples->context, count, t, self->values);
}

static uavf_status sample_misfit(void *context, size_t count, const double *t,
                                 const double **misfit) {
    probe *self = context;
    UAVF_TRY(sample_gamma(self, count, t));
    for (size_t j = 0; j < count; j++) {
        const uavf_point sample = {t[j], self->values[j]};
        const double share = uavf_fit_error(self->piece, sample, self->allowed) / self->allowed;
        self->values[j] = share > 0.5 ? share : 0; /* the rest is within the noise */
    }
    *misfit = self->values;
    return UAVF_OK;
}

static uavf_status sample_values(void *context, size_t count, const double *t,
                                 const double **values) {
    probe *self = context;
    UAVF_TRY(sample_gamma(self, count, t));
    for (size_t j = 0; j < count; j++) {
        self->values[j] /= self->harmless;
    }
    *values = self->values;
    return UAVF_OK;
}

uavf_status uavf_fit_search_pulses(uavf_pulses *pulses, const uavf_gamma_function *gamma,
                                   uavf_samples *samples, const uavf_fitted_piece *piece,
                                   double allowed, double harmless, double *misfit) {
    const uavf_extent *extent = &piece->extent;
    const uavf_span span = {gamma->cut[0], gamma->cut[gamma->cuts - 1], gamma->cut + 1,
                            gamma->cuts - 2, NULL};
    probe self = {.samples = samples, .piece = piece, .allowed = allowed, .harmless = harmless};
    const uavf_candidate step = {
        .span = &span,
        .a = extent->a,
        .b = extent->b,
        .nodes = piece->degree + 1,
        .gap = uavf_min(uavf_node_gap(piece->degree + 1, extent->b - extent->a),
                        (span.end - span.start) / (double)gamma->grid),
        .misfit = {sample_misfit, &self, 1, UAVF_MOST_BATCH},
        .values = {sample_values, &self, 1, UAVF_MOST_BATCH},
    };
    uavf_finding finding;
    UAVF_TRY(uavf_pulses_search(pulses, &step, &finding));
    if (finding.error == 0) {
        return UAVF_OK;
    }
    *misfit = finding.error * allowed;
    return uavf_samples_take(samples, 1, &finding.t, NULL);
}
