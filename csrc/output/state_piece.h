/* The kind of piece that holds y itself, as one Legendre series for each row. */
#ifndef UAVF_STATE_PIECE_H
#define UAVF_STATE_PIECE_H

#include "output/piece.h"

extern const uavf_piece_kind uavf_state_piece;

#endif
