/* A system small enough for one rank to hold whole: a reduced model, or the surrogate. */
#ifndef LQO_SMALL_SMALL_H
#define LQO_SMALL_SMALL_H

#include "dense/dense.h"

/* Results follow the rule of Dense: they hold a valid value or {0}, and may also be operands. */
typedef struct {
  Dense E;       /* {0} for the identity */
  Dense A, B, C; /* C has a row for every output, zero where it has no linear part */
  Dense *M;      /* C.rows symmetric matrices, {0} where an output has no quadratic part */
  int outputs;   /* the length of M */
} SmallSystem;

/* An empty system with room for the quadratic outputs. */
PetscErrorCode SmallCreate(int outputs, SmallSystem *S);
PetscErrorCode SmallFree(SmallSystem *S);
PetscErrorCode SmallMove(SmallSystem *from, SmallSystem *to);
PetscErrorCode SmallClone(const SmallSystem *S, SmallSystem *copy);
PetscErrorCode SmallView(const SmallSystem *S, SmallSystem *view); /* which shares the entries of S */
DEFINE_SCOPED(SmallSystem, SmallFree)

/* Gives every rank a copy of one rank's system, or of rank 0's. Collective. */
PetscErrorCode SmallBroadcastFrom(MPI_Comm comm, int rank, SmallSystem *S);
static inline PetscErrorCode SmallBroadcast(MPI_Comm comm, SmallSystem *S)
{
  return SmallBroadcastFrom(comm, 0, S);
}

/* W'EV, W'AV, W'B, CV and V'M_kV. */
PetscErrorCode SmallProject(const SmallSystem *S, Dense V, Dense W, SmallSystem *R);

/* Only W'B, CV and V'M_kV, for a caller who knows R's A already. */
PetscErrorCode SmallTransformPorts(const SmallSystem *S, Dense V, Dense W, SmallSystem *R);

/* Replaces S by its Schur form, which has no E, and gives the bases of that projection. With a `rate`, which
   is as for PencilFinitePart, E may be singular, and the form has the finite poles. Else a singular E leaves
   no states. */
PetscErrorCode SmallSchurForm(double rate, SmallSystem *S, Dense *right, Dense *left);

/* X = (s E - A)^-1 B at a real s that is no pole, by a refined direct solve. */
PetscErrorCode SmallRespond(const SmallSystem *S, double s, Dense *X);

/* The system with the states of both, whose outputs are x times those of X plus y times those of Y. Neither
   has an E. */
PetscErrorCode SmallSum(double x, const SmallSystem *X, double y, const SmallSystem *Y, SmallSystem *sum);

#endif
