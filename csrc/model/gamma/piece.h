/* One Chebyshev piece through samples of gamma, and how well it matches the others. */
#ifndef UAVF_GAMMA_PIECE_H
#define UAVF_GAMMA_PIECE_H

#include "features/samples.h"
#include "model/gamma/series.h"

enum {
    UAVF_FIT_DEGREE = 64, /* the highest; the others are the powers of two below it */
    UAVF_FIT_CHECKS = 4,  /* samples of a piece that are no node of any degree */
    UAVF_FIT_COSINES = 2 * UAVF_FIT_DEGREE
};

/* gamma is read only from low to high, just inside, where one that jumps at an edge still has
 * this piece's value. */
typedef struct {
    double a, b, low, high;
} uavf_extent;

typedef struct {
    uavf_extent extent;
    size_t degree;
    uavf_dd c[UAVF_FIT_DEGREE + 1];
    double scale; /* the largest |gamma| at a node */
    double tail;  /* the largest of the last terms */
} uavf_fitted_piece;

uavf_extent uavf_extent_of(const uavf_gamma_function *gamma, double a, double b);

/* Fills the table that uavf_fit_times and uavf_fit_piece take: cos(pi j / UAVF_FIT_DEGREE). */
void uavf_fit_cosines(double *cosine);

/* The degree + 1 + UAVF_FIT_CHECKS ascending times at which a piece samples gamma. */
void uavf_fit_times(const uavf_extent *extent, size_t degree, const double *cosine, double *t);

/* Samples and interpolates gamma on piece->extent. */
uavf_status uavf_fit_piece(uavf_samples *samples, const double *cosine, size_t degree,
                           uavf_fitted_piece *piece);

/* Samples gamma at several distances from each edge. A misfit that grows from an edge is slight at
 * the piece's own check there, and passes if gamma is noisy or the fit is loose. */
uavf_status uavf_fit_check_edges(uavf_samples *samples, const uavf_extent *extent);

/* The largest of the terms from `first` to `last`. */
double uavf_fit_largest(const uavf_fitted_piece *piece, size_t first, size_t last);

/* The error of the piece at one sample, precise enough to compare with `limit`. */
double uavf_fit_error(const uavf_fitted_piece *piece, uavf_point sample, double limit);

/* The largest error at the samples in its extent, or the first one above `limit`. */
uavf_status uavf_fit_misfit(const uavf_samples *samples, const uavf_fitted_piece *piece,
                            double limit, double *misfit);

#endif
