/* Sparse matrices of 2n rows that are put together from blocks of n rows. The rows of the whole are spread
   evenly over the ranks. */
#ifndef LQO_SYSTEM_BLOCKS_H
#define LQO_SYSTEM_BLOCKS_H

#include "dense/dense.h"

typedef enum { UPPER_HALF, LOWER_HALF } Half;

/* `scale` times an n x n matrix. */
typedef struct {
  double scale; /* 0 for a zero block */
  Mat X;        /* AIJ, in any layout; NULL for the identity */
} Block;

/* How many of this rank's rows lie in one half. Not collective. */
int BlocksRowsIn(MPI_Comm comm, PetscInt n, Half half);

/* The AIJ matrix of 2 x 2 blocks. Collective. */
PetscErrorCode BlocksAssemble(MPI_Comm comm, PetscInt n, const Block blocks[2][2], Mat *whole);

/* The AIJ matrix [0; X], for a tall X with this rank's rows of the lower half. Collective. */
PetscErrorCode BlocksAssembleLower(MPI_Comm comm, PetscInt n, Dense X, Mat *whole);

#endif
