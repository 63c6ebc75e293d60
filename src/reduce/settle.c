#include "reduce/settle.h"
#include "reduce/mixing.h"

/* A step that moves the poles this many times as far as the last shows that the mixer has misled. */
static const double SETBACK = 10;

/* A rise of the error by the factor LEVEL and by FLOOR is rounding. */
static const double LEVEL = 1 + 1e-7, FLOOR = 1e-14;

/* A model has come to an optimum if its error is JUST_ABOVE that one's, and its poles are CLOSE to its. */
static const double JUST_ABOVE = 1.05, CLOSE = 0.1;

static const double SHORTEST_STEP = 1.0 / 256;
enum { SUCCESSES_TO_LENGTHEN = 4 };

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

PetscErrorCode CandidateIsReached(const Candidate *known, const SmallSystem *modal, double error,
                                  bool *reached)
{
  double distance = INFINITY;

  if (known && known->settled && error >= known->error / LEVEL && error < JUST_ABOVE * known->error)
    PetscCall(ModalPoleChange(modal, &known->it.modal, &distance));
  *reached = distance < CLOSE;
  return PETSC_SUCCESS;
}

PetscErrorCode Settle(const SchurSystem *system, const SmallSystem *start, Effort effort, Candidate *result)
{
  Scoped(Candidate) last = {0};
  Scoped(SmallSystem) data = {0};
  Scoped(Mixer) mixer = {0};
  double change = INFINITY;

  PetscCall(SmallClone(start, &data));
  for (;;) {
    const double before = change;
    PetscCall(IrkaStep(&system->host, &data, &last.it));
    PetscCall(ModalPoleChange(&data, &last.it.modal, &change));
    if (!last.steps++) last.first_change = change;
    if (!IterateOrder(&last.it) || change < effort.tolerance || last.steps >= effort.steps) break;
    if (change > SETBACK * before) PetscCall(MixerFree(&mixer));
    PetscCall(MixerAdvance(&mixer, &last.it.modal, change, &data));
  }
  last.settled = change < effort.tolerance && IterateIsStable(&last.it);
  PetscCall(SchurSystemLift(system, &last.it));
  return CandidateMove(&last, result);
}

/* A step of IRKA is a step of length 1 against the gradient of the error. A shorter one is the same step on
   a blend of the system and the present model. */
static PetscErrorCode ShortStep(const SchurSystem *system, const SmallSystem *data, double length,
                                Iterate *next)
{
  Scoped(SmallSystem) blend = {0};
  Scoped(Host) host = {0};

  if (length == 1) return IrkaStep(&system->host, data, next);
  PetscCall(SmallSum(length, &system->S, 1 - length, data, &blend));
  PetscCall(HostOfSchur(&blend, &host));
  return IrkaStep(&host, data, next);
}

typedef struct {
  SmallSystem best, guess; /* the next step starts at `guess`: `best`, or what the mixer made of it */
  double error;            /* of `best` */
  double length, change;   /* of the steps, and of the poles in a step of length 1 */
  int successes;           /* in a row */
  Mixer mixer;
} Descent;

static PetscErrorCode DescentFree(Descent *descent)
{
  PetscCall(MixerFree(&descent->mixer));
  PetscCall(SmallFree(&descent->guess));
  return SmallFree(&descent->best);
}

DEFINE_SCOPED(Descent, DescentFree)

static PetscErrorCode GoOnFromBest(Descent *descent, double length)
{
  descent->length = length;
  descent->successes = 0;
  PetscCall(MixerFree(&descent->mixer));
  return SmallClone(&descent->best, &descent->guess);
}

/* Until the first stable model, every step is taken as it comes. */
static PetscErrorCode TryStep(Surrogate *surrogate, Descent *descent)
{
  const bool mixed = MixerHasMixed(&descent->mixer);
  Scoped(Iterate) next = {0};
  double error = INFINITY, change = INFINITY;

  PetscCall(ShortStep(SurrogateStable(surrogate), &descent->guess, descent->length, &next));
  if (!IterateOrder(&next) && isinf(descent->error)) return GoOnFromBest(descent, 0);
  PetscCall(SurrogateError(surrogate, &next.modal, &error));
  if (error > LEVEL * descent->error + FLOOR) return GoOnFromBest(descent, descent->length / (mixed ? 1 : 2));
  PetscCall(ModalPoleChange(&descent->guess, &next.modal, &change));
  PetscCall(SmallClone(&next.modal, &descent->best));
  descent->error = error;
  descent->change = change / descent->length;
  if (++descent->successes >= SUCCESSES_TO_LENGTHEN && descent->length < 1 && !mixed)
    return GoOnFromBest(descent, 2 * descent->length);
  return MixerAdvance(&descent->mixer, &next.modal, change, &descent->guess);
}

PetscErrorCode Descend(Surrogate *surrogate, const SmallSystem *start, Effort effort, Candidate *result)
{
  Scoped(Descent) descent = {.change = INFINITY, .error = INFINITY};
  bool ended = false;
  int steps = 0;

  PetscCall(SmallClone(start, &descent.best));
  PetscCall(GoOnFromBest(&descent, 1));
  for (; steps < effort.steps && !ended; steps++) {
    PetscCall(TryStep(surrogate, &descent));
    PetscCall(CandidateIsReached(effort.known, &descent.best, descent.error, &ended));
    ended = ended || descent.change < effort.tolerance || descent.length < SHORTEST_STEP;
  }
  /* A last whole step gives the bases, and shows whether this is a fixed point. */
  PetscCall(
      Settle(SurrogateStable(surrogate), &descent.best, (Effort){3 * effort.tolerance, 1, NULL}, result));
  result->steps += steps;
  if (steps > 1) result->first_change = INFINITY;
  return CandidateJudge(surrogate, result);
}
