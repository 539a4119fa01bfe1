/* An error in a rate gives its mode a relative error, the drift, that grows with time. It costs
 * nothing while the mode is far below atol, and all of it counts if the mode grows again. */
#include "methods/linear/round_off.h"

#include <string.h>

/* What each step adds to the drift, however slow its rates are. */
#define DRIFT_A_STEP (DBL_EPSILON / 4)

/* A drift below this share of rtol is harmless wherever it falls. */
#define HARMLESS 0.1

/* The ratio of the times at which a step is looked at, so that no decay can pass between them. */
#define NEXT_LOOK 1.25

/* A source of drift is named if it has brought this share of the whole. */
#define MAIN_SHARE 0.25

typedef struct {
    uavf_round_off *account;
    const uavf_modal_step *s;
    const uavf_equation *equation;
    const uavf_linear_panel *panel;
    const uavf_tolerance *asked;
} step;

/* The logarithm of the growth of mode i by its own rate, over the share x of the step. */
static double exponent(const uavf_modal_step *modal, size_t i, double x) {
    const uavf_picard *s = modal->picard;
    if (!s) {
        return modal->share * 2 * x * modal->base[i].re;
    }
    const size_t n = s->basis->n;
    const double *node = s->basis->node, *phase = s->phase + i * 2 * n;
    size_t j = n - 1;
    while (j > 1 && node[j - 1] + 1 >= 2 * x) {
        j--;
    }
    const double part = (2 * x - (node[j - 1] + 1)) / (node[j] - node[j - 1]);
    return s->share * (2 * x * modal->base[i].re + phase[j - 1] + part * (phase[j] - phase[j - 1]));
}

/* The drift that the step gives component j, which is the mean of that of its modes. It is weighted
 * by their shares of the component, whose sum is *total. */
static double drift_of(const step *self, size_t j, double *total) {
    const uavf_round_off *account = self->account;
    const size_t d = self->equation->d, n = self->s->lanes;
    const double *frame = self->s->frame;
    double sum = 0;
    *total = frame ? 0 : account->size[j];
    for (size_t i = 0; frame && i < d; i++) {
        const double *entry = frame + (j * d + i) * 2 * n + n / 2;
        const double part = (fabs(entry[0]) + fabs(entry[n])) * account->size[i];
        *total += part;
        sum += part * account->noise[i];
    }
    return frame ? sum / (*total + DBL_MIN) : account->noise[j];
}

static double loss(const step *self, size_t j, double drift, double size) {
    return size >= DBL_MIN ? drift / (self->equation->atol[j] / size + self->asked->rtol) : 0;
}

/* The worst loss of solution c from the share `first` of the step on. */
static double loss_inside(const step *self, size_t c, double first) {
    const uavf_modal_step *s = self->s;
    const size_t d = self->equation->d, m = self->equation->m;
    const uavf_picard *picard = s->picard;
    const size_t n = picard ? picard->basis->n : 0;
    double fastest = 0, worst = 0;
    for (size_t i = 0; i < d; i++) {
        fastest = uavf_max(
            fastest,
            2 * fabs(s->base[i].re) +
                (picard ? self->equation->kernels->peak(n, picard->phase + i * 2 * n) : 0));
    }
    double x = uavf_max(first, 1 / (NEXT_LOOK + s->share * uavf_min(fastest, DBL_MAX)));
    while (x < 1) {
        for (size_t i = 0; i < d; i++) {
            const double size = picard ? picard->norm[i * m + c] * picard->system->scale[i]
                                       : uavf_complex_abs(s->w[i * m + c]);
            self->account->size[i] = size == 0 ? 0 : size * exp(exponent(s, i, x));
        }
        for (size_t j = 0; j < d; j++) {
            double size = 0;
            const double drift = self->account->drift[j * m + c] + x * drift_of(self, j, &size);
            worst = uavf_max(loss(self, j, drift, size), worst);
        }
        x *= NEXT_LOOK;
    }
    return worst;
}

/* Adds the step's drift to solution c, and returns the loss at its end. The error of a component
 * may pass to any other of its group. */
