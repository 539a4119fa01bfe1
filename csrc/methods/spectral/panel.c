/* Laying a panel out, and reading its result. */
#include "methods/spectral/panel.h"

#include <string.h>

/* Beyond this many spans from t = 0, node times round enough for f to notice. */
#define FAR_SPANS 16.0

uavf_status uavf_panel_init(uavf_panel *panel, uavf_run *run, const uavf_slope *override,
                            const double *start) {
    uavf_system *system = run->system;
    *panel = (uavf_panel){.run = run,
                          .system = system,
                          .override = override,
                          .start = start,
                          .rows = system->rows,
                          .share = 1};
    uavf_row_figures *row = &panel->row;
    double **figures[] = {&row->peak,      &row->size,      &row->ripple,        &row->change[0],
                          &row->change[1], &row->change[2], &row->ripple_change, &row->noise,
                          &row->jitter,    &row->floor,     &row->tolerance,     &row->weight,
                          &row->strict,    &row->miss};
    const size_t count = sizeof figures / sizeof figures[0];
    double *work = uavf_pool_take(system->pool, count * system->rows, sizeof(double));
    if (!work) {
        return UAVF_NO_MEMORY;
    }
    for (size_t j = 0; j < count; j++) {
        *figures[j] = work + j * system->rows;
    }
    return UAVF_OK;
}

/* f can only be called at doubles. It may notice that far from t = 0, or where it is huge. */
static bool rounding_shows(const uavf_panel *panel) {
    const uavf_run *run = panel->run;
    const double t = fabs(panel->shape.a);
    return !panel->system->field.autonomous &&
           (t > FAR_SPANS * fabs(run->end - run->start) ||
            DBL_EPSILON * t * uavf_panel_norm(panel, panel->row.peak, panel->row.strict) > 1);
}

/* The times of the nodes and checks. If their rounding shows, the nodes move to the rounded times,
 * as long as that leaves them well apart. */
static uavf_status place_nodes(uavf_panel *panel) {
    const size_t n = panel->shape.n;
    const double a = panel->shape.a, b = panel->shape.b, h = panel->h;
    const uavf_lobatto *basis = panel->basis = uavf_plan_basis(panel->system->plan, n);
    const double rounding = rounding_shows(panel) ? DBL_EPSILON * fabs(a) : 0;
    const bool move = rounding > 0 && fabs(h) > 8 * (double)(n * n) * rounding;
    if (move && !panel->moved) {
        panel->moved = uavf_pool_take(panel->system->pool, 1, sizeof(uavf_lobatto));
        if (!panel->moved) {
            return UAVF_NO_MEMORY;
        }
    }
    const double first = uavf_run_inside(panel->run, a, b),
                 last = uavf_run_inside(panel->run, b, a);
    const double low = uavf_min(first, last), high = uavf_max(first, last);
    for (size_t j = 0; j < n + UAVF_CHECKS; j++) {
        panel->fraction[j] = ((j < n ? basis->node[j] : basis->check[j - n]) + 1) / 2;
        const double t = panel->fraction[j] == 1 ? b : a + h * panel->fraction[j];
        panel->time[j] = uavf_clamp(t, low, high);
        if (move) {
            panel->fraction[j] = (t - a) / h;
            *(j < n ? &panel->moved->node[j] : &panel->moved->check[j - n]) =
                2 * panel->fraction[j] - 1;
        }
    }
    if (move) {
        panel->moved->n = n;
        uavf_lobatto_refresh(panel->moved, panel->system->kernels);
        panel->basis = panel->moved;
    }
    return uavf_panel_measure_jitter(panel, move ? 0 : rounding);
}

