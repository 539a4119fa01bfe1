/* The mean errs by the integral of the tail of F, and the ripple by its own tail times the gain. */
#include "collocation/checks/tails.h"

/* A tail that has not fallen to this share over four degrees says little about later terms. */
#define FLAT_TAIL 0.2

/* The tail of a kink is flat on average, but it passes through zero as the kink moves between the
 * nodes. It then falls to this share, and no further, for any number of nodes. */
#define KINKED_TAIL 0.015

/* The tail of a smooth F far overstates the error at the panel's end. That of a kink understates
 * it: by 1 to 2 as a rule, and by up to 88 with 32 nodes. */
#define KINK_MARGIN 100.0

/* The most of the tolerance that one panel may take with an error that adds up. */
#define LARGEST_SHARE 0.125

/* Whether a tail that falls from `low` to `top` is taken for that of a kink or a jump. Any panel
 * that is far too long has a flat tail, so one such attempt proves little. A forced panel is judged
 * as it stands, since its error is reported. */
static bool is_kinked(const uavf_shape *shape, double top, double low) {
    return shape->suspicion > 0 && !shape->forced &&
           top > (shape->suspicion > 1 ? KINKED_TAIL : FLAT_TAIL) * low;
}

/* Raises tails->mean to the error of integrating a slot of F whose last terms are c. */
static void add_integral(const uavf_grid *grid, const uavf_weights *weights, size_t row,
                         size_t slot, const uavf_shape *shape, const double *c, uavf_tails *tails) {
    const double top = fabs(c[0]) + fabs(c[1]), low = fabs(c[2]) + fabs(c[3]);
    const bool rough = top > FLAT_TAIL * low;
    /* The errors of a flat tail add up from panel to panel. Where a kink is expected, a tail that
     * seems to fall may only be passing through zero. */
    const bool adds_up = rough || shape->suspicion > 0 || slot > 0;
    double share = adds_up ? uavf_min(LARGEST_SHARE, 2 * weights->share) : 1;
    if (slot > 0) { /* in resonance the whole tail counts, not the 1 / n that integration leaves */
        share /= (double)grid->n;
    } else if (is_kinked(shape, top, low)) {
        share /= KINK_MARGIN;
    }
    const double allowed = uavf_max(weights->tolerance[row] * share, weights->floor[row]);
    const double error = top * fabs(grid->h) / (double)(2 * grid->n) / allowed;
    if (error > tails->mean || isnan(error)) {
        tails->mean = error;
        tails->rough = rough;
    }
}

uavf_tails uavf_tails_measure(const uavf_iterate *iterate, const uavf_grid *grid,
                              const uavf_treatment *treatment, const uavf_weights *weights,
                              const uavf_shape *shape, uavf_scratch *scratch) {
    const uavf_kernels *kernels = grid->system->kernels;
    const size_t n = grid->n, slots = grid->harmonics.slots;
    /* Dividing by the rate is right only for an F_k that is smooth in t. Any f but a polynomial
     * may oscillate in resonance, however weakly, with t or with a slow coordinate. The tails of
     * its harmonics are integrated too. */
    const bool is_integrated = !grid->system->field.smooth;
    const size_t rows = iterate->rows;
    double *c = scratch->points.data;
    const uavf_rows drift = uavf_treatment_drift(treatment, iterate, grid, scratch->samples.data);
    uavf_tails tails = {0, 0, false};
    kernels->product(rows, n, UAVF_LANES, drift, grid->basis->to_tail, c, UAVF_LANES);
    for (size_t i = 0; i < rows; i++) {
        add_integral(grid, weights, i, 0, shape, c + i * UAVF_LANES, &tails);
    }
    for (size_t i = 0; slots > 1 && i < rows; i++) {
        const size_t ripple = (i * slots + 1) * n;
        if (is_integrated) {
            kernels->product(slots - 1, n, UAVF_LANES, (uavf_rows){iterate->slope.data + ripple, n},
                             grid->basis->to_tail, c, UAVF_LANES);
            for (size_t s = 1; s < slots; s++) {
                add_integral(grid, weights, i, s, shape, c + (s - 1) * UAVF_LANES, &tails);
            }
        }
        kernels->product(slots - 1, n, UAVF_LANES, (uavf_rows){iterate->value.data + ripple, n},
                         grid->basis->to_tail, c, UAVF_LANES);
        double sum = 0;
        for (size_t s = 0; s + 1 < slots; s++) {
            sum += uavf_lobatto_tail(c + s * UAVF_LANES);
        }
        tails.ripple = uavf_worse(tails.ripple, sum / 2 * weights->gain * weights->weight[i]);
    }
    return tails;
}
