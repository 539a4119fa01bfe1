/* Times first, then all that depends on the harmonics. */
#include "collocation/panel/grid.h"

#include <string.h>

uavf_status uavf_grid_place_nodes(uavf_grid *grid, const uavf_span *span, double a, double b,
                                  size_t n, double *rounding) {
    /* The closest nodes are about 4 h / n^2 apart, so they then move by a thirtieth of that. */
    const double roundings_per_gap = 8;
    const uavf_system *system = grid->system;
    const uavf_lobatto *basis = uavf_plan_basis(system->plan, n);
    const double h = b - a;
    const bool move = *rounding > 0 && fabs(h) > roundings_per_gap * (double)(n * n) * *rounding;
    if (move && !grid->moved) {
        grid->moved = uavf_pool_take(system->pool, 1, sizeof(uavf_lobatto));
        if (!grid->moved) {
            return UAVF_NO_MEMORY;
        }
    }
    grid->a = a;
    grid->b = b;
    grid->h = h;
    grid->n = n;
    grid->basis = basis;
    grid->start_angle = uavf_angles_at(system, a, 0);
    grid->end_angle = uavf_angles_at(system, b, 0);
    const double first = uavf_span_inside(span, a, b), last = uavf_span_inside(span, b, a);
    const double low = uavf_min(first, last), high = uavf_max(first, last);
    for (size_t j = 0; j < n + UAVF_CHECKS; j++) {
        grid->fraction[j] = ((j < n ? basis->node[j] : basis->check[j - n]) + 1) / 2;
        const double t = grid->fraction[j] == 1 ? b : a + h * grid->fraction[j];
        grid->time[j] = uavf_clamp(t, low, high);
        if (move) {
            grid->fraction[j] = (t - a) / h;
            double *place = j < n ? &grid->moved->node[j] : &grid->moved->check[j - n];
            *place = 2 * grid->fraction[j] - 1;
        }
    }
    if (move) {
        grid->moved->n = n;
        uavf_lobatto_refresh(grid->moved, system->kernels);
        grid->basis = grid->moved;
        *rounding = 0;
    }
    return UAVF_OK;
}

void uavf_grid_true_angles(const uavf_grid *grid, size_t count, uavf_angles *angles) {
    double offset[UAVF_RATE_TIMES] = {0};
    for (size_t j = 0; j < count; j++) {
        offset[j] = grid->h * grid->fraction[j];
    }
    uavf_angles_along(grid->system, grid->a, count, offset, angles);
    for (size_t j = 0; j < count; j++) {
        if (grid->fraction[j] == 1) { /* a + h may not be b */
            angles[j] = grid->end_angle;
        }
    }
}

static uavf_status set_rotor_without_torus(uavf_grid *grid) {
    const size_t n = grid->n;
    double t[UAVF_RATE_TIMES], offset[UAVF_RATE_TIMES];
    for (size_t j = 0; j < n + UAVF_CHECKS; j++) {
        const bool is_end = grid->fraction[j] == 1;
        t[j] = is_end ? grid->b : grid->a;
        offset[j] = is_end ? 0 : grid->h * grid->fraction[j];
    }
    UAVF_TRY(uavf_rotor_in_time(&grid->rotor, grid->system, t, offset, n, 1));
    return uavf_rotor_in_time(&grid->check_rotor, grid->system, t + n, offset + n, UAVF_CHECKS, 1);
}

static uavf_status set_rotor_direct(uavf_grid *grid) {
    const size_t n = grid->n;
    grid->rotor_nodes = 0;
    if (uavf_angles_count(grid->system) == 0) {
        return set_rotor_without_torus(grid);
    }
    uavf_angles angles[UAVF_RATE_TIMES];
    uavf_grid_true_angles(grid, n + UAVF_CHECKS, angles);
    UAVF_TRY(uavf_rotor_on_torus(&grid->rotor, grid->system, angles, n, 1));
    return uavf_rotor_on_torus(&grid->check_rotor, grid->system, angles + n, UAVF_CHECKS, 1);
}

uavf_status uavf_grid_shift_checks(uavf_grid *grid, size_t first) {
    const uavf_harmonics *set = &grid->harmonics;
    uavf_angles shift[UAVF_CHECKS];
    UAVF_TRY(uavf_pool_reserve(grid->system->pool, &grid->twist, set->slots * UAVF_CHECKS, 0));
    for (size_t c = 0; c < UAVF_CHECKS; c++) {
        shift[c] = uavf_harmonics_shift(set, first + c);
        uavf_harmonics_weights(set, shift[c], grid->twist.data + c * set->slots);
    }
    if (grid->first_shift == first) {
        return UAVF_OK;
    }
    grid->first_shift = first;
    return uavf_lattice_rotor(&set->lattice, grid->system, shift, UAVF_CHECKS, 1,
                              &grid->check_rotor);
}

static uavf_status set_rotor_two_scale(uavf_grid *grid) {
    const uavf_harmonics *set = &grid->harmonics;
    if (grid->rotor_edition == set->edition && grid->rotor_nodes == grid->n) {
        return UAVF_OK;
    }
    const uavf_angles unshifted = {{0}};
    grid->rotor_edition = set->edition;
    grid->rotor_nodes = grid->n;
    grid->first_shift = 0;
    UAVF_TRY(uavf_lattice_rotor(&set->lattice, grid->system, &unshifted, 1, grid->n, &grid->rotor));
    return set->multiple ? UAVF_OK : uavf_grid_shift_checks(grid, 1);
}

uavf_status uavf_grid_place_angles(uavf_grid *grid, uavf_choice choice) {
    const uavf_system *system = grid->system;
    uavf_harmonics *set = &grid->harmonics;
    const size_t n = grid->n;
    UAVF_TRY(uavf_harmonics_choose(set, system, choice, n));
    uavf_harmonics_take_rates(set, system, grid->a, grid->h, n + UAVF_CHECKS, grid->fraction);
    const size_t m = set->angles;
    UAVF_TRY(uavf_pool_reserve(system->pool, &grid->times, m * (n + UAVF_CHECKS), 0));
    UAVF_TRY(uavf_pool_reserve(system->pool, &grid->start_weights, set->slots, 0));
    for (size_t j = 0; j < m; j++) {
        memcpy(grid->times.data + j * n, grid->time, n * sizeof(double));
        memcpy(grid->times.data + m * n + j * UAVF_CHECKS, grid->time + n,
               UAVF_CHECKS * sizeof(double));
    }
    uavf_harmonics_weights(set, grid->start_angle, grid->start_weights.data);
    return uavf_grid_is_direct(grid) ? set_rotor_direct(grid) : set_rotor_two_scale(grid);
}
