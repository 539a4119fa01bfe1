/* The longest panel of each kind, and then the cheaper of the two. */
#include "collocation/control/controller.h"

#include <assert.h>

#include "collocation/attempt/attempt.h"
#include "collocation/control/grading.h"

/* When two-scale panels are tried again, their limit grows at least this many times. */
#define RETRY_GROWTH 4.0

/* A fresh sample may take this many times the harmonics that break even, and two more, as it must
 * see the spectrum fall off beyond those that a panel needs. */
#define SAMPLE_ALLOWANCE 2.0

/* A panel that finds its harmonics too few has done half its sweeps. Finishing it then pays up to
 * this many times the points that break even. */
#define SUNK_ALLOWANCE 2.0

/* With several angles, a two-scale panel may only pay if it is this many direct ones long. An edge
 * that is nearer may be all that stands in its way. */
#define NEAR_EDGE 256.0

/* A fitted set fills about this share of its lattice. */
#define LATTICE_FILL 0.6

uavf_status uavf_controller_init(uavf_controller *self, uavf_panel *panel) {
    const uavf_problem *problem = panel->problem;
    const double precision =
        uavf_tolerance_precision(&problem->task.tolerance, panel->iterate.start);
    *self = (uavf_controller){
        .panel = panel,
        .order = uavf_order_init(problem->system, precision),
        .edges.reach = SIZE_MAX,
        .feature.t = NAN,
    };
    self->limits =
        uavf_limits_init(&panel->iterate, &panel->weights, uavf_order_first_advance(&self->order));
    return uavf_forecast_init(&self->forecast, problem->system, precision);
}

void uavf_controller_resume(uavf_controller *self) {
    self->bracket.meetings = 0;
    self->feature.t = NAN;
    self->limits.last_direct = 0;
    self->short_of_memory = false;
}

/* At most this many harmonics, and no more than there is room for. */
static size_t harmonics_within(const uavf_controller *self, double harmonics) {
    const size_t room = uavf_panel_room(self->panel, self->order.two_scale);
    const size_t stored = uavf_smaller(UAVF_HARMONICS_LIMIT, room) / self->forecast.stride;
    const double most = uavf_clamp(harmonics, 0, (double)stored);
    return (size_t)(self->panel->grid.system->several ? LATTICE_FILL * most : most);
}

typedef struct {
    double h; /* zero if a two-scale panel would not pay */
    size_t harmonics;
    double break_even;
    uavf_margins margins;
} candidate;

static candidate best_two_scale(uavf_controller *self, uavf_ray ray, double room, double direct_h) {
    const uavf_forecast *forecast = &self->forecast;
    const uavf_harmonic_list unknown = {0};
    const uavf_demand demand = {
        self->order.two_scale, forecast->stride, forecast->known ? forecast->ripple : 0,
        self->panel->weights.stiffness, forecast->known ? &forecast->selection.list : &unknown};
    uavf_margins margins = {0, 0};
    const double h =
        uavf_grading_length(ray, demand, uavf_cost_shortest_two_scale(&self->order, direct_h),
                            uavf_min(room, self->limits.two_scale), &margins);
    if (h == 0) {
        return (candidate){0};
    }
    const size_t harmonics =
        uavf_forecast_harmonics(forecast, &self->panel->weights, h, margins.slowest);
    const double even = uavf_cost_break_even(&self->order, h, direct_h);
    const size_t room_for = uavf_panel_room(self->panel, demand.n);
    if (harmonics > room_for && even > (double)room_for && room_for < UAVF_HARMONICS_LIMIT) {
        self->short_of_memory = true;
    }
    return (candidate){harmonics <= harmonics_within(self, even) ? h : 0, harmonics, even, margins};
}

/* Changes the shape and *h if a two-scale panel is cheaper than direct ones of length *h. */
static uavf_status consider_two_scale(uavf_controller *self, uavf_ray ray, double room, double *h,
                                      uavf_shape *shape) {
    uavf_panel *panel = self->panel;
    const double direct_h = uavf_cost_direct_length(&self->cost, ray, room, *h, self->advance);
    const size_t extent = uavf_forecast_extent(&self->forecast);
    if (uavf_cost_retry(&self->cost, &self->order, extent)) {
        const double worthwhile =
            uavf_cost_shortest_two_scale(&self->order, direct_h) * (double)(extent + 1);
        self->limits.two_scale = uavf_max(RETRY_GROWTH * self->limits.two_scale, worthwhile);
        uavf_forecast_forget(&self->forecast);
    }
    candidate best = best_two_scale(self, ray, room, direct_h);
    if (best.h > 0 && !self->forecast.known) {
        const double t =
            uavf_span_inside(&panel->problem->task.span, ray.t, ray.direction * INFINITY);
        const size_t most = harmonics_within(self, SAMPLE_ALLOWANCE * best.break_even + 2);
        UAVF_TRY(uavf_forecast_sample(&self->forecast, panel, t, ray.direction * best.h,
                                      self->order.two_scale, most));
        best = best_two_scale(self, ray, room, direct_h);
    }
    if (best.h > 0 && self->forecast.known) {
        *h = best.h;
        shape->n = self->order.two_scale;
        shape->harmonics = best.harmonics;
        shape->margins = best.margins;
        shape->stride = self->forecast.stride;
        if (ray.system->several) {
            const uavf_selection *selection = &self->forecast.selection;
            shape->multiple = (const uavf_multiple *)selection->multiples.data;
            shape->harmonics = uavf_smaller(best.harmonics, selection->list.count);
        }
        shape->most_harmonics =
            harmonics_within(self, SUNK_ALLOWANCE * (best.break_even + 0.5) - 0.5);
    }
    return UAVF_OK;
}

