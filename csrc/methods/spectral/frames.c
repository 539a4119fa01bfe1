/* A component has `parted` from its amplitude if it is far smaller, and the rotation is too slow to
 * change that soon. */
#include "methods/spectral/frames.h"

#include <string.h>

/* The laboratory is entered when some component's own tolerance is below the first share of that
 * for its amplitude, and left when none is below the second. The gap keeps the frame from
 * flickering. */
#define PARTED (1. / 16)
#define REJOINED (1. / 4)

/* "Soon" is the length of the last step, and at least this share of the span. Steps that are short
 * for the sake of a jump then do not make a steady rotation look dead. */
#define SOON 1e-3

uavf_status uavf_frames_init(uavf_frames *frames, const uavf_problem *problem) {
    *frames = (uavf_frames){.problem = problem,
                            .mixes = uavf_rotation_mixes(&problem->system->rotation),
                            .lock = {.system = problem->system, .from = problem->task.span.start}};
    return UAVF_VECTORS(problem->system->pool, problem->system->rows, &frames->x, &frames->y,
                        &frames->work);
}

/* The radians that the fastest pair turns through about b, or any number above `enough`. */
static double advance_about(const uavf_problem *problem, double a, double b, double enough) {
    const uavf_system *system = problem->system;
    const double fastest = uavf_rotation_fastest(&system->rotation);
    const double behind = fastest * uavf_phases_change(system, a, b);
    if (behind > enough) {
        return behind;
    }
    const double soon = b + SOON * (problem->task.span.end - problem->task.span.start);
    const double until = uavf_next_between(&soon, 1, b, problem->task.span.end);
    return uavf_max(behind, fastest * uavf_phases_change(system, b, until));
}

static bool has_parted(uavf_frames *self, double advance, double share) {
    const uavf_tolerance *tolerance = &self->problem->task.tolerance;
    const uavf_rotation *rotation = tolerance->rotation;
    for (size_t i = 0; i < rotation->rows; i++) {
        self->work[i] = fabs(self->x[i]);
    }
    uavf_rotation_share(rotation, self->work);
    for (size_t i = 0; i < rotation->rows; i++) {
        const double amplitude = uavf_rotation_amplitude(rotation, self->work, i);
        const double own =
            uavf_max(fabs(self->y[i]), rotation->is_complex ? fabs(self->y[i ^ 1U]) : 0);
        if (tolerance->atol[i] + tolerance->rtol * (own + advance * amplitude) <
            share * (tolerance->atol[i] + tolerance->rtol * amplitude)) {
            return true;
        }
    }
    return false;
}

static void take_state(uavf_frames *frames, double t, const double *state, bool is_y) {
    const uavf_system *system = frames->problem->system;
    const uavf_angle *angles = uavf_bearing_at(system, t, 0).levels;
    memcpy(is_y ? frames->y : frames->x, state, system->rows * sizeof(double));
    if (is_y) {
        uavf_rotation_from_state(&system->rotation, angles, state, frames->x);
    } else {
        uavf_rotation_to_state(&system->rotation, angles, state, frames->y, frames->work);
    }
}

static bool changes_for_parting(uavf_frames *frames, double a, double b, const double *state,
                                bool is_y) {
    const double share = frames->in_laboratory ? REJOINED : PARTED;
    const double advance = advance_about(frames->problem, a, b, share);
    if (!frames->in_laboratory && !(advance < share)) {
        return false;
    }
    take_state(frames, b, state, is_y);
    return has_parted(frames, advance, share) != frames->in_laboratory;
}

static uavf_status begin_laboratory(uavf_frames *frames) {
    return frames->laboratory.rotating ? UAVF_OK
                                       : uavf_laboratory_init(&frames->laboratory, frames->problem);
}

uavf_status uavf_frames_review(uavf_frames *frames, double a, double b, const double *state,
                               bool is_y, bool *change) {
    uavf_lock *lock = &frames->lock;
    *change = frames->mixes && !lock->holds && changes_for_parting(frames, a, b, state, is_y);
    if (*change || (frames->in_laboratory && !lock->holds)) {
        *lock = (uavf_lock){.system = lock->system, .from = b, .failures = lock->failures};
        return begin_laboratory(frames);
    }
    if (a == b || b == frames->problem->task.span.end || !uavf_lock_is_due(lock, b)) {
        return UAVF_OK;
    }
    take_state(frames, b, state, is_y);
    *change = lock->holds;
    if (!lock->holds) {
        UAVF_TRY(begin_laboratory(frames));
        UAVF_TRY(uavf_laboratory_cancels(&frames->laboratory,
                                         uavf_span_inside(&frames->problem->task.span, b, a),
                                         frames->y, frames->work, change));
    }
    lock->holds = lock->holds != *change;
    return UAVF_OK;
}
