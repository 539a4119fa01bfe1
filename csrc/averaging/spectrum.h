/* The Fourier coefficients of F(t, theta, u) in the angle, with their number found by the code.
 *
 * A small tail proves nothing: spectra have gaps, and a high harmonic aliases onto a low one. So
 * the grid grows until the result also holds at angles off the grid. */
#ifndef UAVF_SPECTRUM_H
#define UAVF_SPECTRUM_H

#include "model/system.h"
#include "numerics/fourier.h"

/* All zero is a valid empty spectrum. */
typedef struct {
    size_t harmonics;
    uavf_array slots; /* (2 harmonics + 1, lanes), with one lane for each row of the state */
} uavf_spectrum;

typedef struct {
    uavf_system *system;
    size_t lanes;
    double tolerance;   /* relative to each row's largest value */
    size_t limit;       /* on the harmonics */
    bool mean_only;     /* only slot 0 need be right, which takes fewer angles for a rough F */
    double error;       /* of the last result, relative to the largest value of all */
    double value_noise; /* relative noise of f itself, as far as it has been measured */

    uavf_fourier fourier; /* keeps its size from call to call */
    uavf_rotor rotor;     /* the grid, then the probes */
    uavf_rotor close;     /* angles for measuring noise */
    uavf_array times, points, values, table, weights;
    uavf_array direction, differences, tableau; /* for derivative.h */
    double *peak, *misfit;
    double *noise; /* per row, relative to the largest value of all */
} uavf_analyser;

/* Fills out (rows, rotor->count) with a function of the angle. */
typedef uavf_status (*uavf_sampler)(void *context, const uavf_rotor *rotor, double *out);

uavf_status uavf_analyser_init(uavf_analyser *analyser, uavf_system *system, double tolerance);

/* On UAVF_MAX_HARMONICS the spectrum is the best there is, and `error` says how good. */
uavf_status uavf_analyser_resolve(uavf_analyser *analyser, uavf_sampler sample, void *context,
                                  uavf_spectrum *spectrum);

/* The spectrum of F(t, ., u). */
uavf_status uavf_analyser_field(uavf_analyser *analyser, double t, const double *u,
                                uavf_spectrum *spectrum);

/* out = F(t, ., u + step v) on a rotor. v is (rows, rotor->count), or NULL for zero. */
uavf_status uavf_analyser_sample(uavf_analyser *analyser, const uavf_rotor *rotor, double t,
                                 const double *u, const double *v, double step, double *out);

/* out (rows) = the slots of a spectrum times their weights. */
void uavf_spectrum_value(const uavf_analyser *analyser, const uavf_spectrum *spectrum,
                         const double *weights, double *out);

/* Adds zero harmonics up to the given number. */
uavf_status uavf_spectrum_pad(const uavf_analyser *analyser, uavf_spectrum *spectrum, size_t count);

#endif
