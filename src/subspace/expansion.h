/* Where the full-order solves are spent. All functions are collective. */
#ifndef LQO_SUBSPACE_EXPANSION_H
#define LQO_SUBSPACE_EXPANSION_H

#include "irka/surrogate.h"
#include "subspace/subspace.h"

/* What the surrogate's v_j and w_j leave over in the full model. */
typedef struct {
  SmallSystem data;  /* modal and stable */
  Dense right, left; /* tall; each mode's columns are relative to its right-hand side */
} Residuals;

PetscErrorCode ResidualsFree(Residuals *residuals);
DEFINE_SCOPED(Residuals, ResidualsFree)

/* `surrogate` and `data` are those of rank 0. */
PetscErrorCode ResidualsCompute(const Norm *norm, const Subspace *space, const Surrogate *surrogate,
                                const SmallSystem *data, Residuals *residuals);

/* The most columns that one expansion for a model of this order adds. */
int ExpansionWidth(int order);

/* Adds Krylov vectors from the largest residuals, and gives the largest product of a right and a left one. */
PetscErrorCode Expand(Subspace *space, const Residuals *residuals, int order, double *worst);

#endif
