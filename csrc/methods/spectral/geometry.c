/* What gamma alone says about a stretch of time. No f is called here. */
#include "methods/spectral/controller.h"

static void rates_at_nodes(uavf_ray ray, double h, const uavf_lobatto *basis, double *omega) {
    double fraction[UAVF_MAX_NODES];
    for (size_t j = 0; j < basis->n; j++) {
        fraction[j] = (basis->node[j] + 1) / 2;
    }
    uavf_phase_rates(&ray.system->phase, ray.t, ray.direction * h, basis->n, fraction, omega);
}

static double turn_of(const uavf_lobatto *basis, double h, const double *omega) {
    double sum = 0;
    for (size_t j = 0; j < basis->n; j++) {
        sum += basis->weight[j] * fabs(omega[j]);
    }
    return sum * h / 2;
}

/* A chirp takes more nodes than a steady oscillation through the same angle. With this weight on
 * it, panels of equal load have about equal errors, across a zero or away from one. */
static double load_of(const uavf_lobatto *basis, double h, const double *omega) {
    const double chirp_weight = 0.4;
    double low = omega[0], high = omega[0];
    for (size_t j = 1; j < basis->n; j++) {
        low = uavf_min(low, omega[j]);
        high = uavf_max(high, omega[j]);
    }
    return turn_of(basis, h, omega) + chirp_weight * h * (high - low);
}

double uavf_geometry_limit_turn(uavf_ray ray, double h, double most, double *turn) {
    enum { MAX_TRIES = 64 };
    const double close = 0.92; /* of the angle allowed: near enough */
    const uavf_lobatto *basis = uavf_plan_basis(ray.system->plan, UAVF_MIN_NODES);
    double fits = 0, fails = h, omega[UAVF_MIN_NODES];
    *turn = 0;
    for (int tries = 0; tries < MAX_TRIES && fits < close * fails; tries++) {
        rates_at_nodes(ray, h, basis, omega);
        const double found = load_of(basis, h, omega);
        if (found <= most) {
            fits = h;
            *turn = found;
            if (found >= close * most) {
                break;
            }
        } else {
            fails = h;
        }
        /* Newton's step for log(turn) against log(h), kept within the bracket. */
        const double order = uavf_max(1.3, fabs(omega[UAVF_MIN_NODES - 1]) * h / found);
        h *= pow((1 + close) / 2 * most / found, 1 / order);
        if (!(h > fits && h < fails)) {
            h = fits > 0 ? sqrt(fits) * sqrt(fails) : fails / 4;
        }
    }
    return fits;
}

/* Whether |gamma| falls well below its values at the nodes somewhere between them. */
static bool hides_dip(uavf_ray ray, double h, double slowest) {
    const uavf_phase *phase = &ray.system->phase;
    const double end = ray.t + ray.direction * h, whole = 1;
    for (double t = ray.t; (t = uavf_phase_next_dip(phase, t, end)) != end;) {
        double omega = 0;
        uavf_phase_rates(phase, ray.t, t - ray.t, 1, &whole, &omega);
        if (fabs(omega) < slowest / 2) {
            return true;
        }
    }
    return false;
}

uavf_terrain uavf_geometry_survey(uavf_ray ray, double h, size_t n) {
    /* However little the oscillation weighs, 1 / omega must be resolved to this share. */
    const double coarsest = 3e-3;
    const uavf_lobatto *basis = uavf_plan_basis(ray.system->plan, n);
    double omega[UAVF_MAX_NODES] = {0}, period[UAVF_MAX_NODES], tail[UAVF_LANES];
    rates_at_nodes(ray, h, basis, omega);
    uavf_terrain terrain = {turn_of(basis, h, omega), INFINITY, INFINITY};
    const double sign = omega[0] < 0 ? -1 : 1;
    for (size_t j = 0; j < n; j++) {
        terrain.slowest = uavf_min(terrain.slowest, sign * omega[j]);
    }
    if (!(terrain.slowest > 0) || hides_dip(ray, h, terrain.slowest)) {
        return terrain;
    }
    for (size_t j = 0; j < n; j++) {
        period[j] = 1 / omega[j];
    }
    ray.system->kernels->product(1, n, UAVF_LANES, (uavf_rows){period, n}, basis->to_tail, tail,
                                 UAVF_LANES);
    const double top = fabs(tail[0]) + fabs(tail[1]) / 4;
    if (top * terrain.slowest <= coarsest) {
        terrain.roughness = uavf_max(top - 16 * DBL_EPSILON / terrain.slowest, 0); /* round-off */
    }
    return terrain;
}