static double loss_at_end(const step *self, size_t c) {
    uavf_round_off *account = self->account;
    const uavf_modal_step *s = self->s;
    const size_t d = self->equation->d, m = self->equation->m, *group = self->equation->group;
    double worst = 0, total = 0;
    for (size_t i = 0; i < d; i++) {
        account->size[i] = uavf_complex_size(s->z[i * m + c]);
        account->largest[i] = account->shared[i] = 0;
    }
    for (size_t j = 0, at = c; j < d; j++, at += m) {
        const double size = uavf_complex_abs(s->y[at]), balanced = size / self->panel->scale[j];
        account->drift[at] = size > 0 ? account->drift[at] + drift_of(self, j, &total) : 0;
        account->largest[group[j]] = uavf_max(account->largest[group[j]], balanced);
        account->shared[group[j]] =
            uavf_max(account->shared[group[j]], account->drift[at] * balanced);
        worst = uavf_max(loss(self, j, account->drift[at], size), worst);
    }
    for (size_t j = 0, at = c; j < d; j++, at += m) {
        account->drift[at] =
            uavf_max(account->shared[group[j]] / account->largest[group[j]], account->drift[at]);
    }
    return worst;
}

/* Whether a group of solution c has underflowed, and should since have grown back above atol. By
 * Liouville's formula it grows at least at its lowest rate. Call it after loss_at_end. */
static bool is_lost(const step *self, size_t c) {
    const uavf_modal_step *s = self->s;
    const size_t d = self->equation->d, m = self->equation->m, *group = self->equation->group;
    double *depth = self->account->depth, *lowest = self->account->shared;
    bool lost = false;
    for (size_t i = 0; i < d; i++) {
        const size_t g = s->frame ? 0 : group[i];
        lowest[g] = uavf_min(exponent(s, i, 1), i == g ? INFINITY : lowest[g]);
    }
    for (size_t j = 0, at = c; j < d; j++, at += m) {
        if (self->account->largest[group[j]] == 0) {
            const double size = uavf_complex_abs(s->before[at]);
            depth[at] = (size > 0 ? log(size) : depth[at]) + lowest[s->frame ? 0 : group[j]];
            const double least = self->equation->atol[j] + DBL_MIN / DBL_EPSILON;
            lost = lost || (size == 0 && depth[at] > log(least));
        }
    }
    return lost;
}

/* Sets the drift of each mode over the step, and returns the largest. */
static double set_noise(const step *self) {
    uavf_round_off *account = self->account;
    const uavf_modal_step *s = self->s;
    const size_t d = self->equation->d, m = self->equation->m;
    const uavf_complex *base = s->base;
    const double faint =
        DBL_EPSILON * self->equation->kernels->peak(2 * d * m, (const double *)s->z);
    double most = 0, of_rates = 0, of_phase = 0;
    for (size_t i = 0; i < d; i++) {
        const double noise = s->noise ? 2 * s->noise[i] : DBL_EPSILON * uavf_complex_abs(base[i]);
        account->noise[i] = s->share * (noise + self->panel->doubt);
        most = uavf_max(most, account->noise[i]);
        if (self->equation->kernels->peak(2 * m, (const double *)(s->z + i * m)) >= faint) {
            of_rates = uavf_max(of_rates, noise);
            of_phase = uavf_max(of_phase, DBL_EPSILON * fabs(base[i].im));
        }
    }
    account->from_rates += s->share * of_rates;
    account->from_phase += s->share * of_phase;
    account->from_noise += s->share * self->panel->doubt;
    return most;
}

double uavf_first_output(const uavf_output *output, double a, double b) {
    const uavf_points *points = &output->points;
    if (output->is_dense || output->events.count > 0) {
        return 0;
    }
    if (!points->t_eval) {
        return 1;
    }
    return uavf_points_due(points, a, b)
               ? uavf_min((points->t_eval[points->count] - a) / (b - a), 1)
               : INFINITY;
}

static const char *main_source(const uavf_round_off *self) {
    const double whole = self->from_rates + self->from_noise;
    if (self->rounding > self->worst) {
        return "rounding";
    }
    if (isinf(self->worst)) {
        return "underflow";
    }
    if (self->from_noise > MAIN_SHARE * whole) {
        return "noise";
    }
    return self->from_phase > MAIN_SHARE * whole ? "phase" : "rates";
}

