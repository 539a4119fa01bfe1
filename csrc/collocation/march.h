/* The loop that covers an interval with panels, to the task's tolerances. */
#ifndef UAVF_MARCH_H
#define UAVF_MARCH_H

#include "collocation/control/controller.h"
#include "collocation/diagnosis.h"
#include "output/observer.h"

/* A march that its observer may end, and that can then go on from a later time. It must not be
 * moved. */
typedef struct {
    const uavf_problem *problem;
    const uavf_observer *observer;
    uavf_losses *losses;
    double *x;
    double t, to;
    double shortest; /* the least length that the phase can tell apart near t = 0 */
    size_t kept, vain_noise_probes;
    size_t rejections, starved; /* in a row */
    uavf_panel panel;
    uavf_controller controller;
    uavf_diagnosis diagnosis;
} uavf_marcher;

uavf_status uavf_marcher_init(uavf_marcher *self, const uavf_problem *problem, double from,
                              double to, double *x, const uavf_observer *observer,
                              uavf_losses *losses);

/* x must hold the state at `from`. Nothing that an earlier run knew of its own time is kept. */
uavf_status uavf_marcher_run(uavf_marcher *self, double from);

/* Both in one. Advances x in place, shows each accepted panel to the observer, and adds to the
 * losses. */
uavf_status uavf_march(const uavf_problem *problem, double from, double to, double *x,
                       const uavf_observer *observer, uavf_losses *losses);

#endif
