/* The life cycle and the settings of LQOAnalyzer. */
#include "analysis/impl.h"
#include "core/viewer.h"

PetscErrorCode LQOAnalyzerCreate(MPI_Comm comm, LQOAnalyzer *an)
{
  Scoped(LQOAnalyzer) created = NULL;

  PetscFunctionBegin;
  RequirePointer(an);
  PetscCall(PackageInitialize());
  PetscCall(PetscHeaderCreate(created, LQOANALYZER_CLASSID, "LQOAnalyzer", "Analysis of a system", "LQO",
                              comm, LQOAnalyzerDestroy, LQOAnalyzerView));
  created->terms.norm = NORM_H2;
  created->gramian_tol = 1e-10;
  created->gramian_max_it = 10000;
  created->optimality_tol = 1e-4;
  PetscCall(ShiftSolverCreate(PetscObjectComm((PetscObject)created), &created->solver));
  *an = created;
  created = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode AnalyzerForgetRest(LQOAnalyzer an)
{
  an->source = SOURCE_USUAL, an->whole = (Share){0}, an->revision = an->admission.revision;
  PetscCall(PetscFree(an->shares));
  PetscCall(GramianFree(&an->gramian));
  PetscCall(CheckedFree(&an->checked));
  PetscCall(DenseFree(&an->stand_in));
  return BalanceFree(&an->balance);
}

PetscErrorCode AnalyzerForgetModel(LQOAnalyzer an)
{
  PetscCall(AnalyzerForgetRest(an));
  PetscCall(SmallFree(&an->steady));
  PetscCall(DenseFree(&an->poles));
  PetscCall(DenseFree(&an->kept_poles));
  PetscCall(DenseFree(&an->frequencies));
  return AdmissionFree(&an->admission);
}

PetscErrorCode LQOAnalyzerDestroy(LQOAnalyzer *an)
{
  PetscFunctionBegin;
  if (!an || !*an) PetscFunctionReturn(PETSC_SUCCESS);
  RequireObject(*an, LQOANALYZER_CLASSID);
  if (--((PetscObject)*an)->refct == 0) {
    PetscCall(AnalyzerForgetModel(*an));
    PetscCall(DenseFree(&(*an)->weights));
    PetscCall(ShiftSolverDestroy(&(*an)->solver));
    PetscCall(LQOSystemDestroy(&(*an)->system));
    PetscCall(PetscHeaderDestroy(an));
  }
  *an = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOAnalyzerSetSystem(LQOAnalyzer an, LQOSystem sys)
{
  PetscFunctionBegin;
  RequireObject(an, LQOANALYZER_CLASSID);
  RequireObject(sys, LQOSYSTEM_CLASSID);
  const MPI_Comm comm = PetscObjectComm((PetscObject)an);
  RequireInput(CommsMatch(comm, PetscObjectComm((PetscObject)sys)), comm,
               "The system lives on other ranks than its solver. Create both on the same communicator.");
  PetscCall(PetscObjectReference((PetscObject)sys));
  PetscCall(LQOSystemDestroy(&an->system));
  an->system = sys;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOAnalyzerGetSystem(LQOAnalyzer an, LQOSystem *sys)
{
  PetscFunctionBegin;
  RequireObject(an, LQOANALYZER_CLASSID);
  if (sys) *sys = an->system;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode AnalyzerPrepareBare(LQOAnalyzer an)
{
  const Model *model;

  RequireInput(an->system, PetscObjectComm((PetscObject)an),
               "No system is set. Call LQOReducerSetSystem(), LQOAnalyzerSetSystem() or "
               "LQOSimulatorSetSystem() first.");
  PetscCall(SystemGetBareModel(an->system, &model));
  an->terms.prefix = ((PetscObject)an)->prefix;
  if (an->admission.model == model && an->admission.version == model->version) return PETSC_SUCCESS;
  PetscCall(AnalyzerForgetModel(an));
  return AdmitBegin(model, &an->terms, an->solver, &an->admission);
}

PetscErrorCode AnalyzerPrepare(LQOAnalyzer an, Admission **admission)
{
  if (an->system) PetscCall(LQOSystemSetUp(an->system));
  if (admission) *admission = &an->admission;
  return AnalyzerPrepareBare(an);
}

const Admission *AnalyzerAdmission(LQOAnalyzer an)
{
  return &an->admission;
}

PetscErrorCode LQOAnalyzerSetOptionsPrefix(LQOAnalyzer an, const char prefix[])
{
  PetscFunctionBegin;
  RequireObject(an, LQOANALYZER_CLASSID);
  PetscCall(PetscObjectSetOptionsPrefix((PetscObject)an, prefix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOAnalyzerGetOptionsPrefix(LQOAnalyzer an, const char *prefix[])
{
  PetscFunctionBegin;
  RequireObject(an, LQOANALYZER_CLASSID);
  if (prefix) PetscCall(PetscObjectGetOptionsPrefix((PetscObject)an, prefix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOAnalyzerSetGramianTolerances(LQOAnalyzer an, PetscReal tol, PetscInt max_it)
{
  PetscFunctionBegin;
  RequireObject(an, LQOANALYZER_CLASSID);
  const MPI_Comm comm = PetscObjectComm((PetscObject)an);
  RequireInput(tol > 0 && tol < 1, comm,
               "LQOAnalyzerSetGramianTolerances(tol) is %.6g. It must lie between 0 and 1.", (double)tol);
  RequireInput(max_it > 0, comm,
               "LQOAnalyzerSetGramianTolerances(max_it) is %" PetscInt_FMT ". It must be at least 1.",
               max_it);
  an->gramian_tol = tol;
  an->gramian_max_it = max_it;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOAnalyzerGetGramianTolerances(LQOAnalyzer an, PetscReal *tol, PetscInt *max_it)
{
  PetscFunctionBegin;
  RequireObject(an, LQOANALYZER_CLASSID);
  if (tol) *tol = an->gramian_tol;
  if (max_it) *max_it = an->gramian_max_it;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOAnalyzerSetOptimalityTolerance(LQOAnalyzer an, PetscReal tol)
{
  PetscFunctionBegin;
  RequireObject(an, LQOANALYZER_CLASSID);
  RequireInput(tol > 0 && tol < 1, PetscObjectComm((PetscObject)an),
               "LQOAnalyzerSetOptimalityTolerance() is %.6g. It must lie between 0 and 1.", (double)tol);
  an->optimality_tol = tol;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOAnalyzerGetOptimalityTolerance(LQOAnalyzer an, PetscReal *tol)
{
  PetscFunctionBegin;
  RequireObject(an, LQOANALYZER_CLASSID);
  if (tol) *tol = an->optimality_tol;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOAnalyzerGetGramianSize(LQOAnalyzer an, PetscInt *steps, PetscInt *columns)
{
  PetscFunctionBegin;
  RequireObject(an, LQOANALYZER_CLASSID);
  if (steps) *steps = an->gramian.Z.cols ? an->gramian.adi.basis.steps : an->checked.rounds;
  if (columns) *columns = an->gramian.Z.cols ? an->gramian.Z.cols : SubspaceColumns(&an->checked.space);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOAnalyzerGetNormName(LQOAnalyzer an, const char *name[])
{
  PetscFunctionBegin;
  RequireObject(an, LQOANALYZER_CLASSID);
  RequirePointer(name);
  const Norm *norm = &an->terms.norm;
  const char *weighted = an->equal_weights || an->weights.rows ? "weighted " : "";
  const double unit = an->band_in_hertz ? 2 * PETSC_PI : 1;
  char *text = an->norm_name;
  if (norm->horizon > 0)
    (void)snprintf(text, sizeof an->norm_name, "%sH2 (up to t = %.6g)", weighted, norm->horizon);
  else if (norm->limited)
    (void)snprintf(text, sizeof an->norm_name, "%sH2 (%.6g to %.6g %s)", weighted, norm->low / unit,
                   norm->high / unit, an->band_in_hertz ? "Hz" : "rad/s");
  else (void)snprintf(text, sizeof an->norm_name, "%sH2", weighted);
  *name = text;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOAnalyzerView(LQOAnalyzer an, PetscViewer viewer)
{
  PetscFunctionBegin;
  RequireObject(an, LQOANALYZER_CLASSID);
  PetscCall(ViewerForText((PetscObject)an, &viewer));
  if (!viewer) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscObjectPrintClassNamePrefixType((PetscObject)an, viewer));
  PetscCall(PetscViewerASCIIPushTab(viewer));
  PetscCall(PetscViewerASCIIPrintf(viewer, "Gramian: tolerance %g, at most %" PetscInt_FMT " steps\n",
                                   (double)an->gramian_tol, an->gramian_max_it));
  const Gramian *P = &an->gramian;
  const char *name;
  if (P->whole.norm > 0)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  %d steps taken, %d columns kept, relative remainder %.1e\n",
                                     P->adi.basis.steps, P->Z.cols, P->whole.remainder / P->whole.norm));
  if (an->checked.rounds)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  checked surrogate of %d states, relative remainder %.1e\n",
                                     an->checked.space.states, CheckedRemainder(&an->checked)));
  PetscCall(LQOAnalyzerGetNormName(an, &name));
  PetscCall(PetscViewerASCIIPrintf(viewer, "norm: %s\n", name));
  PetscCall(PetscViewerASCIIPrintf(viewer, "optimality tolerance %g\n", (double)an->optimality_tol));
  PetscCall(ShiftSolverView(an->solver, viewer));
  PetscCall(PetscViewerASCIIPopTab(viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}
