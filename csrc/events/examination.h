/* g along the orbit on one cell: whether its polynomial shows every root there.
 *
 * A cell of one oscillation or less is sampled finely enough to resolve it. On a cell of many, the
 * oscillations count as error. Its polynomial then serves if g stays far from zero for their size,
 * or if they are smaller than the tolerance. */
#ifndef UAVF_EVENTS_EXAMINATION_H
#define UAVF_EVENTS_EXAMINATION_H

#include "events/envelope.h"
#include "events/event.h"

/* A cell has many oscillations if it has more than this. */
#define UAVF_ONE_OSCILLATION 1.25

typedef struct {
    uavf_event_sampler *sampler;
    uavf_envelope *envelope;
    uavf_event *event;
    double span;    /* the length of the solve's interval */
    double largest; /* |g| on this step */
    double order;   /* of the resonances to look for */
    /* Whether the envelope's lowest point, on a torus of one angle, is to be probed on each turn. A
     * narrow feature that the envelope has found is then found on the orbit too. */
    bool has_lead;

    uavf_cell cell;
    double oscillations;
    /* How much g oscillates, if it does so many times: over the cell's last turn, and, unless the
     * cell is settled, over the torus. */
    double ripple, swing;
    bool is_settled; /* its marks can be read as they are */
    double band;     /* of the values that then count as zero */
} uavf_examination;

/* Simple resonances make the torus cheaper to search. Higher ones are sought if it is too large for
 * a grid, or bounds too loosely. */
#define UAVF_SIMPLE_ORDER 8.0
#define UAVF_HIGH_ORDER 4096.0

/* The even probes that find a brief pulse on an interval of this length. */
double uavf_examination_probes(const uavf_examination *self, double length);

/* Whether the envelope on the fitted torus costs less than following so many oscillations. */
bool uavf_is_worth_bounding(const uavf_torus *torus, double oscillations);

/* Fits the torus to the interval last traced, with resonances up to this order if that pays. */
void uavf_examination_fit(const uavf_examination *self, double order, double oscillations);

/* Examines the interval last traced. If it has many oscillations and is not settled, this leaves
 * the torus fitted to it. */
uavf_status uavf_examine(uavf_examination *self, uavf_dd from, uavf_dd to, double oscillations);

/* Raises a cell's error by any pulse between its nodes, which is looked for with the free angles
 * held still. The torus must be fitted. */
uavf_status uavf_examination_add_pulses(const uavf_examination *self, uavf_cell *cell);

/* Whether an oscillation of this size would account for the cell's error. */
bool uavf_examination_is_due_to(const uavf_examination *self, double ripple);

#endif
