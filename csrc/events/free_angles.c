/* Each fast angle joins the first free angle of which it is a simple fraction, or else is a new
 * one. The fractions are the convergents of the ratio of the turns made. */
#include "events/free_angles.h"

/* The oscillations that an angle, or a combination, may make and still be followed in time. */
#define SLOW 1.0
/* Two angles that part by less than this are the same. */
#define SAME 1e-3

uavf_status uavf_torus_init(uavf_torus *torus, const uavf_orbit *orbit) {
    uavf_pool *pool = orbit->task->pool;
    const size_t angles = orbit->capacity;
    *torus = (uavf_torus){.free = uavf_pool_take(pool, angles, sizeof(uavf_free_angle)),
                          .owner = uavf_pool_take(pool, angles, sizeof(size_t)),
                          .origin = uavf_pool_take(pool, 2 * angles, sizeof(uavf_angle))};
    if (!torus->free || !torus->owner || !torus->origin) {
        return UAVF_NO_MEMORY;
    }
    torus->angle = torus->origin + angles;
    return UAVF_VECTORS(pool, angles, &torus->multiple);
}

uavf_dd uavf_torus_turns(const uavf_torus *torus, const uavf_dd *turns, size_t free) {
    const size_t leader = torus->free[free].leader;
    const double multiple = torus->multiple[leader];
    return multiple == 1 ? turns[leader] : uavf_dd_div(turns[leader], uavf_dd_of(multiple));
}

/* The turns that an angle and a free angle make on each leg of the path. */
typedef struct {
    uavf_dd own[UAVF_PATH_TIMES - 1], free[UAVF_PATH_TIMES - 1];
    double ratio; /* on the free angle's longest leg */
} legs;

static legs legs_of(const uavf_torus *torus, const uavf_orbit *orbit, size_t m, size_t free) {
    legs both;
    size_t longest = 0;
    for (size_t j = 0; j + 1 < UAVF_PATH_TIMES; j++) {
        const uavf_dd *from = orbit->path + j * orbit->angles, *to = from + orbit->angles;
        both.own[j] = uavf_dd_sub(to[m], from[m]);
        both.free[j] =
            uavf_dd_sub(uavf_torus_turns(torus, to, free), uavf_torus_turns(torus, from, free));
        longest = fabs(both.free[j].hi) > fabs(both.free[longest].hi) ? j : longest;
    }
    both.ratio = both.own[longest].hi / both.free[longest].hi;
    return both;
}

/* The travel of q times the angle less p times the free angle. */
static double slip(const legs *both, double p, double q) {
    double sum = 0;
    for (size_t j = 0; j + 1 < UAVF_PATH_TIMES; j++) {
        sum +=
            fabs(uavf_dd_sub(uavf_dd_scale(both->own[j], q), uavf_dd_scale(both->free[j], p)).hi);
    }
    return sum;
}

/* Makes angle m turn p times while the free angle, as it was, turns q times. */
static void join(uavf_torus *torus, const uavf_orbit *orbit, size_t m, size_t free, double p,
                 double q) {
    for (size_t other = 0; other < m; other++) {
        torus->multiple[other] *= torus->owner[other] == free ? q : 1;
    }
    torus->owner[m] = free;
    torus->multiple[m] = p;
    torus->free[free].reach = uavf_max(q * torus->free[free].reach, fabs(p) * orbit->reach[m]);
}

static bool try_to_join(uavf_torus *torus, const uavf_orbit *orbit, size_t m, size_t free,
                        double order) {
    const legs both = legs_of(torus, orbit, m, free);
    const double most_slip = order > 0 ? SLOW : SAME, most_p = uavf_max(order, 1);
    const double most_q = most_p / torus->multiple[torus->free[free].leader];
    double rest = both.ratio, p = 1, q = 0, p_before = 0, q_before = 1;
    for (;;) {
        const double whole = round(rest);
        p_before += whole * p;
        q_before += whole * q;
        UAVF_SWAP(double, p, p_before);
        UAVF_SWAP(double, q, q_before);
        if (!(fabs(p) <= most_p && fabs(q) <= most_q)) {
            return false;
        }
        if (p != 0 && slip(&both, p, q) * orbit->reach[m] <= most_slip) {
            join(torus, orbit, m, free, q < 0 ? -p : p, fabs(q));
            return true;
        }
        rest = 1 / (rest - whole);
    }
}

bool uavf_torus_fit(uavf_torus *torus, const uavf_orbit *orbit, double order, size_t most) {
    torus->dimension = 0;
    for (size_t m = 0; m < orbit->angles && torus->dimension <= most; m++) {
        bool is_placed = !(orbit->travel[m] * orbit->reach[m] > SLOW);
        torus->multiple[m] = 0;
        torus->owner[m] = 0;
        for (size_t free = 0; !is_placed && free < torus->dimension; free++) {
            is_placed = try_to_join(torus, orbit, m, free, order);
        }
        if (!is_placed) {
            torus->multiple[m] = 1;
            torus->owner[m] = torus->dimension;
            torus->free[torus->dimension++] = (uavf_free_angle){m, orbit->reach[m]};
        }
    }
    return torus->dimension <= most;
}

void uavf_torus_move(uavf_torus *torus, const uavf_orbit *orbit) {
    for (size_t m = 0; m < orbit->angles; m++) {
        torus->origin[m] = orbit->angle[m];
        if (torus->multiple[m] != 0) {
            const uavf_dd free = uavf_torus_turns(torus, orbit->turns, torus->owner[m]);
            torus->origin[m] -= (uavf_angle)(int64_t)torus->multiple[m] * uavf_angle_of_turns(free);
        }
    }
}

const uavf_angle *uavf_torus_angles(const uavf_torus *torus, const uavf_orbit *orbit,
                                    const double *point) {
    for (size_t m = 0; m < orbit->angles; m++) {
        torus->angle[m] = torus->origin[m];
        if (torus->multiple[m] != 0) {
            const uavf_angle free = uavf_angle_of_double(point[torus->owner[m]]);
            torus->angle[m] += (uavf_angle)(int64_t)torus->multiple[m] * free;
        }
    }
    return torus->angle;
}
