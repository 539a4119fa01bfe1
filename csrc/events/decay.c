/* A step resolves the polynomials of its piece, but not the factors beside them: the exponentials
 * of modes, and the powers of tau in the paper's expansion. Each kind of piece has its own rules.
 */
#include "events/decay.h"

#include <string.h>

/* A cell may span this many e-folds of a mode, which is less than one between any two nodes. */
#define E_FOLDS 8.0

/* A mode that is below the tolerance may change by this many more for each e-fold that it is below,
 * and that it has moved since the step began. Cells then grow geometrically as it dies. */
#define GRADING 4.0

/* The logarithms of the least and the largest double, beyond which nothing changes. */
#define LOWEST (-745.0)
#define HIGHEST 710.0

/* A row has decayed once it is below this share of its peak. */
#define DECAYED 1e-3

/* The error of a series, over the sum of this many last terms. */
enum { TAIL_TERMS = 2 };
#define ERROR_PER_TAIL 32.0

uavf_status uavf_decay_init(uavf_decay *decay, uavf_orbit *orbit) {
    const uavf_task *task = orbit->task;
    *decay = (uavf_decay){orbit, &task->tolerance, .least_atol = INFINITY};
    UAVF_TRY(UAVF_VECTORS(task->pool, orbit->capacity, &decay->amplitude));
    UAVF_TRY(UAVF_VECTORS(task->pool, UAVF_PATH_TIMES * orbit->capacity, &decay->growth));
    UAVF_TRY(UAVF_VECTORS(task->pool, task->rows, &decay->inherited, &decay->bequeathed,
                          &decay->peak, &decay->tail, &decay->noise));
    for (size_t i = 0; i < task->rows; i++) {
        decay->least_atol = uavf_min(decay->least_atol, task->tolerance.atol[i]);
        decay->inherited[i] = decay->bequeathed[i] = decay->peak[i] = 0;
    }
    decay->angle = uavf_pool_take(task->pool, orbit->capacity, sizeof(uavf_angle));
    return decay->angle ? UAVF_OK : UAVF_NO_MEMORY;
}

/* The error of a series is judged by its last terms, and is within the tolerance. */
static void raise_noise_of_series(uavf_decay *self, const double *y) {
    const uavf_tolerance *asked = self->tolerance;
    for (size_t i = 0; i < self->orbit->task->rows; i++) {
        self->noise[i] = uavf_min(uavf_max(self->noise[i], ERROR_PER_TAIL * self->tail[i]),
                                  asked->atol[i] + asked->rtol * fabs(y[i]));
    }
}

void uavf_decay_state(uavf_decay *decay, uavf_dd t, double *y) {
    uavf_orbit *orbit = decay->orbit;
    const uavf_piece *piece = orbit->piece;
    const size_t rows = orbit->task->rows;
    uavf_orbit_move(orbit, t);
    uavf_orbit_state(orbit, orbit->angle, y);
    memcpy(decay->noise, decay->inherited, rows * sizeof(double));
    if (piece->kind->growth) {
        piece->kind->growth->growth(piece, uavf_time_between(uavf_dd_of(piece->a), t),
                                    decay->growth);
        piece->kind->growth->noise(piece, orbit->terms.data, decay->growth, decay->noise);
    } else {
        raise_noise_of_series(decay, y);
    }
    for (size_t i = 0; piece->error && i < rows; i++) {
        decay->noise[i] = uavf_max(decay->noise[i], piece->error[i]);
    }
}

/* An entry that ends a piece as noise is still noise on the next, however exact that is. */
static void enter_modes(uavf_decay *self, double *y) {
    const uavf_orbit *orbit = self->orbit;
    const size_t rows = orbit->task->rows;
    for (size_t i = 0; i < orbit->angles; i++) {
        self->amplitude[i] = log(orbit->piece->kind->growth->amplitude(orbit->piece, i));
    }
    uavf_decay_state(self, uavf_dd_of(orbit->piece->b), y);
    for (size_t i = 0; i < rows; i += 2) {
        const bool is_noise = hypot(y[i], y[i + 1]) <= self->noise[i];
        self->bequeathed[i] = self->bequeathed[i + 1] = is_noise ? self->noise[i] : 0;
    }
}

/* A row passes on the error of this piece, and earlier ones too, which fade unless it is at rest.
 */
