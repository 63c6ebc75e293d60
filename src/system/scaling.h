/* Units for the states and the equations in which E and A are well balanced. Exact solves do not depend on
   units, but orthogonality and Galerkin projection do: in SI units, the displacements of a stiff structure
   vanish beside its velocities. */
#ifndef LQO_SYSTEM_SCALING_H
#define LQO_SYSTEM_SCALING_H

#include "system/system.h"

/* With the diagonal matrices R = factor[PLAIN] and L = factor[TRANSPOSED], each a tall column, L E R has a
   unit diagonal, and each row of L A R is as large as its column. Both are {0} for a model that is
   matrix-free or well scaled as it is. */
typedef struct {
  Dense factor[2];
  bool symmetric; /* L A R and L E R are */
} Scaling;

/* Collective. */
PetscErrorCode ScalingCreate(const Model *G, Scaling *scaling);
PetscErrorCode ScalingFree(Scaling *scaling);
DEFINE_SCOPED(Scaling, ScalingFree)

/* X = R X, or L X; a NULL scaling is the identity. Right vectors are R times their balanced form, left
   vectors L times theirs. A right-hand side is balanced by multiplying it with the factor of the other side.
 */
void ScalingMultiply(const Scaling *scaling, Operand side, Dense X);
void ScalingDivide(const Scaling *scaling, Operand side, Dense X);

static inline Operand OtherSide(Operand side)
{
  return side == PLAIN ? TRANSPOSED : PLAIN;
}

#endif
