/* E(nu k, tau): the oscillation exp(i k nu tau) times a factor that varies slowly. */
#include "averaging/omega.h"

void uavf_omega_weights(const uavf_incomplete_gamma *gamma, size_t harmonics, double tau,
                        uavf_angle angle, int nu, double *weights) {
    uavf_fourier_weights(harmonics, angle, weights);
    weights[0] = 0;
    for (size_t k = 1; k <= harmonics; k++) {
        const double scale = gamma->a == 0.5 ? 1 / sqrt((double)k) : pow((double)k, -gamma->a);
        uavf_complex slow = uavf_incomplete_gamma_value(gamma, (double)k * tau);
        slow.im *= nu;
        const uavf_complex e =
            uavf_complex_mul((uavf_complex){weights[2 * k - 1], -weights[2 * k]}, slow);
        weights[2 * k - 1] = scale * e.re;
        weights[2 * k] = -scale * e.im;
    }
}
