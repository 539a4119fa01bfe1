/* Iterating on one panel until it is accepted or shown to be hopeless.
 *
 * The mean and the oscillating part feed each other in turn, so the changes d_m can alternate
 * between large and small. With rho = d_m / d_{m-2}, the error left is taken to be
 *
 *     (d_{m-1} + d_m) rho / (1 - rho),
 *
 * which is exact for even and for alternating contraction. The residual off both grids then has
 * the last word. An attempt that fails leaves the solution as it was. */
#include "methods/spectral/panel.h"

enum {
    MAX_SWEEPS = 48, /* Picard's iteration reaches round-off by then if h L < 8 */
    MAX_RECHECKS = 3 /* of the residual, before the iteration is no longer blamed for it */
};

/* Beyond this h L the iterates grow by e^(h L) before they settle, and lose as many roundings. */
#define MAX_CONTRACTION 8.0

typedef struct {
    uavf_panel *panel;
    uavf_attempt *attempt;
    int sweeps, rechecks, widenings; /* sweeps counts from the last widening */
    double change[3];                /* in strict units, latest first */
    double bound;                    /* on a sane change, per unit of the start's size */
    double product;                  /* of the estimates of h L so far */
    int factors;
    bool probed;
} iteration;

static double error_left(const iteration *self) {
    const double *d = self->change;
    if (self->sweeps == 1 || d[0] == 0) {
        return d[0];
    }
    if (self->sweeps == 2) { /* a single ratio is little to go by */
        return d[0] * uavf_min(4 * d[0] / d[1], 1);
    }
    const double rho = d[0] / d[2];
    return rho < 0.5 ? (d[0] + d[1]) * rho / (1 - rho) : d[0] + d[1];
}

/* Picard's changes fall as (h L)^m / m!. Ratios over two sweeps are blind to alternation. */
static void estimate_contraction(iteration *self) {
    const double *d = self->change, m = self->sweeps;
    if (self->widenings > 0 || !(d[0] > 1)) {
        return; /* the changes now say more about harmonics or round-off */
    }
    if (self->sweeps == 2 && d[1] > 0) {
        self->attempt->contraction = 2 * d[0] / d[1];
    } else if (self->sweeps > 2 && d[2] > 0) {
        self->product *= d[0] / d[2] * m * (m - 1);
        self->factors += 2;
    }
}

static bool diverges(const iteration *self) {
    const double *d = self->change, m = self->sweeps;
    if (self->sweeps < 3) {
        return self->sweeps == 2 && d[0] > MAX_CONTRACTION * d[1] && d[0] > self->bound;
    }
    const double stalled = 0.8;
    return self->attempt->sweeps >= MAX_SWEEPS * (1 + self->widenings) ||
           d[0] > 1 + d[2] * uavf_max(MAX_CONTRACTION * MAX_CONTRACTION / (m * (m - 1)), stalled);
}

static void measure_changes(iteration *self) {
    uavf_panel *panel = self->panel;
    for (int j = 0; j < 3; j++) {
        self->change[j] = uavf_panel_norm(panel, panel->row.change[j], panel->row.strict);
    }
    self->bound = 0;
    for (size_t i = 0; i < panel->rows; i++) {
        self->bound = uavf_max(self->bound, fabs(panel->start[i]) * panel->row.strict[i]);
    }
}

/* Looks for noise in f, once per attempt. `excused` says that it has lifted the floor. */
static uavf_status look_for_noise(iteration *self, bool *excused) {
    uavf_panel *panel = self->panel;
    *excused = false;
    if (!self->probed) {
        self->probed = true;
        UAVF_TRY(uavf_panel_measure_noise(panel));
        uavf_panel_weigh(panel);
        *excused = panel->noisy;
    }
    return UAVF_OK;
}

/* The harmonics at which the error would be a tenth of what is allowed, if it went on falling
 * geometrically from that of having none. */
static size_t harmonics_wanted(const uavf_panel *panel, double error) {
    const double have = (double)panel->shape.harmonics;
    const double none = uavf_panel_norm(panel, panel->row.ripple, panel->row.weight) * panel->gain;
    const double wanted =
        none > 2 * error ? have * log(10 * none) / log(none / error) : 2 * have + 1;
    return uavf_fourier_round((size_t)uavf_clamp(ceil(wanted), have + 1, 2 * have + 1));
}

/* With fewer than three sweeps, an uneven contraction can pass for convergence. It takes a gain. */
static bool iteration_to_blame(const iteration *self, double residual) {
    const double strong = 4;
    return self->rechecks < MAX_RECHECKS &&
           (self->change[0] > 4 * residual || (self->sweeps < 3 && self->panel->gain > strong));
}

