/* How wrong a panel is, in units of the error allowed.
 *
 * A residual R_k in the equation of harmonic k leaves an error of h R_0 in the mean and of
 * R_k / (k omega) in the rest. The latter feeds the mean in turn, with a gain of up to h L. */
#include <string.h>

#include "methods/spectral/panel.h"
#include "numerics/noise.h"

/* Roundings that a comparison of two computed values must put up with. */
#define ROUNDINGS 4.0

/* Likewise for measured noise, in standard deviations. The measurement itself is rough. */
#define NOISE_MARGIN 8.0

double uavf_panel_norm(const uavf_panel *panel, const double *values, const double *weights) {
    double norm = 0, poison = 0;
    for (size_t i = 0; i < panel->rows; i++) {
        norm = uavf_max(norm, values[i] * weights[i]);
        poison += values[i] * 0;
    }
    return norm + poison;
}

static void set_weights(uavf_panel *panel) {
    /* A row that starts at zero with atol = 0 has no scale of its own until it has grown. */
    const double nascent = 1e-30, tiny = 1e-290;
    const uavf_rotation *rotation = &panel->system->rotation;
    uavf_row_figures *row = &panel->row;
    const double h = fabs(panel->h);
    /* Averaging over the angles damps the noise of F. */
    const double time = panel->shape.harmonics ? h / sqrt((double)panel->fourier.angles) : h;
    uavf_rotation_share(rotation, row->size);
    uavf_rotation_share(rotation, row->peak);
    uavf_rotation_tolerance(rotation, row->size, panel->run->rtol, panel->run->atol, row->tolerance);
    const double largest = panel->system->kernels->peak(panel->rows, row->size);
    double speed = 0, size = 1;
    panel->noisy = false;
    for (size_t i = 0; i < panel->rows; i++) {
        const double noise = NOISE_MARGIN * uavf_max(time, h / 2) * row->noise[i];
        row->tolerance[i] += tiny + (panel->start[i] == 0 ? nascent * largest : 0);
        row->floor[i] = ROUNDINGS * DBL_EPSILON * (row->size[i] + time * row->peak[i]) + noise + row->jitter[i];
        row->weight[i] = 1 / uavf_max(row->tolerance[i], row->floor[i]);
        row->strict[i] = 1 / uavf_max(panel->share * row->tolerance[i], row->floor[i]);
        panel->noisy = panel->noisy || noise * row->strict[i] > 0.5;
        speed = uavf_max(speed, row->peak[i] * row->weight[i]);
        size = uavf_max(size, row->size[i] * row->weight[i]);
    }
    panel->stiffness = speed / size;
    panel->gain = uavf_max(1, h * panel->stiffness);
}

void uavf_panel_weigh_start(uavf_panel *panel, const double *slope) {
    for (size_t i = 0; i < panel->rows; i++) {
        panel->row.size[i] = fabs(panel->start[i]);
        panel->row.peak[i] = fabs(slope[i]);
    }
    set_weights(panel);
}

void uavf_panel_weigh(uavf_panel *panel) {
    set_weights(panel);
    for (size_t i = 0; i < panel->rows; i++) {
        panel->row.change[0][i] += panel->gain * panel->row.ripple_change[i];
        panel->row.ripple_change[i] = 0;
    }
}

uavf_tails uavf_panel_tails(uavf_panel *panel) {
    /* A tail that has not fallen fivefold over four degrees says little about the terms after it,
     * and its errors add up from panel to panel. */
    const double flat = 0.2, flat_penalty = 8;
    const uavf_kernels *kernels = panel->system->kernels;
    const size_t n = panel->shape.n, slots = panel->fourier.slots, rows = panel->rows;
    double *of_mean = panel->samples.data, *of_ripple = panel->points.data;
    kernels->product(rows, n, UAVF_LANES, (uavf_rows){panel->slope.data, slots * n},
                     panel->basis->to_tail, of_mean, UAVF_LANES);
    uavf_tails tails = {0, 0, false};
    for (size_t i = 0; i < rows; i++) {
        const double *c = of_mean + i * UAVF_LANES, top = fabs(c[0]) + fabs(c[1]);
        const bool rough = top > flat * (fabs(c[2]) + fabs(c[3]));
        const double allowed = uavf_max(panel->row.tolerance[i] / (rough ? flat_penalty : 1), panel->row.floor[i]);
        const double error = top * fabs(panel->h) / (double)(2 * n) / allowed;
        if (!(error <= tails.mean)) {
            tails.mean = error;
            tails.rough = rough;
        }
        kernels->product(slots - 1, n, UAVF_LANES,
                         (uavf_rows){panel->value.data + i * slots * n + n, n},
                         panel->basis->to_tail, of_ripple, UAVF_LANES);
        double sum = 0;
        for (size_t s = 0; s + 1 < slots; s++) {
            sum += fabs(of_ripple[s * UAVF_LANES]) + fabs(of_ripple[s * UAVF_LANES + 1]) / 4;
        }
        tails.ripple = uavf_max(tails.ripple, sum / 2 * panel->gain * panel->row.weight[i]);
    }
    return tails;
}

