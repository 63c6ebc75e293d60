/* One step of LQO-IRKA (Reiter, Gosea, Pontes Duff and Gugercin), on a model of any size. All functions are
   collective over that model's ranks. */
#ifndef LQO_IRKA_STEP_H
#define LQO_IRKA_STEP_H

#include "norm/norm.h"

/* A reduced model, and where it came from. */
typedef struct {
  SmallSystem model; /* the projection on V and W */
  SmallSystem modal; /* its modal form; empty if it has none */
  Dense V, W;        /* with the rows of the model that was projected */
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

/* Takes the bases to the user's states, or back. Not collective. */
static inline void IterateConvert(const Dynamics *G, Conversion direction, const Iterate *it)
{
  DynamicsConvert(G, direction, PLAIN, it->V);
  DynamicsConvert(G, direction, TRANSPOSED, it->W);
}

/* Orthonormalizes V and W, projects on them and diagonalizes. */
PetscErrorCode IterateFromBases(const Dynamics *G, Dense V, Dense W, Iterate *it);

/* The interpolation vectors v_j and, unless W is NULL, w_j at the mirrored poles of the stable `modal`. A
   pair's columns hold Re and Im of the solution at ModalShift. */
PetscErrorCode InterpolationVectors(const Norm *norm, const Dynamics *G, const SmallSystem *modal, Dense *V,
                                    Dense *W);

/* The model that interpolates G at the poles of the modal `data`, mirrored into the right half plane. */
PetscErrorCode IrkaStep(const Norm *norm, const Dynamics *G, const SmallSystem *data, Iterate *next);

#endif
