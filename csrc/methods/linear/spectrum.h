/* M at one node of a panel: its eigenvectors, and bounds on its eigenvalues. */
#ifndef UAVF_LINEAR_SPECTRUM_H
#define UAVF_LINEAR_SPECTRUM_H

#include "methods/linear/panel.h"

/* From this many rows on, NumPy finds eigenvectors sooner than the core does. */
enum { UAVF_LARGE_MATRIX = 20 };

/* From this many rows on, a product repays the call to NumPy. */
enum { UAVF_LARGE_PRODUCT = 56 };

/* Entry e of the pattern of M. */
static inline uavf_complex uavf_entry_at(const uavf_linear_panel *panel, int64_t e, size_t node) {
    const uavf_pattern *pattern = &panel->equation->matrix->pattern;
    const size_t n = panel->basis->n;
    const double *value = panel->value + (size_t)pattern->channel[e] * 2 * n + node;
    return uavf_complex_mul(pattern->factor[e], (uavf_complex){value[0], value[n]});
}

/* One group of components, with M balanced: M V = V (diag(value) + misfit). */
typedef struct {
    size_t d;
    size_t *member; /* (d) */
    bool is_found;
    uavf_complex *value;                      /* (d) */
    uavf_complex *vectors, *inverse, *misfit; /* (d, d) */
    double *scale;                            /* (d): of the balancing */
    double *noise;                            /* (d): in each value, from one rounding of M */
} uavf_spectrum;

/* The multiplications, and the bytes, that a group of d components takes. */
double uavf_spectrum_cost(size_t d);
double uavf_spectrum_memory(size_t d);

/* For the group whose first component is `group`. Only if it `refines` are the misfit and the
 * noise set. The vectors of a defective M may be worthless, or not finite. */
uavf_status uavf_spectrum_find(uavf_spectrum *self, const uavf_linear_panel *panel, size_t group,
                               size_t node, bool refines);
void uavf_spectrum_release(const uavf_spectrum *self, uavf_pool *pool);

/* c (d, m) = a (d, d) b. */
uavf_status uavf_dense_product(const uavf_equation *equation, size_t d, size_t m,
                               const uavf_complex *a, const uavf_complex *b, uavf_complex *c);

/* Rates in the direction of the solve, at the ends and the middle of the panel. */
typedef struct {
    double norm;
    double growth; /* no mode grows faster */
} uavf_rate_bounds;

/* From Gershgorin's discs. */
uavf_status uavf_spectrum_bounds(const uavf_linear_panel *panel, uavf_rate_bounds *rates);

/* Lowers the bound on the growth to that of the eigenvalues themselves. */
uavf_status uavf_spectrum_growth(const uavf_linear_panel *panel, bool is_constant, double *growth);

#endif
