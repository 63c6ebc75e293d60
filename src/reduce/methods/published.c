/* LQO-IRKA as published, step for step: Reiter, Gosea, Pontes Duff and Gugercin, "H2-optimal model reduction
   of linear quadratic-output systems by multivariate rational interpolation". */
#include "reduce/full_steps.h"
#include "reduce/starts.h"

static PetscErrorCode Solve(const Problem *problem, void **state, Outcome *outcome)
{
  Scoped(SmallSystem) data = {0};

  (void)state;
  PetscCall(SmallMove(&problem->journal->checkpoint.data, &data));
  if (data.A.rows != problem->order) PetscCall(StartData(problem, &data));
  return FullIteration(problem, false, &data, outcome);
}

const Method METHOD_PUBLISHED = {.solve = Solve};
