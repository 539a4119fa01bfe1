/* What the accepted steps, and experiments on f, show of why a solve cannot finish. */
#ifndef UAVF_EVIDENCE_H
#define UAVF_EVIDENCE_H

#include "methods/output.h"
#include "methods/probe.h"

/* The steps since some time. */
typedef struct {
    double from;
    size_t count, jumps; /* of them, and of those that ended at a jump that was found */
    double log_lengths;  /* their sum */
} uavf_steps_since;

typedef struct {
    /* A key to the words in uavf/_solving/diagnosis.py, or NULL if nothing is known. */
    const char *finding;
    double rate;     /* the fastest of f, if the finding speaks of it */
    double needed;   /* the steps that the whole span would take at the latest pace */
    bool overflowed; /* a method sets this if a step that it tried did */

    size_t patience; /* the steps that a stiff f may take; an engine may lower it from max_steps */

    const uavf_task *task;
    const uavf_output *output;
    uavf_probe probe; /* its problem is NULL unless there is an f that the steps adapt to */
    uavf_steps_since latest, earlier; /* since the last review, and since the one before */
    uavf_piece last;                  /* its coefficients are gone */
    double *state, *reviewed;         /* after the last step, and at the last review */
    double longest, size_then;        /* the longest step, and the size of the state after it */

    /* What the last review found, if the pace was too slow to finish with. */
    bool is_steady;
    double reviewed_rate;
} uavf_evidence;

/* x is the start. Borrows `work`, which is (2, rows). */
void uavf_evidence_init(uavf_evidence *self, const uavf_task *task, const uavf_output *output,
                        const uavf_problem *probed, const double *x, double *work);

/* Notes a step. Returns UAVF_STIFF as soon as f proves too stiff for the steps to finish. */
uavf_status uavf_evidence_note(uavf_evidence *self, const uavf_step *step);

/* Looks into a failure, and returns its cause. */
uavf_status uavf_evidence_explain(uavf_evidence *self, uavf_status failure);

#endif
