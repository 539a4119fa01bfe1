/* exp(theta A) = P R(w theta) P^-1, applied to batches and to tolerances. */
#include "model/rotation.h"

#include <string.h>

uavf_angle *uavf_rotor_angles(uavf_rotor *rotor, uavf_pool *pool, size_t count) {
    _Static_assert(sizeof(uavf_angle) == sizeof(double), "angles are kept in an array of doubles");
    const uavf_status status = uavf_pool_reserve(pool, &rotor->angles, count, 0);
    return status == UAVF_OK ? (uavf_angle *)rotor->angles.data : NULL;
}

uavf_status uavf_rotor_fit(uavf_rotor *rotor, uavf_pool *pool, const uavf_rotation *rotation,
                           size_t points) {
    UAVF_TRY(uavf_pool_reserve(pool, &rotor->table, 2 * rotation->levels * points, 0));
    rotor->count = points;
    return UAVF_OK;
}

void uavf_rotor_put(uavf_rotor *rotor, const uavf_kernels *kernels, size_t level, size_t first,
                    size_t count, size_t repeat, const uavf_angle *angles) {
    double *cosine = rotor->table.data + 2 * level * rotor->count + first,
           *sine = cosine + rotor->count;
    kernels->exponentials(count, angles, cosine, sine);
    for (size_t j = count; repeat > 1 && j-- > 0;) {
        const uavf_complex turn = {cosine[j], sine[j]};
        for (size_t at = j * repeat; at < (j + 1) * repeat; at++) {
            cosine[at] = turn.re;
            sine[at] = turn.im;
        }
    }
}

uavf_status uavf_rotor_set(uavf_rotor *rotor, uavf_pool *pool, const uavf_rotation *rotation,
                           const uavf_angle *angles, size_t count, size_t repeat) {
    UAVF_TRY(uavf_rotor_fit(rotor, pool, rotation, count * repeat));
    for (size_t first = 0; first < count; first += UAVF_ROTOR_BATCH) {
        const size_t batch = uavf_smaller(UAVF_ROTOR_BATCH, count - first);
        for (size_t level = 0; level < rotation->levels; level++) {
            uavf_angle multiples[UAVF_ROTOR_BATCH];
            for (size_t j = 0; j < batch; j++) {
                multiples[j] = (uavf_angle)rotation->level[level] * angles[first + j];
            }
            uavf_rotor_put(rotor, rotation->kernels, level, first * repeat, batch, repeat,
                           multiples);
        }
    }
    return UAVF_OK;
}

/* For a rotor of one point, where calling the kernel for each pair costs ten times the work. */
static size_t turn_lone_point(const uavf_rotation *rotation, const double *table, double sign,
                              size_t done, double *x) {
    for (const int64_t *pair = rotation->pair + 3 * done; done < rotation->pairs;
         done++, pair += 3) {
        if (rotation->level[pair[2]] != 0) {
            const uavf_complex turn = {table[2 * pair[2]], sign * table[2 * pair[2] + 1]};
            const uavf_complex z = uavf_complex_mul((uavf_complex){x[pair[0]], x[pair[1]]}, turn);
            x[pair[0]] = z.re;
            x[pair[1]] = z.im;
        }
    }
    return done;
}

size_t uavf_rotation_apply(const uavf_rotation *rotation, const uavf_rotor *rotor, double sign,
                           size_t done, size_t rows, double *x) {
    const size_t count = rotor->count;
    if (count == 1 && rows == rotation->rows) {
        return turn_lone_point(rotation, rotor->table.data, sign, done, x);
    }
    for (; done < rotation->pairs; done++) {
        const int64_t *pair = rotation->pair + 3 * done;
        const size_t first = (size_t)pair[0], second = (size_t)pair[1];
        if ((sign > 0 ? uavf_larger(first, second) : uavf_smaller(first, second)) >= rows) {
            break;
        }
        if (rotation->level[pair[2]] != 0) {
            const double *cosine = rotor->table.data + 2 * (size_t)pair[2] * count;
            rotation->kernels->rotate(count, x + first * count, x + second * count, cosine,
                                      cosine + count, sign);
        }
    }
    return done;
}

static void turn_point(const uavf_rotation *rotation, const uavf_angle *angles, bool back,
                       double *x) {
    for (size_t p = 0; angles && p < rotation->pairs; p++) {
        const int64_t *pair = rotation->pair + 3 * p;
        const uavf_angle angle = back ? 0 - angles[pair[2]] : angles[pair[2]];
        if (angle != 0) {
            const uavf_complex z =
                uavf_complex_mul((uavf_complex){x[pair[0]], x[pair[1]]}, uavf_angle_exp(angle));
            x[pair[0]] = z.re;
            x[pair[1]] = z.im;
        }
    }
}

