/* The set of harmonics that a step holds: which they are, how fast each one turns, and the angles
 * at which they are sampled.
 *
 * With one frequency, harmonic k = 1 ... count is exp(i k stride angle). The stride is more than 1
 * where a symmetry leaves F no other harmonics. With several frequencies, the set is `fitted`: it
 * is a list of multiples of the angles, and is sampled on a lattice. Harmonic k has the slots
 * 2 k - 1 and 2 k of a spectrum, and the mean has slot 0. */
#ifndef UAVF_HARMONICS_H
#define UAVF_HARMONICS_H

#include "model/angles.h"
#include "model/lattice.h"

enum { UAVF_RATE_TIMES = UAVF_MAX_NODES + UAVF_CHECKS };

/* The rate of each angle at some times, in radians per unit of time. With several angles, `coarse`
 * has so few digits that sums of its multiples are exact, and `fine` has the rest. The rate of a
 * harmonic then keeps its own precision at a resonance. */
typedef struct {
    size_t angles;
    double coarse[UAVF_MAX_ANGLES][UAVF_RATE_TIMES], fine[UAVF_MAX_ANGLES][UAVF_RATE_TIMES];
} uavf_rates;

/* At the times t + h fraction[j], on a torus of several angles. */
void uavf_rates_take(uavf_rates *rates, const uavf_system *system, double t, double h, size_t times,
                     const double *fraction);

/* The rate of one harmonic at the first `times` of them. */
void uavf_rates_of(const uavf_rates *rates, const uavf_multiple *k, size_t times, double *omega);

/* The harmonics wanted: those of the list if there is one, and else multiples of the stride. */
typedef struct {
    size_t count, stride;
    const uavf_multiple *list;
} uavf_choice;

/* All zero is a valid empty set. */
typedef struct {
    size_t count, slots, stride;
    size_t angles; /* the points of the grid that samples the set */
    uavf_fourier transform;
    uavf_lattice lattice;
    size_t edition; /* changes with the grid */
    uavf_rates rates;

    const uavf_multiple *multiple; /* (count) if the set is fitted, and else NULL */
    size_t sought;                 /* the count for which the lattice was found */
    uavf_array list, bins, owners, wide;
} uavf_harmonics;

/* Makes this a set of at least the harmonics chosen, for transforms of at most `lanes` lanes. It
 * fails with UAVF_MAX_HARMONICS if no lattice holds a list. Spectra stay valid as the set grows, so
 * long as a longer list starts with the shorter. */
uavf_status uavf_harmonics_choose(uavf_harmonics *set, const uavf_system *system,
                                  uavf_choice choice, size_t lanes);

/* The place, from 1, of a multiple in a fitted set, or zero. */
size_t uavf_harmonics_find(const uavf_harmonics *set, const uavf_multiple *k);

/* Takes the rates at the times t + h fraction[j]. */
void uavf_harmonics_take_rates(uavf_harmonics *set, const uavf_system *system, double t, double h,
                               size_t times, const double *fraction);

/* The rates of harmonic k at the first `times` of them. */
void uavf_harmonics_rates(const uavf_harmonics *set, size_t k, size_t times, double *omega);

/* With one frequency, the rate of the first harmonic at time j. */
static inline double uavf_harmonics_base_rate(const uavf_harmonics *set, size_t j) {
    return set->rates.coarse[0][j];
}

/* A shift that takes the whole grid off itself, different for each j >= 1. */
static inline uavf_angles uavf_harmonics_shift(const uavf_harmonics *set, size_t j) {
    if (set->multiple) {
        return uavf_angles_irregular(j);
    }
    /* The shifts reach into the other parts of the turn, and so put the symmetry to the test. */
    const uavf_angle part = uavf_angle_on_grid(j % set->stride, set->stride);
    return (uavf_angles){{part + uavf_angle_off_grid(j, set->angles * set->stride)}};
}

/* A rotor for the points (angles, shifts, repeat): the grid, moved by each of the shifts. */
uavf_status uavf_lattice_rotor(const uavf_lattice *lattice, const uavf_system *system,
                               const uavf_angles *shift, size_t shifts, size_t repeat,
                               uavf_rotor *rotor);

/* The weights whose dot product with the slots is the value at the angles. `list` is NULL for the
 * first multiples of one angle. */
void uavf_multiples_weights(const uavf_multiple *list, size_t count, uavf_angles angles,
                            double *weights);

static inline void uavf_harmonics_weights(const uavf_harmonics *set, uavf_angles angles,
                                          double *weights) {
    angles.of[0] *= set->stride;
    uavf_multiples_weights(set->multiple, set->count, angles, weights);
}

/* Values on the grid (angles, lanes) to a spectrum (slots, lanes), and back. */
void uavf_harmonics_analyse(const uavf_harmonics *set, size_t lanes, const double *values,
                            double *spectrum);
void uavf_harmonics_synthesise(const uavf_harmonics *set, size_t lanes, const double *spectrum,
                               double *values);

#endif
