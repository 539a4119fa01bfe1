/* One record for each time, which holds y, u and the extras. */
#include "output/points.h"

#include <string.h>

static size_t record_width(const uavf_points *points) {
    return points->vectors * points->task->rows;
}

/* The extras are in the coordinates of the piece, and are reported as u is. */
static void record_extras(const uavf_points *points, const uavf_step *step, double t, double *out) {
    const uavf_piece *piece = &step->piece;
    const size_t rows = piece->rows;
    const double share = piece->a != piece->b ? (t - piece->a) / (piece->b - piece->a) : 0;
    double *x = points->work.data;
    for (size_t at = 0; step->end.extras && at < record_width(points) - 2 * rows; at += rows) {
        const double *from = step->extras_at_a + at, *to = step->end.extras + at;
        for (size_t i = 0; i < rows; i++) {
            x[i] = t == piece->b ? to[i] : from[i] + share * (to[i] - from[i]);
        }
        piece->kind->value(piece, (uavf_piece_query){.t = t, .known = x, .u = out + at}, x + rows);
    }
}

static uavf_status record(uavf_points *points, const uavf_step *step, double t) {
    const uavf_piece *piece = &step->piece;
    uavf_pool *pool = points->task->pool;
    const size_t rows = piece->rows, width = record_width(points), count = points->count;
    const size_t room = uavf_larger(count + 1, points->wanted);
    if (room > UAVF_OUTPUT_LIMIT / rows) {
        return UAVF_MAX_OUTPUT;
    }
    UAVF_TRY(uavf_pool_reserve(pool, &points->work, rows + uavf_piece_work(piece), 0));
    UAVF_TRY(uavf_pool_reserve_result(pool, &points->t, room, count));
    UAVF_TRY(uavf_pool_reserve_result(pool, &points->values, room * width, count * width));
    double *y = points->values.data + count * width, *u = points->vectors > 1 ? y + rows : NULL;
    piece->kind->value(piece, (uavf_piece_query){t, 0, t == piece->b ? step->end.x : NULL, y, u},
                       points->work.data);
    if (points->vectors > 2) {
        record_extras(points, step, t, y + 2 * rows);
    }
    points->t.data[points->count++] = t;
    return UAVF_OK;
}

uavf_status uavf_points_start(uavf_points *points, const uavf_step *start) {
    const double t = start->piece.a;
    if (!points->t_eval) {
        return record(points, start, t);
    }
    while (points->count < points->wanted && points->t_eval[points->count] == t) {
        UAVF_TRY(record(points, start, t));
    }
    return UAVF_OK;
}

bool uavf_points_due(const uavf_points *points, double a, double until) {
    if (!points->t_eval || points->count == points->wanted) {
        return false;
    }
    /* t_eval may pass the end of the span by a rounding, and the last step then reaches that far.
     */
    const double t = points->t_eval[points->count];
    return until == points->task->span.end || (until > a ? t <= until : t >= until);
}

uavf_status uavf_points_add(uavf_points *points, const uavf_step *step, double until) {
    if (!points->t_eval) {
        return record(points, step, until);
    }
    while (uavf_points_due(points, step->piece.a, until)) {
        UAVF_TRY(uavf_monitor_poll(points->task->monitor));
        UAVF_TRY(record(points, step, points->t_eval[points->count]));
    }
    return UAVF_OK;
}

void uavf_points_overwrite_start(uavf_points *points, const double *y) {
    for (size_t j = 0; j < points->count && points->t.data[j] == points->task->span.start; j++) {
        memcpy(points->values.data + j * record_width(points), y,
               points->task->rows * sizeof(double));
    }
}

void uavf_points_overwrite_last(uavf_points *points, const double *y) {
    memcpy(points->values.data + (points->count - 1) * record_width(points), y,
           points->task->rows * sizeof(double));
}
