/* The order is that of a breadth-first search, reversed, as Cuthill and McKee's is. Elimination
 * then fills in nothing beyond the first entry of each row and column. */
#include "numerics/skyline.h"

/* A row with so many times the mean number of neighbours, such as a forcing, is put last. */
enum { CROWDED = 4 };

/* The rows that each is coupled to, in either direction. */
typedef struct {
    size_t *start, *other;
    size_t crowd; /* of neighbours */
} graph;

static void link_rows(const uavf_pattern *pattern, const graph *links) {
    for (int pass = 0; pass < 2; pass++) { /* to count, and then to fill from the back */
        for (size_t i = 0; i < pattern->rows; i++) {
            for (int64_t e = pattern->start[i]; e < pattern->start[i + 1]; e++) {
                const size_t j = (size_t)pattern->column[e];
                if (pass == 0) {
                    links->start[i]++;
                    links->start[j]++;
                } else {
                    links->other[--links->start[i]] = j;
                    links->other[--links->start[j]] = i;
                }
            }
        }
        for (size_t i = 0; pass == 0 && i < pattern->rows; i++) {
            links->start[i + 1] += links->start[i];
        }
    }
}

static bool is_crowded(const graph *links, size_t i) {
    return links->start[i + 1] - links->start[i] > links->crowd;
}

/* Lists the rows that can be reached from the root, and gives them the mark. Returns how many. */
static size_t search(const graph *links, size_t root, size_t mark, size_t *marks, size_t *list) {
    size_t count = 1;
    list[0] = root;
    marks[root] = mark;
    for (size_t next = 0; next < count; next++) {
        for (size_t e = links->start[list[next]]; e < links->start[list[next] + 1]; e++) {
            const size_t j = links->other[e];
            if (marks[j] != mark && !is_crowded(links, j)) {
                marks[j] = mark;
                list[count++] = j;
            }
        }
    }
    return count;
}

static void set_order(const uavf_skyline *self, const graph *links) {
    size_t count = 0;
    for (size_t i = 0; i < self->rows; i++) {
        if (is_crowded(links, i)) {
            self->row[count++] = i;
        }
    }
    for (size_t i = 0; i < self->rows; i++) {
        if (self->place[i] == 0 && !is_crowded(links, i)) { /* the first search finds a far end */
            size_t *list = self->row + count;
            const size_t far = list[search(links, i, 1, self->place, list) - 1];
            count += search(links, far, 2, self->place, list);
        }
    }
    for (size_t p = 0; p < self->rows; p++) {
        self->place[self->row[p]] = self->rows - 1 - p;
    }
    for (size_t i = 0; i < self->rows; i++) {
        self->row[self->place[i]] = i;
    }
}

static size_t width(const uavf_skyline *self, size_t p) {
    return self->start[p + 1] - self->start[p];
}

uavf_status uavf_skyline_init(uavf_skyline *self, const uavf_pattern *pattern, uavf_pool *pool) {
    const size_t d = pattern->rows, ends = 2 * (size_t)pattern->start[d];
    size_t *kept = uavf_pool_take(pool, 3 * d + 1, sizeof(size_t));
    size_t *work = uavf_pool_take(pool, d + 1 + ends, sizeof(size_t));
    if (!kept || !work) {
        return UAVF_NO_MEMORY;
    }
    const graph links = {work, work + d + 1, CROWDED * (ends / d + 1)};
    *self = (uavf_skyline){.rows = d, .row = kept, .place = kept + d, .start = kept + 2 * d};
    link_rows(pattern, &links);
    set_order(self, &links);
    for (size_t p = 0; p < d; p++) {
        size_t first = p;
        for (size_t e = links.start[self->row[p]]; e < links.start[self->row[p] + 1]; e++) {
            first = uavf_smaller(first, self->place[links.other[e]]);
        }
        self->start[p + 1] = self->start[p] + (p - first);
        const double own = (double)(p - first),
                     before = (double)(self->start[p] - self->start[first]);
        self->products += 2 * own + uavf_min(own * own, 2 * before);
    }
    uavf_pool_return(pool, work);
    return UAVF_OK;
}

/* Entry (p, q) of L, and entry (q, p) of U, for q <= p. */
static uavf_lanes *lower(const uavf_skyline *self, size_t p, size_t q) {
    return self->entry + (self->rows + self->start[p + 1] - (p - q));
}

static uavf_lanes *upper(const uavf_skyline *self, size_t p, size_t q) {
    return lower(self, p, q) + self->start[self->rows];
}

uavf_lanes *uavf_skyline_at(const uavf_skyline *self, size_t i, size_t j) {
    const size_t p = self->place[i], q = self->place[j];
    if (p == q) {
        return self->entry + p;
    }
    return p > q ? lower(self, p, q) : upper(self, q, p);
}

static inline void subtract_products(size_t count, const uavf_lanes *restrict a,
                                     const uavf_lanes *restrict b, uavf_lanes *restrict from) {
    for (size_t k = 0; k < count; k++) {
        for (size_t l = 0; l < UAVF_SKYLINE_LANES; l++) {
            from->re[l] -= a[k].re[l] * b[k].re[l] - a[k].im[l] * b[k].im[l];
            from->im[l] -= a[k].re[l] * b[k].im[l] + a[k].im[l] * b[k].re[l];
        }
    }
}

static inline void multiply(const uavf_lanes *restrict by, uavf_lanes *restrict x) {
    for (size_t l = 0; l < UAVF_SKYLINE_LANES; l++) {
        const double re = x->re[l] * by->re[l] - x->im[l] * by->im[l];
        x->im[l] = x->re[l] * by->im[l] + x->im[l] * by->re[l];
        x->re[l] = re;
    }
}

/* The diagonal is left as its inverse. */
void uavf_skyline_factor(const uavf_skyline *self) {
    for (size_t p = 0; p < self->rows; p++) {
        const size_t first = p - width(self, p);
        for (size_t q = first; q < p; q++) {
            const size_t k = uavf_larger(first, q - width(self, q));
            subtract_products(q - k, lower(self, q, k), upper(self, p, k), upper(self, p, q));
            subtract_products(q - k, lower(self, p, k), upper(self, q, k), lower(self, p, q));
            multiply(self->entry + q, lower(self, p, q));
        }
        uavf_lanes *pivot = self->entry + p;
        subtract_products(p - first, lower(self, p, first), upper(self, p, first), pivot);
        for (size_t l = 0; l < UAVF_SKYLINE_LANES; l++) {
            const double inverse = 1 / (pivot->re[l] * pivot->re[l] + pivot->im[l] * pivot->im[l]);
            pivot->re[l] *= inverse;
            pivot->im[l] *= -inverse;
        }
    }
}

void uavf_skyline_solve(const uavf_skyline *self, size_t m, uavf_lanes *b) {
    const size_t *row = self->row;
    for (size_t c = 0; c < m; c++, b++) {
        for (size_t p = 0; p < self->rows; p++) {
            for (size_t q = p - width(self, p); q < p; q++) {
                subtract_products(1, lower(self, p, q), b + row[q] * m, b + row[p] * m);
            }
        }
        for (size_t p = self->rows; p-- > 0;) {
            multiply(self->entry + p, b + row[p] * m);
            for (size_t q = p - width(self, p); q < p; q++) {
                subtract_products(1, upper(self, p, q), b + row[p] * m, b + row[q] * m);
            }
        }
    }
}
