#include "irka/iteration.h"
#include "dynamics/cases.h"
#include "irka/lbfgs.h"
#include "irka/tuning.h"

PetscErrorCode CandidateFree(Candidate *candidate)
{
  PetscCall(IterateFree(&candidate->it));
  *candidate = (Candidate){0};
  return PETSC_SUCCESS;
}

PetscErrorCode CandidateMove(Candidate *from, Candidate *to)
{
  PetscCall(CandidateFree(to));
  *to = *from;
  *from = (Candidate){0};
  return PETSC_SUCCESS;
}

PetscErrorCode CandidateRepeats(const Candidate *known, const SmallSystem *modal, double error, bool *repeats)
{
  double distance = INFINITY;

  if (known->converged && error >= known->error / (1 + ERROR_SLACK) && error < REPEAT_ERROR * known->error)
    PetscCall(ModalPoleChange(modal, &known->it.modal, &distance));
  *repeats = distance < REPEAT_DISTANCE;
  return PETSC_SUCCESS;
}

PetscErrorCode IrkaIterate(const Norm *norm, const SchurSystem *system, const SmallSystem *start,
                           Tolerances tolerances, Candidate *result)
{
  Scoped(Candidate) last = {0};
  Scoped(SmallSystem) data = {0};
  Scoped(Lbfgs) lbfgs = {0};
  double change = INFINITY;

  PetscCall(SmallClone(start, &data));
  for (;;) {
    PetscCall(IrkaStep(norm, &system->G, &data, &last.it));
    PetscCall(ModalPoleChange(&data, &last.it.modal, &change));
    if (!last.steps++) last.first_change = change;
    if (!IterateOrder(&last.it) || change < tolerances.change || last.steps >= tolerances.steps) break;
    if (!norm->gradient_step) PetscCall(LbfgsFree(&lbfgs));
    PetscCall(LbfgsAdvance(&lbfgs, &last.it.modal, change, &data));
  }
  last.converged = change < tolerances.change && IterateIsStable(&last.it);
  PetscCall(SchurSystemLift(system, &last.it));
  return CandidateMove(&last, result);
}

/* A step of IRKA is a step of length 1 against the gradient of the error. A shorter one is the same step on
   a blend of the system and the present model. */
static PetscErrorCode ShortStep(const Norm *norm, const SchurSystem *system, const SmallSystem *data,
                                double length, Iterate *next)
{
  Scoped(SmallSystem) blend = {0};
  Scoped(Dynamics) G = {0};

  if (length == 1) return IrkaStep(norm, &system->G, data, next);
  PetscCall(SmallSum(length, &system->S, 1 - length, data, &blend));
  PetscCall(DynamicsSchur(&blend, &G));
  return IrkaStep(norm, &G, data, next);
}

typedef struct {
  SmallSystem best, guess; /* the next step starts at `guess`: `best`, or what L-BFGS made of it */
  double error;            /* of `best` */
  double length, change;   /* of the steps, and of the poles in a step of length 1 */
  Lbfgs lbfgs;
} Backtracking;

static PetscErrorCode BacktrackingFree(Backtracking *line)
{
  PetscCall(LbfgsFree(&line->lbfgs));
  PetscCall(SmallFree(&line->guess));
  return SmallFree(&line->best);
}

DEFINE_SCOPED(Backtracking, BacktrackingFree)

static PetscErrorCode RestartFromBest(Backtracking *line, double length)
{
  line->length = length;
  PetscCall(LbfgsFree(&line->lbfgs));
  return SmallClone(&line->best, &line->guess);
}

/* Until the first stable model, every step is taken as it comes. */
static PetscErrorCode TryStep(Surrogate *surrogate, Backtracking *line)
{
  const bool extrapolated = LbfgsHasHistory(&line->lbfgs);
  Scoped(Iterate) next = {0};
  double error = INFINITY, change = INFINITY;

  PetscCall(ShortStep(surrogate->norm, SurrogateStable(surrogate), &line->guess, line->length, &next));
  if (!IterateOrder(&next) && isinf(line->error)) return RestartFromBest(line, 0);
  PetscCall(SurrogateError(surrogate, &next.modal, &error));
  if (error > (1 + ERROR_SLACK) * line->error + ERROR_FLOOR)
    return RestartFromBest(line, line->length / (extrapolated ? 1 : 2));
  PetscCall(ModalPoleChange(&line->guess, &next.modal, &change));
  PetscCall(SmallClone(&next.modal, &line->best));
  line->error = error;
  line->change = change / line->length;
  return LbfgsAdvance(&line->lbfgs, &next.modal, change, &line->guess);
}

PetscErrorCode IrkaExplore(Surrogate *surrogate, const SmallSystem *start, Tolerances tolerances,
                           const Candidate *known, Candidate *result)
{
  Scoped(Backtracking) line = {.change = INFINITY, .error = INFINITY};
  int steps = 0;

  PetscCall(SmallClone(start, &line.best));
  PetscCall(RestartFromBest(&line, 1));
  for (bool repeats = false; steps < tolerances.steps && line.change >= tolerances.change &&
                             line.length >= SHORTEST_STEP && !repeats;
       steps++) {
    PetscCall(TryStep(surrogate, &line));
    if (known) PetscCall(CandidateRepeats(known, &line.best, line.error, &repeats));
  }
  /* A last whole step gives the bases, and shows whether this is a fixed point. */
  PetscCall(IrkaIterate(surrogate->norm, SurrogateStable(surrogate), &line.best,
                        (Tolerances){3 * tolerances.change, 1}, result));
  result->steps += steps;
  if (steps > 1) result->first_change = INFINITY;
  return CandidateMeasure(surrogate, result);
}