static void enter_series(uavf_decay *self, double *y) {
    uavf_orbit *orbit = self->orbit;
    const uavf_piece *piece = orbit->piece;
    const size_t rows = orbit->task->rows;
    uavf_orbit_move(orbit, uavf_dd_of(piece->b));
    uavf_orbit_state(orbit, orbit->angle, self->bequeathed);
    memset(self->tail, 0, rows * sizeof(double));
    for (size_t q = uavf_larger(piece->n, (size_t)2 * TAIL_TERMS) - TAIL_TERMS; q < piece->n; q++) {
        for (size_t s = 0; s < orbit->series; s++) {
            orbit->terms.data[s] = piece->coefficient[s * piece->n + q];
        }
        uavf_orbit_state(orbit, orbit->angle, y);
        for (size_t i = 0; i < rows; i++) {
            self->tail[i] += fabs(y[i]);
        }
    }
    memcpy(self->angle, orbit->angle, orbit->angles * sizeof(uavf_angle));
    uavf_decay_state(self, uavf_dd_of(piece->a), y);
    for (size_t i = 0; i < rows; i++) {
        self->peak[i] = uavf_max(self->peak[i], fabs(y[i]));
    }
    uavf_orbit_state(orbit, self->angle, y); /* so that turning is no motion */
    for (size_t i = 0; i < rows; i++) {
        const bool rests = fabs(self->bequeathed[i] - y[i]) <= 2 * self->noise[i];
        self->bequeathed[i] =
            uavf_max(self->noise[i] / (rests ? 1 : 2), ERROR_PER_TAIL * self->tail[i]);
    }
}

void uavf_decay_enter(uavf_decay *decay, double *y) {
    UAVF_SWAP(double *, decay->inherited, decay->bequeathed);
    (decay->orbit->piece->kind->growth ? enter_modes : enter_series)(decay, y);
}

static double excess_of_modes(uavf_decay *self, double elapsed, double length) {
    const uavf_piece *piece = self->orbit->piece;
    const size_t d = piece->modes;
    double negligible[UAVF_PATH_TIMES], most = 0;
    for (size_t j = 0; j < UAVF_PATH_TIMES; j++) {
        double *growth = self->growth + j * d, largest = LOWEST;
        piece->kind->growth->growth(piece, elapsed + uavf_path_share(j) * length, growth);
        for (size_t i = 0; i < d; i++) {
            largest = uavf_max(largest, self->amplitude[i] + growth[i]);
        }
        negligible[j] = uavf_max(largest + log(self->tolerance->rtol), log(self->least_atol));
    }
    for (size_t i = 0; i < d; i++) {
        double change = 0, depth = INFINITY, last = 0;
        for (size_t j = 0; j < UAVF_PATH_TIMES; j++) {
            const double growth = self->growth[j * d + i];
            const double size = uavf_clamp(self->amplitude[i] + growth, LOWEST, HIGHEST);
            change += j > 0 ? fabs(size - last) : 0;
            depth = uavf_min(depth, uavf_min(negligible[j] - size, fabs(growth)));
            last = size;
        }
        most = uavf_max(most, change / (E_FOLDS + GRADING * uavf_max(depth, 0)));
    }
    return most;
}

double uavf_decay_excess(uavf_decay *decay, uavf_dd from, uavf_dd to) {
    const uavf_piece *piece = decay->orbit->piece;
    if (piece->kind->growth) {
        return excess_of_modes(decay, uavf_time_between(uavf_dd_of(piece->a), from),
                               uavf_time_between(from, to));
    }
    return piece->kind->log_scale ? fabs(piece->kind->log_scale(piece, to.hi) -
                                         piece->kind->log_scale(piece, from.hi)) /
                                        E_FOLDS
                                  : 0;
}

/* Steps let a row that has decayed below atol wander about zero. */
static void noise_of_series(uavf_decay *self, bool spares_turns, const double *y) {
    const uavf_orbit *orbit = self->orbit;
    for (size_t m = 0; m < orbit->angles; m++) {
        self->angle[m] =
            orbit->angle[m] + uavf_angle_of_double(uavf_golden_share((m + 1) * (m + 1)));
    }
    uavf_orbit_state(orbit, self->angle, self->noise);
    for (size_t i = 0; i < orbit->task->rows; i++) {
        const bool is_turned = spares_turns && fabs(self->noise[i] - y[i]) > DECAYED * fabs(y[i]);
        self->noise[i] =
            is_turned ? 0 : uavf_min(self->tolerance->atol[i], DECAYED * self->peak[i]);
    }
}

void uavf_decay_clean_state(uavf_decay *decay, uavf_dd t, bool spares_turns, double *y) {
    uavf_decay_state(decay, t, y);
    if (!decay->orbit->piece->kind->growth) {
        noise_of_series(decay, spares_turns, y);
    }
    for (size_t i = 0; i < decay->orbit->task->rows; i++) {
        y[i] = fabs(y[i]) <= decay->noise[i] + DBL_MIN ? 0 : y[i];
    }
}
