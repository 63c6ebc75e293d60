#include "admit/admit.h"
#include "admit/entries.h"
#include "admit/poles.h"

PetscErrorCode AdmissionFree(Admission *admission)
{
  PetscCall(DynamicsFree(&admission->scaled));
  PetscCall(DynamicsFree(&admission->given));
  PetscCall(DenseFree(&admission->stability.poles));
  *admission = (Admission){0};
  return PETSC_SUCCESS;
}

PetscErrorCode AdmitBegin(const Model *model, ShiftSolver solver, Admission *admission)
{
  PetscCall(AdmissionFree(admission));
  admission->model = model, admission->version = model->version;
  return DynamicsFirstOrder(model, solver, &admission->given);
}

PetscErrorCode AdmitWrap(Admission *admission)
{
  Scoped(Dense) factors = {0};

  if (admission->G) return PETSC_SUCCESS;
  PetscCall(BalancingFactors(admission->model, &factors));
  if (factors.cols) PetscCall(DynamicsScaled(&admission->given, &factors, &admission->scaled));
  admission->G = admission->scaled.ops ? &admission->scaled : &admission->given;
  admission->stability =
      (Stability){.model = admission->model, .given = &admission->given, .G = admission->G};
  return PETSC_SUCCESS;
}

static PetscErrorCode RefuseIfDisproved(const Admission *admission)
{
  const LQOStability *result = &admission->stability.result;

  RequireInput(result->verdict != LQO_STABILITY_SINGULAR_E, admission->G->comm,
               "E is singular, so the model has algebraic constraints. Eliminate them first: lqo needs a "
               "nonsingular E.");
  RequireInput(result->verdict != LQO_STABILITY_DISPROVED, admission->G->comm,
               "The model is unstable: it has a pole at %s, and so no H2 norm. Check the sign of A, or split "
               "off the unstable part first.",
               NameOfPole(CMPLX(result->pole_re, result->pole_im)).text);
  return PETSC_SUCCESS;
}

PetscErrorCode AdmitRegular(Admission *admission)
{
  PetscCall(AdmitWrap(admission));
  PetscCall(StabilityExamine(&admission->stability, SCRUTINY_MASS));
  const bool singular = admission->stability.result.verdict == LQO_STABILITY_SINGULAR_E;
  return singular ? RefuseIfDisproved(admission) : PETSC_SUCCESS;
}

PetscErrorCode AdmitStable(Admission *admission, Scrutiny scrutiny)
{
  PetscCall(AdmitWrap(admission));
  PetscCall(StabilityExamine(&admission->stability, scrutiny));
  return RefuseIfDisproved(admission);
}

PetscErrorCode AdmitStableNear(Admission *admission, double complex guess, bool close)
{
  PetscCall(AdmitStable(admission, SCRUTINY_SCREEN));
  PetscCall(StabilityExamineNear(&admission->stability, guess, close));
  return RefuseIfDisproved(admission);
}
