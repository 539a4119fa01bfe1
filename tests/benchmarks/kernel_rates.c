/* The rate of each hot kernel at the sizes of a Henon-Heiles panel, against the core's peak.
 * Prints one line per kernel: its name, its GFLOP/s and its nanoseconds per call. */
#include <immintrin.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "numerics/kernels.h"

enum { NODES = 16, HARMONICS = 4, ANGLES = 2 * HARMONICS + 1, SQUARE = NODES * NODES };
enum { CHAINS = 12, CHAIN_LENGTH = 100, CALLS = 20000, ROUNDS = 15 };

typedef struct {
    const uavf_kernels *kernels;
    _Alignas(64) double x[2 * SQUARE * HARMONICS];
    double b[2 * SQUARE * HARMONICS], y[2 * SQUARE * HARMONICS];
} bench;

/* Independent FMAs and nothing else. */
__attribute__((target("avx2,fma"), noinline)) static void peak(bench *self) {
    __m256d sum[CHAINS];
    const __m256d factor = _mm256_loadu_pd(self->x), term = _mm256_loadu_pd(self->b);
    for (size_t c = 0; c < CHAINS; c++) {
        sum[c] = _mm256_loadu_pd(self->b + 4 * c);
    }
    for (int j = 0; j < CHAIN_LENGTH; j++) {
#pragma GCC unroll 12
        for (size_t c = 0; c < CHAINS; c++) {
            sum[c] = _mm256_fmadd_pd(factor, term, sum[c]);
        }
    }
    for (size_t c = 0; c < CHAINS; c++) {
        _mm256_storeu_pd(self->y + 4 * c, sum[c]);
    }
}

static void transform(bench *self) {
    self->kernels->product(ANGLES, ANGLES, NODES, (uavf_rows){self->x, ANGLES}, self->b, self->y,
                           NODES);
}

static void integrate(bench *self) {
    self->kernels->product(4, 32, 32, (uavf_rows){self->x, 32}, self->b, self->y, 32);
}

static void apply(bench *self) {
    self->kernels->apply_each(HARMONICS, NODES, self->x, self->b, self->y);
}

static void invert(bench *self) {
    memcpy(self->y, self->b, sizeof(double[2 * SQUARE]));
    self->kernels->invert(NODES, self->y);
}

static void field(bench *self) {
    static const int64_t target[] = {1, 2, 3, 3, 3}, start[] = {0, 1, 3, 4, 6, 8};
    static const int64_t factor[] = {3, 0, 1, 1, 0, 0, 1, 1};
    static const double coefficient[] = {1, -2, -1, -1, 1};
    const uavf_polynomial terms = {5, target, start, factor, coefficient};
    self->kernels->polynomial(&terms, 4, false, (size_t)ANGLES * NODES, self->x, self->y);
}

typedef struct {
    const char *name;
    void (*kernel)(bench *);
    double flops, best;
} entry;

/* They take turns, so that a drift in the machine's speed hits the peak and the kernels alike. */
static void report(entry *entries, size_t count, bench *self) {
    for (int round = 0; round < ROUNDS; round++) {
        for (entry *one = entries; one < entries + count; one++) {
            const clock_t start = clock();
            for (int call = 0; call < CALLS; call++) {
                one->kernel(self);
            }
            one->best = uavf_min(one->best, (double)(clock() - start) / CLOCKS_PER_SEC / CALLS);
        }
    }
    for (const entry *one = entries; one < entries + count; one++) {
        printf("%s;%g;%g\n", one->name, 1e-9 * one->flops / one->best, 1e9 * one->best);
    }
}

int main(void) {
    bench self = {.kernels = uavf_kernels_avx2()};
    if (!self.kernels) {
        return 1;
    }
    for (int j = 0; j < 2 * SQUARE * HARMONICS; j++) {
        self.x[j] = cos(j);
        self.b[j] = sin((double)j * j) + (j < SQUARE && j % (NODES + 1) == 0 ? 4 : 0);
    }
    entry entries[] = {
        {"peak", peak, 8.0 * CHAINS * CHAIN_LENGTH, INFINITY},
        {"transform in the angle", transform, 2.0 * ANGLES * ANGLES * NODES, INFINITY},
        {"integration in time", integrate, 2.0 * 4 * 32 * 32, INFINITY},
        {"Levin solve", apply, 8.0 * HARMONICS * SQUARE, INFINITY},
        {"Levin inverse", invert, 8.0 * SQUARE * NODES, INFINITY},
        {"polynomial f", field, 13.0 * ANGLES * NODES, INFINITY},
    };
    report(entries, sizeof entries / sizeof entries[0], &self);
    return 0;
}
