/* The solution on one step. Every kind of piece is some Legendre series in t, together with fast
 * factors that it carries exactly, and has a table of operations that say how they make up y. */
#ifndef UAVF_PIECE_H
#define UAVF_PIECE_H

#include "model/harmonics.h"

typedef struct uavf_piece_kind uavf_piece_kind;

typedef struct {
    const uavf_piece_kind *kind;
    const uavf_system *system; /* whose rotation takes u to y, or NULL if the equation has none */
    size_t rows;
    double a, b;
    size_t n;                      /* terms in each series */
    size_t harmonics, modes;       /* a kind has one of these at most, and the other is zero */
    const double *coefficient;     /* (series, n) */
    const uavf_multiple *multiple; /* (harmonics), for a kind that lists them */
    const double *error; /* (rows), from a method that may leave small entries as noise, or NULL */
} uavf_piece;

/* A request for the solution at one time. */
typedef struct {
    double t;
    /* Moves the fast angles while all else is held still. With one angle it is in turns, and with
     * several, or with modes, it is a time by which each phase is advanced. */
    double shift;
    const double *known; /* the method's own unknown at t, or NULL to sum the series for it */
    double *y, *u;       /* (rows) each, or NULL if it is not wanted */
} uavf_piece_query;

/* For a kind whose modes grow and decay by exponentials that its series do not resolve. */
typedef struct {
    /* A bound on what mode i adds to any entry of y, apart from its growth. */
    double (*amplitude)(const uavf_piece *piece, size_t i);
    /* The logarithms (modes) of the factors by which they have grown at the time a + elapsed. */
    void (*growth)(const uavf_piece *piece, double elapsed, double *growth);
    /* Raises `noise` (rows) to the rounding error in y, from the terms and the growth at one time.
     */
    void (*noise)(const uavf_piece *piece, const double *terms, const double *growth,
                  double *noise);
} uavf_piece_growth;

/* Each `work` has room for uavf_piece_work doubles. */
struct uavf_piece_kind {
    int code; /* Pickles hold it and the series, so a change to either changes the stored format. */
    bool lists_multiples;
    /* Sets the harmonics or the modes of a stored piece. False if the piece cannot be valid. */
    bool (*restore)(uavf_piece *piece, size_t count);
    size_t (*series)(const uavf_piece *piece);
    void (*value)(const uavf_piece *piece, uavf_piece_query query, double *work);

    /* The piece as a function y(t, angles), which is smooth in t and periodic in each fast angle.
     * The search for events uses this form. `reach` and `turns` are NULL if it has no angles. */
    size_t (*angles)(const uavf_piece *piece);
    double (*reach)(const uavf_piece *piece, size_t m); /* oscillations of y in a turn of angle m */
    void (*turns)(const uavf_piece *piece, uavf_dd t, uavf_dd *turns);
    /* `terms` has the value of each series at t. This gives them any slow factors, or is NULL. */
    void (*scale_terms)(const uavf_piece *piece, uavf_dd t, double *terms, double *work);
    void (*combine)(const uavf_piece *piece, const double *terms, const uavf_angle *angle,
                    double *work, double *y);

    /* y on the orbit itself, for a kind that needs few of its series there; or NULL. */
    void (*state_at)(const uavf_piece *piece, uavf_dd t, double *y);

    /* Factors that the series do not resolve. Either may be NULL. */
    const uavf_piece_growth *growth;
    double (*log_scale)(const uavf_piece *piece, double t); /* in which slow factors are smooth */
};

static inline size_t uavf_piece_work(const uavf_piece *piece) {
    return 2 * piece->rows + 2 * piece->harmonics + 2;
}

/* The point of [-1, 1] that stands for t. */
static inline double uavf_piece_place(const uavf_piece *piece, double t) {
    return piece->b != piece->a ? ((t - piece->a) - (piece->b - t)) / (piece->b - piece->a) : 0;
}

#endif
