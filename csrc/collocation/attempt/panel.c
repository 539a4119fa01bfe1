/* Laying a panel out, and reading its result. */
#include "collocation/attempt/panel.h"

#include <string.h>

/* Beyond this many spans from t = 0, node times round enough for f to notice. */
#define FAR_SPANS 16.0

/* A panel's share of the tolerance is its share of the span, or 1 / (steps + this) if that is more.
 * Such shares sum to a few over any number of steps. */
#define USUAL_STEPS 12.0

uavf_status uavf_panel_init(uavf_panel *panel, const uavf_problem *problem, const double *x,
                            double from, double to) {
    uavf_system *system = problem->system;
    uavf_iterate *iterate = &panel->iterate;
    *panel = (uavf_panel){.problem = problem, .grid.system = system, .discovery.system = system};
    UAVF_TRY(uavf_iterate_init(iterate, system, x));
    UAVF_TRY(uavf_weights_init(&panel->weights, system->pool, &problem->task.tolerance));
    UAVF_TRY(UAVF_VECTORS(system->pool, system->rows, &panel->floor.noise, &panel->floor.spare,
                          &panel->floor.jitter));

    const double t = uavf_span_inside(&problem->task.span, from, to);
    memcpy(iterate->size, x, system->rows * sizeof(double));
    UAVF_TRY(uavf_rotor_in_time(&panel->scratch.rotor, system, &from, NULL, 1, 1));
    UAVF_TRY(uavf_system_evaluate(system, &panel->scratch.rotor, &t, iterate->size, iterate->peak));
    if (isnan(system->kernels->peak(system->rows, iterate->peak))) {
        return UAVF_NOT_FINITE;
    }
    for (size_t i = 0; i < system->rows; i++) {
        iterate->size[i] = fabs(x[i]);
        iterate->peak[i] = fabs(iterate->peak[i]);
    }
    uavf_weights_update(&panel->weights, iterate, &panel->floor, &panel->grid);
    return UAVF_OK;
}

size_t uavf_panel_room(const uavf_panel *panel, size_t n) {
    /* U, F, the guess and the two scratch arrays, and U twice while it grows. The sample of the
     * spectrum and the slack of growing arrays come to one more. */
    const size_t arrays = 7;
    const uavf_system *system = panel->grid.system;
    const size_t rotors = 3 * system->rotation.levels, levin = 2 * n;
    /* A harmonic has two slots, or two angles, at every node. */
    const size_t bytes = 2 * n * (arrays * system->rows + rotors + levin) * sizeof(double);
    return uavf_pool_budget(system->pool) / bytes;
}

/* f can only be called at doubles. It may notice that far from t = 0, or where it is huge. */
static double rounding_that_shows(const uavf_panel *panel, double t) {
    const uavf_span *span = &panel->problem->task.span;
    const double rounding = DBL_EPSILON * fabs(t);
    if (panel->problem->system->field.autonomous) {
        return 0;
    }
    const bool shows =
        fabs(t) > FAR_SPANS * fabs(span->end - span->start) ||
        rounding * uavf_weights_strict_norm(&panel->weights, panel->iterate.peak) > 1;
    return shows ? rounding : 0;
}

static uavf_status set_harmonics(uavf_panel *panel, uavf_choice choice) {
    UAVF_TRY(uavf_grid_place_angles(&panel->grid, choice));
    UAVF_TRY(uavf_scratch_fit(&panel->scratch, &panel->grid));
    return uavf_treatment_extend(&panel->treatment, &panel->grid);
}

uavf_status uavf_panel_measure_noise_ahead(uavf_panel *panel, double a, double b) {
    const uavf_span *span = &panel->problem->task.span;
    double rounding = 0;
    UAVF_TRY(uavf_grid_place_nodes(&panel->grid, span, a, uavf_next_between(&b, 1, a, span->end),
                                   UAVF_MIN_NODES, &rounding));
    UAVF_TRY(uavf_scratch_fit(&panel->scratch, &panel->grid));
    return uavf_floor_measure_noise(&panel->floor, &panel->grid, panel->iterate.start, false,
                                    &panel->scratch);
}

uavf_status uavf_panel_begin(uavf_panel *panel, const uavf_shape *shape) {
    const double a = shape->a, b = shape->b;
    const uavf_span *span = &panel->problem->task.span;
    const double steps = (double)panel->problem->system->monitor->steps;
    uavf_grid *grid = &panel->grid;
    uavf_iterate *iterate = &panel->iterate;
    double rounding = rounding_that_shows(panel, a);
    panel->weights.share = uavf_max((b - a) / (span->end - span->start), 1 / (steps + USUAL_STEPS));
    uavf_treatment_reset(&panel->treatment);
    UAVF_TRY(uavf_grid_place_nodes(grid, span, a, b, shape->n, &rounding));
    UAVF_TRY(set_harmonics(panel, (uavf_choice){shape->harmonics, shape->stride, shape->multiple}));
    UAVF_TRY(
        uavf_floor_measure_jitter(&panel->floor, grid, iterate->start, rounding, &panel->scratch));
    UAVF_TRY(uavf_iterate_reset(iterate, grid));
    const bool has_guess = !panel->treatment.singular &&
                           uavf_guess_apply(&panel->guess, iterate, grid, &panel->treatment,
                                            &panel->weights, &panel->scratch);
    if (uavf_grid_is_gauss_seidel(&panel->grid)) {
        return uavf_gauss_seidel_begin(&panel->gauss_seidel, iterate, grid);
    }
    return has_guess ? uavf_panel_relax(panel) : UAVF_OK;
}

