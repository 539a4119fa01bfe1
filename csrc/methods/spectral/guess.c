/* A first F for a panel: extrapolated from the last accepted one, or interpolated from a longer
 * one that was too coarse. Each order of accuracy in the guess saves a sweep. */
#include <string.h>

#include "methods/spectral/panel.h"

void uavf_panel_remember(uavf_panel *panel, bool accepted) {
    const size_t n = panel->shape.n;
    const bool may_jump = accepted && panel->time[n - 1] != panel->shape.b; /* at a breakpoint */
    UAVF_SWAP(uavf_array, panel->slope, panel->past.slope);
    panel->past.basis = may_jump ? NULL : uavf_plan_basis(panel->system->plan, n);
    panel->past.harmonics = panel->shape.harmonics;
    panel->past.h = panel->h;
    panel->past.behind = accepted;
}

/* How many Legendre terms of the past F to extrapolate: the series is cut where its terms, which
 * grow outside the old panel, are smallest. `leading` is (rows, past slots, UAVF_LEADING). */
static size_t choose_degree(const uavf_panel *panel, const double *leading, size_t slots) {
    const double ripple_weight = uavf_min(1, panel->gain / (panel->slowest * fabs(panel->h)));
    double growth[UAVF_LEADING], term[UAVF_LEADING] = {0};
    uavf_legendre_values(UAVF_LEADING, 1 + 2 * panel->h / panel->past.h, growth);
    for (size_t i = 0; i < panel->rows; i++) {
        for (size_t s = 0; s < slots; s++, leading += UAVF_LEADING) {
            const double weight = panel->row.weight[i] * (s ? ripple_weight : 1);
            for (size_t q = 0; q < UAVF_LEADING; q++) {
                term[q] = uavf_max(term[q], weight * fabs(leading[q]));
            }
        }
    }
    size_t best = 0;
    double least = INFINITY;
    for (size_t q = 0; q + 1 < UAVF_LEADING; q++) {
        const double dropped = term[q] * growth[q] + term[q + 1] * growth[q + 1];
        if (dropped < least) {
            least = dropped;
            best = q;
        }
    }
    return best;
}

bool uavf_panel_guess(uavf_panel *panel) {
    const uavf_past *past = &panel->past;
    const uavf_kernels *kernels = panel->system->kernels;
    const size_t n = panel->shape.n, slots = panel->fourier.slots;
    if (!past->basis || (past->harmonics == 0) != (panel->shape.harmonics == 0) ||
        (!past->behind && panel->h / past->h > 1)) {
        return false;
    }
    const size_t past_n = past->basis->n, past_slots = 2 * past->harmonics + 1;
    const size_t shared = uavf_smaller(slots, past_slots);
    const size_t terms = past->behind ? UAVF_LEADING : past_n;
    const double *to_terms = past->behind ? past->basis->to_leading : past->basis->to_legendre;
    double *series = panel->points.data, onward[UAVF_MAX_NODES * UAVF_MAX_NODES];
    for (size_t i = 0; i < panel->rows; i++) {
        const uavf_rows row = {past->slope.data + i * past_slots * past_n, past_n};
        kernels->product(shared, past_n, terms, row, to_terms, series + i * shared * terms, terms);
    }
    const size_t degree = past->behind ? choose_degree(panel, series, shared) : terms;
    if (degree == 0) {
        return false;
    }
    double x[UAVF_MAX_NODES];
    for (size_t j = 0; j < n; j++) {
        x[j] = (past->behind ? 1 : -1) + 2 * panel->fraction[j] * panel->h / past->h;
    }
    uavf_legendre_table(degree, n, x, onward);
    for (size_t i = 0; i < panel->rows; i++) {
        double *slope = panel->slope.data + i * slots * n;
        kernels->product(shared, degree, n, (uavf_rows){series + i * shared * terms, terms}, onward,
                         slope, n);
        memset(slope + shared * n, 0, (slots - shared) * n * sizeof(double));
    }
    return true;
}
