/* Proposing the next panel, and learning from the verdict on it. */
#include "methods/spectral/controller.h"

/* The error aimed at, as a share of that allowed: rejections are then rare. */
#define TARGET 0.25

/* The h L aimed at. Picard's iteration covers time more cheaply the longer the panel, until the
 * nodes no longer resolve it. */
#define TARGET_CONTRACTION 2.5

#define MAX_GROWTH 16.0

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
    const double reach = at_rest
                             ? INFINITY
                             : TARGET_CONTRACTION * kernels->peak(panel->rows, panel->row.size) /
                                   (kernels->peak(panel->rows, panel->row.peak) + DBL_MIN);
    *controller = (uavf_controller){
        .panel = panel,
        .few_nodes = precision > 3e-6 ? nodes : nodes + UAVF_LANES,
        .many_nodes = uavf_smaller(2 * nodes, UAVF_MAX_NODES),
        .two_scale_nodes = nodes,
        .spread = uavf_clamp(2 * fastest, 1, 16), /* large eigenvalues often cancel in F */
        .reach = {reach, 0, reach},
        .caution = 1,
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
        if (predicted <= TARGET) {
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
        h = first ? high : sqrt(fits * high);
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

/* Sets shape->harmonics and *h if a two-scale panel is cheaper than direct ones of length *h. */
static uavf_status consider_two_scale(uavf_controller *self, uavf_ray ray, double room, double *h,
                                      uavf_shape *shape) {
    const size_t n = self->two_scale_nodes;
    const double shortest = *h * TWO_SCALE_PRICE * 3 * (double)n / (double)self->many_nodes;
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
        const double even = break_even(self, length, *h);
        const size_t harmonics =
            uavf_outlook_harmonics(&self->outlook, length, terrain.slowest, gain(self, length));
        if (harmonics > affordable(self, even)) {
            return UAVF_OK;
        }
        if (self->outlook.known) {
            /* Once begun, a panel is worth finishing at somewhat more than the price. */
            *shape = (uavf_shape){ray.t, 0, n, harmonics, affordable(self, 3 * even + 2)};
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

uavf_status uavf_controller_propose(uavf_controller *controller, double t, double stop,
                                    double shortest, uavf_shape *shape) {
    const double stretch = 1.1; /* a panel may grow by this much to reach the stop */
    const uavf_panel *panel = controller->panel;
    const uavf_ray ray = {panel->system, t, stop > t ? 1 : -1};
    if (controller->cornering && ray.direction * (stop - controller->barrier) > 0) {
        stop = controller->barrier;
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
    *shape = (uavf_shape){t, 0, many ? controller->many_nodes : controller->few_nodes, 0, 0};
    /* Direct panels that close in on a jump are short, which says nothing of their usual cost. */
    const bool closing_in = controller->cornering && panel->shape.harmonics == 0;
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
    return UAVF_OK;
}

/* The factor on a panel's length that its iteration allows. Where the mean and the oscillating
 * part take turns, the contraction overstates h L, and the count of sweeps is the better guide. */
static double iteration_factor(const uavf_attempt *attempt) {
    const double affordable_sweeps = 22, cautious = 1.5;
    const double by_rate = TARGET_CONTRACTION / (attempt->contraction + DBL_MIN);
    return attempt->verdict == UAVF_ACCEPTED
               ? uavf_max(by_rate, uavf_min(affordable_sweeps / attempt->sweeps, cautious))
               : by_rate;
}

/* The factor by which a panel's length should change, going by its error and its iteration. */
static double length_factor(const uavf_panel *panel, const uavf_attempt *attempt, double error) {
    const double order = 0.7 * (double)panel->shape.n; /* a tail goes as h^n only once it is tiny */
    const double for_error = pow(TARGET / (error + DBL_MIN), 1 / order);
    const double for_iteration = iteration_factor(attempt);
    switch (attempt->verdict) {
    case UAVF_ACCEPTED:
        return uavf_clamp(uavf_min(for_error, for_iteration), 0.7, MAX_GROWTH);
    case UAVF_TOO_COARSE:
        return attempt->rough || isnan(error) ? 0.4 : uavf_clamp(for_error, 0.3, 0.85);
    case UAVF_DIVERGED:
        return isnan(for_iteration) ? 0.1 : uavf_clamp(for_iteration, 0.1, 0.5);
    default:
        return 0.3;
    }
}

/* A panel that was shorter than its reach for other reasons does not cut the reach by passing. */
static void rescale(double *reach, double used, double factor) {
    *reach = factor >= 1 ? uavf_max(*reach, factor * used) : factor * used;
}

static void learn_direct(uavf_controller *self, const uavf_attempt *attempt) {
    const uavf_panel *panel = self->panel;
    const double h = fabs(panel->h), factor = length_factor(panel, attempt, attempt->error);
    const bool few = panel->shape.n < self->many_nodes;
    self->credit += (double)panel->shape.n;
    if (attempt->verdict == UAVF_TOO_COARSE && few && !attempt->rough) {
        self->coarse = true; /* more nodes before a shorter panel */
        return;
    }
    const double iteration_limit = iteration_factor(attempt);
    const bool by_angle = self->turn >= 0.8 * self->reach.turn && factor < iteration_limit;
    if (attempt->verdict == UAVF_ACCEPTED && by_angle) {
        self->reach.turn = factor * self->turn;
        self->reach.direct = uavf_min(uavf_max(self->reach.direct, 4 * h), iteration_limit * h);
        return;
    }
    rescale(&self->reach.direct, h, factor);
    if (attempt->verdict == UAVF_ACCEPTED) {
        rescale(&self->reach.turn, self->turn, uavf_max(factor, 1));
        self->coarse = self->coarse && attempt->error > 1e-6;
    } else if (attempt->verdict == UAVF_TOO_COARSE && self->turn > 0) {
        self->reach.turn = factor * self->turn;
    }
}

static uavf_status learn_two_scale(uavf_controller *self, const uavf_attempt *attempt) {
    const uavf_panel *panel = self->panel;
    const double h = fabs(panel->h);
    self->credit = 0;
    if (attempt->verdict == UAVF_TOO_NARROW) {
        self->outlook.least = 2 * panel->shape.harmonics + 1;
        return UAVF_OK;
    }
    double error = attempt->error;
    const bool resolved = attempt->verdict == UAVF_ACCEPTED;
    if (self->graded && self->predicted > TARGET / 8 && !attempt->rough &&
        (resolved || attempt->verdict == UAVF_TOO_COARSE)) {
        /* The error was gamma's doing: correct the prediction and leave the reach to grow. */
        const double ratio = uavf_clamp(error / self->predicted, 0.25, 100);
        self->caution = uavf_clamp(self->caution * ratio, 0.1, 1e4);
        error = resolved ? 0 : error;
    }
    rescale(&self->reach.two_scale, h, length_factor(panel, attempt, error));
    if (resolved) {
        const double iteration_limit = iteration_factor(attempt);
        if (self->graded && error < TARGET / 8) {
            self->reach.two_scale = uavf_max(self->reach.two_scale, MAX_GROWTH * h);
        }
        self->reach.two_scale = uavf_min(self->reach.two_scale, uavf_max(iteration_limit, 0.7) * h);
        return uavf_outlook_record(&self->outlook, panel, attempt->beyond);
    }
    self->outlook.least =
        attempt->verdict == UAVF_TOO_COARSE && !attempt->rough ? panel->shape.harmonics : 0;
    return UAVF_OK;
}

/* Keeps the panels short of the end of one that met a jump or a NaN, until they have crossed it. */
static void track_barrier(uavf_controller *self, const uavf_attempt *attempt) {
    const uavf_shape *shape = &self->panel->shape;
    if (attempt->verdict == UAVF_UNDEFINED ||
        (attempt->verdict == UAVF_TOO_COARSE && attempt->rough)) {
        if (!self->cornering) {
            self->before_barrier = self->reach;
        }
        self->cornering = true;
        self->barrier = shape->b;
    } else if (attempt->verdict == UAVF_ACCEPTED && self->cornering && shape->b == self->barrier) {
        const double far_below = 1e-3;
        self->cornering = false;
        const uavf_reach *before = &self->before_barrier;
        if (fabs(shape->b - shape->a) < far_below * before->direct &&
            self->turn < far_below * before->turn && attempt->contraction < far_below) {
            self->reach = *before;
            self->panel->past.basis = NULL;
        }
    }
}

uavf_status uavf_controller_learn(uavf_controller *controller, const uavf_attempt *attempt) {
    /* Too many oscillations leave a flat tail too, so it takes a second failure to suspect a jump.
     */
    uavf_attempt seen = *attempt;
    seen.rough = attempt->rough && (controller->rejections > 0 || controller->cornering);
    controller->rejections = attempt->verdict == UAVF_ACCEPTED ? 0 : controller->rejections + 1;
    track_barrier(controller, &seen);
    if (controller->panel->shape.harmonics > 0) {
        return learn_two_scale(controller, &seen);
    }
    learn_direct(controller, &seen);
    return UAVF_OK;
}
