/* The signs of each cause, as they show in the verdicts and in the size of the solution. */
#include "collocation/diagnosis.h"

enum {
    STALLED_PANELS = 40, /* held back by the iteration while the solution hardly moves */
    /* Panels in a row across which one rounding of t ruins the solution. A jump makes one or two,
     * and a singularity ever more. */
    MAX_RUINED = 4,
    ACCELERATING_GROWTHS = 3 /* in a row, which no exponential growth makes by chance */
};

/* A solution hardly moves if a panel changes it by less than this share of its size plus this many
 * tolerances. */
#define CALM_SHARE 0.05
#define CALM_TOLERANCES 100.0

/* Above this h L, it is the iteration that limits a panel. */
#define STRAINED_CONTRACTION 1.5

/* An error of this share of the solution's size ruins it. */
#define RUINOUS_SHARE 1e-3

/* Whether f has no value there, as opposed to overflowing on iterates that ran away. */
static bool is_undefined(const uavf_attempt *attempt, const uavf_iterate *iterate,
                         const uavf_weights *weights) {
    const uavf_kernels *kernels = weights->asked->rotation->kernels;
    const double start = kernels->peak(iterate->rows, iterate->start);
    const bool ran_away = attempt->sweeps > 0 && start > 0 &&
                          !(RUINOUS_SHARE * kernels->peak(iterate->rows, iterate->size) < start);
    return attempt->verdict == UAVF_UNDEFINED && !ran_away;
}

uavf_status uavf_diagnosis_note_attempt(uavf_diagnosis *diagnosis, const uavf_attempt *attempt,
                                        const uavf_iterate *iterate, const uavf_weights *weights,
                                        const uavf_floor *floor) {
    if (attempt->verdict != UAVF_ACCEPTED) {
        diagnosis->stalled += attempt->verdict == UAVF_DIVERGED;
        if (attempt->shape.forced) {
            /* A pole ruins the panels before it, and may then fall on a node itself. */
            const bool has_no_value =
                diagnosis->ruined == 0 && is_undefined(attempt, iterate, weights);
            return has_no_value ? UAVF_NOT_FINITE : UAVF_BLOW_UP;
        }
        return UAVF_OK;
    }
    const double size = uavf_weights_norm(weights, iterate->size), ruinous = RUINOUS_SHARE * size;
    const double movement =
        uavf_shape_length(&attempt->shape) * uavf_weights_norm(weights, iterate->peak);
    const bool calm = !(movement > CALM_SHARE * size + CALM_TOLERANCES);
    const bool ruined = uavf_weights_norm(weights, floor->jitter) > ruinous || attempt->error > 1;
    diagnosis->stalled =
        calm ? diagnosis->stalled + (attempt->contraction > STRAINED_CONTRACTION) : 0;
    diagnosis->ruined = ruined ? diagnosis->ruined + 1 : 0;
    const bool singular = attempt->error > uavf_max(1, ruinous) || diagnosis->ruined > MAX_RUINED;
    return singular ? UAVF_BLOW_UP : UAVF_OK;
}

void uavf_diagnosis_note_size(uavf_diagnosis *diagnosis, const uavf_shape *shape, double size) {
    uavf_growth *growth = &diagnosis->growth;
    if (size > 10 * growth->size) {
        const double duration = fabs(shape->b - growth->t);
        growth->accelerating = duration < growth->duration ? growth->accelerating + 1 : 0;
        growth->size = size;
        growth->t = shape->b;
        growth->duration = duration;
        diagnosis->stalled = 0;
    }
    growth->rate = (size - growth->latest) / (size + DBL_MIN) / uavf_shape_length(shape);
    growth->latest = size;
}

/* Where A mixes a component that blows up with a slower one, round-off in the slower one holds the
 * panels back long before they reach the rounding of t. */
uavf_status uavf_diagnosis_cause(const uavf_diagnosis *diagnosis) {
    const uavf_growth *growth = &diagnosis->growth;
    const bool exploding =
        growth->accelerating >= ACCELERATING_GROWTHS && growth->rate * growth->duration > 1;
    return diagnosis->stalled >= STALLED_PANELS && exploding ? UAVF_BLOW_UP : UAVF_OK;
}
