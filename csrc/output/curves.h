/* Chosen parts of the dense output, as real functions of the time and of a shift of the angles. */
#ifndef UAVF_CURVES_H
#define UAVF_CURVES_H

#include "numerics/minimum.h"
#include "output/dense.h"

typedef struct {
    size_t count;
    const int64_t *row; /* (count): the row of the state that each curve shows */
    bool modulus;       /* of that row, together with the next one if the state is complex */
    bool is_complex;
    bool filtered; /* u rather than y */
} uavf_parts;

/* The first group is set, and the rest starts as zero. */
typedef struct {
    const uavf_dense *dense;
    const uavf_task *task;
    uavf_parts parts;
    double earliest, latest; /* times of the dense output */

    size_t index; /* of the piece that was entered last */
    uavf_piece piece;
    uavf_multiples_cache multiples;
    uavf_array state, work, turns;
} uavf_curves;

uavf_status uavf_curves_enter(uavf_curves *self, size_t index);

/* Evaluates the state, after entering another piece if this one does not hold t. */
uavf_status uavf_curves_move(uavf_curves *self, double t, double shift);

/* Curve i in that state. */
double uavf_curves_value(const uavf_curves *self, size_t i);

/* The oscillations in unit time that the angles of the piece give to the curves at t. */
double uavf_curves_pace(const uavf_curves *self, double t);

/* Whether the piece carries an oscillation in its angles. If not, it is an ordinary step, whose
 * series follow any oscillation that there is. */
bool uavf_curves_pass_over(const uavf_curves *self);

/* A line along which the curves are searched: x is added to the time t, or else is the shift. */
typedef struct {
    double t;
    bool moves_time;
    double least, most; /* of x */
    double step;        /* in x, over which a curve turns at most once */
} uavf_path;

uavf_status uavf_curves_move_along(uavf_curves *self, const uavf_path *path, double x);

/* Goes from `best` to the nearest minimum of sign times curve i, to within `allowed`. */
uavf_status uavf_curves_descend(uavf_curves *self, const uavf_path *path, size_t i, double sign,
                                double allowed, uavf_trial *best);

/* Of a curve's size: well above its rounding, and below any tolerance. */
#define UAVF_CURVE_NOISE 1e-13

/* Side 0 of a band is the least of a curve, and side 1 is the least of its negative. */
static inline double uavf_side_sign(size_t side) {
    return side ? -1 : 1;
}

#endif
