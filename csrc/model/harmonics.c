/* One angle has an even grid, on which each harmonic is its own bin. A fitted set passes its
 * spectra through a wider one that has a slot for every bin. */
#include "model/harmonics.h"

#include <string.h>

/* Multiples of coarse rates add up exactly while the sum of their |k| is below this. */
#define EXACT_MULTIPLES 0x1p20

/* A set that has shrunk to this share may fit a smaller lattice, and is worth a new search. */
#define SHRUNK 0.75

void uavf_rates_take(uavf_rates *rates, const uavf_system *system, double t, double h, size_t times,
                     const double *fraction) {
    const uavf_several *several = system->several;
    uavf_dd sum[UAVF_MAX_ANGLES][UAVF_RATE_TIMES] = {{{0, 0}}}, omega[UAVF_RATE_TIMES];
    rates->angles = several->angles;
    for (size_t g = 0; g < several->phases; g++) {
        uavf_phase_long_rates(several->phase + g, t, h, times, fraction, omega);
        for (size_t m = 0; m < several->angles; m++) {
            const uavf_dd share = several->share[m * several->phases + g];
            for (size_t j = 0; share.hi != 0 && j < times; j++) {
                sum[m][j] = uavf_dd_add(sum[m][j], uavf_dd_mul(share, omega[j]));
            }
        }
    }
    for (size_t j = 0; j < times; j++) {
        double large = 0;
        for (size_t m = 0; m < several->angles; m++) {
            large = uavf_max(large, 4 * EXACT_MULTIPLES * fabs(sum[m][j].hi));
        }
        for (size_t m = 0; m < several->angles; m++) {
            rates->coarse[m][j] = (sum[m][j].hi + large) - large;
            rates->fine[m][j] = (sum[m][j].hi - rates->coarse[m][j]) + sum[m][j].lo;
        }
    }
}

void uavf_rates_of(const uavf_rates *rates, const uavf_multiple *k, size_t times, double *omega) {
    double fine[UAVF_RATE_TIMES];
    for (size_t j = 0; j < times; j++) {
        omega[j] = fine[j] = 0;
    }
    for (size_t m = 0; m < rates->angles; m++) {
        const double factor = k->of[m];
        for (size_t j = 0; j < times; j++) {
            omega[j] += factor * rates->coarse[m][j];
            fine[j] += factor * rates->fine[m][j];
        }
    }
    for (size_t j = 0; j < times; j++) {
        omega[j] += fine[j];
    }
}

static uavf_status reserve_integers(uavf_pool *pool, uavf_array *array, size_t count) {
    return uavf_pool_reserve(pool, array, count / 2 + 1, 0);
}

/* The last lattice if it will do, and otherwise the smallest that can be found. */
static uavf_status place_on_lattice(uavf_harmonics *set, const uavf_system *system,
                                    const uavf_multiple *list, size_t count) {
    const bool has_shrunk = (double)count < SHRUNK * (double)set->sought;
    uavf_lattice lattice = set->lattice;
    const bool holds =
        set->sought > 0 && uavf_lattice_holds(&lattice, list, count, (int32_t *)set->owners.data);
    if (holds && !has_shrunk) {
        return UAVF_OK;
    }
    /* Small sizes come one by one, and are tried in steps of an eighth. */
    for (size_t size = count; size <= UAVF_HARMONICS_LIMIT; size += 1 + size / 8) {
        if (size > count && uavf_fourier_angles(size) == lattice.points) {
            continue;
        }
        lattice.points = uavf_fourier_angles(size);
        UAVF_TRY(reserve_integers(system->pool, &set->owners, lattice.points / 2 + 1));
        int32_t *owner = (int32_t *)set->owners.data;
        if (holds && lattice.points >= set->lattice.points) {
            set->sought = count;
            uavf_lattice_holds(&set->lattice, list, count, owner); /* restores the owners */
            return UAVF_OK;
        }
        if (uavf_lattice_find(&lattice, uavf_angles_count(system), list, count, owner)) {
            set->lattice = lattice;
            set->sought = count;
            set->edition++;
            return UAVF_OK;
        }
    }
    if (set->multiple) { /* the set stays as it was */
        uavf_lattice_holds(&set->lattice, set->multiple, set->count, (int32_t *)set->owners.data);
    }
    return UAVF_MAX_HARMONICS;
}

static uavf_status fit(uavf_harmonics *set, const uavf_system *system, const uavf_multiple *list,
                       size_t count, size_t lanes) {
    uavf_pool *pool = system->pool;
    UAVF_TRY(place_on_lattice(set, system, list, count));
    const size_t points = set->lattice.points;
    UAVF_TRY(uavf_fourier_resize(&set->transform, pool, system->kernels, (points - 1) / 2, lanes));
    UAVF_TRY(uavf_pool_reserve(pool, &set->wide, points * lanes, 0));
    UAVF_TRY(uavf_pool_reserve(pool, &set->list, count * UAVF_MULTIPLE_SIZE, 0));
    UAVF_TRY(reserve_integers(pool, &set->bins, count));
    memcpy(set->list.data, list, count * sizeof *list);
    set->multiple = (const uavf_multiple *)set->list.data;
    for (size_t k = 0; k < count; k++) {
        ((int32_t *)set->bins.data)[k] = uavf_lattice_bin(&set->lattice, list + k);
    }
    return UAVF_OK;
}

