#include "admit/admit.h"
#include "admit/algebraic.h"
#include "admit/entries.h"
#include "admit/invariant.h"
#include "admit/poles.h"
#include "admit/structure.h"

/* Factors that span less than this cost more in products than they gain. */
static const double WORTHWHILE = 32;

/* From this span on, the solver works on a scaled copy. That would cost a structure in first-order form the
   symmetry which halves its factorizations, and a plate of 40,000 unknowns in SI units spans 3.5e8. */
static const double EQUILIBRATED = 1e7, EQUILIBRATED_STRUCTURE = 1e13;

/* Over Scaling's fast rate. With less, a stiff part of a structure might pass for a penalty. */
static const double ALGEBRAIC = 1e6;

PetscErrorCode AdmissionFree(Admission *admission)
{
  for (KeptKind kind = 0; kind < KEPT_KINDS; kind++) PetscCall(KeptFree(&admission->kept[kind]));
  PetscCall(DynamicsFree(&admission->weighted));
  PetscCall(DynamicsFree(&admission->scaled));
  PetscCall(DynamicsFree(&admission->given));
  PetscCall(SecondOrderFree(&admission->second));
  PetscCall(DenseFree(&admission->weights));

  PetscCall(DenseFree(&admission->stability.poles));
  *admission = (Admission){.revision = admission->revision};
  return PETSC_SUCCESS;
}

PetscErrorCode AdmitBegin(const Model *model, const Terms *terms, ShiftSolver solver, Admission *admission)
{
  PetscCall(AdmissionFree(admission));
  admission->model = model, admission->version = model->version, admission->terms = terms;
  for (KeptKind kind = 0; kind < KEPT_KINDS; kind++) admission->kept[kind].kind = kind;
  if (model->solve) PetscCall(SystemCompletePencil(model->system));
  if (!model->structure || model->solve) return DynamicsFirstOrder(model, solver, &admission->given);
  PetscCall(SecondOrderCreate(model->comm, model->structure, solver, &admission->second));
  return DynamicsSecondOrder(model, &admission->second, &admission->given);
}

/* Gives the solver of a first-order model the factors, if it needs them. Gives their span. */
static PetscErrorCode Equilibrate(Admission *admission, const Scaling *scaling, double *span)
{
  bool mixed_signs = false;

  PetscCall(ScalingSpan(admission->model->comm, scaling->factors, span, &mixed_signs));
  if (!admission->second.S && *span >= (scaling->second_order ? EQUILIBRATED_STRUCTURE : EQUILIBRATED))
    PetscCall(
        ShiftSolverEquilibrate(admission->given.solver, ModelPencil(admission->model), scaling->factors));
  if (mixed_signs) *span = INFINITY;
  return PETSC_SUCCESS;
}

/* What the units are wanted for. */
typedef enum { FOR_SOLVES, FOR_H2, FOR_GATHERING } Purpose;

static PetscErrorCode Wrap(Admission *admission, Purpose purpose)
{
  const Model *model = admission->model;
  Dynamics *given = &admission->given;
  Scoped(Scaling) scaling = {0};
  bool definite = false, changed = false;
  double span = 1;

  if (admission->second.S) PetscCall(StructureExamine(&admission->second, &scaling, &definite));
  if (!definite) PetscCall(SystemCompletePencil(model->system));
  if (!definite) PetscCall(ScalingFromEntries(model, &scaling));
  PetscCall(Equilibrate(admission, &scaling, &span));
  if (admission->confirmed_rate > 0) scaling.slow_rate = admission->confirmed_rate;
  else if (!definite) PetscCall(ScalingFromResponse(model, given, purpose == FOR_H2, &scaling, &changed));
  if (!definite && !changed) admission->confirmed_rate = scaling.slow_rate;
  if (changed) PetscCall(Equilibrate(admission, &scaling, &span));
  if (purpose == FOR_GATHERING) DenseRoundToPowersOfTwo(scaling.factors);
  given->slow_rate = scaling.slow_rate, given->algebraic_rate = ALGEBRAIC * scaling.fast_rate;
  given->structure = definite ? &admission->second : NULL;
  if (span >= WORTHWHILE) PetscCall(DynamicsScaled(given, &scaling.factors, &admission->scaled));
  admission->whole = admission->scaled.ops ? &admission->scaled : given;
  return PETSC_SUCCESS;
}

