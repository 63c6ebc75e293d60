/* A sketch is a short matrix Y that stands in for a tall X where lengths need only be roughly right:
   |Y c| is within about a quarter of |X c| for every c. Nothing here communicates. The sketches of the ranks'
   rows, stacked, are a sketch of the whole. */
#ifndef LQO_DENSE_SKETCH_H
#define LQO_DENSE_SKETCH_H

#include "dense/dense.h"

/* The rows of a sketch that holds for so many columns together. A short X stands for itself. */
int SketchRows(int rows, int columns);

/* Writes the sketch of diag(weights) X into Y, which has the rows of X or those that SketchRows gives.
   `weights` may be {0}. The map depends on the numbers of rows alone, so columns may be sketched apart. */
PetscErrorCode Sketch(Dense X, Dense weights, Dense Y);

#endif
