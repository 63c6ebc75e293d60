/* The fill-reducing ordering for large separators. Only with LQO_HAVE_METIS. */
#ifndef LQO_SHIFT_ORDERING_H
#define LQO_SHIFT_ORDERING_H

#include "shift/polynomial.h"

/* Nested dissection of the graph of K + K'. On the first rank of K, `place` gets the place of each state in
   the order of elimination, counted from 0. Collective. */
PetscErrorCode OrderByDissection(const Polynomial *K, int place[]);

#endif
