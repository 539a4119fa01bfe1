/* Taylor steps on one trajectory, to a tolerance.
 *
 * The last terms of the series give the length of a step, as in Jorba and Zou's method. They can
 * mislead: they may vanish by symmetry, f may be flat to all orders, or the series may run on past
 * a root or a switch. So the slope of the polynomial at the end of the step is compared with f
 * there. That `defect` costs nothing, since the next step needs the same f. */
#ifndef UAVF_TAYLOR_STEPPER_H
#define UAVF_TAYLOR_STEPPER_H

#include "model/task.h"
#include "taylor/switches.h"

/* At the right length, a term is about this share of the one before it. */
#define UAVF_TERM_RATIO 0.2

/* It must not be moved. */
typedef struct {
    const uavf_task *task;
    bool is_complex;
    uavf_taylor_series series;
    uavf_switches switches;
    double branch; /* of f, where the step begins */
    size_t steps;
    int order;
    int cuts;     /* of late, less one for each step */
    double share; /* of the tolerance that one step may take */
    double unit;  /* of the series, with the sign of the solve's direction */
    double ideal; /* the length that the series would allow the step */

    double t, b;                      /* the step goes from t to b */
    double defect;                    /* at b, times the length, in tolerances */
    double *y, *lost;                 /* at t, and what its rounding left out */
    double *next, *next_lost, *slope; /* the same at b, and the polynomial's slope there per unit */
    double *allowed;                  /* the tolerance of each row */
} uavf_stepper;

/* The cheapest order for this relative error in a step. */
int uavf_taylor_order(double precision);

/* Borrows the task and the tape. */
uavf_status uavf_stepper_init(uavf_stepper *self, const uavf_task *task, const uavf_tape *tape,
                              bool is_complex);

/* Puts the stepper at (t, y). */
void uavf_stepper_restart(uavf_stepper *self, double t, const double *y);

/* Expands the solution at t, and sets `ideal`. False if f has no series there, as at a root of
 * zero. */
bool uavf_stepper_expand(uavf_stepper *self);

/* Ends the step at b, or somewhat before it if the defect is too large. False if that does not
 * help, or if the step would not move t. */
bool uavf_stepper_end_at(uavf_stepper *self, double b);

/* The polynomial at `count` times s, in units from t: y and its slope per unit, (rows, count) each.
 */
void uavf_stepper_values(const uavf_stepper *self, size_t count, const double *restrict s,
                         double *restrict y, double *restrict slope);

/* Moves on to b. */
void uavf_stepper_accept(uavf_stepper *self);

#endif
