/* y = exp(theta A) u at the ends of the steps or at t_eval, and the pieces for dense output. */
#include "methods/output.h"

#include <string.h>

static uavf_status reserve_work(uavf_output *output, size_t slots) {
    const size_t size = (2 + output->extras) * output->system->rows + slots;
    return uavf_pool_reserve(output->system->pool, &output->work, size, 0);
}

static uavf_status record(uavf_output *output, double t, uavf_angle angle, uavf_sample sample) {
    const uavf_system *system = output->system;
    const size_t rows = system->rows, width = (2 + output->extras) * rows, points = output->points;
    const size_t room = uavf_larger(points + 1, output->wanted);
    if (room > UAVF_OUTPUT_LIMIT / rows) {
        return UAVF_MAX_OUTPUT;
    }
    UAVF_TRY(uavf_pool_reserve(system->pool, &output->t, room, points));
    UAVF_TRY(uavf_pool_reserve(system->pool, &output->values, room * width, points * width));
    double *value = output->values.data + points * width, *work = output->work.data;
    uavf_rotation_to_state(&system->rotation, angle, sample.x, value, work);
    uavf_rotation_to_state(&system->rotation, 0, sample.x, value + rows, work);
    for (size_t e = 0; sample.extras && e < output->extras; e++) {
        uavf_rotation_to_state(&system->rotation, 0, sample.extras + e * rows,
                               value + (2 + e) * rows, work);
    }
    output->t.data[output->points++] = t;
    return UAVF_OK;
}

static bool reaches_next_time(const uavf_output *output, double a, double b) {
    if (!output->t_eval || output->points == output->wanted) {
        return false;
    }
    const double t = output->t_eval[output->points];
    return b == output->end || (b > a ? t <= b : t >= b);
}

uavf_status uavf_output_start(uavf_output *output, double t, uavf_sample start) {
    const uavf_angle angle = uavf_phase_angle(&output->system->phase, t, 0);
    UAVF_TRY(reserve_work(output, 0));
    if (!output->t_eval) {
        return record(output, t, angle, start);
    }
    while (output->points < output->wanted && output->t_eval[output->points] == t) {
        UAVF_TRY(record(output, t, angle, start));
    }
    return UAVF_OK;
}

bool uavf_output_needs_piece(const uavf_output *output, double a, double b) {
    return output->dense || reaches_next_time(output, a, b);
}

static uavf_status store(uavf_output *output, const uavf_piece *piece) {
    uavf_pool *pool = output->system->pool;
    const size_t size = output->system->rows * uavf_piece_slots(piece) * piece->n;
    const size_t used = output->pieces * UAVF_PIECE_FIELDS;
    if (output->size + size > UAVF_OUTPUT_LIMIT) {
        return UAVF_MAX_OUTPUT;
    }
    UAVF_TRY(uavf_pool_reserve(pool, &output->table, used + UAVF_PIECE_FIELDS, used));
    UAVF_TRY(uavf_pool_reserve(pool, &output->coefficient, output->size + size, output->size));
    const double row[UAVF_PIECE_FIELDS] = {piece->a,         piece->b,
                                           (double)piece->n, (double)piece->harmonics,
                                           piece->side,      (double)output->size};
    memcpy(output->table.data + used, row, sizeof row);
    memcpy(output->coefficient.data + output->size, piece->coefficient, size * sizeof(double));
    output->pieces++;
    output->size += size;
    return UAVF_OK;
}

uavf_status uavf_output_step(uavf_output *output, const uavf_piece *piece,
                             const double *extras_at_a, uavf_sample end) {
    uavf_system *system = output->system;
    const size_t rows = system->rows;
    UAVF_TRY(reserve_work(output, uavf_piece_slots(piece)));
    if (output->dense) {
        UAVF_TRY(store(output, piece));
    }
    if (!output->t_eval) {
        UAVF_TRY(record(output, piece->b, uavf_phase_angle(&system->phase, piece->b, 0), end));
    }
    double *x = output->work.data + rows, *extras = x + rows;
    while (reaches_next_time(output, piece->a, piece->b)) {
        const double t = output->t_eval[output->points];
        const double share = piece->a != piece->b ? (t - piece->a) / (piece->b - piece->a) : 0;
        const uavf_angle angle = uavf_phase_angle(&system->phase, t, 0);
        UAVF_TRY(uavf_monitor_poll(&system->monitor));
        uavf_piece_evaluate(piece, system, t, angle, extras + output->extras * rows, x);
        for (size_t j = 0; j < output->extras * rows; j++) {
            extras[j] = extras_at_a[j] + share * (end.extras[j] - extras_at_a[j]);
        }
        UAVF_TRY(record(output, t, angle, t == piece->b ? end : (uavf_sample){x, extras}));
    }
    output->steps++;
    system->monitor.t = piece->b;
    return UAVF_OK;
}
