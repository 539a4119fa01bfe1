/* Each step keeps its polynomial, with the state as its constant term. */
#include "methods/multirevolution/track.h"

static size_t width(const uavf_track *track) {
    return 1 + (size_t)(track->order + 1) * track->rows;
}

uavf_status uavf_track_add(uavf_track *track, const uavf_stride *stride, size_t lane,
                           double start) {
    const uavf_task *task = &stride->problem->task;
    const size_t rows = track->rows = task->rows, steps = track->steps;
    track->order = stride->order;
    track->from = stride->from;
    UAVF_TRY(uavf_pool_reserve(task->pool, &track->starts, steps + 2, steps));
    UAVF_TRY(uavf_pool_reserve(task->pool, &track->segments, (steps + 1) * width(track),
                               steps * width(track)));
    double *segment = track->segments.data + steps * width(track), *terms = segment + 1;
    segment[0] = stride->unit[lane];
    for (size_t i = 0; i < rows; i++) {
        terms[i] = stride->y[i * UAVF_LANES + lane] + stride->base[i * UAVF_LANES + lane];
        for (size_t k = 1; k <= (size_t)track->order; k++) {
            terms[k * rows + i] = stride->terms[(i * UAVF_TAYLOR_TERMS + k) * UAVF_LANES + lane];
        }
    }
    track->starts.data[steps] = start;
    track->starts.data[steps + 1] = start + (stride->to[lane] - stride->from) * stride->unit[lane];
    track->steps++;
    return UAVF_OK;
}

void uavf_track_at(const uavf_track *track, double time, double *restrict y,
                   double *restrict speed) {
    const size_t step = uavf_rank(track->starts.data + 1, track->steps - 1, time);
    const double *segment = track->segments.data + step * width(track), *terms = segment + 1;
    const double per_unit = 1 / segment[0];
    const double x = track->from + (time - track->starts.data[step]) * per_unit;
    for (size_t i = 0; i < track->rows; i++) {
        y[i] = 0;
    }
    for (size_t k = (size_t)track->order + 1; k-- > 0;) {
        for (size_t i = 0; i < track->rows; i++) {
            y[i] = y[i] * x + terms[k * track->rows + i];
        }
    }
    for (size_t i = 0; speed && i < track->rows; i++) {
        double slope = 0;
        for (size_t k = (size_t)track->order; k > 0; k--) {
            slope = slope * x + (double)k * terms[k * track->rows + i];
        }
        speed[i] = slope * per_unit;
    }
}
