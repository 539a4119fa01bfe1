/* The residual of a panel at points off its grid of times and off its grid of angles.
 *
 * A residual R_k in the equation of harmonic k leaves an error of h R_0 in the mean and of
 * R_k / (k omega) in the rest. The latter feeds the mean in turn, with a gain of up to h L. */
#include "methods/spectral/panel.h"

enum { SURVEY = 64 }; /* angles: as many as four nodes of a typical panel cost */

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
static double node_weight(const uavf_panel *panel, size_t i) {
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
            on_node ? node_weight(panel, i) : weight * 2 / (double)panel->shape.n;
        const double reach =
            ripple[c] == 0 ? 0 : uavf_min(h, panel->gain / fabs(panel->omega[panel->shape.n + c]));
        const double error =
            h * fabs(found[c] - expected[c]) * mean_weight + ripple[c] * reach * weight / 2;
        double *worst = on_node ? &total->on_nodes : &total->off_nodes;
        *worst = isnan(*worst) ? *worst : uavf_max(*worst, error);
    }
}

/* A few harmonics need few angles, between which f could hide a narrow feature such as a wall.
 * This compares the mean at b with that over a much finer grid. */
static uavf_status survey(uavf_panel *panel, uavf_residual *total) {
    uavf_system *system = panel->system;
    const size_t n = panel->shape.n, slots = panel->fourier.slots, size = panel->rows * SURVEY;
    UAVF_TRY(uavf_pool_reserve(system->pool, &panel->points, size, 0));
    UAVF_TRY(uavf_pool_reserve(system->pool, &panel->samples, size, 0));
    uavf_angle angles[SURVEY];
    double times[SURVEY], weights[SURVEY], last[SURVEY];
    for (size_t j = 0; j < SURVEY; j++) {
        angles[j] = uavf_angle_on_grid(j, SURVEY) + uavf_angle_off_grid(1, SURVEY);
        times[j] = panel->time[n - 1];
    }
    if (panel->surveyed_slots != slots) {
        UAVF_TRY(uavf_pool_reserve(system->pool, &panel->survey_weights, slots * SURVEY, 0));
        UAVF_TRY(uavf_frame_set(&panel->survey_frame, system->pool, &system->rotation, angles,
                                SURVEY, 1));
        for (size_t j = 0; j < SURVEY; j++) {
            uavf_fourier_weights(slots / 2, angles[j], weights);
            for (size_t s = 0; s < slots; s++) {
                panel->survey_weights.data[s * SURVEY + j] = weights[s];
            }
        }
        panel->surveyed_slots = slots;
    }
    for (size_t i = 0; i < panel->rows; i++) {
        for (size_t s = 0; s < slots; s++) {
            last[s] = panel->value.data[(i * slots + s + 1) * n - 1];
        }
        system->kernels->product(1, slots, SURVEY, (uavf_rows){last, slots},
                                 panel->survey_weights.data, panel->points.data + i * SURVEY,
                                 SURVEY);
    }
    UAVF_TRY(uavf_system_evaluate(system, &panel->survey_frame, times, panel->points.data,
                                  panel->samples.data));
    for (size_t i = 0; i < panel->rows && !isnan(total->on_nodes); i++) {
        double miss = 0;
        for (size_t j = 0; j < SURVEY; j++) {
            miss += panel->samples.data[i * SURVEY + j] - panel->slope.data[i * slots * n + n - 1];
        }
        total->on_nodes =
            uavf_max(total->on_nodes, fabs(panel->h * miss) / SURVEY * node_weight(panel, i));
    }
    return UAVF_OK;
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
    const bool may_hide = !panel->system->field.smooth && slots > 1 && slots < SURVEY;
    return may_hide && residual->on_nodes <= 1 ? survey(panel, residual) : UAVF_OK;
}