/* Shortens a direct panel to the advance allowed, and notes its advance. */
static double limit_advance(uavf_controller *self, uavf_ray ray, double h) {
    /* Where F looks constant, the advance allowed would grow until the nodes could miss anything.
     */
    if (!ray.system->field.smooth) {
        self->limits.advance = uavf_min(self->limits.advance, (double)self->order.many);
    }
    return uavf_ray_limit_advance(ray, h, self->limits.advance, &self->advance);
}

/* The cheaper kind of panel toward `stop`, as if gamma were smooth. */
static uavf_status choose(uavf_controller *self, uavf_ray ray, double stop, double shortest,
                          uavf_shape *shape) {
    const uavf_problem *problem = self->panel->problem;
    const double t = ray.t;
    const bool oscillates = uavf_rotation_fastest(&problem->system->rotation) > 0;

    const double distance = fabs(stop - t), room = uavf_min(distance, problem->task.max_step);
    double h = uavf_min(room, self->limits.direct);
    h = uavf_max(oscillates ? limit_advance(self, ray, h) : h, shortest);
    *shape = (uavf_shape){.a = t,
                          .n = uavf_order_direct(&self->order, self->advance),
                          .suspicion = self->bracket.meetings};
    if (oscillates && h < room && uavf_angles_count(problem->system) > 0) {
        UAVF_TRY(consider_two_scale(self, ray, room, &h, shape));
    }
    shape->b = h >= distance ? stop : t + ray.direction * h;
    if (h < distance && fabs(shape->b - t) > uavf_max(h, shortest)) {
        shape->b = nextafter(shape->b, t); /* the sum rounded outward */
    }
    shape->forced = shape->harmonics == 0 && uavf_shape_length(shape) <= 2 * shortest;
    if (!problem->system->field.smooth) {
        uavf_narrow_feature_set_probes(&self->feature, self->advance, shape);
    }
    return UAVF_OK;
}

/* Looks for a panel that covers several pieces of gamma, and notes how many. One means none. */
static uavf_status cross_edges(uavf_controller *self, uavf_ray ray, double stop, double shortest,
                               uavf_shape *shape) {
    const uavf_phase *phase = uavf_phases_outline(ray.system);
    size_t pieces = uavf_smaller(self->edges.reach, uavf_phase_pieces(phase, ray.t, stop));
    while (pieces > 1) {
        const double edge = uavf_phase_edge_ahead(phase, ray.t, stop, pieces);
        UAVF_TRY(choose(self, ray, edge, shortest, shape));
        if (shape->b != edge) { /* it is to end at an edge, which may be a jump */
            if (ray.system->several && shape->harmonics == 0 && pieces == self->edges.reach) {
                self->edges.reach *= 2; /* a two-scale panel may need more room to pay */
            }
            pieces = uavf_smaller(uavf_phase_pieces(phase, ray.t, shape->b), pieces) - 1;
            continue;
        }
        shape->gamma_misfit = uavf_edges_misfit(ray, shape, self->order.spread);
        if (uavf_attempt_gamma_error(self->panel, shape) <= UAVF_TARGET_ERROR) {
            break;
        }
        self->edges.reach = pieces /= 2;
    }
    self->edges.pieces = uavf_larger(pieces, 1);
    return UAVF_OK;
}

uavf_status uavf_controller_propose(uavf_controller *self, double t, double stop, double shortest,
                                    uavf_shape *shape) {
    const uavf_system *system = self->panel->problem->system;
    const uavf_ray ray = {system, t, stop > t ? 1 : -1};
    assert(stop != t && shortest > 0);
    assert(self->bracket.meetings == 0 || ray.direction * (self->bracket.end - t) > 0);
    assert(self->limits.direct >= 0 && self->limits.advance >= 0 && self->limits.two_scale >= 0);
    const bool gamma_matters =
        system->rate_is_in_field || uavf_rotation_fastest(&system->rotation) > 0;
    stop = uavf_narrow_feature_stop(&self->feature, t, uavf_bracket_stop(&self->bracket, t, stop));
    const double edge =
        gamma_matters ? uavf_phase_edge_ahead(uavf_phases_outline(system), t, stop, 1) : stop;
    self->edges.pieces = 1;
    UAVF_TRY(choose(self, ray, edge, shortest, shape));
    const bool is_near =
        shape->harmonics == 0 && fabs(edge - t) < NEAR_EDGE * uavf_shape_length(shape);
    if (edge == stop || (shape->b != edge && !(is_near && system->several))) {
        return UAVF_OK;
    }
    UAVF_TRY(cross_edges(self, ray, stop, shortest, shape));
    return self->edges.pieces > 1 ? UAVF_OK : choose(self, ray, edge, shortest, shape);
}

uavf_status uavf_controller_learn(uavf_controller *self, const uavf_attempt *attempt) {
    uavf_narrow_feature_learn(&self->feature, attempt, self->advance);
    uavf_edges_learn(&self->edges, attempt);
    uavf_bracket_learn(&self->bracket, attempt);
    uavf_cost_learn(&self->cost, attempt, self->advance);
    if (attempt->shape.harmonics == 0) {
        uavf_limits_learn_direct(&self->limits, attempt, self->advance);
        return UAVF_OK;
    }
    self->short_of_memory = self->short_of_memory && attempt->verdict != UAVF_ACCEPTED;
    uavf_limits_learn_two_scale(&self->limits, attempt);
    return uavf_forecast_learn(&self->forecast, attempt, self->panel);
}