void uavf_rotation_to_state(const uavf_rotation *rotation, const uavf_angle *angles,
                            const double *x, double *y, double *work) {
    double *turned = rotation->has_basis ? work : y;
    memcpy(turned, x, rotation->rows * sizeof(double));
    turn_point(rotation, angles, false, turned);
    if (rotation->has_basis) {
        rotation->kernels->combine(&rotation->basis, rotation->rows, 1, turned, y);
    }
}

void uavf_rotation_from_state(const uavf_rotation *rotation, const uavf_angle *angles,
                              const double *y, double *x) {
    if (rotation->has_basis) {
        rotation->kernels->combine(&rotation->inverse, rotation->rows, 1, y, x);
    } else {
        memcpy(x, y, rotation->rows * sizeof(double));
    }
    turn_point(rotation, angles, true, x);
}

void uavf_rotation_filter(const uavf_rotation *rotation, const uavf_angle *angles, const double *y,
                          double *u, double *work) {
    size_t still = 0;
    while (still < rotation->levels && angles[still] == 0) {
        still++;
    }
    if (still == rotation->levels) { /* a change of basis and back would lose small components */
        memmove(u, y, rotation->rows * sizeof(double));
        return;
    }
    uavf_rotation_from_state(rotation, angles, y, work);
    if (rotation->has_basis) {
        rotation->kernels->combine(&rotation->basis, rotation->rows, 1, work, u);
    } else {
        memcpy(u, work, rotation->rows * sizeof(double));
    }
}

void uavf_rotation_share(const uavf_rotation *rotation, double *size) {
    for (size_t p = 0; p < rotation->pairs; p++) {
        const int64_t *pair = rotation->pair + 3 * p;
        size[pair[0]] = size[pair[1]] = uavf_worse(size[pair[0]], size[pair[1]]);
    }
}

double uavf_rotation_amplitude(const uavf_rotation *rotation, const double *size, size_t row) {
    if (!rotation->has_basis) {
        return size[row];
    }
    const uavf_sparse *basis = &rotation->basis;
    double amplitude = 0;
    for (int64_t e = basis->start[row]; e < basis->start[row + 1]; e++) {
        amplitude = uavf_max(amplitude, fabs(basis->value[e]) * size[basis->column[e]]);
    }
    return amplitude;
}

void uavf_rotation_generate(const uavf_rotation *rotation, size_t count, const double *rates,
                            const double *y, double *out, double *work) {
    const double *x = y;
    double *turned = out;
    if (rotation->has_basis) {
        rotation->kernels->combine(&rotation->inverse, rotation->rows, count, y, out);
        x = out;
        turned = work;
    }
    memset(turned, 0, rotation->rows * count * sizeof(double));
    for (size_t p = 0; p < rotation->pairs; p++) {
        const int64_t *pair = rotation->pair + 3 * p;
        const size_t first = (size_t)pair[0] * count, second = (size_t)pair[1] * count;
        const double *rate = rates + (size_t)pair[2] * count;
        for (size_t j = 0; j < count; j++) {
            turned[first + j] = -rate[j] * x[second + j];
            turned[second + j] = rate[j] * x[first + j];
        }
    }
    if (rotation->has_basis) {
        rotation->kernels->combine(&rotation->basis, rotation->rows, count, turned, out);
    }
}

bool uavf_rotation_mixes(const uavf_rotation *rotation) {
    for (size_t p = 0; p < rotation->pairs; p++) {
        const int64_t *pair = rotation->pair + 3 * p;
        const bool one_component = rotation->is_complex && pair[0] / 2 == pair[1] / 2;
        if (rotation->level[pair[2]] != 0 && (rotation->has_basis || !one_component)) {
            return true;
        }
    }
    return false;
}

uavf_status uavf_rotation_none(uavf_rotation *rotation, uavf_pool *pool, size_t rows,
                               bool is_complex, const uavf_kernels *kernels) {
    static const int64_t still = 0;
    const size_t pairs = is_complex ? rows / 2 : 0;
    int64_t *pair = uavf_pool_take(pool, 3 * pairs, sizeof(int64_t));
    if (!pair) {
        return UAVF_NO_MEMORY;
    }
    for (size_t p = 0; p < pairs; p++) {
        pair[3 * p] = (int64_t)(2 * p);
        pair[3 * p + 1] = (int64_t)(2 * p + 1);
    }
    *rotation = (uavf_rotation){.rows = rows,
                                .pairs = pairs,
                                .levels = is_complex,
                                .is_complex = is_complex,
                                .pair = pair,
                                .level = &still,
                                .frequency = uavf_dd_of(1),
                                .kernels = kernels};
    return UAVF_OK;
}

double uavf_rotation_fastest(const uavf_rotation *rotation) {
    double fastest = 0;
    for (size_t level = 0; level < rotation->levels; level++) {
        fastest = uavf_max(fastest, fabs((double)rotation->level[level]));
    }
    return fastest;
}
