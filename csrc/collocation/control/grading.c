/* The predicted error is the ripple times the gain times the Legendre tail of 1 / omega. */
#include "collocation/control/grading.h"

#include "collocation/control/limits.h"
#include "collocation/panel/resonance.h"

/* Radians per node below which a polynomial can follow exp(-i angle), and Levin's matrix is close
 * to singular. */
#define LEAST_ADVANCE_PER_NODE 1.1

/* A polynomial of this many terms, which the fit of a function never exceeds, has no feature that
 * could hide between the nodes. */
enum { PLAIN_TERMS = 66 };

/* A harmonic is not looked at if it could not make this share of the error even in resonance. */
#define TRIFLING 0.01

/* The search for the length ends within this share of the best. */
#define NEAR_ENOUGH 0.96

typedef struct {
    double advance;
    uavf_margins margins;
    double error; /* predicted; infinite if gamma nears zero */
} rate_profile;

/* Whether |gamma| falls to half its least value at the nodes somewhere between them. */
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

static rate_profile profile_of_one(uavf_ray ray, uavf_demand demand, double h, double gain) {
    const uavf_lobatto *basis = uavf_plan_basis(ray.system->plan, demand.n);
    double omega[UAVF_MAX_NODES] = {0};
    rate_profile profile = {uavf_ray_rates(ray, h, basis, omega), {INFINITY, INFINITY}, INFINITY};
    const double tail =
        uavf_period_tail(ray.system->kernels, basis, omega, &profile.margins.slowest);
    if (isfinite(tail) && !hides_dip(ray, h, profile.margins.slowest)) {
        profile.error = demand.ripple * gain * tail / (double)demand.stride;
    }
    return profile;
}

/* Each harmonic is taken in the best of its three ways. Any advance will do for such a panel. */
static rate_profile profile_of_several(uavf_ray ray, uavf_demand demand, double h, double gain) {
    const uavf_lobatto *basis = uavf_plan_basis(ray.system->plan, demand.n);
    rate_profile profile = {INFINITY, {INFINITY, INFINITY}, 0};
    double fraction[UAVF_MAX_NODES];
    uavf_rates rates;
    uavf_lobatto_fractions(basis, fraction);
    uavf_rates_take(&rates, ray.system, ray.t, ray.direction * h, demand.n, fraction);
    const uavf_stretch stretch = {ray.system, basis, &rates, ray.t, ray.direction * h};
    const uavf_listed *entry = uavf_list_entries(demand.list);
    for (size_t k = 0; k < demand.list->count && entry[k].amplitude * h > TRIFLING &&
                       profile.error <= UAVF_TARGET_ERROR;
         k++) {
        const uavf_resonance resonance = uavf_resonance_of(&stretch, &entry[k].k);
        const double passed = uavf_resonance_exposure(&resonance, h, gain);
        profile.error += entry[k].amplitude *
                         uavf_min(passed, uavf_min(resonance.folded, gain * resonance.solved));
        if (entry[k].amplitude * passed > TRIFLING) {
            profile.margins.slowest = uavf_min(profile.margins.slowest, resonance.slowest);
        }
        profile.margins.leeway = uavf_min(profile.margins.leeway, 1 / resonance.passed);
    }
    return profile;
}

/* Tries `low`, then `high`, and then bisects the logarithm. */
double uavf_grading_length(uavf_ray ray, uavf_demand demand, double low, double high,
                           uavf_margins *margins) {
    double fits = 0, advance = 0;
    for (size_t g = 0; g < uavf_phases_count(ray.system); g++) {
        high = uavf_min(high, uavf_phase_plain_length(uavf_phases(ray.system) + g, ray.t,
                                                      ray.direction * INFINITY, PLAIN_TERMS));
    }
    for (double h = low; h <= high;) {
        const double gain = uavf_max(1, h * demand.stiffness);
        const rate_profile profile =
            (ray.system->several ? profile_of_several : profile_of_one)(ray, demand, h, gain);
        const bool first = fits == 0;
        if (profile.error <= UAVF_TARGET_ERROR) {
            fits = h;
            advance = profile.advance;
            *margins = profile.margins;
        } else {
            high = h;
        }
        if (fits == 0 || fits == high || (!first && fits >= NEAR_ENOUGH * high)) {
            break;
        }
        h = first ? high : sqrt(fits) * sqrt(high);
    }
    return advance * (double)demand.stride >= LEAST_ADVANCE_PER_NODE * (double)demand.n ? fits : 0;
}
