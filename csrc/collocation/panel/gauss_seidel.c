/* A large system is bound by its passes over memory, so each step does all that it can in one. */
#include "collocation/panel/gauss_seidel.h"

#include <string.h>

/* A row is not moved by more than this many times the size of U. On a panel that is far too long,
 * the moves would feed each other until f overflowed. */
#define RUNAWAY 8.0

/* States a power of two apart would compete for the same places in the cache, so each takes an odd
 * number of its lines. */
enum { LINE = UAVF_CACHE_LINE / sizeof(double) };

/* In square tiles, which stay in registers or at least in the nearest cache. */
static void transpose(size_t height, size_t width, uavf_rows from, double *restrict to,
                      size_t stride) {
    for (size_t top = 0; top < height; top += LINE) {
        for (size_t left = 0; left < width; left += LINE) {
            const double *restrict tile = from.data + top * from.stride + left;
            double *image = to + left * stride + top;
            const size_t down = uavf_smaller(LINE, height - top),
                         across = uavf_smaller(LINE, width - left);
            for (size_t j = 0; j < across; j++) {
                if (down == LINE) { /* so that the compiler unrolls it */
                    for (size_t i = 0; i < LINE; i++) {
                        image[j * stride + i] = tile[i * from.stride + j];
                    }
                    continue;
                }
                for (size_t i = 0; i < down; i++) {
                    image[j * stride + i] = tile[i * from.stride + j];
                }
            }
        }
    }
}

uavf_status uavf_gauss_seidel_begin(uavf_gauss_seidel *self, uavf_iterate *iterate,
                                    const uavf_grid *grid) {
    const uavf_system *system = grid->system;
    const size_t rows = iterate->rows, n = grid->n, parts = 2 * system->rotation.levels;
    const size_t width = ((rows + LINE - 1) / LINE | 1U) * LINE;
    UAVF_TRY(
        uavf_pool_reserve(system->pool, &self->room, (3 * n + 4) * width + n * (n + parts), 0));
    self->width = width;
    self->is_first = true;
    self->value = self->room.data;
    self->slope = self->value + n * width;
    self->integral = self->slope + n * width;
    self->area = self->integral + n * width;
    self->change = self->area + width;
    self->x = self->change + width;
    self->fresh = self->x + width;
    self->integrate = self->fresh + width;
    self->rotors = self->integrate + n * n;

    transpose(n, n, (uavf_rows){grid->basis->integrate, n}, self->integrate, n);
    transpose(parts, n, (uavf_rows){grid->rotor.table.data, n}, self->rotors, parts);
    transpose(rows, n, (uavf_rows){iterate->slope.data, n}, self->slope, width);
    for (size_t j = 0; j < n; j++) {
        memset(self->slope + j * width + rows, 0, (width - rows) * sizeof(double));
        memcpy(self->value + j * width, iterate->start, rows * sizeof(double));
    }
    uavf_gauss_seidel_relax(self, iterate, grid);
    return UAVF_OK;
}

/* The weights of an Adams step from one node to the next. */
typedef struct {
    double behind, ahead, bend;
} adams;

/* Beyond node j, the change of F is extrapolated along a line. Rules of higher order magnify what
 * the nodes barely resolve, and take more sweeps. */
static adams step_from(const uavf_grid *grid, size_t j) {
    const double *fraction = grid->fraction;
    const double behind = j > 0 ? grid->h * (fraction[j] - fraction[j - 1]) : 0;
    const double ahead = j + 1 < grid->n ? grid->h * (fraction[j + 1] - fraction[j]) : 0;
    return (adams){behind / 2, ahead, j > 0 ? ahead * ahead / (2 * behind) : 0};
}

