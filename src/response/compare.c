/* The errors of a reduced model's time response, and their bound. */
#include "response/impl.h"

/* An output that overflowed is infinitely far off. */
static double Deviation(double y, double yr)
{
  return isnan(y - yr) ? INFINITY : fabs(y - yr);
}

static double Ratio(double distance, double size)
{
  return distance == 0 || isinf(distance) ? distance : distance / fabs(size);
}

static LQOOutputError CompareOutput(Dense y, Dense yr, int k)
{
  LQOOutputError error = {0};
  double difference = 0, size = 0;

  for (int i = 0; i < y.cols; i++) {
    const double distance = Deviation(AT(y, k, i), AT(yr, k, i));
    error.max_absolute = fmax(error.max_absolute, distance);
    if (AT(y, k, i) != 0) error.max_relative = fmax(error.max_relative, Ratio(distance, AT(y, k, i)));
    difference = hypot(difference, distance);
    size = hypot(size, AT(y, k, i));
  }
  error.l2_relative = Ratio(difference, size);
  return error;
}

static PetscErrorCode RequireComparable(LQOSimulator full, LQOSimulator reduced)
{
  bool same_times = full->samples == reduced->samples;

  RequireSolved(full);
  RequireSolved(reduced);
  RequireInput(full->outputs.rows == reduced->outputs.rows, PETSC_COMM_SELF,
               "One model has %d outputs and the other %d, so they cannot be compared.", full->outputs.rows,
               reduced->outputs.rows);
  for (PetscInt i = 0; same_times && i < full->samples; i++) same_times = full->times[i] == reduced->times[i];
  RequireInput(same_times, PETSC_COMM_SELF, "The two runs have different sample times. Give both the same.");
  return PETSC_SUCCESS;
}

PetscErrorCode LQOSimulatorCompare(LQOSimulator full, LQOSimulator reduced, LQOOutputError errors[],
                                   PetscReal pointwise[])
{
  PetscFunctionBegin;
  RequireObject(full, LQOSIMULATOR_CLASSID);
  RequireObject(reduced, LQOSIMULATOR_CLASSID);
  PetscCall(RequireComparable(full, reduced));
  const Dense y = full->outputs, yr = reduced->outputs;
  for (int k = 0; errors && k < y.rows; k++) errors[k] = CompareOutput(y, yr, k);
  for (size_t i = 0; pointwise && i < (size_t)y.rows * (size_t)y.cols; i++)
    pointwise[i] = Ratio(Deviation(y.v[i], yr.v[i]), y.v[i]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOSimulatorGetInputNorm(LQOSimulator sim, PetscReal *norm)
{
  PetscFunctionBegin;
  RequireObject(sim, LQOSIMULATOR_CLASSID);
  RequireSolved(sim);
  if (norm) *norm = sqrt(sim->stepper.input_energy);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOSimulatorGetErrorBound(LQOSimulator sim, PetscReal h2_error, PetscReal *bound)
{
  PetscReal norm;

  PetscFunctionBegin;
  PetscCall(LQOSimulatorGetInputNorm(sim, &norm));
  if (bound) *bound = h2_error * hypot(norm, norm * norm);
  PetscFunctionReturn(PETSC_SUCCESS);
}