static uavf_status frame_direct(uavf_panel *panel) {
    uavf_system *system = panel->system;
    const size_t n = panel->shape.n;
    uavf_angle angles[UAVF_MAX_NODES + UAVF_CHECKS];
    for (size_t j = 0; j < n + UAVF_CHECKS; j++) {
        const double fraction = panel->fraction[j];
        if (fraction == 0 || fraction == 1) {
            angles[j] = fraction == 0 ? panel->start_angle : panel->end_angle;
        } else {
            angles[j] = uavf_phase_angle(&system->phase, panel->shape.a, panel->h * fraction);
        }
    }
    panel->framed_angles = 0;
    UAVF_TRY(uavf_frame_set(&panel->frame, system->pool, &system->rotation, angles, n, 1));
    return uavf_frame_set(&panel->check_frame, system->pool, &system->rotation, angles + n,
                          UAVF_CHECKS, 1);
}

/* The grid of angles, and for each check the same grid shifted by its own irrational amount. */
static uavf_status frame_two_scale(uavf_panel *panel) {
    uavf_system *system = panel->system;
    const size_t m = panel->fourier.angles, n = panel->shape.n, slots = panel->fourier.slots;
    if (panel->framed_angles == m && panel->framed_nodes == n) {
        return UAVF_OK;
    }
    UAVF_TRY(uavf_pool_reserve(system->pool, &panel->twist, slots * UAVF_CHECKS, 0));
    uavf_angle *grid = uavf_pool_take(system->pool, (1 + UAVF_CHECKS) * m, sizeof(uavf_angle));
    if (!grid) {
        return UAVF_NO_MEMORY;
    }
    uavf_angle *shifted = grid + m;
    for (size_t j = 0; j < m; j++) {
        grid[j] = uavf_angle_on_grid(j, m);
    }
    for (size_t c = 0; c < UAVF_CHECKS; c++) {
        const uavf_angle shift = uavf_angle_off_grid(c + 1, m);
        for (size_t j = 0; j < m; j++) {
            shifted[j * UAVF_CHECKS + c] = grid[j] + shift;
        }
        uavf_fourier_weights(slots / 2, shift, panel->small.data);
        for (size_t s = 0; s < slots; s++) {
            panel->twist.data[s * UAVF_CHECKS + c] = panel->small.data[s];
        }
    }
    UAVF_TRY(uavf_frame_set(&panel->frame, system->pool, &system->rotation, grid, m, n));
    UAVF_TRY(uavf_frame_set(&panel->check_frame, system->pool, &system->rotation, shifted,
                            m * UAVF_CHECKS, 1));
    uavf_pool_return(system->pool, grid);
    panel->framed_angles = m;
    panel->framed_nodes = n;
    return UAVF_OK;
}

/* All that depends on the number of harmonics. The first `keep` doubles of U survive. */
static uavf_status set_harmonics(uavf_panel *panel, size_t harmonics, size_t keep) {
    uavf_pool *pool = panel->system->pool;
    const size_t n = panel->shape.n, rows = panel->rows;
    UAVF_TRY(uavf_fourier_resize(&panel->fourier, pool, panel->system->kernels, harmonics, n));
    const size_t m = panel->fourier.angles, slots = panel->fourier.slots;
    const size_t batch = rows * uavf_larger(m * n, UAVF_MAX_NODES);
    panel->shape.harmonics = harmonics = panel->fourier.harmonics;
    UAVF_TRY(uavf_pool_reserve(pool, &panel->value, rows * slots * n, keep));
    UAVF_TRY(uavf_pool_reserve(pool, &panel->slope, rows * slots * n, 0));
    UAVF_TRY(uavf_pool_reserve(pool, &panel->points, batch, 0));
    UAVF_TRY(uavf_pool_reserve(pool, &panel->samples, batch, 0));
    UAVF_TRY(uavf_pool_reserve(pool, &panel->small, 2 * m * UAVF_CHECKS, 0));
    UAVF_TRY(uavf_pool_reserve(pool, &panel->times, m * (n + UAVF_CHECKS), 0));
    UAVF_TRY(uavf_pool_reserve(pool, &panel->start_weights, slots, 0));
    UAVF_TRY(uavf_pool_reserve(pool, &panel->inverses, harmonics * 2 * n * n,
                               panel->factored * 2 * n * n));
    for (size_t j = 0; j < m; j++) {
        memcpy(panel->times.data + j * n, panel->time, n * sizeof(double));
        memcpy(panel->times.data + m * n + j * UAVF_CHECKS, panel->time + n,
               UAVF_CHECKS * sizeof(double));
    }
    uavf_fourier_weights(harmonics, panel->start_angle, panel->start_weights.data);
    if (panel->override) {
        return UAVF_OK;
    }
    return harmonics ? frame_two_scale(panel) : frame_direct(panel);
}

