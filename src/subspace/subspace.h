/* One growing basis, for right and left vectors alike, and the model's Galerkin projection on it. It is a
   basis of the states, or for a symmetric structure one of its positions. All functions are collective unless
   said otherwise. */
#ifndef LQO_SUBSPACE_SUBSPACE_H
#define LQO_SUBSPACE_SUBSPACE_H

#include "irka/surrogate.h"
#include "subspace/energy.h"
#include "tall/basis.h"

typedef struct Subspace Subspace;

/* What the surrogate's v_j and w_j leave over in the full model. */
typedef struct {
  SmallSystem data; /* modal and stable */
  Dense right,
      left; /* with the rows of the basis, each mode relative to its right-hand side; `left` may be {0} */
} Residuals;

typedef struct {
  /* Creates `basis`, whose `limit` is set, with any columns that must stay in it. */
  PetscErrorCode (*create)(Subspace *space, int expected);
  /* On rank 0: `projected` and `frame`, from the projections of the basis. */
  PetscErrorCode (*project)(Subspace *space);
  /* The first vectors for a model of this order. Unless `seen` is NULL they serve the outputs too, and it is
     false if every output is zero on what the inputs reach. */
  PetscErrorCode (*seed)(Subspace *space, const Norm *norm, int order, bool *seen);
  /* Adds about `wanted` columns from the largest residuals. */
  PetscErrorCode (*expand)(Subspace *space, const Residuals *residuals, int order, int wanted);
  /* The residuals of rank 0's `vectors`, which are used up, at the data that are set. `sizes` has a row for
     each side with the norms of the right-hand sides. */
  PetscErrorCode (*residuals)(const Subspace *space, Iterate *vectors, bool both, Residuals *residuals,
                              Dense *sizes);
  /* Optional, from here on. Takes the rows of `frame` to tall states, and states to the rows of the basis. */
  PetscErrorCode (*to_states)(const Subspace *space, Operand side, Dense *X);
  PetscErrorCode (*from_states)(const Subspace *space, Operand side, Dense *X);
} SubspaceOps;

extern const SubspaceOps SUBSPACE_OF_STATES, SUBSPACE_WITH_ENERGY, SUBSPACE_OF_POSITIONS;

enum { MOST_POSITION_SHIFTS = 256 };

/* It must not be moved. */
struct Subspace {
  const SubspaceOps *ops;
  const Dynamics *G;
  TallBasis basis;
  int fixed;  /* so many first columns stay in it */
  int states; /* of `projected` */
  /* On rank 0, as of the last update. */
  SmallSystem projected;
  Dense frame[2]; /* by Operand: its states in coefficients of the basis, or {0} if they are those */
  Energy energy;  /* which makes the test functions of SUBSPACE_WITH_ENERGY */
  /* Of a basis of positions. */
  Dense rigid, inertia; /* the rigid-body modes and M times them, in its units */
  struct {
    int count;
    double complex at[MOST_POSITION_SHIFTS];
    double worst;  /* the largest residual at the last expansion */
    double reach;  /* the highest frequency at which one has been */
    double regret; /* the operations of slow expansions since the last shift was taken */
  } shifts;
};

/* With room for a model of this order, and for at most `most` columns or, if that is not positive, what
   memory allows. A model that is known to be `stable` may be tested with its energy. */
PetscErrorCode SubspaceCreate(const Dynamics *G, bool stable, int order, int most, Subspace *space);
PetscErrorCode SubspaceFree(Subspace *space);
/* Gives a new subspace the basis of another one of the same model. */
PetscErrorCode SubspaceCopy(const Subspace *from, Subspace *space);

static inline int SubspaceColumns(const Subspace *space)
{
  return space->basis.U.cols;
}

static inline bool SubspaceIsWhole(const Subspace *space)
{
  return SubspaceColumns(space) == space->basis.n;
}

/* What a complex shift and its solves cost, in the operations of COLUMN_COST. It is infinite for an iterative
   solver. */
PetscErrorCode SubspaceShiftPrice(const Subspace *space, double *price);

/* Brings `projected` up to the present basis. */
PetscErrorCode SubspaceUpdate(Subspace *space);
/* Releases it until the next update. */
PetscErrorCode SubspaceForget(Subspace *space);
/* The surrogate of that. Only for rank 0. */
PetscErrorCode SubspaceSurrogate(const Subspace *space, const Norm *norm, Surrogate *surrogate);
/* Whether any output is not zero on the basis. */
PetscErrorCode SubspaceIsSeen(Subspace *space, bool *seen);

/* Adds, as far as the limit allows, what is new in the tall states X, which are used up. */
PetscErrorCode SubspaceExtend(Subspace *space, Operand side, Dense *X);
/* Keeps only what the right and the left vectors of rank 0 need, which are in the states of `projected`. */
PetscErrorCode SubspaceCompress(Subspace *space, Dense V, Dense W);
/* Replaces such vectors of rank 0 by tall states. */
PetscErrorCode SubspaceLift(const Subspace *space, Operand side, Dense *X);

/* The basis with the rows of the states, for a checkpoint, and back. X may be a view. `positions` is the
   number of columns of a basis of positions, and else 0. */
PetscErrorCode SubspacePack(const Subspace *space, Dense *X, int *positions);
PetscErrorCode SubspaceUnpack(Subspace *space, Dense *X, int positions);

PetscErrorCode ResidualsFree(Residuals *residuals);
DEFINE_SCOPED(Residuals, ResidualsFree)
/* `surrogate` and `data` are those of rank 0. The left residuals are computed only for `both`. */
PetscErrorCode ResidualsCompute(const Subspace *space, const Surrogate *surrogate, const SmallSystem *data,
                                bool both, Residuals *residuals);
/* For each mode, the product of its residuals, with which the surrogate's error at its shift goes; and the
   largest. */
PetscErrorCode ResidualsScore(MPI_Comm comm, const Residuals *residuals, Dense *scores, double *worst);

#endif
