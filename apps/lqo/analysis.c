#include "analysis.h"

static PetscErrorCode SubjectFree(Subject *subject)
{
  PetscCall(LQOAnalyzerDestroy(&subject->analyzer));
  PetscCall(LQOSystemDestroy(&subject->rom));
  return LQOSystemDestroy(&subject->model);
}
DEFINE_SCOPED(Subject, SubjectFree)

static PetscErrorCode SummarizeCost(App *app, LQOAnalyzer analyzer, double seconds)
{
  PetscInt factorizations, steps, columns;
  PetscReal in_solves;

  PetscCall(AppNoteSolver(app, analyzer));
  PetscCall(LQOAnalyzerGetSolverCost(analyzer, &factorizations, &in_solves));
  PetscCall(LQOAnalyzerGetGramianSize(analyzer, &steps, &columns));
  PetscCall(SummarySet(app, "factorizations", json_integer(factorizations)));
  PetscCall(SummarySet(app, "seconds", JsonReal(seconds)));
  PetscCall(SummarySet(app, "seconds_in_solves", JsonReal(in_solves)));
  if (steps == 0) return PETSC_SUCCESS;
  PetscCall(SummarySet(app, "gramian_steps", json_integer(steps)));
  return SummarySet(app, "gramian_columns", json_integer(columns));
}

PetscErrorCode AppAnalyze(App *app, AnalysisFn *analysis)
{
  Scoped(Subject) subject = {0};
  PetscBool view = PETSC_FALSE;
  LQOFailure failure;

  PetscCall(LQOAnalyzerCreate(app->comm, &subject.analyzer));
  PetscCall(LQOAnalyzerSetFromOptions(subject.analyzer));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-mor_view", &view, NULL));
  PetscCall(AppCheckOptions(app));
  PetscCall(AppLoadModel(app, &subject.model));
  if (app->argument_count > 1) PetscCall(AppLoadReduced(app, app->arguments[1], &subject.rom));
  PetscCall(LQOAnalyzerSetSystem(subject.analyzer, subject.model));
  const double start = MPI_Wtime();
  AppCatch(&failure, analysis(app, &subject));
  if (failure.code == PETSC_ERR_CONV_FAILED) PetscCall(AppFallShort(app, "%s", failure.message));
  else PetscCall(LQOFailureRethrow(PETSC_COMM_SELF, &failure));
  PetscCall(SummarizeCost(app, subject.analyzer, MPI_Wtime() - start));
  return view ? LQOAnalyzerView(subject.analyzer, NULL) : PETSC_SUCCESS;
}
