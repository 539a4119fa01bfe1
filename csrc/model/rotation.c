/* exp(theta A) = P R(w theta) P^-1, applied to batches and to tolerances. */
#include "model/rotation.h"

#include <string.h>

uavf_status uavf_frame_set(uavf_frame *frame, uavf_pool *pool, const uavf_rotation *rotation,
                           const uavf_angle *angles, size_t count, size_t repeat) {
    const size_t points = count * repeat;
    UAVF_TRY(uavf_pool_reserve(pool, &frame->table, 2 * rotation->levels * points, 0));
    frame->count = points;
    for (size_t level = 0; level < rotation->levels; level++) {
        double *cosine = frame->table.data + 2 * level * points, *sine = cosine + points;
        const uavf_angle k = (uavf_angle)rotation->level[level];
        for (size_t j = 0; j < count; j++) {
            const uavf_complex turn = uavf_angle_exp(k * angles[j]);
            for (size_t at = j * repeat; at < (j + 1) * repeat; at++) {
                cosine[at] = turn.re;
                sine[at] = turn.im;
            }
        }
    }
    return UAVF_OK;
}

size_t uavf_rotation_turn(const uavf_rotation *rotation, const uavf_frame *frame, double sign,
                          size_t done, size_t rows, double *x) {
    const size_t count = frame->count;
    for (; done < rotation->pairs; done++) {
        const int64_t *pair = rotation->pair + 3 * done;
        const size_t first = (size_t)pair[0], second = (size_t)pair[1];
        if ((sign > 0 ? uavf_larger(first, second) : uavf_smaller(first, second)) >= rows) {
            break;
        }
        if (rotation->level[pair[2]] != 0) {
            const double *cosine = frame->table.data + 2 * (size_t)pair[2] * count;
            rotation->kernels->rotate(count, x + first * count, x + second * count, cosine,
                                      cosine + count, sign);
        }
    }
    return done;
}

static void turn_point(const uavf_rotation *rotation, uavf_angle angle, double *x) {
    for (size_t p = 0; angle != 0 && p < rotation->pairs; p++) {
        const int64_t *pair = rotation->pair + 3 * p;
        const uavf_complex z =
            uavf_complex_mul((uavf_complex){x[pair[0]], x[pair[1]]},
                             uavf_angle_exp((uavf_angle)rotation->level[pair[2]] * angle));
        x[pair[0]] = z.re;
        x[pair[1]] = z.im;
    }
}

void uavf_rotation_to_state(const uavf_rotation *rotation, uavf_angle angle, const double *x,
                            double *y, double *work) {
    double *turned = rotation->has_basis ? work : y;
    memcpy(turned, x, rotation->rows * sizeof(double));
    turn_point(rotation, angle, turned);
    if (rotation->has_basis) {
        rotation->kernels->combine(&rotation->basis, rotation->rows, 1, turned, y);
    }
}

void uavf_rotation_from_state(const uavf_rotation *rotation, uavf_angle angle, const double *y,
                              double *x) {
    if (rotation->has_basis) {
        rotation->kernels->combine(&rotation->inverse, rotation->rows, 1, y, x);
    } else {
        memcpy(x, y, rotation->rows * sizeof(double));
    }
    turn_point(rotation, 0 - angle, x);
}

void uavf_rotation_share(const uavf_rotation *rotation, double *size) {
    for (size_t p = 0; p < rotation->pairs; p++) {
        const int64_t *pair = rotation->pair + 3 * p;
        size[pair[0]] = size[pair[1]] = uavf_max(size[pair[0]], size[pair[1]]);
    }
}

/* Each row of y shares out its tolerance among the rows of x that feed it, in quadrature. */
static void tolerance_through_basis(const uavf_rotation *rotation, const double *size, double rtol,
                                    const double *atol, double *tolerance) {
    const uavf_sparse *basis = &rotation->basis;
    for (size_t i = 0; i < rotation->rows; i++) {
        tolerance[i] = DBL_MAX;
    }
    for (size_t i = 0; i < rotation->rows; i++) {
        const int64_t first = basis->start[i], end = basis->start[i + 1];
        double amplitude = 0;
        for (int64_t e = first; e < end; e++) {
            amplitude = uavf_max(amplitude, fabs(basis->value[e]) * size[basis->column[e]]);
        }
        const double each = (atol[i] + rtol * amplitude) / sqrt((double)(end - first));
        for (int64_t e = first; e < end; e++) {
            double *allowed = tolerance + basis->column[e];
            *allowed = uavf_min(each / fabs(basis->value[e]), *allowed);
        }
    }
}

void uavf_rotation_tolerance(const uavf_rotation *rotation, const double *size, double rtol,
                             const double *atol, double *tolerance) {
    if (rotation->has_basis) {
        tolerance_through_basis(rotation, size, rtol, atol, tolerance);
    } else {
        for (size_t i = 0; i < rotation->rows; i++) {
            tolerance[i] = atol[i] + rtol * size[i];
        }
    }
    for (size_t p = 0; p < rotation->pairs; p++) {
        const int64_t *pair = rotation->pair + 3 * p;
        tolerance[pair[0]] = tolerance[pair[1]] = uavf_min(tolerance[pair[0]], tolerance[pair[1]]);
    }
}

double uavf_rotation_fastest(const uavf_rotation *rotation) {
    double fastest = 0;
    for (size_t level = 0; level < rotation->levels; level++) {
        fastest = uavf_max(fastest, fabs((double)rotation->level[level]));
    }
    return fastest;
}