PetscErrorCode AdmitWrap(Admission *admission)
{
  return admission->whole ? PETSC_SUCCESS : Wrap(admission, FOR_SOLVES);
}

/* A large structure is reduced in a basis of positions, for which a singular M matters only if it is
   loaded. */
PetscErrorCode AdmitSolvable(Admission *admission)
{
  bool harmless = false, singular = false;
  PetscInt massless = 0;

  if (admission->solvable) return PETSC_SUCCESS;
  PetscCall(AdmitWrap(admission));
  Dynamics *whole = admission->whole;
  if (whole->structure && whole->n > ALWAYS_DENSE)
    PetscCall(StructureLoadsMasses(admission->model, whole->structure, &harmless));
  if (harmless) PetscCall(StructureCountMassless(whole->structure, &massless));
  else PetscCall(MassIsSingular(admission->model, &admission->given, &singular));
  if (massless) whole->index = 2, whole->infinite_shift = whole->algebraic_rate / ALGEBRAIC * INFINITE_RATIO;
  if (singular) PetscCall(AlgebraicFind(whole, &admission->kept[KEPT_POLYNOMIAL]));
  admission->solvable = true;
  return PETSC_SUCCESS;
}

static PetscErrorCode MakeRest(Admission *admission)
{
  const Dynamics *G = admission->whole;

  Kept *polynomial = &admission->kept[KEPT_POLYNOMIAL];

  admission->G = NULL, admission->revision++;
  if (polynomial->rate == 0) polynomial->rate = G->slow_rate > 0 ? G->slow_rate : 1;
  if (admission->weights.rows) {
    PetscCall(DynamicsWeighted(G, admission->weights, &admission->weighted));
    G = &admission->weighted;
  }
  for (KeptKind kind = 0; kind < KEPT_KINDS; kind++) {
    PetscCall(KeptSplit(&admission->terms->norm, G, &admission->kept[kind]));
    G = admission->kept[kind].rest;
  }
  admission->G = admission->stability.G = G;
  admission->stability.model = admission->model;
  return PETSC_SUCCESS;
}

PetscErrorCode AdmitRest(Admission *admission)
{
  bool definite = true;

  if (admission->G) return PETSC_SUCCESS;
  if (!admission->whole) PetscCall(Wrap(admission, admission->terms->norm.limited ? FOR_SOLVES : FOR_H2));
  Dynamics *whole = admission->whole;
  if (whole->structure && admission->second.lowest == 0) {
    PetscCall(StructureFindRigid(&admission->second, whole, &admission->kept[KEPT_AXIS], &definite));
    whole->slow_rate = admission->second.lowest;
  }
  if (!definite) whole->structure = NULL;
  PetscCall(AdmitSolvable(admission));
  return MakeRest(admission);
}

PetscErrorCode AdmitWeights(Admission *admission, Dense weights)
{
  PetscCall(DenseClone(weights, &admission->weights));
  return admission->G ? MakeRest(admission) : PETSC_SUCCESS;
}

DEFINE_SCOPED(Admission, AdmissionFree)
DEFINE_SCOPED(ShiftSolver, ShiftSolverDestroy)

PetscErrorCode AdmitSmall(const Model *model, SmallSystem *S, double *rate, Dense *polynomial)
{
  Scoped(ShiftSolver) solver = NULL;
  Scoped(Admission) admission = {0};
  const Kept *kept = &admission.kept[KEPT_POLYNOMIAL];
  bool singular = false;

  PetscCall(ShiftSolverCreate(model->comm, &solver));
  PetscCall(AdmitBegin(model, NULL, solver, &admission));
  PetscCall(Wrap(&admission, FOR_GATHERING));
  if (rate) PetscCall(MassIsSingular(model, &admission.given, &singular));
  if (singular) PetscCall(AlgebraicFind(admission.whole, &admission.kept[KEPT_POLYNOMIAL]));
  PetscCall(DynamicsGather(admission.whole, S));
  if (rate) *rate = kept->rate;
  if (!kept->X.cols) return PETSC_SUCCESS;
  PetscCall(TallGather(model->comm, kept->Y, &S->B));
  return TallGather(model->comm, kept->X, polynomial);
}

