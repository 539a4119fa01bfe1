/* One frequency takes its next multiples. Several must first find out which ones F has. */
#include "collocation/attempt/growth.h"

/* New harmonics are to bring the residual this many times below what is allowed. */
#define HARMONICS_MARGIN 10.0

/* Of each side of the box, from one search to the next. */
#define STRETCH 1.6

/* The number of harmonics that would do, if the error goes on falling geometrically at the rate
 * that it has had from no harmonics to the present number. */
static size_t multiples_wanted(const uavf_panel *panel, double error) {
    const double have = (double)panel->grid.harmonics.count, most = 2 * have + 1;
    const double none =
        uavf_weights_norm(&panel->weights, panel->iterate.ripple) * panel->weights.gain;
    const double wanted =
        none > 2 * error ? have * log(HARMONICS_MARGIN * none) / log(none / error) : most;
    return uavf_fourier_round((size_t)uavf_clamp(ceil(wanted), have + 1, most));
}

/* The lines of a search may pass by a feature that lies in one corner of the torus. The box is then
 * stretched until it shows what the residual has seen. */
static uavf_status grow_fitted(uavf_panel *panel, const uavf_residual *residual, size_t most) {
    const uavf_grid *grid = &panel->grid;
    const uavf_harmonics *set = &grid->harmonics;
    const double rest = uavf_weights_left_out(&panel->weights, fabs(grid->h));
    uavf_discovery_query query = {grid->time[grid->n + residual->worst],
                                  set,
                                  panel->torus_checks.value.data + residual->worst,
                                  UAVF_CHECKS,
                                  panel->floor.noise,
                                  rest,
                                  1,
                                  uavf_discovery_budget(most, grid->n)};
    do {
        UAVF_TRY(uavf_discover(&panel->discovery, &query, &panel->iterate, &panel->weights,
                               &panel->found));
        query.stretch *= STRETCH;
    } while (uavf_list_needed(&panel->found, residual->aliased * rest) == 0);
    const size_t more = uavf_list_needed(&panel->found, rest);
    if (set->count + more > most) {
        return UAVF_MAX_HARMONICS;
    }
    UAVF_TRY(uavf_list_multiples(&panel->found, more, set, grid->system->pool, &panel->multiples));
    return uavf_panel_widen(
        panel, (uavf_choice){set->count + more, 1, (const uavf_multiple *)panel->multiples.data});
}

uavf_status uavf_panel_grow(uavf_panel *panel, const uavf_residual *residual, size_t most) {
    if (panel->grid.harmonics.multiple) {
        const uavf_status status = grow_fitted(panel, residual, most);
        return status == UAVF_NOT_FINITE ? UAVF_MAX_HARMONICS : status;
    }
    const size_t wanted = multiples_wanted(panel, residual->on_nodes);
    return wanted > most
               ? UAVF_MAX_HARMONICS
               : uavf_panel_widen(panel, (uavf_choice){wanted, panel->grid.harmonics.stride, NULL});
}
