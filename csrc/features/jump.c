/* The search of breaks.h, on the sum of the signal's rows and in the direction of the solve. */
#include "features/jump.h"

#include "features/breaks.h"

enum { FIRST_SAMPLES = 16 };

/* The search closes in on t = 0 to about this share of the step, and no further. */
#define AT_ZERO 0x1p-60

typedef struct {
    const uavf_signal *signal;
    double direction;
} line;

static uavf_status sample_sum(void *context, size_t count, const double *s, double *sum) {
    const line *self = context;
    double t[FIRST_SAMPLES], size[FIRST_SAMPLES];
    for (size_t j = 0; j < count; j++) {
        t[j] = self->direction * s[j];
    }
    return uavf_signal_sum(self->signal, count, t, sum, size);
}

uavf_status uavf_jump_locate(const uavf_jump_search *search, double *doubt) {
    line along = {&search->values, search->b > search->a ? 1 : -1};
    const double a = along.direction * search->a, b = along.direction * search->b;
    uavf_samples samples = {search->pool, search->monitor, sample_sum, &along, .count = 0};
    const uavf_break_search inside = {nextafter(a, b), nextafter(b, a), b, INFINITY,
                                      2 * search->noise};
    uavf_break first = {0};
    if (inside.low < inside.high) {
        UAVF_TRY(uavf_samples_survey(&samples, inside.low, inside.high, FIRST_SAMPLES));
        UAVF_TRY(uavf_break_find(&samples, &inside, &first));
        uavf_samples_release(&samples);
    }
    const double s = fabs(first.t) < AT_ZERO * (b - a) ? 0 : first.t;
    *doubt = NAN;
    if (first.found && first.doubt < search->most_doubt && a < s && s < b) {
        *doubt = first.doubt;
        uavf_span_add_jump(search->span, search->a, along.direction * s);
    }
    return UAVF_OK;
}
