/* (D + i k diag(omega)) U_k = F_k, with no boundary condition.
 *
 * A polynomial cannot follow the fast homogeneous solution exp(-i k angle), so collocation picks
 * the slowly varying one: Levin's idea. A matrix depends on the panel and on k alone, and its
 * inverse serves every row in every sweep. */
#include <string.h>

#include "methods/spectral/panel.h"

bool uavf_levin_factor(uavf_panel *panel) {
    const size_t n = panel->shape.n;
    const double scale = 2 / panel->h;
    for (; panel->factored < panel->shape.harmonics; panel->factored++) {
        double *re = panel->inverses.data + panel->factored * 2 * n * n, *im = re + n * n;
        for (size_t j = 0; j < n * n; j++) {
            re[j] = scale * panel->basis->differentiate[j];
        }
        memset(im, 0, n * n * sizeof(double));
        for (size_t j = 0; j < n; j++) {
            im[j * n + j] = (double)(panel->factored + 1) * panel->omega[j];
        }
        if (!panel->system->kernels->invert(n, re)) {
            return false;
        }
    }
    return true;
}

void uavf_levin_solve(const uavf_panel *panel, const double *slope, double *value) {
    panel->system->kernels->apply_each(panel->shape.harmonics, panel->shape.n, slope,
                                       panel->inverses.data, value);
}
