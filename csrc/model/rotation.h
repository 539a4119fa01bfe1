/* The rotation exp(theta A) = P R(w theta) P^-1.
 *
 * A state is `rows` real numbers; a complex component is two adjacent rows. The methods work in
 * the coordinates x = P^-1 u, where R turns pairs of rows: x[first] + i x[second] is multiplied by
 * exp(i k w theta), k being the pair's integer. An `angle` in the core is always w theta.
 * With several angles, angles.h says how far each level turns, and its integer only bounds that.
 *
 * A batch of points is (rows, count). */
#ifndef UAVF_ROTATION_H
#define UAVF_ROTATION_H

#include "numerics/angle.h"
#include "numerics/kernels.h"
#include "numerics/pool.h"

/* Borrows its arrays. */
typedef struct {
    size_t rows, pairs, levels;
    bool is_complex;
    const int64_t *pair;  /* (pairs, 3): first row, second row, index into level; by lesser row */
    const int64_t *level; /* the distinct k */
    bool has_basis;       /* false when P is the identity */
    uavf_sparse basis, inverse;
    uavf_dd frequency; /* w */
    const uavf_kernels *kernels;
} uavf_rotation;

/* A rotor holds R at each point of a batch. All zero is a valid empty one. */
typedef struct {
    size_t count;
    uavf_array table; /* (levels, 2, count): cosines and sines */
    uavf_array angles;
} uavf_rotor;

/* Scratch for `count` angles to set the rotor from, which the rotor owns. NULL if out of memory. */
uavf_angle *uavf_rotor_angles(uavf_rotor *rotor, uavf_pool *pool, size_t count);

/* Makes it a rotor of so many points, which are then put in. */
uavf_status uavf_rotor_fit(uavf_rotor *rotor, uavf_pool *pool, const uavf_rotation *rotation,
                           size_t points);

/* The most angles that are put in at once. */
enum { UAVF_ROTOR_BATCH = 64 };

/* Turns a level by each of `count` angles in turn, at `repeat` points each, from `first` on. */
void uavf_rotor_put(uavf_rotor *rotor, const uavf_kernels *kernels, size_t level, size_t first,
                    size_t count, size_t repeat, const uavf_angle *angles);

/* For one frequency, a rotor in which each of `count` angles serves `repeat` consecutive points. */
uavf_status uavf_rotor_set(uavf_rotor *rotor, uavf_pool *pool, const uavf_rotation *rotation,
                           const uavf_angle *angles, size_t count, size_t repeat);

/* Applies R (sign = 1) or its inverse (sign = -1) in place, to the pairs from `done` on, and
 * returns how many are done then. With `rows` less than all, it keeps step with a pass over the
 * rows, while they are in cache: R stops before any row not yet written, and its inverse stops
 * once the first `rows` may be read. */
size_t uavf_rotation_apply(const uavf_rotation *rotation, const uavf_rotor *rotor, double sign,
                           size_t done, size_t rows, double *x);

/* For one point: y = P R x, and x = R^-1 P^-1 y. R turns each level by its entry of `angles`, or
 * not at all if that is NULL. work has `rows` doubles. */
void uavf_rotation_to_state(const uavf_rotation *rotation, const uavf_angle *angles,
                            const double *x, double *y, double *work);
void uavf_rotation_from_state(const uavf_rotation *rotation, const uavf_angle *angles,
                              const double *y, double *x);

/* u = exp(-theta A) y for one point. u may be y. */
void uavf_rotation_filter(const uavf_rotation *rotation, const uavf_angle *angles, const double *y,
                          double *u, double *work);

/* Gives both rows of each pair the larger of their two sizes. The rotation changes that `shared`
 * size by at most a factor sqrt(2). */
void uavf_rotation_share(const uavf_rotation *rotation, double *size);

/* The most that a row of y takes from any one row of x, whose shared sizes are given. */
double uavf_rotation_amplitude(const uavf_rotation *rotation, const double *size, size_t row);

/* out = the fast term for a batch, in which the levels have the rates (levels, count). work is a
 * batch too. */
void uavf_rotation_generate(const uavf_rotation *rotation, size_t count, const double *rates,
                            const double *y, double *out, double *work);

/* Whether it turns different components into each other, not just the parts of a complex one. */
bool uavf_rotation_mixes(const uavf_rotation *rotation);

/* The rotation of A = 0. The two parts of a complex component are still a pair. */
uavf_status uavf_rotation_none(uavf_rotation *rotation, uavf_pool *pool, size_t rows,
                               bool is_complex, const uavf_kernels *kernels);

/* The largest |k|. */
double uavf_rotation_fastest(const uavf_rotation *rotation);

#endif