static bool IsDisproved(const Admission *admission)
{
  return admission->stability.result.verdict == LQO_STABILITY_DISPROVED;
}

static PetscErrorCode RefuseIfDisproved(Admission *admission)
{
  const LQOStability *result = &admission->stability.result;
  const bool in_doubt = admission->stability.in_doubt;

  RequireInput(!IsDisproved(admission), admission->G->comm,
               "The model is unstable: it has a pole at %s, and so no H2 norm. Check the sign of A, or keep "
               "such poles with LQOAnalyzerSetUnstable(LQO_UNSTABLE_KEEP).",
               NameOfPole(CMPLX(result->pole_re, result->pole_im)).text);
  if (in_doubt) admission->stability.in_doubt = false, admission->stability.scrutiny = SCRUTINY_NONE;
  PetscCheck(!in_doubt, admission->G->comm, PETSC_ERR_CONV_FAILED,
             "The model may be unstable: it seems to have a pole near %s, where the shifted solver fails. "
             "Check it with a direct solver.",
             NameOfPole(admission->stability.doubt).text);
  return PETSC_SUCCESS;
}

/* Keeps the poles near the one that has disproved stability. A basis of positions cannot leave those out. */
static PetscErrorCode KeepDisproof(Admission *admission)
{
  const double complex pole = CMPLX(admission->stability.result.pole_re, admission->stability.result.pole_im);

  PetscCall(KeepPolesNear(admission->G, admission->terms->prefix, pole, admission->kept));
  PetscCall(DenseFree(&admission->stability.poles));
  admission->stability = (Stability){0};
  admission->whole->structure = NULL;
  if (admission->kept[KEPT_AXIS].X.cols) admission->whole->slow_rate = admission->kept[KEPT_AXIS].rate;
  return MakeRest(admission);
}

PetscErrorCode AdmitStable(Admission *admission, Scrutiny scrutiny)
{
  const Structure *structure = admission->model->structure;
  const Terms *terms = admission->terms;

  RequireInput(!structure || structure->D || terms->norm.limited, admission->model->comm,
               "The structure has no damping, and so no H2 norm. Add some with LQOSystemAddRayleighDamping() "
               "or LQOSystemAddDampingRatio().");
  PetscCall(AdmitRest(admission));
  RequireInput(admission->G->index != INDEX_UNKNOWN || isfinite(terms->norm.high), admission->G->comm,
               "E is singular, and the algebraic equations cannot be told from the fastest poles: the index "
               "is above %d, or rounding has blurred it. Within a band that does not matter, so give one "
               "with LQOAnalyzerSetBand().",
               HIGHEST_INDEX);
  if (terms->norm.limited && !terms->keep_unstable) return PETSC_SUCCESS;
  if (terms->keep_unstable) scrutiny = PetscMax(scrutiny, SCRUTINY_SEARCH);
  PetscCall(StabilityExamine(&admission->stability, scrutiny));
  while (terms->keep_unstable && IsDisproved(admission)) {
    PetscCall(KeepDisproof(admission));
    PetscCall(StabilityExamine(&admission->stability, scrutiny));
  }
  return RefuseIfDisproved(admission);
}

PetscErrorCode AdmitStableNear(Admission *admission, double complex guess, bool close)
{
  const Terms *terms = admission->terms;

  PetscCall(AdmitStable(admission, SCRUTINY_SCREEN));
  if (terms->norm.limited && !terms->keep_unstable) return PETSC_SUCCESS;
  PetscCall(StabilityExamineNear(&admission->stability, guess, close));
  if (!terms->keep_unstable || !IsDisproved(admission)) return RefuseIfDisproved(admission);
  PetscCall(AdmitStable(admission, SCRUTINY_SCREEN));
  SETERRQ(admission->model->comm, REVISED, "A further unstable pole was found, and is now kept. Ask again.");
}
