/* F as two signals: its misfit along the panel, and its values around the panel. */
#include "collocation/checks/time_scan.h"

#include "features/jump.h"

enum {
    BATCH = 64,
    MANY_ROWS = 4096, /* from here on, a smaller batch saves memory and costs no time */
    /* Angles at which a two-scale panel is scanned. A feature may vanish at any one of them. */
    HELD_ANGLES = 2
};

/* A misfit of up to this many roundings of F is none, as interpolation magnifies them. */
#define ROUNDINGS 64.0

/* Of the tolerance, for the rounding of one jump's time. A larger jump is left to the bracket,
 * whose last panel accounts for it. */
#define HARMLESS_JUMP 1e-3

typedef struct {
    const uavf_iterate *iterate;
    const uavf_grid *grid;
    const uavf_weights *weights;
    uavf_scratch *scratch;
    size_t batch;
    const uavf_span *span;
    bool moves_clocks;     /* or else the whole state is held still */
    uavf_angles angle;     /* at which a two-scale panel is held */
    double *value, *slope; /* Legendre series (rows, n) along the path of the probes */
    double *miss;          /* (rows, count) at the latest probes */
} scan;

static void to_legendre(const scan *self, const double *values, double *series) {
    const uavf_grid *grid = self->grid;
    grid->system->kernels->product(self->iterate->rows, grid->n, grid->n,
                                   (uavf_rows){values, grid->n}, grid->basis->to_legendre, series,
                                   grid->n);
}

/* U is held as its change from the start, so that it is interpolated to one rounding. */
static void take_values(const scan *self, const double *values) {
    const size_t n = self->grid->n;
    for (size_t j = 0; j < self->iterate->rows * n; j++) {
        self->miss[j] = values[j] - self->iterate->start[j / n];
    }
    to_legendre(self, self->miss, self->value);
}

static uavf_status hold_rotor(const scan *self, size_t count) {
    return uavf_rotor_on_torus(&self->scratch->rotor, self->grid->system, &self->angle, 1, count);
}

/* F is sampled afresh at the nodes. The iterate's lacks harmonics and is a sweep behind, which in a
 * strongly coupled system is harmless and yet large. */
static uavf_status follow_held_angle(scan *self, uavf_angles angle) {
    const uavf_grid *grid = self->grid;
    const size_t n = grid->n, slots = grid->harmonics.slots;
    double *points = self->scratch->points.data, *weights = self->scratch->small.data;
    self->angle = angle;
    uavf_harmonics_weights(&grid->harmonics, angle, weights);
    for (size_t i = 0; i < self->iterate->rows; i++) {
        grid->system->kernels->product(1, slots, n, (uavf_rows){weights, slots},
                                       self->iterate->value.data + i * slots * n, points + i * n,
                                       n);
    }
    take_values(self, points);
    UAVF_TRY(hold_rotor(self, n));
    UAVF_TRY(
        uavf_system_evaluate(grid->system, &self->scratch->rotor, grid->time, points, self->miss));
    to_legendre(self, self->miss, self->slope);
    return UAVF_OK;
}

static uavf_status set_rotor_probes(const scan *self, size_t count, const double *times) {
    return uavf_grid_is_direct(self->grid)
               ? uavf_rotor_in_time(&self->scratch->rotor, self->grid->system, times, NULL, count,
                                    1)
               : hold_rotor(self, count);
}

static uavf_status follow(void *context, size_t path) {
    scan *self = context;
    if (!uavf_grid_is_direct(self->grid)) {
        return follow_held_angle(self, uavf_angles_irregular(path + 1));
    }
    take_values(self, self->iterate->value.data);
    to_legendre(self, self->iterate->slope.data, self->slope);
    return UAVF_OK;
}

static uavf_status sample_misfit(void *context, size_t count, const double *t,
                                 const double **misfit) {
    scan *self = context;
    const uavf_grid *grid = self->grid;
    const uavf_kernels *kernels = grid->system->kernels;
    const size_t rows = self->iterate->rows, n = grid->n;
    double x[BATCH] = {0}, table[UAVF_MAX_NODES * BATCH], *points = self->scratch->points.data;
    for (size_t j = 0; j < count; j++) {
        x[j] = 2 * (t[j] - grid->a) / grid->h - 1;
    }
    uavf_legendre_table(n, count, x, table);
    kernels->product(rows, n, count, (uavf_rows){self->value, n}, table, points, count);
    for (size_t i = 0; i < rows; i++) {
        for (size_t j = 0; j < count; j++) {
            points[i * count + j] += self->iterate->start[i];
        }
    }
    UAVF_TRY(set_rotor_probes(self, count, t));
    UAVF_TRY(uavf_system_evaluate(grid->system, &self->scratch->rotor, t, points, self->miss));
    kernels->product(rows, n, count, (uavf_rows){self->slope, n}, table, points, count);
    for (size_t i = 0, at = 0; i < rows; i++) {
        /* The residual's weight between nodes, halved, as the largest of many misses is taken. */
        const double weight = fabs(grid->h) / (double)n * self->weights->weight[i];
        const double round_off =
            uavf_min(ROUNDINGS * DBL_EPSILON * self->iterate->peak[i], 1 / weight);
        for (size_t j = 0; j < count; j++, at++) {
            const double miss = fabs(self->miss[at] - points[at]);
            self->miss[at] = miss <= round_off ? 0 : miss * weight;
        }
    }
    *misfit = self->miss;
    return UAVF_OK;
}