uavf_status uavf_panel_sample(uavf_panel *panel) {
    return uavf_grid_is_gauss_seidel(&panel->grid)
               ? uavf_gauss_seidel_sample(&panel->gauss_seidel, &panel->iterate, &panel->grid)
               : uavf_sweep_sample(&panel->iterate, &panel->grid, &panel->scratch);
}

uavf_status uavf_panel_relax(uavf_panel *panel) {
    if (uavf_grid_is_gauss_seidel(&panel->grid)) {
        uavf_gauss_seidel_relax(&panel->gauss_seidel, &panel->iterate, &panel->grid);
        return UAVF_OK;
    }
    UAVF_TRY(
        uavf_treatment_review(&panel->treatment, &panel->iterate, &panel->grid, &panel->weights));
    uavf_sweep_relax(&panel->iterate, &panel->grid, &panel->treatment, &panel->scratch);
    return UAVF_OK;
}

uavf_status uavf_panel_widen(uavf_panel *panel, uavf_choice choice) {
    const size_t slots = panel->grid.harmonics.slots;
    UAVF_TRY(set_harmonics(panel, choice));
    return uavf_iterate_widen(&panel->iterate, &panel->grid, slots);
}

/* Of a fitted set, only the harmonics that were solved are in U. Gathers their values in the
 * scratch's samples, and makes them the piece's. */
static uavf_status keep_solved(uavf_panel *panel, uavf_piece *piece) {
    const uavf_harmonics *set = &panel->grid.harmonics;
    const size_t n = piece->n, count = panel->treatment.levin.count;
    UAVF_TRY(uavf_pool_reserve(panel->grid.system->pool, &panel->multiples,
                               (count + 1) * UAVF_MULTIPLE_SIZE, 0));
    uavf_multiple *list = (uavf_multiple *)panel->multiples.data;
    for (size_t i = 0; i < panel->iterate.rows; i++) {
        const double *value = panel->iterate.value.data + i * set->slots * n;
        double *kept = panel->scratch.samples.data + i * (2 * count + 1) * n;
        memcpy(kept, value, n * sizeof(double));
        for (size_t k = 1; k <= set->count; k++) {
            const uavf_harmonic *harmonic = uavf_treatment_of(&panel->treatment, k);
            if (harmonic->way == UAVF_SOLVED) {
                list[harmonic->place] = set->multiple[k - 1];
                memcpy(kept + (2 * harmonic->place + 1) * n, value + (2 * k - 1) * n,
                       2 * n * sizeof(double));
            }
        }
    }
    piece->harmonics = count;
    piece->kind = &uavf_torus_piece;
    piece->multiple = list;
    return UAVF_OK;
}

/* A piece of one frequency has every harmonic, so those between the set's are put in as zeros. */
static uavf_status spread_strided(uavf_panel *panel, uavf_piece *piece) {
    const uavf_harmonics *set = &panel->grid.harmonics;
    piece->harmonics = set->count * set->stride;
    const size_t n = piece->n, size = uavf_piece_slots(piece) * n, rows = panel->iterate.rows;
    uavf_array *room = &panel->scratch.samples;
    UAVF_TRY(uavf_pool_reserve(panel->grid.system->pool, room, rows * size, 0));
    memset(room->data, 0, rows * size * sizeof(double));
    for (size_t i = 0; i < rows; i++) {
        const double *from = piece->coefficient + i * set->slots * n;
        memcpy(room->data + i * size, from, n * sizeof(double));
        for (size_t k = 1; k <= set->count; k++) {
            memcpy(room->data + i * size + (2 * k * set->stride - 1) * n, from + (2 * k - 1) * n,
                   2 * n * sizeof(double));
        }
    }
    piece->coefficient = room->data;
    return UAVF_OK;
}

uavf_status uavf_panel_piece(uavf_panel *panel, bool with_coefficients, uavf_piece *piece) {
    const uavf_grid *grid = &panel->grid;
    const size_t n = grid->n;
    const double *values = panel->iterate.value.data;
    double *coefficient = panel->scratch.points.data;
    *piece = (uavf_piece){&uavf_harmonic_piece,
                          grid->system,
                          panel->iterate.rows,
                          grid->a,
                          grid->b,
                          n,
                          grid->harmonics.count,
                          .coefficient = coefficient};
    if (!with_coefficients) {
        return UAVF_OK;
    }
    if (grid->harmonics.multiple) {
        UAVF_TRY(keep_solved(panel, piece));
        values = panel->scratch.samples.data;
    }
    grid->system->kernels->product(panel->iterate.rows * uavf_piece_slots(piece), n, n,
                                   (uavf_rows){values, n}, grid->basis->to_legendre, coefficient,
                                   n);
    return grid->harmonics.stride > 1 ? spread_strided(panel, piece) : UAVF_OK;
}

uavf_status uavf_panel_finish(uavf_panel *panel, double *x) {
    uavf_iterate_end(&panel->iterate, &panel->grid, &panel->scratch, x);
    return uavf_guess_remember(&panel->guess, &panel->iterate, &panel->grid, true);
}
