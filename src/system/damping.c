/* Proportional damping for a structure. */
#include "core/arguments.h"
#include "system/system.h"

/* `call` is the public function, for the message. */
static PetscErrorCode AddDamping(LQOSystem sys, const char *call, double alpha, double beta)
{
  Scoped(Mat) sum = NULL;
  const Structure *S;
  Mat M, K, B;

  PetscCall(SystemGetStructure(sys, &S));
  RequireInput(S, PetscObjectComm((PetscObject)sys),
               "%s needs a structure, with M and K, but this model is of first order.", call);
  PetscCall(MatDuplicate(S->K, MAT_COPY_VALUES, &sum));
  PetscCall(MatScale(sum, beta));
  PetscCall(MatAXPY(sum, alpha, S->M, DIFFERENT_NONZERO_PATTERN));
  if (S->D) PetscCall(MatAXPY(sum, 1, S->D, DIFFERENT_NONZERO_PATTERN));
  PetscCall(LQOSystemGetSecondOrder(sys, &M, NULL, &K, &B));
  return LQOSystemSetSecondOrder(sys, M, sum, K, B);
}

PetscErrorCode LQOSystemAddRayleighDamping(LQOSystem sys, PetscReal alpha, PetscReal beta)
{
  PetscFunctionBegin;
  RequireObject(sys, LQOSYSTEM_CLASSID);
  RequireInput(alpha >= 0 && beta >= 0 && isfinite(alpha + beta), PetscObjectComm((PetscObject)sys),
               "LQOSystemAddRayleighDamping() needs two finite factors of at least 0, not %.6g and %.6g.",
               alpha, beta);
  PetscCall(AddDamping(sys, "LQOSystemAddRayleighDamping()", alpha, beta));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With alpha M + beta K, a mode of the angular frequency w has the ratio (alpha / w + beta w) / 2. */
PetscErrorCode LQOSystemAddDampingRatio(LQOSystem sys, PetscReal ratio, PetscReal hz1, PetscReal hz2)
{
  const double w1 = 2 * PETSC_PI * hz1, w2 = 2 * PETSC_PI * hz2;

  PetscFunctionBegin;
  RequireObject(sys, LQOSYSTEM_CLASSID);
  RequireInput(
      ratio >= 0 && w1 > 0 && w2 > 0 && isfinite(ratio + w1 + w2), PetscObjectComm((PetscObject)sys),
      "LQOSystemAddDampingRatio() needs a ratio of at least 0 and two positive frequencies, all finite, "
      "not %.6g, %.6g and %.6g.",
      ratio, hz1, hz2);
  PetscCall(
      AddDamping(sys, "LQOSystemAddDampingRatio()", 2 * ratio / (1 / w1 + 1 / w2), 2 * ratio / (w1 + w2)));
  PetscFunctionReturn(PETSC_SUCCESS);
}
