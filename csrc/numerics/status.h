/* The one way in which the core reports that it cannot go on. The layers above add their own
 * statuses, from UAVF_FIRST_FREE_STATUS on. */
#ifndef UAVF_STATUS_H
#define UAVF_STATUS_H

typedef int uavf_status;

enum {
    UAVF_OK = 0,
    UAVF_NO_MEMORY,
    UAVF_START_AGAIN, /* something has come to light that the work so far should have known */
    UAVF_FIRST_FREE_STATUS
};

/* All memory belongs to a pool (pool.h), so returning early leaks nothing. */
#define UAVF_TRY(call)                                                                             \
    do {                                                                                           \
        const uavf_status tried_ = (call);                                                         \
        if (tried_ != UAVF_OK) {                                                                   \
            return tried_;                                                                         \
        }                                                                                          \
    } while (0)

#endif