uavf_status uavf_round_off_note(uavf_round_off *self, const uavf_modal_step *s, uavf_run *run) {
    const uavf_linear_panel *panel = s->panel;
    const uavf_equation *equation = panel->equation;
    const size_t d = equation->d, m = equation->m;
    if (!self->drift) {
        UAVF_TRY(UAVF_VECTORS(equation->pool, d, &self->size, &self->noise, &self->largest,
                              &self->shared));
        UAVF_TRY(UAVF_VECTORS(equation->pool, d * m, &self->depth, &self->drift));
        for (size_t at = 0; at < d * m; at++) {
            self->depth[at] = -INFINITY;
        }
    }
    const step view = {self, s, equation, panel, &equation->task->tolerance};
    const double first = uavf_first_output(&run->output, s->a, s->b);
    const double bound = set_noise(&view) + equation->kernels->peak(d * m, self->drift);
    for (size_t c = 0; c < m; c++) {
        const bool looks_inside = first < 1 && bound > HARMLESS * view.asked->rtol;
        const double inside = looks_inside ? loss_inside(&view, c, first) : 0;
        const double at_end = loss_at_end(&view, c);
        self->worst = first <= 1 ? uavf_max(self->worst, uavf_max(inside, at_end)) : self->worst;
        self->worst = is_lost(&view, c) ? INFINITY : self->worst;
    }
    /* Only Picard's steps round every component in proportion to its balancing scale. */
    self->rounding += uavf_min(
        uavf_equation_loss(equation, panel->scale, s->before, s->y, DRIFT_A_STEP),
        s->picard ? INFINITY
                  : uavf_equation_loss(equation, equation->unit, s->before, s->y, DRIFT_A_STEP));
    run->losses.round_off = self->worst + self->rounding;
    run->evidence.finding = main_source(self);
    return UAVF_OK;
}

uavf_status uavf_round_off_add(uavf_round_off *self, const uavf_picard *s,
                               const uavf_linear_panel *panel, const uavf_complex *before,
                               uavf_run *run) {
    const uavf_slow_system *system = s->system;
    const uavf_modal_step modal = {panel,
                                   s->a,
                                   s->b,
                                   s->share,
                                   system->diagonal.base,
                                   system->noise,
                                   system->frame,
                                   panel->basis->n,
                                   s,
                                   NULL,
                                   before,
                                   s->z,
                                   s->y};
    return uavf_round_off_note(self, &modal, run);
}

/* Exponential growth is divided out exactly. Any other is hidden in the balancing scales, which
 * widen with the panel, and all values are rounded in proportion to them. They only bound the
 * growth, so a panel may always double the time since the start or the last jump. */
bool uavf_round_off_swamps_start(const uavf_linear_panel *panel, const uavf_complex *y) {
    const uavf_equation *equation = panel->equation;
    const uavf_span *span = &equation->task->span;
    const size_t d = equation->d, m = equation->m, *group = equation->group;
    const double origin = uavf_span_has_jump(span, panel->a)
                              ? panel->a
                              : uavf_span_next_break(span, panel->b, span->start);
    if (fabs(panel->b - panel->a) <= fabs(panel->a - origin) ||
        uavf_is_sliver(panel->a, panel->b)) {
        return false;
    }
    double *balanced = panel->work.data, *plain = balanced + d; /* the norms of each group */
    bool swamps = false;
    for (size_t c = 0; c < m; c++) {
        memset(balanced, 0, 2 * d * sizeof(double));
        for (size_t i = 0; i < d; i++) {
            const double size = uavf_complex_size(y[i * m + c]);
            balanced[group[i]] = uavf_max(balanced[group[i]], size / panel->scale[i]);
            plain[group[i]] = uavf_max(plain[group[i]], size / equation->unit[i]);
        }
        for (size_t i = 0; i < d; i++) {
            swamps |= DBL_EPSILON * panel->scale[i] * balanced[group[i]] >
                      equation->atol[i] +
                          equation->task->tolerance.rtol * uavf_complex_size(y[i * m + c]) +
                          UAVF_LINEAR_ROUND_OFF * equation->unit[i] * plain[group[i]];
        }
    }
    return swamps;
}
