#include "reduce/settle.h"
#include "reduce/mixing.h"
#include "reduce/tune.h"

/* The relative rise of the error that counts as rounding, and the shortest step worth taking. */
static const double LEVEL = 1e-7, SHORTEST_STEP = 1.0 / 256;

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

PetscErrorCode CandidateJudge(Surrogate *surrogate, Candidate *candidate)
{
  return SurrogateError(surrogate, &candidate->it.modal, &candidate->error);
}

PetscErrorCode Settle(const SchurSystem *system, const SmallSystem *start, Effort effort, Candidate *result)
{
  Scoped(Candidate) last = {0};
  Scoped(SmallSystem) data = {0};
  Scoped(Mixer) mixer = {0};
  double change = INFINITY, before = INFINITY;

  PetscCall(SmallClone(start, &data));
  while (last.steps++ < effort.steps) {
    PetscCall(IrkaStep(&system->host, &data, &last.it));
    PetscCall(ModalPoleChange(&data, &last.it.modal, &change));
    if (TUNE(TRACE, 0) > 1) TRACE("      inner %d %.2e depth %d\n", last.steps, change, mixer.moves.cols);
    if (last.steps == 1) last.first_change = change;
 if (!IterateOrder(&last.it) || change < effort.tolerance) break;
    if (change > TUNE(RISE, 10) * before) PetscCall(MixerFree(&mixer));
    if (change > TUNE(MIXAT, 0.2)) { PetscCall(MixerFree(&mixer)); PetscCall(SmallClone(&last.it.modal, &data)); }
    else PetscCall(MixerAdvance(&mixer, &last.it.modal, &data));
    before = change;
  }
  last.settled = change < effort.tolerance && IterateIsStable(&last.it);
  PetscCall(SchurSystemLift(system, &last.it));
  return CandidateMove(&last, result);
}

static PetscErrorCode JoinDiagonally(Dense X, double x, Dense Y, double y, Dense *both)
{
  PetscCall(DenseZeros(X.rows + Y.rows, X.cols + Y.cols, both));
  DenseAdd(*both, x, X);
  DenseAdd(DenseBlock(*both, X.rows, X.cols, Y.rows, Y.cols), y, Y);
  return PETSC_SUCCESS;
}

/* The system whose outputs are `length` times those of S, and 1 - length times those of `modal`. */
static PetscErrorCode Blend(const SmallSystem *S, const SmallSystem *modal, double length, SmallSystem *blend)
{
  const int n = S->A.rows, r = modal->A.rows;

  PetscCall(SmallCreate(S->outputs, blend));
  PetscCall(JoinDiagonally(S->A, 1, modal->A, 1, &blend->A));
  PetscCall(DenseUninitialized(n + r, S->B.cols, &blend->B));
  DenseCopy(S->B, blend->B);
  DenseCopy(modal->B, DenseRows(blend->B, n, r));
  PetscCall(DenseZeros(S->outputs, n + r, &blend->C));
  DenseAdd(blend->C, length, S->C);
  DenseAdd(DenseColumns(blend->C, n, r), 1 - length, modal->C);
  for (int k = 0; k < S->outputs; k++)
    if (S->M[k].rows) PetscCall(JoinDiagonally(S->M[k], length, modal->M[k], 1 - length, &blend->M[k]));
  return PETSC_SUCCESS;
}

/* A step of IRKA is a step of length 1 against the gradient of the error. A shorter one is the same step on
   a blend of the system and the present model. */
static PetscErrorCode ShortStep(const SchurSystem *system, const SmallSystem *data, double length,
                                Iterate *next)
{
  Scoped(SmallSystem) blend = {0};
  Scoped(Host) host = {0};

  if (length == 1) return IrkaStep(&system->host, data, next);
  PetscCall(Blend(&system->S, data, length, &blend));
  PetscCall(HostOfSchur(&blend, &host));
  return IrkaStep(&host, data, next);
}

typedef struct {
  SmallSystem data;
  double error, length, change;
  int successes; /* in a row */
  Mixer mixer;
  SmallSystem guess; /* where the next step starts: `data`, or what the mixer made of it */
} Descent;

static PetscErrorCode DescentFree(Descent *descent)
{
  PetscCall(MixerFree(&descent->mixer));
  PetscCall(SmallFree(&descent->guess));
  return SmallFree(&descent->data);
}

DEFINE_SCOPED(Descent, DescentFree)

static PetscErrorCode Retreat(Descent *descent, double length)
{
  descent->length = length;
  descent->successes = 0;
  PetscCall(MixerFree(&descent->mixer));
  return SmallClone(&descent->data, &descent->guess);
}

static PetscErrorCode TryStep(Surrogate *surrogate, Descent *descent)
{
  const bool mixed = descent->mixer.moves.cols > 0;
  Scoped(Iterate) next = {0};
  double error = INFINITY, change = INFINITY;

  PetscCall(ShortStep(SurrogateStable(surrogate), &descent->guess, descent->length, &next));
  if (!IterateOrder(&next) && isinf(descent->error)) return Retreat(descent, 0);
  PetscCall(SurrogateError(surrogate, &next.modal, &error));
  PetscCall(ModalPoleChange(&descent->guess, &next.modal, &change));
  if (TUNE(TRACE, 0) > 1)
    TRACE("      descent %.8e change %.2e length %g mixed %d\n", error, change, descent->length, mixed);
  if (error > descent->error * (1 + LEVEL) + 1e-14)
    return Retreat(descent, mixed ? descent->length : descent->length / 2);
  descent->error = error;
  descent->change = change / descent->length;
  PetscCall(SmallClone(&next.modal, &descent->data));
  if (++descent->successes >= TUNE(GROW, 4) && descent->length < 1 && descent->change > TUNE(MIXAT, 0.1))
    return Retreat(descent, 2 * descent->length);
  if (change > TUNE(MIXAT, 0.2)) { PetscCall(MixerFree(&descent->mixer)); return SmallClone(&next.modal, &descent->guess); }
  return MixerAdvance(&descent->mixer, &next.modal, &descent->guess);
}

PetscErrorCode Descend(Surrogate *surrogate, const SmallSystem *start, Effort effort, Candidate *result)
{
  Scoped(Descent) descent = {.change = INFINITY, .error = INFINITY};
  int steps = 0;

  PetscCall(SmallClone(start, &descent.data));
  PetscCall(Retreat(&descent, 1));
  while (steps++ < effort.steps && descent.change >= effort.tolerance && descent.length >= SHORTEST_STEP)
    PetscCall(TryStep(surrogate, &descent));
  /* A last whole step gives the bases, and shows whether this is a fixed point. */
  PetscCall(Settle(SurrogateStable(surrogate), &descent.data, (Effort){2 * effort.tolerance, 1}, result));
  result->steps = steps;
 if (steps > 2) result->first_change = INFINITY;
  return CandidateJudge(surrogate, result);
}
