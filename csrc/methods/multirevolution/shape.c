/* A jump in the shape is an error of about its own size, and the revolutions do not multiply it. */
#include "methods/multirevolution/shape.h"

enum { NODES = UAVF_WHOLE_NODES };

/* In goals, which have a margin. The tail of a jump is about a sixth of it. */
#define MOST_TAIL 8.0
#define MOST_MISFIT 48.0

static size_t size_of(const uavf_orbit_shape *self) {
    return UAVF_GLIMPSES * self->goals->leap->rows;
}

uavf_status uavf_shape_init(uavf_orbit_shape *self, const uavf_goals *goals) {
    uavf_pool *pool = goals->leap->flow->stride.problem->task.pool;
    *self = (uavf_orbit_shape){.goals = goals};
    UAVF_TRY(UAVF_VECTORS(pool, size_of(self), &self->first, &self->work));
    return UAVF_VECTORS(pool, NODES * size_of(self), &self->at_nodes, &self->series);
}

void uavf_shape_fit(uavf_orbit_shape *self) {
    const uavf_summation *nodes = &self->goals->leap->nodes;
    self->count = nodes->count;
    uavf_nodes_combine(NODES, nodes->to_series, size_of(self), self->at_nodes, self->series);
}

static double goal_at(const uavf_orbit_shape *self, size_t at) {
    return uavf_goal(self->goals, at % self->goals->leap->rows);
}

/* The increment of term q is led by P_q times 2 (2 q + 1) / count. */
double uavf_shape_tail(const uavf_orbit_shape *self) {
    const double *last = self->series + (NODES - 1) * size_of(self), *before = last - size_of(self);
    double largest = 0;
    for (size_t at = 0; at < size_of(self); at++) {
        const double tail = (fabs(last[at]) + fabs(before[at]) / 4) * (4 * NODES - 2) / self->count;
        largest = uavf_worse(largest, tail / goal_at(self, at));
    }
    return largest / MOST_TAIL;
}

double uavf_shape_misfit(const uavf_orbit_shape *self, double n, const double *shape) {
    double value[NODES], increment[NODES], largest = 0;
    uavf_summation_terms(self->count, n, value, increment);
    uavf_nodes_combine(1, increment, size_of(self), self->series, self->work);
    for (size_t at = 0; at < size_of(self); at++) {
        largest = uavf_worse(largest, fabs(self->work[at] - shape[at]) / goal_at(self, at));
    }
    return largest / MOST_MISFIT;
}
