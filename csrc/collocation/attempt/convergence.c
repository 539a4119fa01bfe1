/* Picard's changes fall as (h L)^m / m!. Ratios over two sweeps are blind to alternation. */
#include "collocation/attempt/convergence.h"

/* Beyond this h L the iterates grow by e^(h L) before they settle, and lose as many roundings. */
#define MAX_CONTRACTION 8.0

enum { MAX_SWEEPS = 48 }; /* Picard's iteration reaches round-off by then if h L < 8 */

/* A change that is still this share of the one two sweeps before has stopped falling. */
#define STALLED 0.8

/* The ratio of the first two changes is little to go by, and is taken this many times too large. */
#define FIRST_RATIO_MARGIN 4.0

/* In two cases the iteration goes on to this share of what is allowed, or until it stalls. A floor
 * of noise stands far above the noise's effect, which is random, while the iteration's error adds
 * up. And an orbit that grazes a kink magnifies earlier errors, where a further sweep costs little
 * beside the search for that kink. */
#define THOROUGH (1. / 32)

/* What a Gauss-Seidel sweep leaves is rough, and integration takes about this share of h L of it.
 */
#define LEFT_IN_TURN 0.125

/* For the length of the next panel, such a sweep counts as this many of Picard's. */
enum { WORTH_IN_TURN = 4 };

static void estimate_contraction(uavf_convergence *self) {
    const double *d = self->change, m = self->sweeps;
    if (self->restarts > 0 || !(d[0] > 1)) {
        return; /* the changes now say more about harmonics or round-off */
    }
    if (self->sweeps == 2 && d[1] > 0) {
        self->first_estimate = 2 * d[0] / d[1];
    } else if (self->sweeps > 2 && d[2] > 0) {
        self->product = (self->factors ? self->product : 1) * (d[0] / d[2] * m * (m - 1));
        self->factors += 2;
    }
}

void uavf_convergence_note(uavf_convergence *self, const uavf_iterate *iterate,
                           const uavf_weights *weights, double h) {
    self->sweeps++;
    self->total++;
    self->noisy = weights->noisy;
    for (int j = 0; j < 3; j++) {
        self->change[j] = uavf_weights_strict_norm(weights, iterate->change[j]);
    }
    self->size = 0;
    for (size_t i = 0; i < iterate->rows; i++) {
        self->size = uavf_max(self->size, fabs(iterate->start[i]) * weights->strict[i]);
    }
    if (!self->gauss_seidel) {
        estimate_contraction(self);
    } else if (self->sweeps > 1 && self->change[1] > 1) { /* F has answered the change before */
        self->first_estimate =
            h * uavf_weights_strict_norm(weights, iterate->slope_change) / self->change[1];
    }
}

void uavf_convergence_restart(uavf_convergence *self) {
    self->restarts++;
    self->sweeps = 0;
}

static double error_left(const uavf_convergence *self) {
    const double *d = self->change;
    if (self->sweeps == 1 || d[0] == 0) {
        return d[0];
    }
    if (self->gauss_seidel) {
        return self->first_estimate > 0 ? d[0] * uavf_min(1, LEFT_IN_TURN * self->first_estimate)
                                        : d[0];
    }
    if (self->sweeps == 2) {
        return d[0] * uavf_min(FIRST_RATIO_MARGIN * d[0] / d[1], 1);
    }
    const double rho = d[0] / d[2];
    return rho < 0.5 ? (d[0] + d[1]) * rho / (1 - rho) : d[0] + d[1]; /* the two agree at 1 / 2 */
}

bool uavf_convergence_reached(const uavf_convergence *self) {
    const bool stalled = self->sweeps >= 3 && self->change[0] >= self->change[2] / 2;
    return error_left(self) <= ((self->noisy || self->near_kink) && !stalled ? THOROUGH : 1);
}

bool uavf_convergence_failed(const uavf_convergence *self) {
    const double *d = self->change, m = self->sweeps;
    if (isnan(d[0])) {
        return true;
    }
    if (self->sweeps < 3) {
        return self->sweeps == 2 && d[0] > MAX_CONTRACTION * d[1] && d[0] > self->size;
    }
    return self->total >= MAX_SWEEPS * (1 + self->restarts) ||
           d[0] > 1 + d[2] * uavf_max(MAX_CONTRACTION * MAX_CONTRACTION / (m * (m - 1)), STALLED);
}

int uavf_convergence_sweeps(const uavf_convergence *self) {
    return self->gauss_seidel ? WORTH_IN_TURN * self->total : self->total;
}

double uavf_convergence_contraction(const uavf_convergence *self) {
    return self->factors > 0 ? pow(self->product, 1.0 / self->factors) : self->first_estimate;
}
