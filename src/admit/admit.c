#include "admit/admit.h"
#include "admit/poles.h"
#include "admit/scaling.h"

/* Factors that span less than this cost more in products than they gain. */
static const double WORTHWHILE = 32;

/* From this span on, the solver works on a scaled copy. That would cost a structure the symmetry which halves
   its factorizations, and a fine plate in SI units spans 1e11. */
static const double EQUILIBRATED = 1e7, EQUILIBRATED_STRUCTURE = 1e13;

/* Over Scaling's fast rate. With less, a stiff part of a structure might pass for a penalty. */
static const double ALGEBRAIC = 1e6;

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

static PetscErrorCode ScalingFree(Scaling *scaling)
{
  return DenseFree(&scaling->factors);
}
DEFINE_SCOPED(Scaling, ScalingFree)

/* Gives the solver the factors, if it needs them. Gives their span. */
static PetscErrorCode Equilibrate(Admission *admission, const Scaling *scaling, double *span)
{
  bool mixed_signs = false;

  PetscCall(ScalingSpan(admission->model->comm, scaling->factors, span, &mixed_signs));
  if (*span >= (scaling->second_order ? EQUILIBRATED_STRUCTURE : EQUILIBRATED))
    PetscCall(
        ShiftSolverEquilibrate(admission->given.solver, ModelPencil(admission->model), scaling->factors));
  if (mixed_signs) *span = INFINITY;
  return PETSC_SUCCESS;
}

static PetscErrorCode Wrap(Admission *admission, bool exactly)
{
  const Model *model = admission->model;
  Scoped(Scaling) scaling = {0};
  bool changed = false;
  double span = 1;

  PetscCall(ScalingFromEntries(model, &scaling));
  PetscCall(Equilibrate(admission, &scaling, &span));
  PetscCall(ScalingFromResponse(model, &admission->given, &scaling, &changed));
  if (changed) PetscCall(Equilibrate(admission, &scaling, &span));
  if (exactly) DenseRoundToPowersOfTwo(scaling.factors);
  admission->given.slow_rate = scaling.slow_rate,
  admission->given.algebraic_rate = ALGEBRAIC * scaling.fast_rate;
  if (span >= WORTHWHILE) PetscCall(DynamicsScaled(&admission->given, &scaling.factors, &admission->scaled));
  admission->G = admission->scaled.ops ? &admission->scaled : &admission->given;
  admission->stability = (Stability){.model = model, .given = &admission->given, .G = admission->G};
  return PETSC_SUCCESS;
}

PetscErrorCode AdmitWrap(Admission *admission)
{
  return admission->G ? PETSC_SUCCESS : Wrap(admission, false);
}

DEFINE_SCOPED(Admission, AdmissionFree)
DEFINE_SCOPED(ShiftSolver, ShiftSolverDestroy)

PetscErrorCode AdmitSmall(const Model *model, SmallSystem *S)
{
  Scoped(ShiftSolver) solver = NULL;
  Scoped(Admission) admission = {0};

  PetscCall(ShiftSolverCreate(model->comm, &solver));
  PetscCall(AdmitBegin(model, solver, &admission));
  PetscCall(Wrap(&admission, true));
  return DynamicsGather(admission.G, S);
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
  PetscCheck(!admission->stability.in_doubt, admission->G->comm, PETSC_ERR_CONV_FAILED,
             "The model may be unstable: it seems to have a pole near %s, where the shifted solver fails. "
             "Check it with a direct solver.",
             NameOfPole(admission->stability.doubt).text);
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
  const Structure *structure = admission->model->structure;

  RequireInput(!structure || structure->D, admission->model->comm,
               "The structure has no damping, and so no H2 norm. Add some with "
               "LQOSystemAddRayleighDamping() or LQOSystemAddDampingRatio().");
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