/* Takes in the fresh F at a node, and leaves in its place the move of U at the next. */
static void advance(size_t rows, adams step, double *restrict fresh, double *restrict slope,
                    double *restrict area, double *restrict last, double *restrict largest_change,
                    double *restrict peak) {
    for (size_t i = 0; i < rows; i++) {
        const double change = fresh[i] - slope[i];
        slope[i] = fresh[i];
        peak[i] = uavf_max(peak[i], fabs(fresh[i]));
        largest_change[i] = uavf_max(largest_change[i], fabs(change));
        area[i] += step.behind * (last[i] + change);
        fresh[i] = area[i] + step.ahead * change + step.bend * (change - last[i]);
        last[i] = change;
    }
}

/* Moves U at a node, and copies it to x. */
static void move(size_t rows, const double *restrict by, double bound, double *restrict value,
                 double *restrict x) {
    for (size_t i = 0; i < rows; i++) {
        x[i] = value[i] += fabs(by[i]) <= bound ? by[i] : 0;
    }
}

uavf_status uavf_gauss_seidel_sample(uavf_gauss_seidel *self, uavf_iterate *iterate,
                                     const uavf_grid *grid) {
    uavf_system *system = grid->system;
    const size_t rows = iterate->rows, parts = 2 * system->rotation.levels;
    for (size_t i = 0; i < rows; i++) {
        self->area[i] = self->change[i] = self->fresh[i] = iterate->slope_change[i] = 0;
        iterate->peak[i] = self->is_first ? 0 : fabs(self->slope[i]);
    }
    for (size_t j = self->is_first ? 0 : 1; j < grid->n; j++) {
        const uavf_rotor rotor = {.count = 1, .table.data = self->rotors + j * parts};
        move(rows, self->fresh, RUNAWAY * self->size, self->value + j * self->width, self->x);
        UAVF_TRY(uavf_system_evaluate(system, &rotor, grid->time + j, self->x, self->fresh));
        advance(rows, step_from(grid, j), self->fresh, self->slope + j * self->width, self->area,
                self->change, iterate->slope_change, iterate->peak);
    }
    for (size_t i = 0; i < rows; i++) {
        iterate->peak[i] += self->area[i] * 0; /* which has taken in any NaN or infinity */
    }
    self->is_first = false;
    return UAVF_OK;
}

/* Makes U at one node the start plus `half` times the integral, and raises its changes and sizes.
 */
static void renew(size_t rows, const double *restrict start, double half,
                  const double *restrict integral, double *restrict value, double *restrict change,
                  double *restrict size) {
    for (size_t i = 0; i < rows; i++) {
        const double fresh = start[i] + half * integral[i];
        change[i] = uavf_max(change[i], fabs(fresh - value[i]));
        size[i] = uavf_max(size[i], fabs(fresh));
        value[i] = fresh;
    }
}

void uavf_gauss_seidel_relax(uavf_gauss_seidel *self, uavf_iterate *iterate,
                             const uavf_grid *grid) {
    const uavf_kernels *kernels = grid->system->kernels;
    const size_t rows = iterate->rows, n = grid->n, width = self->width;
    double *change = uavf_iterate_next_change(iterate);
    kernels->product(n - 1, n, width, (uavf_rows){self->integrate + n, n}, self->slope,
                     self->integral + width, width);
    for (size_t i = 0; i < rows; i++) {
        change[i] = 0;
        iterate->size[i] = fabs(iterate->start[i]);
    }
    for (size_t j = 1; j < n; j++) {
        renew(rows, iterate->start, grid->h / 2, self->integral + j * width,
              self->value + j * width, change, iterate->size);
    }
    self->size = kernels->peak(rows, iterate->size);
    for (size_t i = 0; i < rows; i++) {
        uavf_iterate_settle_size(iterate, i, self->value[i], self->value[(n - 1) * width + i]);
    }
}

void uavf_gauss_seidel_publish(const uavf_gauss_seidel *self, uavf_iterate *iterate,
                               const uavf_grid *grid) {
    const size_t rows = iterate->rows, n = grid->n;
    transpose(n, rows, (uavf_rows){self->value, self->width}, iterate->value.data, n);
    transpose(n, rows, (uavf_rows){self->slope, self->width}, iterate->slope.data, n);
}
