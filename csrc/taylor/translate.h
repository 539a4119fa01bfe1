/* From the forms of f that the core can look into to a tape. */
#ifndef UAVF_TAYLOR_TRANSLATE_H
#define UAVF_TAYLOR_TRANSLATE_H

#include "model/field.h"
#include "taylor/tape.h"

/* Writes f, which has so many rows, on a new tape. `is_written` is false if f is a black box, if
 * it switches as y changes, if it calls a routine that has no recurrence, or if its series would
 * take too much of the working memory. */
uavf_status uavf_translate(const uavf_field *f, size_t rows, uavf_pool *pool, uavf_tape *tape,
                           bool *is_written);

#endif
