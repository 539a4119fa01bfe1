/* df/dy is applied by central differences, so the work is in proportion to the size of the state.
 */
#include "methods/probe.h"

#include <string.h>

#include "model/angles.h"

/* A disturbance is at least this share of its row, so that round-off leaves it four digits. */
#define LEAST_SHARE (1e4 * DBL_EPSILON)

/* Of the power iteration. The rate is a mean over the second half. */
enum { POWERS = 16 };

/* The mode is followed by Taylor's series of this order, in steps of STEP over its rate. Its size
 * is the peak over a window of steps, which covers a whole turn. It has died if that falls to DEAD
 * within the windows, which takes a damping of about a hundredth of its frequency. */
enum { ORDER = 4, WINDOW = 16, WINDOWS = 64 };
#define STEP 0.5
#define DEAD 0.01

/* In a lock, f leaves no more than this share of the fast term. */
#define LEFT_IN_LOCK 0.01

/* A difference in t of this order is blind to all that the steps resolve with ease. It is taken at
 * several spacings, since any one may be a whole number of periods. */
enum { TIME_ORDER = 16, SPACINGS = 4 };

uavf_status uavf_probe_place(uavf_probe *probe, double t, const double *state, bool is_y) {
    const uavf_system *system = probe->problem->system;
    const size_t rows = system->rows;
    if (!probe->values) {
        UAVF_TRY(
            UAVF_VECTORS(system->pool, rows, &probe->x, &probe->unit, &probe->mode, &probe->image));
        UAVF_TRY(UAVF_VECTORS(system->pool, system->rotation.levels + uavf_phases_count(system),
                              &probe->rates));
        UAVF_TRY(
            UAVF_VECTORS(system->pool, 2 * rows, &probe->points, &probe->scratch, &probe->values));
    }
    probe->t = t;
    probe->is_locked = false;
    memcpy(probe->x, state, rows * sizeof(double));
    if (is_y) {
        uavf_rotation_from_state(&system->rotation, uavf_bearing_at(system, t, 0).levels, state,
                                 probe->x);
    }
    double *size = probe->image;
    for (size_t i = 0; i < rows; i++) {
        size[i] = system->turn && system->turn[i] > 0 ? system->turn[i] : fabs(probe->x[i]);
    }
    uavf_rotation_share(&system->rotation, size);
    uavf_tolerance_rows(&probe->problem->task.tolerance, size, probe->unit);
    for (size_t i = 0; i < rows; i++) {
        probe->unit[i] += LEAST_SHARE * uavf_max(size[i], fabs(probe->x[i])) + DBL_MIN;
    }
    return UAVF_OK;
}

/* Replaces a state, held at the start of `points`, by its fast term. */
static void take_fast_term(const uavf_probe *probe) {
    const uavf_system *system = probe->problem->system;
    const uavf_angle *angles = uavf_bearing_at(system, probe->t, 0).levels;
    double *x = probe->points, *y = x + system->rows, *fast = probe->values,
           *work = fast + system->rows;
    uavf_rotation_to_state(&system->rotation, angles, x, y, work);
    uavf_rotation_generate(&system->rotation, 1, probe->rates, y, fast, work);
    uavf_rotation_from_state(&system->rotation, angles, fast, x);
}

uavf_status uavf_forgive(uavf_error_filter filter, uavf_trial_call trial, size_t count,
                         double *values) {
    const uavf_status status = trial.call(trial.context);
    if (status == UAVF_CALLBACK && !filter.forget(filter.context, trial)) {
        return status;
    }
    for (size_t i = 0; status != UAVF_OK && i < count; i++) {
        values[i] = NAN;
    }
    return UAVF_OK;
}

typedef struct {
    const uavf_probe *probe;
    const double *t;
} trial;

static uavf_status call_field(void *context) {
    const uavf_probe *probe = ((const trial *)context)->probe;
    uavf_system *system = probe->problem->system;
    double *scratch = memcpy(probe->scratch, probe->points, 2 * system->rows * sizeof(double));
    return uavf_system_evaluate(system, &probe->rotor, ((const trial *)context)->t, scratch,
                                probe->values);
}

/* values = F at the points of the rotor, or NaN. */
static uavf_status try_field(uavf_probe *probe, const double *t) {
    const uavf_system *system = probe->problem->system;
    UAVF_TRY(uavf_monitor_poll(system->monitor));
    return uavf_forgive(probe->error_filter, (uavf_trial_call){call_field, &(trial){probe, t}},
                        2 * system->rows, probe->values);
}

/* values = F at the probe's state and angles, and at the time t. */
static uavf_status evaluate(uavf_probe *probe, double t) {
    uavf_system *system = probe->problem->system;
    memcpy(probe->points, probe->x, system->rows * sizeof(double));
    UAVF_TRY(uavf_rotor_in_time(&probe->rotor, system, &probe->t, NULL, 1, 1));
    return try_field(probe, &t);
}

