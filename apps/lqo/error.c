/* lqo error: the H2 distance between a model and a reduced one. */
#include "analysis.h"
#include "error_parts.h"

static PetscErrorCode PrintError(App *app, const Analysis *analysis)
{
  PetscReal error, norm;
  PetscBool resolved;
  PartsText parts;

  PetscCall(LQOAnalyzerComputeError(analysis->analyzer, analysis->rom, &error, &resolved));
  PetscCall(LQOAnalyzerComputeNorm(analysis->analyzer, &norm));
  PetscCall(AppCheckSolverOptions(app));
  PetscCall(ErrorPartsCompute(app, analysis->analyzer, analysis->rom, NULL, app->summary, &parts));
  PetscCall(SummarySet(app, "h2_norm", JsonReal(norm)));
  PetscCall(SummarySet(app, "h2_error_relative", JsonReal(error)));
  PetscCall(SummarySet(app, "h2_error_absolute", JsonReal(error * norm)));
  PetscCall(SummarySet(app, "h2_error_resolved", json_boolean(resolved)));
  if (!resolved)
    PetscCall(
        AppNote(app, "The error is below what rounding lets one resolve. The figure is an upper limit."));
  const char *limit = resolved ? "" : "below ";
  PetscCall(PetscPrintf(app->comm, "Relative H2 error: %s%.3e\n", limit, (double)error));
  PetscCall(ErrorPartsPrint(app, "  ", &parts));
  PetscCall(PetscPrintf(app->comm, "Absolute H2 error: %s%.3e\n", limit, (double)(error * norm)));
  return PetscPrintf(app->comm, "H2 norm of MODEL:  %.9e\n", (double)norm);
}

static const Option options[] = {GRAMIAN_OPTIONS, ANALYSIS_OPTIONS, {0}};

const Command error_command = {
    .name = "error",
    .purpose = "compute the H2 error of a reduced model",
    .usage = "MODEL ROM",
    .details = "Computes the H2 norm of MODEL - ROM, relative to that of MODEL, to within 1%.\n"
               "It says so if the error is too small to resolve. Both models must be stable,\n"
               "and have the same inputs, outputs and feedthrough.",
    .example = "lqo error builtin:advdiff rom.mat",
    .options = options,
    .min_arguments = 2,
    .max_arguments = 2,
    .run = AppAnalyze,
    .analyze = PrintError,
};
