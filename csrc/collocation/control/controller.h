/* Choosing each panel's kind, length, nodes and harmonics.
 *
 * The controller only puts its mechanisms together. Each has its own file and its own state, and
 * docs/step-control.md describes them. */
#ifndef UAVF_CONTROLLER_H
#define UAVF_CONTROLLER_H

#include "collocation/attempt/panel.h"
#include "collocation/control/bracket.h"
#include "collocation/control/cost.h"
#include "collocation/control/edges.h"
#include "collocation/control/forecast.h"
#include "collocation/control/limits.h"
#include "collocation/control/narrow_feature.h"

typedef struct {
    uavf_panel *panel; /* which it only changes to take a sample of F */
    uavf_order order;
    uavf_limits limits;
    uavf_forecast forecast;
    uavf_cost cost;
    uavf_edges edges;
    uavf_bracket bracket;
    uavf_narrow_feature feature;
    double advance;       /* of the direct panel that was last considered */
    bool short_of_memory; /* a two-scale panel has lacked room since the last was accepted */
} uavf_controller;

uavf_status uavf_controller_init(uavf_controller *self, uavf_panel *panel);

/* Call when the solution has moved on without this controller. It forgets all that belongs to a
 * time. It keeps its limits and its forecast, which are only guesses. */
void uavf_controller_resume(uavf_controller *self);

/* The next panel from t toward `stop`, no shorter than `shortest` unless it ends there. */
uavf_status uavf_controller_propose(uavf_controller *self, double t, double stop, double shortest,
                                    uavf_shape *shape);

/* Call before uavf_panel_finish. */
uavf_status uavf_controller_learn(uavf_controller *self, const uavf_attempt *attempt);

#endif
