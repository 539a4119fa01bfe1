/* The tolerance is per component, and the method works with one number in a balanced norm. */
#include "methods/linear/equation.h"

#include <string.h>

/* The share of one rounding of the largest component that a step leaves in each. It is well below
 * one, because the losses of the steps are summed although they partly cancel. */
#define ROUNDING_A_STEP (DBL_EPSILON / 8)

static uavf_status select_entries(const uavf_equation *self, bool on_diagonal, uavf_pattern *part) {
    const uavf_pattern *whole = &self->matrix->pattern;
    size_t count = 0;
    for (size_t i = 0; i < self->d; i++) {
        for (int64_t e = whole->start[i]; e < whole->start[i + 1]; e++) {
            count += ((size_t)whole->column[e] == i) == on_diagonal;
        }
    }
    int64_t *start = uavf_pool_take(self->pool, self->d + 1 + 2 * count, sizeof(int64_t));
    uavf_complex *factor = uavf_pool_take(self->pool, count + 1, sizeof(uavf_complex));
    if (!start || !factor) {
        return UAVF_NO_MEMORY;
    }
    int64_t *column = start + self->d + 1, *channel = column + count, kept = 0;
    for (size_t i = 0; i < self->d; i++) {
        for (int64_t e = whole->start[i]; e < whole->start[i + 1]; e++) {
            if (((size_t)whole->column[e] == i) == on_diagonal) {
                column[kept] = whole->column[e];
                channel[kept] = whole->channel[e];
                factor[kept++] = whole->factor[e];
            }
        }
        start[i + 1] = kept;
    }
    *part = (uavf_pattern){self->d, start, column, channel, factor};
    return UAVF_OK;
}

static void set_units(uavf_equation *self) {
    const double *atol = self->atol, largest = self->kernels->peak(self->d, atol);
    const double least_ratio = 1e-60; /* a smaller atol stands for zero, and is no unit */
    bool is_telling = true;
    for (size_t i = 0; i < self->d; i++) {
        is_telling = is_telling && atol[i] > least_ratio * largest;
    }
    for (size_t i = 0; i < self->d; i++) {
        self->unit[i] = is_telling && atol[i] != largest ? exp2(round(log2(atol[i] / largest))) : 1;
    }
}

uavf_status uavf_equation_init(uavf_equation *self, const uavf_task *task,
                               const uavf_operator *matrix, size_t *nfev) {
    const size_t d = matrix->pattern.rows;
    *self = (uavf_equation){.task = task,
                            .matrix = matrix,
                            .kernels = task->kernels,
                            .pool = task->pool,
                            .d = d,
                            .m = task->rows / 2 / d,
                            .channels = uavf_operator_channels(matrix)};
    UAVF_TRY(select_entries(self, true, &self->diagonal));
    UAVF_TRY(select_entries(self, false, &self->coupling));
    UAVF_TRY(UAVF_VECTORS(self->pool, d, &self->atol, &self->unit));
    UAVF_TRY(UAVF_VECTORS(self->pool, 2 * d, &self->norm));
    self->nfev = nfev;
    for (size_t i = 0; i < d; i++) {
        self->atol[i] = task->tolerance.atol[2 * i * self->m];
    }
    self->group = uavf_pool_take(self->pool, 2 * d, sizeof(size_t));
    if (!self->group) {
        return UAVF_NO_MEMORY;
    }
    uavf_pattern_groups(&self->coupling, self->group);
    self->members = self->group + d;
    for (size_t i = 0; i < d; i++) {
        self->members[self->group[i]]++;
    }
    set_units(self);
    return UAVF_OK;
}

/* Sets the norm of each group in one solution, whose components are m apart. */
static void set_norms(const uavf_equation *self, const double *scale, const uavf_complex *y) {
    memset(self->norm, 0, self->d * sizeof(double));
    for (size_t i = 0; i < self->d; i++) {
        double *norm = self->norm + self->group[i];
        *norm = uavf_max(*norm, uavf_complex_abs(y[i * self->m]) / scale[i]);
    }
}

double uavf_equation_least_norm(const uavf_equation *self, const double *scale,
                                const uavf_complex *y) {
    double least = 0;
    set_norms(self, scale, y);
    for (size_t i = 0; i < self->d; i++) {
        if (self->norm[i] > 0 && (least == 0 || self->norm[i] < least)) {
            least = self->norm[i];
        }
    }
    return least;
}

void uavf_equation_spread(const uavf_equation *self, const double *scale, double *size) {
    const size_t d = self->d, m = self->m, *group = self->group;
    double *balanced = self->norm, *plain = balanced + d;
    for (size_t c = 0; c < m; c++, size++) {
        memset(balanced, 0, 2 * d * sizeof(double));
        for (size_t i = 0; i < d; i++) {
            balanced[group[i]] = uavf_max(balanced[group[i]], size[i * m] / scale[i]);
            plain[group[i]] = uavf_max(plain[group[i]], size[i * m] / self->unit[i]);
        }
        for (size_t i = 0; i < d; i++) {
            size[i * m] = uavf_min(scale[i] * balanced[group[i]], self->unit[i] * plain[group[i]]);
        }
    }
}

double uavf_equation_precision(const uavf_equation *self, const double *scale,
                               const uavf_complex *y) {
    const uavf_tolerance *asked = &self->task->tolerance;
    const double loosest = 1e-4; /* beyond this, the tails of a series say little of its error */
    double precision = uavf_min(asked->rtol, loosest);
    for (size_t c = 0; c < self->m; c++) {
        set_norms(self, scale, y + c);
        for (size_t i = 0; i < self->d; i++) {
            const double allowed =
                self->atol[i] + asked->rtol * uavf_complex_abs(y[i * self->m + c]);
            precision = uavf_min(allowed / (scale[i] * self->norm[self->group[i]]), precision);
        }
    }
    return uavf_max(precision, DBL_EPSILON);
}

double uavf_equation_loss(const uavf_equation *self, const double *scale,
                          const uavf_complex *before, const uavf_complex *after, double drift) {
    const uavf_tolerance *asked = &self->task->tolerance;
    double loss = 0;
    for (size_t c = 0; c < self->m; c++) {
        set_norms(self, scale, after + c);
        for (size_t i = 0, at = c; i < self->d; i++, at += self->m) {
            const double size = uavf_max(uavf_complex_abs(before[at]), uavf_complex_abs(after[at]));
            const double error =
                drift * size + ROUNDING_A_STEP * scale[i] * self->norm[self->group[i]];
            if (size >= DBL_MIN) {
                loss = uavf_max(error / (self->atol[i] + asked->rtol * size), loss);
            }
        }
    }
    return loss;
}
