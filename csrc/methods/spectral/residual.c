/* The residual of a panel at points off its grid of times and off its grid of angles.
 *
 * A residual R_k in the equation of harmonic k leaves an error of h R_0 in the mean and of
 * R_k / (k omega) in the rest. The latter feeds the mean in turn, with a gain of up to h L. */
#include "methods/spectral/panel.h"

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

/* At a node the residual of the mean is aliasing, which adds up from panel to panel; or it is the
 * iteration's last change of F, which peaks at b and so overstates its integral several times. */
double uavf_panel_node_weight(const uavf_panel *panel, size_t i) {
    const double overstated = 6;
    return uavf_max(panel->row.weight[i], panel->row.strict[i] / overstated);
}

/* Adds one row's residual spectrum (slots, checks) to the totals. */
static void add_residual(const uavf_panel *panel, size_t i, const double *found,
                         const double *expected, uavf_residual *total) {
    enum { C = UAVF_CHECKS };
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
        const double mean_weight =
            on_node ? uavf_panel_node_weight(panel, i) : weight * 2 / (double)panel->shape.n;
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