uavf_status uavf_harmonics_choose(uavf_harmonics *set, const uavf_system *system,
                                  uavf_choice choice, size_t lanes) {
    size_t count = choice.count;
    set->stride = uavf_larger(choice.stride, 1);
    if (choice.list && count > 0) {
        UAVF_TRY(fit(set, system, choice.list, count, lanes));
    } else {
        set->multiple = NULL;
        UAVF_TRY(uavf_fourier_resize(&set->transform, system->pool, system->kernels, count, lanes));
        count = set->transform.harmonics;
        if (count > 0 &&
            (set->lattice.points != set->transform.angles || set->lattice.stride != set->stride)) {
            set->lattice = (uavf_lattice){.points = set->transform.angles, .stride = set->stride};
            set->edition++;
        }
    }
    set->count = count;
    set->slots = 2 * count + 1;
    set->angles = set->transform.angles;
    return UAVF_OK;
}

size_t uavf_harmonics_find(const uavf_harmonics *set, const uavf_multiple *k) {
    if (!set->multiple) {
        return 0;
    }
    const int32_t bin = uavf_lattice_bin(&set->lattice, k);
    const size_t place = (size_t)((const int32_t *)set->owners.data)[bin < 0 ? -bin : bin];
    return place > 0 && memcmp(set->multiple + place - 1, k, sizeof *k) == 0 ? place : 0;
}

void uavf_harmonics_take_rates(uavf_harmonics *set, const uavf_system *system, double t, double h,
                               size_t times, const double *fraction) {
    if (set->multiple) {
        uavf_rates_take(&set->rates, system, t, h, times, fraction);
    } else if (set->count > 0) {
        uavf_phase_rates(&system->phase, t, h, times, fraction, set->rates.coarse[0]);
        for (size_t j = 0; j < times; j++) {
            set->rates.coarse[0][j] *= (double)set->stride;
        }
    }
}

void uavf_harmonics_rates(const uavf_harmonics *set, size_t k, size_t times, double *omega) {
    if (set->multiple) {
        uavf_rates_of(&set->rates, set->multiple + k - 1, times, omega);
        return;
    }
    for (size_t j = 0; j < times; j++) {
        omega[j] = (double)k * uavf_harmonics_base_rate(set, j);
    }
}

uavf_status uavf_lattice_rotor(const uavf_lattice *lattice, const uavf_system *system,
                               const uavf_angles *shift, size_t shifts, size_t repeat,
                               uavf_rotor *rotor) {
    const size_t count = lattice->points * shifts;
    uavf_angles *points =
        (uavf_angles *)uavf_rotor_angles(rotor, system->pool, count * UAVF_MAX_ANGLES);
    if (!points) {
        return UAVF_NO_MEMORY;
    }
    for (size_t j = 0; j < lattice->points; j++) {
        const uavf_angles point = uavf_lattice_point(lattice, j);
        for (size_t s = 0; s < shifts; s++) {
            for (size_t m = 0; m < UAVF_MAX_ANGLES; m++) {
                points[j * shifts + s].of[m] = point.of[m] + shift[s].of[m];
            }
        }
    }
    return uavf_rotor_on_torus(rotor, system, points, count, repeat);
}

void uavf_multiples_weights(const uavf_multiple *list, size_t count, uavf_angles angles,
                            double *weights) {
    if (!list) {
        uavf_fourier_weights(count, angles.of[0], weights);
        return;
    }
    weights[0] = 1;
    for (size_t k = 1; k <= count; k++) {
        const uavf_complex power = uavf_angle_exp(uavf_multiple_angle(list + k - 1, &angles));
        weights[2 * k - 1] = power.re;
        weights[2 * k] = -power.im;
    }
}

/* One harmonic (2, lanes), or its conjugate if its bin is negative. */
static void copy_harmonic(size_t lanes, int32_t bin, const double *restrict from,
                          double *restrict to) {
    const double sign = bin < 0 ? -1 : 1;
    for (size_t j = 0; j < lanes; j++) {
        to[j] = from[j];
        to[lanes + j] = sign * from[lanes + j];
    }
}

static double *slot_of_bin(const uavf_harmonics *set, size_t lanes, int32_t bin) {
    return set->wide.data + (2 * (size_t)(bin < 0 ? -bin : bin) - 1) * lanes;
}

void uavf_harmonics_analyse(const uavf_harmonics *set, size_t lanes, const double *values,
                            double *spectrum) {
    uavf_fourier_analyse(&set->transform, lanes, values, set->multiple ? set->wide.data : spectrum);
    if (!set->multiple) {
        return;
    }
    const int32_t *bin = (const int32_t *)set->bins.data;
    memcpy(spectrum, set->wide.data, lanes * sizeof(double));
    for (size_t k = 0; k < set->count; k++) {
        copy_harmonic(lanes, bin[k], slot_of_bin(set, lanes, bin[k]),
                      spectrum + (2 * k + 1) * lanes);
    }
}

void uavf_harmonics_synthesise(const uavf_harmonics *set, size_t lanes, const double *spectrum,
                               double *values) {
    if (set->multiple) {
        const int32_t *bin = (const int32_t *)set->bins.data;
        memset(set->wide.data, 0, set->transform.slots * lanes * sizeof(double));
        memcpy(set->wide.data, spectrum, lanes * sizeof(double));
        for (size_t k = 0; k < set->count; k++) {
            copy_harmonic(lanes, bin[k], spectrum + (2 * k + 1) * lanes,
                          slot_of_bin(set, lanes, bin[k]));
        }
    }
    uavf_fourier_synthesise(&set->transform, lanes, set->multiple ? set->wide.data : spectrum,
                            values);
}
