/* Gauss-Seidel sweeps on a direct panel, which take its nodes one by one.
 *
 * Picard's sweep evaluates F at all the nodes at once, and gains one power of h L. This one first
 * moves U at each node by what the changes of F at the earlier nodes add up to, as a multistep
 * method would. It has the same fixed point, and reaches it in about a third of the sweeps. That
 * pays where a batch of points costs as much as the points one by one. */
#ifndef UAVF_PANEL_GAUSS_SEIDEL_H
#define UAVF_PANEL_GAUSS_SEIDEL_H

#include "collocation/panel/iterate.h"

/* U and F node by node, so that each state is contiguous. All zero is a valid empty one. */
typedef struct {
    size_t width;  /* of a state, with its padding */
    bool is_first; /* F is not yet right at the panel's start */
    double size;   /* the peak of U */
    uavf_array room;
    double *value, *slope, *integral; /* (n, width) */
    double *rotors;                   /* (n, levels, 2): the rotor of each node */
    double *integrate;                /* (n, n): the basis's matrix, to act from the left */
    double *area;   /* the trapezoidal integral of the change of F, up to the last node */
    double *change; /* of F, at that node */
    double *x, *fresh;
} uavf_gauss_seidel;

/* Takes the iterate's F as the first guess. */
uavf_status uavf_gauss_seidel_begin(uavf_gauss_seidel *self, uavf_iterate *iterate,
                                    const uavf_grid *grid);

/* As uavf_sweep_sample and uavf_sweep_relax, but the iterate's U and F are left as they were. */
uavf_status uavf_gauss_seidel_sample(uavf_gauss_seidel *self, uavf_iterate *iterate,
                                     const uavf_grid *grid);
void uavf_gauss_seidel_relax(uavf_gauss_seidel *self, uavf_iterate *iterate, const uavf_grid *grid);

/* Brings the iterate's U and F up to date. */
void uavf_gauss_seidel_publish(const uavf_gauss_seidel *self, uavf_iterate *iterate,
                               const uavf_grid *grid);

#endif
