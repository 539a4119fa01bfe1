/* A piece is read again only when a time leaves it. */
#include "output/curves.h"

#include "output/mode_piece.h"

/* The rate of an angle is taken over this share of a piece. Turns have 32 digits. */
#define INSTANT 1e-6

uavf_status uavf_curves_enter(uavf_curves *self, size_t index) {
    uavf_piece *piece = &self->piece;
    uavf_pool *pool = self->task->pool;
    if (piece->kind && index == self->index) {
        return UAVF_OK;
    }
    UAVF_TRY(uavf_dense_read(self->dense, self->task, index, &self->multiples, piece));
    self->index = index;
    if (self->parts.filtered && (!piece->system || piece->modes > 0)) {
        return UAVF_BAD_DATA;
    }
    UAVF_TRY(uavf_pool_reserve(pool, &self->state, piece->rows, 0));
    UAVF_TRY(uavf_pool_reserve(pool, &self->turns, 4 * piece->kind->angles(piece) + 1, 0));
    return uavf_pool_reserve(pool, &self->work, uavf_piece_work(piece), 0);
}

uavf_status uavf_curves_move(uavf_curves *self, double t, double shift) {
    const uavf_piece *piece = &self->piece;
    UAVF_TRY(uavf_monitor_poll(self->task->monitor));
    if (t < uavf_min(piece->a, piece->b) || t > uavf_max(piece->a, piece->b)) {
        UAVF_TRY(uavf_curves_enter(self, uavf_dense_find(self->dense, t)));
    }
    uavf_piece_query query = {.t = t, .shift = shift};
    *(self->parts.filtered ? &query.u : &query.y) = self->state.data;
    piece->kind->value(piece, query, self->work.data);
    return UAVF_OK;
}

double uavf_curves_value(const uavf_curves *self, size_t i) {
    const double *y = self->state.data + self->parts.row[i];
    return self->parts.modulus ? hypot(y[0], self->parts.is_complex ? y[1] : 0) : y[0];
}

double uavf_curves_pace(const uavf_curves *self, double t) {
    const uavf_piece *piece = &self->piece;
    const size_t angles = piece->kind->angles(piece);
    const double inward = uavf_piece_place(piece, t) > 0 ? -1 : 1;
    const double instant = inward * INSTANT * (piece->b - piece->a);
    if (angles == 0 || instant == 0) {
        return 0;
    }
    uavf_dd *now = (uavf_dd *)self->turns.data, *then = now + angles;
    piece->kind->turns(piece, uavf_dd_of(t), now);
    piece->kind->turns(piece, uavf_dd_add(uavf_dd_of(t), uavf_dd_of(instant)), then);
    double least = INFINITY, most = -INFINITY;
    for (size_t m = 0; m < angles; m++) {
        const double reach = piece->kind->reach(piece, m);
        if (reach > 0) {
            const double rate = reach * uavf_dd_sub(then[m], now[m]).hi / instant;
            least = uavf_min(least, rate);
            most = uavf_max(most, rate);
        }
    }
    /* A modulus does not show the phase that all modes have in common. */
    const bool is_relative = piece->kind->growth && self->parts.modulus;
    return uavf_max(is_relative ? most - least : uavf_max(most, -least), 0);
}

bool uavf_curves_pass_over(const uavf_curves *self) {
    const uavf_piece *piece = &self->piece;
    const double length = piece->b - piece->a, gauss = 0.2113; /* the rule of two points */
    const double oscillations = fabs(length) / 2 *
                                (uavf_curves_pace(self, piece->a + gauss * length) +
                                 uavf_curves_pace(self, piece->b - gauss * length));
    if (piece->harmonics > 0 || piece->kind == &uavf_mode_piece_with_basis) {
        return oscillations > (piece->harmonics > 0 ? 0 : 1);
    }
    return oscillations > (double)piece->n / 2; /* which no series of n terms could follow */
}

uavf_status uavf_curves_move_along(uavf_curves *self, const uavf_path *path, double x) {
    x = uavf_min(uavf_max(x, path->least), path->most);
    return path->moves_time ? uavf_curves_move(self, path->t + x, 0)
                            : uavf_curves_move(self, path->t, x);
}

typedef struct {
    uavf_curves *curves;
    const uavf_path *path;
    size_t i;
    double sign, origin;
} descent;

static uavf_status height_at(void *context, double steps, double *value) {
    const descent *self = context;
    const double x = self->origin + steps * self->path->step;
    UAVF_TRY(uavf_curves_move_along(self->curves, self->path, x));
    *value = self->sign * uavf_curves_value(self->curves, self->i);
    return UAVF_OK;
}

uavf_status uavf_curves_descend(uavf_curves *self, const uavf_path *path, size_t i, double sign,
                                double allowed, uavf_trial *best) {
    descent from = {self, path, i, sign, best->x};
    const uavf_valley valley = {height_at, &from, .step = 1, .absolute = allowed};
    best->x = 0;
    UAVF_TRY(uavf_minimum_near(&valley, best));
    best->x = from.origin + best->x * path->step;
    return UAVF_OK;
}
