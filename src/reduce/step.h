/* One step of LQO-IRKA, on any host. */
#ifndef LQO_REDUCE_STEP_H
#define LQO_REDUCE_STEP_H

#include "interp/host.h"

/* A reduced model, and where it came from. */
typedef struct {
  SmallSystem model; /* the projection on V and W */
  SmallSystem modal; /* its modal form; empty if it has none */
  Dense V, W;        /* with the host's rows */
  bool deficient;    /* the interpolation vectors did not fill V or W */
} Iterate;

PetscErrorCode IterateFree(Iterate *it);
PetscErrorCode IterateMove(Iterate *from, Iterate *to);
DEFINE_SCOPED(Iterate, IterateFree)

/* 0 if there is no modal form. */
static inline int IterateOrder(const Iterate *it)
{
  return it->modal.A.rows;
}

static inline bool IterateIsStable(const Iterate *it)
{
  return IterateOrder(it) && ModalIsStable(&it->modal);
}

/* Finds the modal form of the model on rank 0, for all ranks. Collective. */
PetscErrorCode IterateDiagonalize(MPI_Comm comm, Iterate *it);

/* Orthonormalizes V and W, projects on them and diagonalizes. Collective. */
PetscErrorCode IterateFromBases(const Host *host, Dense V, Dense W, Iterate *it);

/* The model that interpolates the host at the mirrored poles of the modal `data`. Collective. */
PetscErrorCode IrkaStep(const Host *host, const SmallSystem *data, Iterate *next);

#endif
