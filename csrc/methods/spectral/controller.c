/* Proposing the next panel: the longest of each kind, and then the cheaper of the two. */
#include "methods/spectral/controller.h"

/* Radians per node below which a polynomial can follow exp(-i angle), and Levin's matrix is close
 * to singular. */
#define LEAST_TURN_PER_NODE 1.1

/* The cost of a two-scale panel's point over a direct panel's, for which fewer sweeps make up. */
#define TWO_SCALE_PRICE 0.8

uavf_status uavf_controller_init(uavf_controller *controller, uavf_panel *panel) {
    const double precision = uavf_march_precision(panel->run, panel->start);
    /* Four more nodes for every four more digits keeps the work near its least. */
    const size_t nodes = 12 + (precision <= 3e-8 ? 4U : 0) + (precision <= 3e-12 ? 4U : 0);
    const double fastest = uavf_rotation_fastest(&panel->system->rotation);
    /* From rest, |F| / |x| says nothing of L. A first panel that is too long is only rejected. */
    const bool at_rest = uavf_panel_norm(panel, panel->row.size, panel->row.weight) < 100;
    const uavf_kernels *kernels = panel->system->kernels;
    const double reach = at_rest ? INFINITY
                                 : UAVF_TARGET_CONTRACTION *
                                       kernels->peak(panel->rows, panel->row.size) /
                                       (kernels->peak(panel->rows, panel->row.peak) + DBL_MIN);
    *controller = (uavf_controller){
        .panel = panel,
        .few_nodes = precision > 3e-6 ? nodes : nodes + UAVF_LANES,
        .many_nodes = uavf_smaller(2 * nodes, UAVF_MAX_NODES),
        .two_scale_nodes = nodes,
        .spread = uavf_clamp(2 * fastest, 1, 16), /* large eigenvalues often cancel in F */
        .reach = {reach, 0, reach},
        .caution = 1,
        .sighting = NAN,
    };
    controller->reach.turn = 0.85 * (double)controller->many_nodes / controller->spread;
    return uavf_harmonics_init(&controller->harmonics, panel->system, uavf_min(precision, 1e-4));
}

static bool oscillates(const uavf_panel *panel) {
    return !panel->override && uavf_rotation_fastest(&panel->system->rotation) > 0;
}

static double gain(const uavf_controller *self, double h) {
    return uavf_max(1, h * self->panel->stiffness);
}

static double predict(const uavf_controller *self, double h, uavf_terrain terrain) {
    const double strength = self->outlook.known ? self->outlook.strength : 0;
    return isinf(terrain.roughness) ? INFINITY
                                    : self->caution * strength * gain(self, h) * terrain.roughness;
}

/* The longest two-scale panel between `low` and `high`, or zero. */
static double longest_two_scale(uavf_controller *self, uavf_ray ray, double low, double high,
                                uavf_terrain *terrain) {
    const double close = 0.96;
    const size_t n = self->two_scale_nodes;
    double fits = 0;
    for (double h = low; h <= high;) {
        const uavf_terrain found = uavf_geometry_survey(ray, h, n);
        const double predicted = predict(self, h, found);
        const bool first = fits == 0;
        if (predicted <= UAVF_TARGET_ERROR) {
            fits = h;
            *terrain = found;
            self->predicted = predicted;
        } else {
            high = h;
            self->graded = true;
        }
        if (fits == 0 || fits == high || (self->graded && fits >= close * high)) {
            break;
        }
        h = first ? high : sqrt(fits) * sqrt(high);
    }
    return fits > 0 && terrain->turn >= LEAST_TURN_PER_NODE * (double)n ? fits : 0;
}

/* The harmonics at which a two-scale panel costs as much per time as direct ones. */
static double break_even(const uavf_controller *self, double h, double direct_h) {
    const double points = h / direct_h * (double)self->many_nodes / TWO_SCALE_PRICE;
    return (points / (double)self->two_scale_nodes - 1) / 2;
}

static size_t affordable(const uavf_controller *self, double harmonics) {
    const size_t room = UAVF_BATCH_LIMIT / (2 * self->two_scale_nodes * self->panel->rows);
    return (size_t)uavf_clamp(harmonics, 0, (double)uavf_smaller(UAVF_HARMONICS_LIMIT, room));
}

/* A direct panel just past a kink is far shorter than those to come, and would make tens of
 * thousands of harmonics look cheap. */
static double usual_length(const uavf_controller *self, uavf_ray ray, double room, double h) {
    double turn = 0;
    return self->pace > self->turn
               ? uavf_max(h, uavf_geometry_limit_turn(ray, room, self->pace, &turn))
               : h;
}

