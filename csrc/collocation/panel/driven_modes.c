/* Of f and F, the smoother has the smaller terms at the end of its leading Legendre series. */
#include "collocation/panel/driven_modes.h"

#include <string.h>

typedef struct {
    size_t first, second; /* where its rows start */
    const double *cosine, *sine;
} pair_on_grid;

static pair_on_grid pair_at(const uavf_grid *grid, size_t p) {
    const int64_t *pair = grid->system->rotation.pair + 3 * p;
    const size_t n = grid->n;
    const double *cosine = grid->rotor.table.data + 2 * (size_t)pair[2] * n;
    return (pair_on_grid){(size_t)pair[0] * n, (size_t)pair[1] * n, cosine, cosine + n};
}

/* Of the series (2, UAVF_LEADING) of a pair. */
static double roughness(const double *series) {
    const double *first = series + UAVF_LEADING - 2, *second = first + UAVF_LEADING;
    return fabs(first[0]) + fabs(first[1]) + fabs(second[0]) + fabs(second[1]);
}

uavf_status uavf_driven_modes_find(uavf_driven_modes *self, const uavf_grid *grid, double *slope) {
    const uavf_system *system = grid->system;
    const size_t n = grid->n, pairs = system->rotation.pairs, bytes = n * sizeof(double);
    if (!self->pair) {
        self->pair = uavf_pool_take(system->pool, pairs, sizeof(size_t));
    }
    self->count = 0;
    for (size_t p = 0; self->pair && p < pairs; p++) {
        const pair_on_grid pair = pair_at(grid, p);
        double both[4 * UAVF_MAX_NODES], series[4 * UAVF_LEADING], *f = both + 2 * n;
        memcpy(both, slope + pair.first, bytes);
        memcpy(both + n, slope + pair.second, bytes);
        memcpy(f, both, 2 * bytes);
        system->kernels->rotate(n, f, f + n, pair.cosine, pair.sine, 1);
        system->kernels->product(4, n, UAVF_LEADING, (uavf_rows){both, n}, grid->basis->to_leading,
                                 series, UAVF_LEADING);
        if (roughness(series + 2 * (size_t)UAVF_LEADING) < roughness(series)) {
            memcpy(slope + pair.first, f, bytes);
            memcpy(slope + pair.second, f + n, bytes);
            self->pair[self->count++] = p;
        }
    }
    return self->pair ? UAVF_OK : UAVF_NO_MEMORY;
}

void uavf_driven_modes_filter(const uavf_driven_modes *self, const uavf_grid *grid, double *slope) {
    for (size_t j = 0; j < self->count; j++) {
        const pair_on_grid pair = pair_at(grid, self->pair[j]);
        grid->system->kernels->rotate(grid->n, slope + pair.first, slope + pair.second, pair.cosine,
                                      pair.sine, -1);
    }
}
