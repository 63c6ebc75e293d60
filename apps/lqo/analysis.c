#include "analysis.h"

static PetscErrorCode AnalysisFree(Analysis *analysis)
{
  PetscCall(LQOAnalyzerDestroy(&analysis->analyzer));
  PetscCall(LQOSystemDestroy(&analysis->rom));
  return LQOSystemDestroy(&analysis->model);
}
DEFINE_SCOPED(Analysis, AnalysisFree)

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

PetscErrorCode AppAnalyze(App *app)
{
  Scoped(Analysis) analysis = {0};
  PetscBool view = PETSC_FALSE;
  LQOFailure failure;

  PetscCall(LQOAnalyzerCreate(app->comm, &analysis.analyzer));
  PetscCall(LQOAnalyzerSetFromOptions(analysis.analyzer));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-mor_view", &view, NULL));
  PetscCall(AppCheckOptions(app));
  PetscCall(AppLoadModel(app, &analysis.model));
  if (app->argument_count > 1) PetscCall(AppLoadReduced(app, app->arguments[1], &analysis.rom));
  PetscCall(LQOAnalyzerSetSystem(analysis.analyzer, analysis.model));
  const double start = MPI_Wtime();
  AppCatch(&failure, app->command->analyze(app, &analysis));
  if (failure.code == PETSC_ERR_CONV_FAILED) PetscCall(AppWarnIncomplete(app, "%s", failure.message));
  else PetscCall(LQOFailureRethrow(PETSC_COMM_SELF, &failure));
  PetscCall(SummarizeCost(app, analysis.analyzer, MPI_Wtime() - start));
  return view ? LQOAnalyzerView(analysis.analyzer, NULL) : PETSC_SUCCESS;
}
