/* The rows are summed a batch at a time. */
#include "features/signal.h"

uavf_status uavf_signal_sum(const uavf_signal *signal, size_t count, const double *t, double *sum,
                            double *size) {
    for (size_t j = 0; j < count; j++) {
        sum[j] = size[j] = 0;
    }
    for (size_t done = 0; done < count; done += signal->batch) {
        const size_t batch = uavf_smaller(signal->batch, count - done);
        const double *row = NULL;
        UAVF_TRY(signal->sample(signal->context, batch, t + done, &row));
        for (size_t i = 0; i < signal->rows; i++, row += batch) {
            const double weight = 1 + uavf_golden_share(i);
            for (size_t j = 0; j < batch; j++) {
                sum[done + j] += weight * row[j];
                size[done + j] += fabs(row[j]);
            }
        }
    }
    return UAVF_OK;
}