/* From a row's values and derivatives at the checks (slots, 2, checks), the spectrum that gives U
 * on the shifted grids, and what the spectrum of F should be there. */
static void shift_row(const uavf_panel *panel, const double *at_checks, double *value,
                      double *expected) {
    enum { C = UAVF_CHECKS };
    const double scale = 2 / panel->h, *omega = panel->omega + panel->shape.n;
    for (size_t k = 1; k <= panel->shape.harmonics; k++) {
        const size_t s = 2 * k - 1;
        const double *re = at_checks + s * 2 * C, *im = re + 2 * (size_t)C;
        const double *cosine = panel->twist.data + s * C, *minus_sine = cosine + C;
        for (size_t c = 0; c < C; c++) {
            const double rate = (double)k * omega[c];
            const double f_re = scale * re[C + c] - rate * im[c];
            const double f_im = scale * im[C + c] + rate * re[c];
            value[s * C + c] = re[c] * cosine[c] + im[c] * minus_sine[c];
            value[(s + 1) * C + c] = im[c] * cosine[c] - re[c] * minus_sine[c];
            expected[s * C + c] = f_re * cosine[c] + f_im * minus_sine[c];
            expected[(s + 1) * C + c] = f_im * cosine[c] - f_re * minus_sine[c];
        }
    }
    for (size_t c = 0; c < C; c++) {
        value[c] = at_checks[c];
    }
}

/* Adds one row's residual spectrum (slots, checks) to the totals. */
static void add_residual(const uavf_panel *panel, size_t i, const double *found,
                         const double *expected, uavf_residual *total) {
    enum { C = UAVF_CHECKS };
    /* At a node the residual of the mean is the iteration's last change of F, which peaks at b
     * and so overstates its integral by about this much; or else it is aliasing. */
    const double overstated = 6;
    const double h = fabs(panel->h), weight = panel->row.weight[i];
    double ripple[C] = {0}, beyond = 0;
    for (size_t k = 1; k <= panel->shape.harmonics; k++) {
        const double *a = found + (2 * k - 1) * C, *b = expected + (2 * k - 1) * C;
        const double inverse = 1 / (double)k;
        for (size_t c = 0; c < C; c++) {
            ripple[c] += inverse * (fabs(a[c] - b[c]) + fabs(a[C + c] - b[C + c]));
        }
        beyond = uavf_max(beyond, fabs(a[1] - b[1]) + fabs(a[C + 1] - b[C + 1]));
    }
    total->beyond = uavf_max(total->beyond, beyond * weight);
    for (size_t c = 0; c < C; c++) {
        const bool on_node = c < 2;
        /* Between nodes the residual changes sign n times, and its integral is that much less. */
        const double mean_weight = on_node ? uavf_max(weight, panel->row.strict[i] / overstated)
                                           : weight * 2 / (double)panel->shape.n;
        const double reach =
            ripple[c] == 0 ? 0 : uavf_min(h, panel->gain / fabs(panel->omega[panel->shape.n + c]));
        const double error =
            h * fabs(found[c] - expected[c]) * mean_weight + ripple[c] * reach * weight / 2;
        double *worst = on_node ? &total->on_nodes : &total->off_nodes;
        *worst = isnan(*worst) ? *worst : uavf_max(*worst, error);
    }
}