/* The iteration has converged and the tails are small. Sets `settled` unless it must go on. */
static uavf_status confirm(iteration *self, bool forced, bool *settled) {
    uavf_panel *panel = self->panel;
    uavf_attempt *attempt = self->attempt;
    uavf_residual residual;
    UAVF_TRY(uavf_panel_residual(panel, &residual));
    UAVF_TRY(uavf_panel_survey(panel, &residual, &attempt->sighting));
    attempt->beyond = residual.beyond;
    attempt->rough = attempt->rough || !isnan(attempt->sighting);
    *settled = true;
    if (isnan(residual.on_nodes + residual.off_nodes)) {
        attempt->verdict = UAVF_UNDEFINED;
    } else if (residual.on_nodes <= 1) {
        attempt->error = uavf_max(attempt->error, residual.off_nodes > 1 ? residual.off_nodes : 0);
        attempt->verdict = residual.off_nodes <= 1 || forced ? UAVF_ACCEPTED : UAVF_TOO_COARSE;
    } else if (panel->shape.harmonics == 0 || iteration_to_blame(self, residual.on_nodes)) {
        *settled = ++self->rechecks > MAX_RECHECKS;
        attempt->verdict = UAVF_DIVERGED;
    } else {
        bool excused = false;
        if (self->widenings > 0) {
            UAVF_TRY(look_for_noise(self, &excused));
        }
        const size_t wanted = harmonics_wanted(panel, residual.on_nodes);
        attempt->verdict = UAVF_TOO_NARROW;
        *settled = !excused && wanted > panel->shape.most_harmonics;
        if (!excused && !*settled) {
            UAVF_TRY(uavf_panel_widen(panel, wanted));
            self->widenings++;
            self->sweeps = self->rechecks = 0;
        }
    }
    return UAVF_OK;
}

/* Gives a verdict on the latest sweep, or leaves `settled` false. */
static uavf_status judge(iteration *self, bool forced, bool *settled) {
    uavf_attempt *attempt = self->attempt;
    const bool failing = diverges(self), converged = error_left(self) <= 1;
    if (converged || self->sweeps % 3 == 0) {
        const uavf_tails tails = uavf_panel_tails(self->panel);
        attempt->error = tails.mean + tails.ripple;
        attempt->rough = tails.rough && tails.mean > tails.ripple;
        /* Further sweeps change the tails by less than they change U. */
        const double doubt = converged ? 0 : self->change[0] * self->panel->share;
        if (!forced && !(attempt->error <= 1 + doubt)) {
            attempt->verdict = UAVF_TOO_COARSE;
            *settled = true;
            return UAVF_OK;
        }
    }
    if (converged) {
        return confirm(self, forced, settled);
    }
    attempt->verdict = UAVF_DIVERGED;
    *settled = failing || isnan(self->change[0]);
    return UAVF_OK;
}

uavf_status uavf_panel_attempt(uavf_panel *panel, uavf_shape shape, bool forced,
                               uavf_attempt *attempt) {
    iteration self = {.panel = panel, .attempt = attempt, .product = 1, .probed = panel->noisy};
    *attempt = (uavf_attempt){.verdict = UAVF_DIVERGED, .sighting = NAN};
    UAVF_TRY(uavf_panel_prepare(panel, shape));
    if (self.probed) { /* noise that matters is measured afresh on every panel */
        UAVF_TRY(uavf_panel_measure_noise(panel));
    } else {
        for (size_t i = 0; i < panel->rows; i++) {
            panel->row.noise[i] = 0;
        }
    }
    for (bool settled = false; !settled && panel->factored == panel->shape.harmonics;) {
        bool finite = false;
        UAVF_TRY(uavf_panel_sample(panel, &finite));
        if (!finite) {
            attempt->verdict = UAVF_UNDEFINED;
            return UAVF_OK;
        }
        uavf_panel_relax(panel);
        uavf_panel_weigh(panel);
        self.sweeps++;
        attempt->sweeps++;
        measure_changes(&self);
        estimate_contraction(&self);
        UAVF_TRY(judge(&self, forced, &settled));
        const bool suspicious = attempt->verdict == UAVF_DIVERGED ||
                                (attempt->verdict == UAVF_TOO_COARSE && attempt->rough);
        if (settled && suspicious) {
            bool excused = false;
            UAVF_TRY(look_for_noise(&self, &excused));
            settled = !excused;
        }
    }
    if (self.factors > 0) {
        attempt->contraction = pow(self.product, 1.0 / self.factors);
    }
    return UAVF_OK;
}