uavf_status uavf_probe_find_lock(uavf_probe *probe) {
    const uavf_system *system = probe->problem->system;
    const size_t rows = system->rows;
    double *omega = probe->rates + system->rotation.levels, *fast = probe->image, left = 0;
    for (size_t g = 0; g < uavf_phases_count(system); g++) {
        uavf_phase_rates(uavf_phases(system) + g, probe->t, 0, 1, &(double){0}, omega + g);
    }
    uavf_levels_rates(system, 1, omega, probe->rates);
    memcpy(probe->points, probe->x, rows * sizeof(double));
    take_fast_term(probe);
    memcpy(fast, probe->points, rows * sizeof(double));
    UAVF_TRY(evaluate(probe, probe->t));
    for (size_t i = 0; i < rows; i++) {
        left = uavf_worse(left, fabs(fast[i] + probe->values[i]));
    }
    probe->is_locked = left < LEFT_IN_LOCK * system->kernels->peak(rows, fast);
    return UAVF_OK;
}

/* v = df/dy v, at the time t and at the angles of the probe's own time. */
static uavf_status apply(uavf_probe *probe, double t, double size, double *v) {
    uavf_system *system = probe->problem->system;
    const double length = (system->kernels->peak(system->rows, v) + DBL_MIN) / size;
    if (isnan(length)) {
        return UAVF_OK;
    }
    for (size_t i = 0; i < system->rows; i++) {
        const double shift = v[i] / length * probe->unit[i];
        probe->points[2 * i] = probe->x[i] + shift;
        probe->points[2 * i + 1] = probe->x[i] - shift;
    }
    UAVF_TRY(try_field(probe, (double[]){t, t}));
    for (size_t i = 0; i < system->rows; i++) {
        probe->points[i] = v[i] * probe->unit[i];
        v[i] = (probe->values[2 * i] - probe->values[2 * i + 1]) / (2 * probe->unit[i]) * length;
    }
    if (probe->is_locked) {
        take_fast_term(probe);
        for (size_t i = 0; i < system->rows; i++) {
            v[i] += probe->points[i] / probe->unit[i];
        }
    }
    return UAVF_OK;
}

uavf_status uavf_probe_rate(uavf_probe *probe, double t, double size, double *rate) {
    const uavf_system *system = probe->problem->system;
    UAVF_TRY(uavf_rotor_in_time(&probe->rotor, system, &probe->t, NULL, 1, 2));
    for (size_t i = 0; i < system->rows; i++) { /* a row at zero may be at the edge of f's domain */
        probe->mode[i] = probe->x[i] != 0 ? uavf_golden_share(i * i + 1) - 0.5 : 0;
    }
    *rate = 1;
    for (int k = 0; k < POWERS; k++) {
        UAVF_TRY(apply(probe, t, size, probe->mode));
        const double growth = system->kernels->peak(system->rows, probe->mode);
        for (size_t i = 0; i < system->rows; i++) {
            probe->mode[i] /= growth + DBL_MIN;
        }
        *rate *= 2 * k < POWERS ? 1 : pow(growth, 2.0 / POWERS);
    }
    return UAVF_OK;
}

/* mode = exp(h df/dy) mode, by Horner's rule. */
static uavf_status follow(uavf_probe *probe, double h) {
    const size_t rows = probe->problem->system->rows;
    memcpy(probe->image, probe->mode, rows * sizeof(double));
    for (int k = ORDER; k > 0; k--) {
        UAVF_TRY(apply(probe, probe->t, 1, probe->image));
        for (size_t i = 0; i < rows; i++) {
            probe->image[i] = probe->mode[i] + h / k * probe->image[i];
        }
    }
    UAVF_SWAP(double *, probe->mode, probe->image);
    return UAVF_OK;
}

uavf_status uavf_probe_decays(uavf_probe *probe, double rate, bool *decays) {
    const uavf_system *system = probe->problem->system;
    const double h =
        copysign(STEP / rate, probe->problem->task.span.end - probe->problem->task.span.start);
    double first = 0, peak = 0;
    *decays = false;
    for (int window = 0; window < WINDOWS && !*decays && DEAD * peak <= first; window++) {
        peak = 0;
        for (int k = 0; k < WINDOW; k++) {
            UAVF_TRY(follow(probe, h));
            peak = uavf_worse(peak, system->kernels->peak(system->rows, probe->mode));
        }
        first = window == 0 ? peak : first;
        *decays = peak < DEAD * first;
    }
    return UAVF_OK;
}

uavf_status uavf_probe_changes_with_time(uavf_probe *probe, double h, bool *changes) {
    const uavf_system *system = probe->problem->system;
    const size_t rows = system->rows;
    const double covered = probe->t - probe->problem->task.span.start;
    double spacing = copysign(uavf_min(h / 2, fabs(covered) / (TIME_ORDER + 1)), covered);
    double *difference = probe->image, *first = probe->mode;
    UAVF_TRY(evaluate(probe, probe->t));
    memcpy(first, probe->values,
           rows * sizeof(double)); /* so that a constant leaves no round-off */
    *changes = false;
    for (int round = 0; round < SPACINGS && !*changes; round++) {
        double weight = exp2(-TIME_ORDER);
        memset(difference, 0, rows * sizeof(double));
        for (int k = 1; k <= TIME_ORDER; k++) {
            weight *= (double)(k - 1 - TIME_ORDER) / k;
            UAVF_TRY(evaluate(probe, probe->t - k * spacing));
            for (size_t i = 0; i < rows; i++) {
                difference[i] += weight * (probe->values[i] - first[i]) / probe->unit[i];
            }
        }
        *changes = h * system->kernels->peak(rows, difference) > 1;
        spacing *= uavf_golden_share(1);
    }
    return UAVF_OK;
}
