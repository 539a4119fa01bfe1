/* The kinks of finely sampled data look like noise to a probe that spans several of them. Noise is
 * still there under a closer look, and they are not. */
#include "model/gamma/noise.h"

#include "numerics/noise.h"

/* The closer look takes this share of the stretch. It tells kinks from noise up to about 1e5 of
 * them, and still spans many roundings of a float32. */
#define CLOSER (1. / 32)

/* Noise varies from place to place by up to this factor. */
#define VARIATION 16.0

/* A measurement holds for this many lengths of its stretch, which spreads its cost. */
#define LENGTHS 32.0

static uavf_status sample_close_times(void *context, const uavf_noise_points *points, double *out) {
    const uavf_gamma_function *gamma = context;
    return gamma->sample(gamma->context, UAVF_NOISE_SAMPLES, points->t, out);
}

static uavf_status probe(uavf_gamma_function gamma, double low, double high, double size,
                         double *level) {
    const uavf_noise_probe where = {sample_close_times, &gamma, 1, low, high, size};
    double samples[UAVF_NOISE_SAMPLES];
    return uavf_noise_measure(&where, samples, level);
}

uavf_status uavf_gamma_noise_measure(uavf_gamma_noise *noise, const uavf_gamma_function *gamma,
                                     double low, double high, double size) {
    const double known = uavf_gamma_noise_at(noise, low, size), width = high - low;
    double level = 0;
    UAVF_TRY(probe(*gamma, low, high, size, &level));
    if (level > VARIATION * known) {
        const double from = low + 0.618 * width; /* clear of round numbers */
        double closer = 0;
        UAVF_TRY(probe(*gamma, from, uavf_min(from + CLOSER * width, high), size, &closer));
        level = level <= VARIATION * closer ? level : closer;
    }
    if (level > known) {
        *noise = (uavf_gamma_noise){level, low + LENGTHS * width};
    }
    return UAVF_OK;
}

void uavf_gamma_noise_of_steps(uavf_gamma_noise *noise, double t, double jump, double spacing,
                               double size) {
    const double least = 1e-11; /* of the size: a steep kink rises as much over one rounding of t */
    const double steps = 0x1p20; /* for which the level holds */
    if (jump > least * size && jump <= UAVF_NOISE_SUSPECT / 10 * size &&
        jump / 2 > uavf_gamma_noise_at(noise, t, size)) {
        *noise = (uavf_gamma_noise){jump / 2, t + steps * spacing};
    }
}
