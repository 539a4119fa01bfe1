/* Each step is kept whole for the dense output. It is then cut where the solve is to end, or where
 * an event ends it, and shown to the points. */
#include "methods/output.h"

/* How far the solve is to follow a step from a to b. */
static double reach(const uavf_output *output, double a, double b) {
    return uavf_next_between(&output->until, 1, a, b);
}

bool uavf_output_reads(const uavf_output *output, double a, double b) {
    return output->is_dense || output->events.count > 0 || reach(output, a, b) != b ||
           uavf_points_due(&output->points, a, b);
}

uavf_status uavf_output_observe(uavf_output *output, const uavf_step *step) {
    const uavf_task *task = output->points.task;
    const uavf_piece *piece = &step->piece;
    uavf_events *events = &output->events;
    double reached = reach(output, piece->a, piece->b);
    if (output->is_dense) {
        UAVF_TRY(uavf_dense_store_add(&output->dense, task->pool, piece));
    }
    const uavf_status searched =
        uavf_events_search(events, piece, reached, reached == output->until);
    task->monitor->t = piece->a;
    UAVF_TRY(searched);
    reached = events->ending == UAVF_OK ? reached : events->end.hi;
    const bool ends = !step->goes_on || events->ending != UAVF_OK || reached == output->until;
    if ((ends || output->points.t_eval) && (reached != piece->a || piece->a == piece->b)) {
        UAVF_TRY(uavf_points_add(&output->points, step, reached));
    }
    if (events->ending == UAVF_FINISHED && !output->points.t_eval) {
        uavf_points_overwrite_last(&output->points, uavf_events_last_state(events));
    }
    task->monitor->steps += ends;
    task->monitor->t = reached;
    UAVF_TRY(events->ending);
    return reached == output->until ? UAVF_FINISHED : UAVF_OK;
}
