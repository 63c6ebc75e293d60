/* The surrogate: a small system that stands in for the full one. Only rank 0 has it, and nothing here
   communicates. */
#ifndef LQO_IRKA_SURROGATE_H
#define LQO_IRKA_SURROGATE_H

#include "irka/step.h"

/* A small system in Schur form. It must not be moved, since G points at S. */
typedef struct {
  SmallSystem S;
  Dense right, left; /* the bases on which the given system projects to S */
  Dynamics G;
} SchurSystem;

typedef struct {
  const Norm *norm;
  SchurSystem whole;
  SchurSystem stable_part; /* empty if the whole is stable */
  bool split;

  /* Of the stable part, computed when first needed. */
  Dense Z, Y;          /* the Gramians are Z Z' and Y Y' */
  SmallSystem kernels; /* C Z and Z'M_k Z, with the A and B that describe the basis of Z */
  double size;         /* its norm */
  Dense hankel, balanced_V, balanced_W;
} Surrogate;

/* Leaves the surrogate without states if `projected` has a singular E. */
PetscErrorCode SurrogateCreate(const Norm *norm, const SmallSystem *projected, Surrogate *surrogate);
PetscErrorCode SurrogateFree(Surrogate *surrogate);
DEFINE_SCOPED(Surrogate, SurrogateFree)

static inline const SchurSystem *SurrogateStable(const Surrogate *surrogate)
{
  return surrogate->split ? &surrogate->stable_part : &surrogate->whole;
}

/* Takes an iterate of `from` to the states of the given system. */
PetscErrorCode SchurSystemLift(const SchurSystem *from, Iterate *it);

/* The v_j and w_j of the whole surrogate, whose residuals in the full model are orthogonal to the basis, in
   the `size` states of the given system. They are zero if it has no states, or a pole at a shift. */
PetscErrorCode SurrogateVectors(const Surrogate *surrogate, const SmallSystem *data, int size, Iterate *it);

/* The relative distance from the stable part to a modal system, with no squares subtracted. It is
   infinite if that system is unstable or empty. */
PetscErrorCode SurrogateError(Surrogate *surrogate, const SmallSystem *modal, double *error);

/* Balanced truncation of the stable part, which ends below `order` where the Hankel values become rounding.
 * The bases are in the states of the given system. */
PetscErrorCode SurrogateTruncate(Surrogate *surrogate, int order, Iterate *it);

#endif
