/* The signs of each cause, as they show in the verdicts and in the size of the solution. */
#include "methods/spectral/symptoms.h"

enum {
    STIFF_PANELS = 40, /* held back by the iteration while the solution hardly moves */
    /* Panels in a row across which one rounding of t ruins the solution. A jump makes one or two,
     * and a singularity ever more. */
    MAX_RUINED = 4
};

/* Stiffness: the iteration limits the panels although the solution hardly moves across them. */
void uavf_symptoms_note_attempt(uavf_symptoms *symptoms, const uavf_panel *panel,
                                const uavf_attempt *attempt) {
    const double calm = 0.05, strained = 1.5, negligible = 100;
    if (attempt->verdict == UAVF_DIVERGED) {
        symptoms->stiff++;
    } else if (attempt->verdict == UAVF_ACCEPTED) {
        const double movement =
            fabs(panel->h) * uavf_panel_norm(panel, panel->row.peak, panel->row.weight);
        const double size = uavf_panel_norm(panel, panel->row.size, panel->row.weight);
        const bool moving = movement > calm * size + negligible;
        symptoms->stiff = moving ? 0 : symptoms->stiff + (attempt->contraction > strained);
    }
}

void uavf_symptoms_note_state(uavf_symptoms *symptoms, const uavf_panel *panel, const double *x) {
    const double peak = panel->system->kernels->peak(panel->rows, x), t = panel->shape.b;
    uavf_growth *last = &symptoms->growth;
    if (peak > 10 * last->peak) {
        const double duration = fabs(t - last->t);
        last->hastening = duration < last->duration ? last->hastening + 1 : 0;
        last->peak = peak;
        last->t = t;
        last->duration = duration;
        symptoms->stiff = 0;
    }
    last->rate = (peak - last->latest) / (peak + DBL_MIN) / fabs(panel->h);
    last->latest = peak;
}

bool uavf_symptoms_singular(uavf_symptoms *symptoms, const uavf_panel *panel,
                            const uavf_attempt *attempt) {
    const double serious = 1e-3; /* of the solution's size */
    const double size = uavf_panel_norm(panel, panel->row.size, panel->row.weight);
    const bool ruined =
        uavf_panel_norm(panel, panel->row.jitter, panel->row.weight) > serious * size ||
        attempt->error > 1;
    symptoms->ruined = ruined ? symptoms->ruined + 1 : 0;
    return attempt->error > uavf_max(1, serious * size) || symptoms->ruined > MAX_RUINED;
}

/* Where A mixes a component that blows up with a slower one, round-off in the slower one holds the
 * panels back just as stiffness does. Only the growth tells the two apart. */
uavf_status uavf_symptoms_diagnose(const uavf_symptoms *symptoms) {
    const size_t convincing = 3;
    const uavf_growth *growth = &symptoms->growth;
    if (symptoms->stiff < STIFF_PANELS) {
        return UAVF_OK;
    }
    const bool exploding = growth->hastening >= convincing && growth->rate * growth->duration > 1;
    return exploding ? UAVF_BLOW_UP : UAVF_STIFF;
}
