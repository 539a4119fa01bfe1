/* The period of a carrier: the fast part of a signal that otherwise varies slowly. */
#ifndef UAVF_CARRIER_H
#define UAVF_CARRIER_H

#include "features/signal.h"
#include "numerics/pool.h"

typedef struct {
    uavf_signal signal; /* rows in comparable units; NaN where the function has no value */
    double t, end;      /* the search looks just after t, toward `end`, and never outside the two */
    double scale;       /* within a factor of about 16 of the period, or zero if nothing is known */
    double hint;        /* a period to try first, which may be rough or wrong; or zero */
    uavf_pool *pool;    /* for scratch memory, which is returned */
} uavf_carrier_search;

/* The fundamental period, which is positive, or zero if there is no carrier near t. It holds for as
 * much of the span as the phase is coherent over, so that of a chirp is the one near t. Unrelated
 * tones may give anything: the caller must not rely on the period for a correct answer. */
uavf_status uavf_carrier_find(const uavf_carrier_search *search, double *period);

#endif
