/* The frequencies over which a system's response changes. */
#include "response/range.h"
#include "analysis/analyzer.h"
#include "core/arguments.h"
#include <lqo/response.h>

/* Up to this order all poles are computed in less time than the response takes. */
enum { FEW_STATES = 400, POWER_STEPS = 12 };

/* The mean growth over the later half of some power steps. A mean, since the growth in one step swings when
   the poles are complex. */
PetscErrorCode EstimateRadius(const Model *G, ShiftSolver solver, double shift, Mat F, double *radius)
{
  Scoped(Dense) X = {0};
  double growth, logarithm = 0;

  PetscCall(DenseClone(G->B, &X));
  for (int step = -POWER_STEPS; step < POWER_STEPS; step++) {
    PetscCall(TallApply(F, PLAIN, X, &X));
    PetscCall(ShiftSolverSolve(solver, 1, &(ShiftTask){.shift = shift, .right = X, .tolerance = 1e-4}));
    PetscCall(TallNorm(G->comm, X, &growth));
    if (growth > 0) DenseScale(X, 1 / growth);
    if (step >= 0) logarithm += log(growth);
  }
  *radius = exp(logarithm / POWER_STEPS);
  return PETSC_SUCCESS;
}

static PetscErrorCode EstimateExtremes(const Model *G, ShiftSolver solver, double *least, double *greatest)
{
  double inverse;

  PetscCall(EstimateRadius(G, solver, 0, G->E, &inverse));
  *least = 1 / inverse;
  return EstimateRadius(G, solver, INFINITY, G->A, greatest);
}

/* A pole at 0, up to rounding, has no frequency. */
static PetscErrorCode ComputeExtremes(LQOAnalyzer an, double *least, double *greatest)
{
  const PetscReal *re, *im;
  PetscInt count;

  PetscCall(LQOAnalyzerComputePoles(an, &count, &re, &im));
  *greatest = 0;
  for (PetscInt i = 0; i < count; i++) *greatest = fmax(*greatest, hypot(re[i], im[i]));
  *least = *greatest;
  for (PetscInt i = 0; i < count; i++)
    if (hypot(re[i], im[i]) > PETSC_MACHINE_EPSILON * *greatest) *least = fmin(*least, hypot(re[i], im[i]));
  return PETSC_SUCCESS;
}

PetscErrorCode LQOAnalyzerComputeFrequencyRange(LQOAnalyzer an, PetscReal *low, PetscReal *high)
{
  const double margin = 3;
  const Model *G;
  ShiftSolver solver;
  double least = 0, greatest = 0;

  PetscFunctionBegin;
  RequireObject(an, LQOANALYZER_CLASSID);
  PetscCall(AnalyzerPrepare(an, &G, &solver));
  if (G->n <= FEW_STATES) PetscCall(ComputeExtremes(an, &least, &greatest));
  else PetscCall(EstimateExtremes(G, solver, &least, &greatest));
  if (!(isfinite(least) && greatest > 0)) least = greatest = 1; /* no pole sets a scale */
  if (low) *low = pow(10, floor(log10(least / margin)));
  if (high) *high = pow(10, ceil(log10(greatest * margin)));
  PetscFunctionReturn(PETSC_SUCCESS);
}
