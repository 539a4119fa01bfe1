/* A march in the rotating frame, which hands over to one in the laboratory's wherever the rotation
 * has died away or the solution is locked, and takes over again afterwards. */
#include "methods/spectral/spectral.h"

#include <string.h>

#include "collocation/march.h"
#include "methods/spectral/frames.h"
#include "output/state_piece.h"

typedef struct {
    uavf_split_run *run;
    uavf_frames frames;

    uavf_marcher marchers[2]; /* in the rotating frame and in the laboratory's; begun when needed */
    bool changing;
} relay;

static bool reads(const void *context, double a, double b) {
    return uavf_run_reads(&((const relay *)context)->run->common, a, b);
}

/* Passes a step on to the output, and ends the march if the other frame is to take over. */
static uavf_status observe(void *context, const uavf_step *step) {
    relay *self = context;
    const bool is_y = self->frames.in_laboratory;
    uavf_step marked = *step;
    marked.piece.kind = is_y ? &uavf_state_piece : step->piece.kind;
    UAVF_TRY(uavf_run_step(&self->run->common, &marked));
    UAVF_TRY(uavf_frames_review(&self->frames, step->piece.a, step->piece.b, step->end.x, is_y,
                                &self->changing));
    return self->changing ? UAVF_FINISHED : UAVF_OK;
}

/* Marches from the time reached, in the frame that is due, with x as that frame's state. */
static uavf_status march_on(relay *self, const uavf_observer *observer, double *x) {
    uavf_split_run *run = self->run;
    uavf_frames *frames = &self->frames;
    const double t = run->problem.system->monitor->t;
    if (self->changing) {
        frames->in_laboratory = !frames->in_laboratory;
        memcpy(x, frames->in_laboratory ? frames->y : frames->x,
               run->problem.system->rows * sizeof(double));
        self->changing = false;
    }
    uavf_marcher *marcher = &self->marchers[frames->in_laboratory];
    if (!marcher->problem) {
        const uavf_problem *problem =
            frames->in_laboratory ? &frames->laboratory.problem : &run->problem;
        UAVF_TRY(uavf_marcher_init(marcher, problem, t, problem->task.span.end, x, observer,
                                   &run->common.losses));
    }
    return uavf_marcher_run(marcher, t);
}

static uavf_status solve(uavf_split_run *run, double *x) {
    const uavf_span *span = &run->problem.task.span;
    UAVF_TRY(uavf_run_start(&run->common, (uavf_sample){.x = x}));

    relay self = {.run = run};
    const uavf_observer observer = {reads, observe, &self};
    UAVF_TRY(uavf_frames_init(&self.frames, &run->problem));
    UAVF_TRY(uavf_frames_review(&self.frames, span->start, span->start, run->common.y0, true,
                                &self.changing));
    uavf_status status = march_on(&self, &observer, x);
    while (status == UAVF_FINISHED && self.changing) { /* each pass has taken a step */
        status = march_on(&self, &observer, x);
    }
    return status;
}

const uavf_split_method uavf_spectral_method = {
    .name = "spectral", .solve = solve, .takes_several = true};
