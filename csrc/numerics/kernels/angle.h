/* Kernels on angles, in plain loops that the compiler vectorizes. Part of body.h. */

KERNEL void exponentials(size_t count, const uavf_angle *restrict angles, double *restrict cosine,
                         double *restrict sine) {
    for (size_t j = 0; j < count; j++) {
        const uavf_complex turn = uavf_angle_exp(angles[j]);
        cosine[j] = turn.re;
        sine[j] = turn.im;
    }
}

KERNEL void powers(size_t count, uavf_dd base, const double *restrict offset, int power,
                   uavf_dd scale, uavf_dd *restrict out) {
    for (size_t j = 0; j < count; j++) {
        out[j] = uavf_dd_add(base, uavf_dd_of(offset[j]));
    }
    for (int q = 1; q < power; q++) {
        for (size_t j = 0; j < count; j++) {
            out[j] = uavf_dd_mul(out[j], uavf_dd_add(base, uavf_dd_of(offset[j])));
        }
    }
    for (size_t j = 0; j < count; j++) {
        out[j] = uavf_dd_mul(out[j], scale);
    }
}