static uavf_clock clock_of(const scan *self, size_t i) {
    const uavf_grid *grid = self->grid;
    const double *slope = self->iterate->slope.data + i * grid->harmonics.slots * grid->n;
    bool is_steady = self->moves_clocks && uavf_system_may_be_clock(grid->system, i);
    for (size_t j = 1; j < grid->n; j++) {
        is_steady = is_steady && uavf_is_steady(slope[0], slope[j]);
    }
    return (uavf_clock){self->iterate->origin[i], self->iterate->start[i], is_steady ? slope[0] : 0,
                        grid->a, grid->b};
}

/* F with the angle held still and the state too, but for its clocks. A brief burst in the motion
 * itself, such as a close encounter, then does not look like a pulse. */
static uavf_status sample_values(void *context, size_t count, const double *t,
                                 const double **values) {
    scan *self = context;
    uavf_system *system = self->grid->system;
    double *points = self->scratch->points.data;
    for (size_t i = 0; i < self->iterate->rows; i++) {
        uavf_clock_read(clock_of(self, i), self->span, count, t, points + i * count);
    }
    UAVF_TRY(uavf_rotor_in_time(&self->scratch->rotor, system, &self->grid->a, NULL, 1, count));
    UAVF_TRY(uavf_system_evaluate(system, &self->scratch->rotor, t, points, self->miss));
    for (size_t j = 0; j < self->iterate->rows * count; j++) {
        self->miss[j] *= self->weights->weight[j / count];
    }
    *values = self->miss;
    return UAVF_OK;
}

/* Whether F is constant, in time and in the angle, as far as the tolerance can tell. */
static bool is_idle(const uavf_iterate *iterate, const uavf_grid *grid,
                    const uavf_weights *weights) {
    const size_t n = grid->n, size = grid->harmonics.slots * n;
    for (size_t i = 0; i < iterate->rows; i++) {
        const double *slope = iterate->slope.data + i * size,
                     allowed = 1 / weights->weight[i] / fabs(grid->h);
        for (size_t j = 0; j < size; j++) {
            if (fabs(slope[j] - (j < n ? slope[0] : 0)) > allowed) {
                return false;
            }
        }
    }
    return true;
}

static uavf_status begin(const uavf_task *task, const uavf_iterate *iterate, const uavf_grid *grid,
                         const uavf_weights *weights, uavf_scratch *scratch, scan *self) {
    const size_t rows = iterate->rows, n = grid->n;
    const size_t batch = rows < MANY_ROWS ? BATCH : UAVF_LEAST_BATCH;
    UAVF_TRY(uavf_pool_reserve(grid->system->pool, &scratch->points, rows * batch, 0));
    UAVF_TRY(uavf_pool_reserve(grid->system->pool, &scratch->samples, rows * (2 * n + batch), 0));
    double *series = scratch->samples.data;
    *self = (scan){iterate,
                   grid,
                   weights,
                   scratch,
                   batch,
                   &task->span,
                   .value = series,
                   .slope = series + rows * n,
                   .miss = series + 2 * rows * n};
    return UAVF_OK;
}

uavf_status uavf_time_scan_jump(const uavf_task *task, const uavf_iterate *iterate,
                                const uavf_grid *grid, const uavf_weights *weights,
                                uavf_scratch *scratch, bool *found) {
    scan self;
    UAVF_TRY(begin(task, iterate, grid, weights, scratch, &self));
    uavf_jump_search search = {
        &task->span, grid->a,       grid->b,    {sample_values, &self, iterate->rows, self.batch},
        0,           HARMLESS_JUMP, task->pool, task->monitor};
    for (size_t i = 0; i < iterate->rows; i++) {
        search.noise += DBL_EPSILON * iterate->peak[i] * weights->weight[i];
    }
    double doubt = NAN;
    UAVF_TRY(uavf_jump_locate(&search, &doubt));
    *found = !isnan(doubt);
    return UAVF_OK;
}

uavf_status uavf_time_scan_run(const uavf_task *task, const uavf_iterate *iterate,
                               const uavf_grid *grid, const uavf_weights *weights,
                               size_t least_probes, uavf_scratch *scratch, uavf_finding *finding) {
    const uavf_system *system = grid->system;
    const size_t rows = iterate->rows, n = grid->n;
    scan self;
    UAVF_TRY(begin(task, iterate, grid, weights, scratch, &self));
    self.moves_clocks = true;
    const bool idle = !system->field.is_mean && is_idle(iterate, grid, weights);
    const uavf_candidate step = {
        .span = &task->span,
        .a = grid->a,
        .b = grid->b,
        .nodes = n,
        .gap = uavf_node_gap(n, grid->h),
        .probes = uavf_larger(uavf_routine_probes(&task->span, grid->h, idle), least_probes),
        .misfit = {sample_misfit, &self, rows, self.batch},
        .paths = uavf_grid_is_direct(grid) ? 1 : HELD_ANGLES,
        .follow = follow,
        .values = {sample_values, &self, rows, self.batch},
    };
    return uavf_pulses_search(task->pulses, &step, finding);
}
