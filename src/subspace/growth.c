/* The basis of the rounds: its limit, and how it grows. */
#include "subspace/expansion.h"
#include "subspace/rounds.h"
#include "subspace/tuning.h"

PetscErrorCode RoundsCreate(const Norm *norm, const Dynamics *G, int order, int max_basis, Rounds *rounds,
                            bool *room)
{
  ShiftPlan plan;

  PetscCall(ShiftSolverGetPlan(G->solver, &plan));
  const double affordable = plan.basis_bytes / sizeof(double) / (double)G->n - WORK_PER_ORDER * order;
  const double chosen = max_basis > 0 ? max_basis : fmin(affordable, fmax(LARGEST_SURROGATE, 8.0 * order));
  const int limit = (int)fmax(0, fmin((double)G->n, chosen));
  *rounds = (Rounds){.norm = norm, .outdated = true};
  rounds->basis = (BasisFacts){.fillable = G->n <= PetscMin(WHOLE_STATES, limit), .residual = INFINITY};
  *room = limit == G->n || limit >= 2 * order + ExpansionWidth(order);
  return *room ? SubspaceCreate(G, PetscMax(16 * order, 256), limit, &rounds->space) : PETSC_SUCCESS;
}

PetscErrorCode RoundsFree(Rounds *rounds)
{
  PetscCall(SubspaceFree(&rounds->space));
  PetscCall(SmallFree(&rounds->data));
  PetscCall(SurrogateFree(&rounds->surrogate));
  PetscCall(CandidateFree(&rounds->current));
  return DenseFree(&rounds->poles);
}

/* The present v_j and w_j, and the surrogate's leading balanced directions in the room that is left. */
static PetscErrorCode Essentials(Rounds *rounds, int room, Dense *X)
{
  Scoped(Iterate) present = {0}, truncation = {0};

  PetscCall(SurrogateVectors(&rounds->surrogate, &rounds->data, rounds->space.U.cols, &present));
  PetscCall(SurrogateTruncate(&rounds->surrogate, PetscMax(0, room / 2 - present.V.cols), &truncation));
  const Dense parts[] = {present.V, present.W, truncation.V, truncation.W};
  for (int k = 0; k < 4; k++) {
    Scoped(Dense) Q = {0};
    PetscCall(DenseQR(parts[k], &Q, NULL));
    PetscCall(DenseAppend(X, Q));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode MakeRoom(Rounds *rounds)
{
  Subspace *space = &rounds->space;
  const int width = ExpansionWidth(rounds->controller.order);
  Scoped(Dense) kept = {0};

  if (space->U.cols + width <= space->limit || space->limit == space->G->n) return PETSC_SUCCESS;
  CallOnRoot(space->G->comm, Essentials(rounds, PetscMin(2 * space->limit / 3, space->limit - width), &kept));
  return SubspaceCompress(space, kept);
}

PetscErrorCode RoundsGrow(Rounds *rounds, Action action)
{
  Subspace *space = &rounds->space;
  const int order = rounds->controller.order;
  Scoped(Residuals) residuals = {0};

  rounds->basis.grown_by = action;
  if (SubspaceIsWhole(space)) return PETSC_SUCCESS;
  rounds->outdated = true;
  if (action == ACTION_FILL) return SubspaceFill(space);
  PetscCall(ResidualsCompute(rounds->norm, space, &rounds->surrogate, &rounds->data, &residuals));
  PetscCall(MakeRoom(rounds));
  const int before = space->U.cols;
  PetscCall(Expand(space, &residuals, order, &rounds->basis.residual));
  rounds->basis.saturated = space->U.cols == before;
  return PETSC_SUCCESS;
}