static void set_rates(uavf_panel *panel) {
    const size_t count = panel->shape.n + UAVF_CHECKS;
    panel->slowest = 0;
    if (panel->shape.harmonics) {
        uavf_phase_rates(&panel->system->phase, panel->shape.a, panel->h, count, panel->fraction,
                         panel->omega);
        panel->slowest = INFINITY;
        for (size_t j = 0; j < count; j++) {
            panel->slowest = uavf_min(panel->slowest, fabs(panel->omega[j]));
        }
    }
}

uavf_status uavf_panel_prepare(uavf_panel *panel, uavf_shape shape) {
    /* Shares of 1 / (steps + this) sum to a few over any number of steps. */
    const double usual_steps = 12;
    const uavf_run *run = panel->run;
    panel->shape = shape;
    panel->h = shape.b - shape.a;
    panel->share =
        uavf_max(panel->h / (run->end - run->start), 1 / ((double)run->output.steps + usual_steps));
    panel->factored = 0;
    if (!panel->override) {
        panel->start_angle = uavf_phase_angle(&panel->system->phase, shape.a, 0);
        panel->end_angle = uavf_phase_angle(&panel->system->phase, shape.b, 0);
    }
    UAVF_TRY(place_nodes(panel));
    set_rates(panel);
    UAVF_TRY(set_harmonics(panel, shape.harmonics, 0));
    const size_t size = panel->fourier.slots * shape.n;
    memset(panel->value.data, 0, panel->rows * size * sizeof(double));
    for (size_t i = 0; i < panel->rows; i++) {
        for (size_t j = 0; j < shape.n; j++) {
            panel->value.data[i * size + j] = panel->start[i];
        }
    }
    if (uavf_levin_factor(panel) && uavf_panel_guess(panel)) {
        uavf_panel_relax(panel);
    }
    return UAVF_OK;
}

uavf_status uavf_panel_widen(uavf_panel *panel, size_t harmonics) {
    const size_t old = panel->fourier.slots * panel->shape.n;
    UAVF_TRY(set_harmonics(panel, harmonics, panel->rows * old));
    const size_t size = panel->fourier.slots * panel->shape.n;
    for (size_t i = panel->rows; i-- > 0;) {
        memmove(panel->value.data + i * size, panel->value.data + i * old, old * sizeof(double));
        memset(panel->value.data + i * size + old, 0, (size - old) * sizeof(double));
    }
    uavf_levin_factor(panel);
    return UAVF_OK;
}

uavf_piece uavf_panel_piece(uavf_panel *panel, bool with_coefficients) {
    const uavf_shape *shape = &panel->shape;
    if (with_coefficients) {
        panel->system->kernels->product(panel->rows * panel->fourier.slots, shape->n, shape->n,
                                        (uavf_rows){panel->value.data, shape->n},
                                        panel->basis->to_legendre, panel->points.data, shape->n);
    }
    return (uavf_piece){shape->a, shape->b, shape->n, shape->harmonics, 0, panel->points.data};
}

void uavf_panel_finish(uavf_panel *panel, double *x) {
    const size_t n = panel->shape.n, slots = panel->fourier.slots;
    double *weights = panel->small.data;
    uavf_fourier_weights(panel->shape.harmonics, panel->end_angle, weights);
    for (size_t i = 0; i < panel->rows; i++) {
        const double *last = panel->value.data + i * slots * n + n - 1;
        x[i] = 0;
        for (size_t s = slots; s-- > 0;) {
            x[i] += weights[s] * last[s * n];
        }
    }
    uavf_panel_remember(panel, true);
}
