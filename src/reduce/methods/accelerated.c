/* The default method: LQO-IRKA with subspace acceleration. It has the fixed points of the published
   iteration, and takes its steps on a surrogate, the Galerkin projection on one growing basis. The full model
   is only asked how wrong the surrogate's interpolation vectors are, and for vectors that put them right.
   docs/method.md has the whole algorithm. */
#include "reduce/resume.h"

static PetscErrorCode Round(const Problem *problem, Rounds *rounds, Decision *next)
{
  double complex suspect;

  PetscCall(RoundsUpdateSurrogate(rounds, &suspect));
  if (!isnan(creal(suspect))) PetscCall(AdmitStableNear(problem->admission, suspect, false));
  PetscCall(RoundsIterate(rounds, next)); /* LQO-IRKA on the surrogate, to a fixed point */
  if (next->action == ACTION_SEARCH) PetscCall(RoundsSearch(rounds, next)); /* from other starts */
  return PETSC_SUCCESS;
}

static PetscErrorCode ExamineLastSuspect(const Problem *problem, const Rounds *rounds)
{
  double complex suspect;

  PetscCall(RoundsLastSuspect(rounds, &suspect));
  return isnan(creal(suspect)) ? PETSC_SUCCESS : AdmitStableNear(problem->admission, suspect, false);
}

static PetscErrorCode Solve(const Problem *problem, void **state, Outcome *outcome)
{
  bool room = true, stop = false;

  PetscCall(RoundsStart(problem, (Rounds **)state, &room));
  Rounds *rounds = *state;
  Status status = room ? STATUS_RUNNING : STATUS_NO_ROOM;
  for (int round = 1; !status; round++) {
    Decision next;

    PetscCall(Round(problem, rounds, &next));
    if (next.status != STATUS_NO_PROGRESS) PetscCall(RoundsRecord(problem, rounds, &stop));
    if (next.action == ACTION_STOP) status = next.status;
    else if (stop) status = STATUS_STOPPED;
    else if (round >= problem->options->max_it) status = STATUS_STEP_LIMIT;
    else PetscCall(RoundsGrow(rounds, next.action)); /* by Krylov vectors from the largest residuals */
  }
  if (!problem->rough && StatusIsSuccess(status)) PetscCall(ExamineLastSuspect(problem, rounds));
  if (rounds->controller.searching) PetscCall(RoundsPreferTruncation(rounds, &status));
  if (!problem->rough || status == STATUS_STOPPED) PetscCall(RoundsProject(rounds, &status, &outcome->it));
  if (!problem->rough && StatusHasModel(status)) PetscCall(AnalyzerOffer(problem->analyzer, &rounds->space));
  outcome->status = status;
  outcome->poles_watched = true;
  return PETSC_SUCCESS;
}

static PetscErrorCode SurrogateEstimate(const Problem *problem, void *rounds, int order, bool thorough,
                                        double *error)
{
  return RoundsEstimate(rounds, order, problem->options->target_error, thorough, error);
}

static PetscErrorCode Destroy(void *rounds)
{
  PetscCall(RoundsFree(rounds));
  return PetscFree(rounds);
}

const Method METHOD_ACCELERATED = {Solve, SurrogateEstimate, Destroy};