uavf_status uavf_panel_residual(uavf_panel *panel, uavf_residual *residual) {
    enum { C = UAVF_CHECKS, PAIRS = 2 * UAVF_CHECKS };
    const uavf_kernels *kernels = panel->system->kernels;
    const uavf_fourier *fourier = &panel->fourier;
    const size_t n = panel->shape.n, slots = fourier->slots, count = fourier->angles * C;
    const size_t rows = panel->rows;
    /* n >= 2 C, so each scratch array holds two blocks (rows, angles, C). */
    double *points = panel->points.data, *expected = points + rows * count;
    double *at_checks = panel->samples.data, *spectrum = panel->small.data;
    kernels->product(rows * slots, n, PAIRS, (uavf_rows){panel->value.data, n},
                     panel->basis->to_checks, at_checks, PAIRS);
    for (size_t i = 0; i < rows; i++) {
        shift_row(panel, at_checks + i * slots * PAIRS, spectrum, expected + i * count);
        uavf_fourier_synthesise(fourier, C, spectrum, points + i * count);
    }
    /* U_0' is the interpolant of F_0. Differentiating U_0 would lose n^2 roundings. */
    kernels->product(rows, n, PAIRS, (uavf_rows){panel->slope.data, slots * n},
                     panel->basis->to_checks, at_checks, PAIRS);
    for (size_t i = 0; i < rows; i++) {
        for (size_t c = 0; c < C; c++) {
            expected[i * count + c] = at_checks[i * PAIRS + c];
        }
    }
    double *samples = panel->samples.data;
    UAVF_TRY(uavf_panel_evaluate(panel, &panel->check_frame,
                                 panel->times.data + fourier->angles * n, count, points, samples));
    *residual = (uavf_residual){0, 0, 0};
    for (size_t i = 0; i < rows; i++) {
        uavf_fourier_analyse(fourier, C, samples + i * count, spectrum);
        add_residual(panel, i, spectrum, expected + i * count, residual);
    }
    return UAVF_OK;
}

uavf_status uavf_panel_measure_noise(uavf_panel *panel) {
    enum { COUNT = UAVF_NOISE_SAMPLES };
    /* Noise is at most this share of the largest F: float32, with a margin. More is a feature. */
    const double credible = 1e-6;
    uavf_system *system = panel->system;
    const double grain = 2 * DBL_EPSILON * exp2(ceil(log2(fabs(panel->shape.a) + fabs(panel->h))));
    const double step = grain * trunc(panel->h * 0x1p-12 / grain); /* the times are then exact */
    const double first = step != 0 ? grain * trunc(panel->time[1] / grain) : panel->time[1];
    const double turn = UAVF_NOISE_SPACING / (2 * UAVF_PI) /
                        uavf_max(1, uavf_rotation_fastest(&system->rotation));
    double times[COUNT], *points = panel->points.data, *samples = panel->samples.data;
    uavf_angle angles[COUNT];
    for (size_t j = 0; j < COUNT; j++) {
        times[j] = first + step * (double)(j + 1);
        angles[j] = panel->start_angle + j * uavf_angle_of_double(turn);
        for (size_t i = 0; i < panel->rows; i++) {
            const double spacing = UAVF_NOISE_SPACING * (1 + (double)(i % 7) / 9);
            points[i * COUNT + j] = panel->start[i] * (1 + spacing * (double)j);
        }
    }
    UAVF_TRY(uavf_frame_set(&panel->noise_frame, system->pool, &system->rotation, angles, COUNT, 1));
    UAVF_TRY(uavf_panel_evaluate(panel, &panel->noise_frame, times, COUNT, points, samples));
    const double largest = system->kernels->peak(panel->rows * COUNT, samples);
    for (size_t i = 0; i < panel->rows; i++) {
        const double level = uavf_noise_level(samples + i * COUNT);
        /* Rounding grows with the value, which elsewhere on the panel may be larger. */
        const double here = system->kernels->peak(COUNT, samples + i * COUNT) + DBL_MIN;
        const double elsewhere = uavf_clamp(panel->row.peak[i] / here, 1, 8);
        panel->row.noise[i] = level <= credible * largest ? level * elsewhere : 0;
    }
    uavf_rotation_share(&system->rotation, panel->row.noise);
    return UAVF_OK;
}

uavf_status uavf_panel_measure_jitter(uavf_panel *panel, double rounding) {
    uavf_system *system = panel->system;
    memset(panel->row.jitter, 0, panel->rows * sizeof(double));
    if (rounding == 0) {
        return UAVF_OK;
    }
    /* The error is the rounding times the change of f with t alone, from one end to the other. */
    const double times[2] = {panel->time[0], panel->time[panel->shape.n - 1]};
    UAVF_TRY(uavf_pool_reserve(system->pool, &panel->points, 4 * panel->rows, 0));
    double *points = panel->points.data, *samples = points + 2 * panel->rows;
    for (size_t j = 0; j < 2 * panel->rows; j++) {
        points[j] = panel->start[j / 2];
    }
    UAVF_TRY(uavf_frame_set(&panel->noise_frame, system->pool, &system->rotation, &panel->start_angle, 1, 2));
    UAVF_TRY(uavf_panel_evaluate(panel, &panel->noise_frame, times, 2, points, samples));
    for (size_t i = 0; i < panel->rows; i++) {
        const double change = fabs(samples[2 * i + 1] - samples[2 * i]);
        panel->row.jitter[i] = isfinite(change) ? rounding * change : 0;
    }
    uavf_rotation_share(&system->rotation, panel->row.jitter);
    return UAVF_OK;
}