/* Sets shape->harmonics and *h if a two-scale panel is cheaper than direct ones of length *h. */
static uavf_status consider_two_scale(uavf_controller *self, uavf_ray ray, double room, double *h,
                                      uavf_shape *shape) {
    const size_t n = self->two_scale_nodes;
    const double direct_h = usual_length(self, ray, room, *h);
    const double shortest = direct_h * TWO_SCALE_PRICE * 3 * (double)n / (double)self->many_nodes;
    const size_t last = uavf_larger(self->outlook.least, self->outlook.harmonics);
    if (self->credit > 2 * (double)(n * (2 * last + 1))) { /* what held them back may have passed */
        self->credit = 0;
        self->outlook.known = false;
        self->outlook.least = 0;
        self->reach.two_scale = uavf_max(4 * self->reach.two_scale, shortest * (double)(last + 1));
    }
    for (bool sampled = false;; sampled = true) {
        uavf_terrain terrain = {0, 0, 0};
        self->graded = false;
        const double length =
            longest_two_scale(self, ray, shortest, uavf_min(room, self->reach.two_scale), &terrain);
        if (length == 0) {
            return UAVF_OK;
        }
        const double even = break_even(self, length, direct_h);
        const size_t harmonics =
            uavf_outlook_harmonics(&self->outlook, length, terrain.slowest, gain(self, length));
        if (harmonics > affordable(self, even)) {
            return UAVF_OK;
        }
        if (self->outlook.known) {
            /* Once begun, a panel is worth finishing at somewhat more than the price. */
            *shape = (uavf_shape){.a = ray.t,
                                  .n = n,
                                  .harmonics = harmonics,
                                  .most_harmonics = affordable(self, 3 * even + 2)};
            *h = length;
            return UAVF_OK;
        }
        if (sampled) {
            return UAVF_OK;
        }
        const double zero = 0;
        double rate = 0;
        uavf_phase_rates(&ray.system->phase, ray.t, ray.direction, 1, &zero, &rate);
        const double inside = uavf_run_inside(self->panel->run, ray.t, ray.direction * INFINITY);
        UAVF_TRY(uavf_outlook_sample(self, inside, fabs(rate), affordable(self, 2 * even + 2)));
    }
}

/* A direct panel looks at least as closely as the last two-scale one had to. */
static size_t probes_for(const uavf_controller *self, const uavf_shape *shape) {
    if (self->panel->system->field.smooth) {
        return 0;
    }
    const size_t angles = self->alert > 0 ? UAVF_ALERT_ANGLES : UAVF_SURVEY_ANGLES;
    if (shape->harmonics > 0) {
        return angles;
    }
    const size_t needed = 2 * uavf_larger(self->outlook.harmonics, self->outlook.least);
    const size_t each_turn = uavf_smaller(uavf_larger(angles, needed), UAVF_ALERT_ANGLES);
    return (size_t)(self->turn * (double)each_turn / (2 * UAVF_PI));
}

uavf_status uavf_controller_propose(uavf_controller *controller, double t, double stop,
                                    double shortest, uavf_shape *shape) {
    const double stretch = 1.1; /* a panel may grow by this much to reach the stop */
    const uavf_panel *panel = controller->panel;
    const uavf_ray ray = {panel->system, t, stop > t ? 1 : -1};
    if (controller->cornering && ray.direction * (stop - controller->barrier) > 0) {
        stop = controller->barrier;
    }
    if (!isnan(controller->sighting)) {
        stop = uavf_next_between(&controller->sighting, 1, t, stop);
    }
    const double distance = fabs(stop - t), room = uavf_min(distance, panel->run->max_step);
    double h = uavf_min(room, controller->reach.direct);
    controller->turn = 0;
    if (oscillates(panel)) {
        /* Where F looks constant, the angle allowed grows until the nodes could miss anything. */
        if (!panel->system->field.smooth) {
            controller->reach.turn =
                uavf_min(controller->reach.turn, (double)controller->many_nodes);
        }
        h = uavf_geometry_limit_turn(ray, h, controller->reach.turn, &controller->turn);
    }
    h = uavf_max(h, shortest);
    const bool many = controller->coarse || controller->turn * controller->spread > 4;
    *shape = (uavf_shape){.a = t, .n = many ? controller->many_nodes : controller->few_nodes};
    /* Direct panels that close in on a jump are short, which says nothing of their usual cost. */
    const bool closing_in = controller->cornering && controller->barrier_is_direct;
    if (oscillates(panel) && h < room && !closing_in) {
        UAVF_TRY(consider_two_scale(controller, ray, room, &h, shape));
    }
    const bool graded = shape->harmonics > 0 && controller->graded;
    if (h >= distance || (!graded && stretch * h >= distance && distance <= room)) {
        const bool open = shape->harmonics == 0 || h >= distance ||
                          !isinf(uavf_geometry_survey(ray, distance, shape->n).roughness);
        h = open ? distance : h;
    }
    shape->b = h == distance ? stop : t + ray.direction * h;
    if (fabs(shape->b - t) > uavf_max(panel->run->max_step, shortest)) {
        shape->b = nextafter(shape->b, t); /* the sum rounded outward */
    }
    shape->probes = probes_for(controller, shape);
    shape->suspect = controller->cornering;
    return UAVF_OK;
}
