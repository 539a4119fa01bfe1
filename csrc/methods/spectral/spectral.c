/* A march in the rotating frame, which hands over to one in the laboratory's wherever the rotation
 * has died away or the solution is locked, and takes over again afterwards. */
#include "methods/spectral/spectral.h"

#include <string.h>

#include "collocation/march.h"
#include "methods/spectral/frames.h"

typedef struct {
    uavf_run *run;
    uavf_frames frames;

    uavf_marcher marchers[2]; /* in the rotating frame and in the laboratory's; begun when needed */
    bool changing;
} relay;

static bool reads(const void *context, double a, double b) {
    const uavf_observer *output = &((const relay *)context)->run->observer;
    return output->reads(output->context, a, b);
}

/* Passes a step on to the output, and ends the march if the other frame is to take over. */
static uavf_status observe(void *context, const uavf_step *step) {
    relay *self = context;
    const bool is_y = self->frames.in_laboratory;
    uavf_step marked = *step;
    marked.piece.side = is_y ? UAVF_UNROTATED : step->piece.side;
    UAVF_TRY(uavf_run_step(self->run, &marked));
    UAVF_TRY(uavf_frames_review(&self->frames, step->piece.a, step->piece.b, step->end.x, is_y,
                                &self->changing));
    return self->changing ? UAVF_FINISHED : UAVF_OK;
}

/* Marches from the time reached, in the frame that is due, with x as that frame's state. */
static uavf_status march_on(relay *self, const uavf_observer *observer, double *x) {
    uavf_run *run = self->run;
    uavf_frames *frames = &self->frames;
    const double t = run->task.system->monitor->t;
    if (self->changing) {
        frames->in_laboratory = !frames->in_laboratory;
        memcpy(x, frames->in_laboratory ? frames->y : frames->x,
               run->task.system->rows * sizeof(double));
        self->changing = false;
    }
    uavf_marcher *marcher = &self->marchers[frames->in_laboratory];
    if (!marcher->task) {
        const uavf_task *task = frames->in_laboratory ? &frames->laboratory.task : &run->task;
        UAVF_TRY(uavf_marcher_init(marcher, task, t, task->span.end, x, observer, &run->losses));
    }
    return uavf_marcher_run(marcher, t);
}

static uavf_status solve(uavf_run *run, double *x) {
    const uavf_span *span = &run->task.span;
    UAVF_TRY(uavf_run_start(run, (uavf_sample){.x = x}));

    relay self = {.run = run};
    const uavf_observer observer = {reads, observe, &self};
    UAVF_TRY(uavf_frames_init(&self.frames, &run->task));
    UAVF_TRY(
        uavf_frames_review(&self.frames, span->start, span->start, run->y0, true, &self.changing));
    uavf_status status = march_on(&self, &observer, x);
    while (status == UAVF_FINISHED && self.changing) { /* each pass has taken a step */
        status = march_on(&self, &observer, x);
    }
    return status;
}

const uavf_method uavf_spectral_method = {
    .name = "spectral", .solve = solve, .takes_several = true};
