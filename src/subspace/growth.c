/* The basis of the rounds: its limit, and how it grows. */
#include "subspace/rounds.h"
#include "subspace/tuning.h"

/* The most columns that one expansion adds. Its last choice may be a pair, and overshoot. */
static int ExpansionWidth(int order)
{
  return PetscMax(LEAST_WIDTH, order) + 4 * KRYLOV_STEPS;
}

PetscErrorCode RoundsCreate(const Norm *norm, const Dynamics *G, int order, int max_basis, Rounds *rounds,
                            bool *room)
{
  const TallBasis *basis = &rounds->space.basis;

  *rounds = (Rounds){.norm = norm, .outdated = true};
  PetscCall(SubspaceCreate(G, !norm->limited, order, max_basis, &rounds->space));
  rounds->basis =
      (BasisFacts){.fillable = G->n <= WHOLE_STATES && basis->limit == basis->n, .residual = INFINITY};
  *room = basis->limit == basis->n || basis->limit >= rounds->space.fixed + 2 * order + ExpansionWidth(order);
  return PETSC_SUCCESS;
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
static PetscErrorCode Essentials(Rounds *rounds, int room, Iterate *kept)
{
  Scoped(Iterate) truncation = {0};

  PetscCall(SurrogateVectors(&rounds->surrogate, &rounds->data, true, rounds->space.states, kept));
  PetscCall(SurrogateTruncate(&rounds->surrogate, PetscMax(0, room / 2 - kept->V.cols), &truncation));
  Dense *const parts[] = {&kept->V, &kept->W, &truncation.V, &truncation.W};
  for (int k = 0; k < 4; k++) PetscCall(DenseQR(*parts[k], parts[k], NULL));
  PetscCall(DenseAppend(&kept->V, truncation.V));
  return DenseAppend(&kept->W, truncation.W);
}

static PetscErrorCode MakeRoom(Rounds *rounds)
{
  Subspace *space = &rounds->space;
  const int width = ExpansionWidth(rounds->controller.order), limit = space->basis.limit;
  Scoped(Iterate) kept = {0};

  if (SubspaceColumns(space) + width <= limit || limit == space->basis.n) return PETSC_SUCCESS;
  CallOnRoot(space->G->comm,
             Essentials(rounds, PetscMin(2 * limit / 3, limit - width) - space->fixed, &kept));
  return SubspaceCompress(space, kept.V, kept.W);
}

PetscErrorCode RoundsGrow(Rounds *rounds, Action action)
{
  Subspace *space = &rounds->space;
  const int order = rounds->controller.order;
  Scoped(Residuals) residuals = {0};
  Scoped(Dense) scores = {0};

  rounds->basis.grown_by = action;
  if (SubspaceIsWhole(space)) return PETSC_SUCCESS;
  rounds->outdated = true;
  if (action == ACTION_FILL) return TallBasisFill(&space->basis);
  PetscCall(ResidualsCompute(space, &rounds->surrogate, &rounds->data, true, &residuals));
  const double earlier = rounds->basis.residual;
  PetscCall(ResidualsScore(space->G->comm, &residuals, &scores, &rounds->basis.residual));
  rounds->outdated = !ControllerIsConfirmed(rounds->controller, earlier, rounds->basis.residual);
  if (!rounds->outdated) return PETSC_SUCCESS;
  PetscCall(MakeRoom(rounds));
  const int before = SubspaceColumns(space);
  PetscCall(space->ops->expand(space, &residuals, order,
                               PetscMax(PetscMax(LEAST_WIDTH, order), (int)(BASIS_GROWTH * before))));
  rounds->basis.saturated = SubspaceColumns(space) == before;
  return PETSC_SUCCESS;
}
