/* The one way in which the core reports failure. */
#ifndef UAVF_STATUS_H
#define UAVF_STATUS_H

typedef enum {
    UAVF_OK = 0,
    UAVF_NO_MEMORY,
    UAVF_CALLBACK,       /* a callback asked to stop, and its owner knows why */
    UAVF_BECAME_COMPLEX, /* f gave a complex value for a real state */
    UAVF_FIELD_FAILED,   /* a compiled f returned a nonzero code */
    UAVF_NOT_FINITE,
    UAVF_BLOW_UP,
    UAVF_STIFF,
    UAVF_UNSTABLE, /* a fixed step is too long for f */
    UAVF_MAX_STEPS,
    UAVF_MAX_HARMONICS,
    UAVF_MAX_OUTPUT,
    UAVF_ROUGH_GAMMA,
    UAVF_BAD_DATA
} uavf_status;

/* All memory belongs to a pool (pool.h), so returning early leaks nothing. */
#define UAVF_TRY(call)                                                                             \
    do {                                                                                           \
        const uavf_status tried_ = (call);                                                         \
        if (tried_ != UAVF_OK) {                                                                   \
            return tried_;                                                                         \
        }                                                                                          \
    } while (0)

#endif
