/* Looking between the nodes of a step for something that they missed.
 *
 * The signal is the misfit between a function and the step's polynomial for it, in units of the
 * misfit allowed, and zero where it is only round-off. It is sampled at evenly spaced probes, a
 * multiple of UAVF_LANES at a time. A
 * lone probe that stands out may be on the flank of something larger, and the scan then closes in
 * on it. */
#ifndef UAVF_SCAN_H
#define UAVF_SCAN_H

#include "features/signal.h"

typedef struct {
    double error; /* above 1, or NaN, if the scan found anything, and else zero */
    double t;     /* the time at which it did */
    double clear; /* the time up to which it found nothing */
} uavf_finding;

/* Scans from a to b with at least this many probes, and stops at the first thing that it finds.
 * `offset`, from 0 to 1, places the probes within their spacing. */
uavf_status uavf_scan(const uavf_signal *misfit, double a, double b, size_t probes, double offset,
                      uavf_finding *finding);

enum { UAVF_END_PROBES = 20 };

/* Scans from `inside` toward `end` with probes that come ever closer to it. The finding is left as
 * it is unless there is one. */
uavf_status uavf_scan_end(const uavf_signal *misfit, double end, double inside,
                          uavf_finding *finding);

#endif
