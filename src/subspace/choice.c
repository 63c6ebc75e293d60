/* Which basis a model gets, and how large it may grow. */
#include "subspace/subspace.h"
#include "subspace/tuning.h"

PetscErrorCode SubspaceCreate(const Dynamics *G, bool stable, int order, int most, Subspace *space)
{
  const int halves = G->structure ? 2 : 1;
  ShiftPlan plan;

  PetscCall(ShiftSolverGetPlan(G->solver, &plan));
  const double affordable =
      halves * (plan.basis_bytes / sizeof(double) / (double)G->n - WORK_PER_ORDER * order);
  const double chosen =
      most > 0 ? most : fmin(affordable, fmax((double)LARGEST_SURROGATE / halves, 8.0 * order));

  *space = (Subspace){.ops = G->structure ? &SUBSPACE_OF_POSITIONS : &SUBSPACE_OF_STATES, .G = G};
  if (stable && !G->structure && G->n > WHOLE_STATES) PetscCall(EnergyFind(G, &space->energy));
  if (space->energy.G) space->ops = &SUBSPACE_WITH_ENERGY;
  space->basis =
      (TallBasis){.comm = G->comm, .limit = (int)fmax(0, fmin((double)G->n / halves, chosen)), .ctx = space};
  return space->ops->create(space, PetscMax(16 * order, 256));
}
