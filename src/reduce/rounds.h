/* The subspace acceleration: rounds of growing the basis and iterating on the surrogate. */
#ifndef LQO_REDUCE_ROUNDS_H
#define LQO_REDUCE_ROUNDS_H

#include "reduce/checkpoint.h"
#include "reduce/search.h"
#include "reduce/subspace.h"

enum {
  CALM_ROUNDS = 2,    /* in which the poles must stand still */
  RESTLESS_ROUNDS = 3 /* without a fixed point, before another start is tried */
};

/* A relative H2 error that is only rounding. */
static const double EXACT = 1e-11;

/* The surrogate has taken shape when a round moves the poles by less than SHAPED. It is right at some shifts
   when the product of the residuals there is below RESOLVED. */
static const double SHAPED = 0.05, RESOLVED = 1e-3;

/* How the basis grows after a round. */
typedef enum {
  GROW_AT_SHIFTS, /* of the present model */
  GROW_SURVEY,    /* at those of a model of higher order, to prepare a search */
  GROW_WHOLE      /* to the whole state space, for the same purpose */
} Growth;

typedef struct {
  const Job *job;
  Checkpoint state;
  Subspace space;
  Growth growth;   /* the last */
  bool fresh;      /* the basis has changed since the surrogate was made */
  bool saturated;  /* it did not grow when last asked to */
  double residual; /* the largest product of a right and a left residual, before it last grew */
  int inquiries;   /* into unstable poles */

  /* On rank 0. */
  Surrogate surrogate;
  Candidate current;
  bool beats_truncation; /* by a wide margin, at the last search */
  double restless_error; /* on the surrogate, of a model whose poles do not rest; else infinite */
  SmallSystem survey;    /* modal: where GROW_SURVEY looks */
  Dense poles;           /* of the last surrogate, as [Re, Im] */
} Rounds;

/* What the rounds aim at. */
typedef struct {
  double tolerance;
  bool searching; /* for the best optimum */
} Goal;

/* What a round came to. The same on every rank. */
typedef struct {
  LQOConvergedReason reason;
  Growth growth;
  bool hopeless;      /* the surrogate is of no use, and more rounds will not mend it */
  bool suspects_pole; /* it keeps an unstable pole at `pole` */
  double complex pole;
} Verdict;

/* Whether more rounds would leave the surrogate as it is. */
static inline bool RoundsAreComplete(const Rounds *rounds)
{
  return rounds->saturated || SubspaceIsWhole(&rounds->space);
}

/* advance.c, on rank 0: whether rounding explains why the poles do not rest. */
bool RoundsJitter(const Rounds *rounds);

/* advance.c, on rank 0: makes a new surrogate if the basis is fresh, and iterates on it. */
PetscErrorCode RoundsAdvance(Rounds *rounds, Goal goal, Verdict *verdict);

/* explore.c, on rank 0: searches, or sets `growth` to prepare a search, or does nothing. */
PetscErrorCode RoundsSearchIfDue(Rounds *rounds, double tolerance, Growth *growth);

/* explore.c, on rank 0: the surrogate's balanced truncation takes the place of a model that it beats. */
PetscErrorCode RoundsPreferTruncation(Rounds *rounds, LQOConvergedReason *reason);

/* rounds.c; all collective. */

/* From the checkpoint, the last result or the seed. `usable` is false if memory is too short for a basis. */
PetscErrorCode RoundsBegin(const Job *job, int order, Rounds *rounds, bool *usable);
PetscErrorCode RoundsFree(Rounds *rounds);
DEFINE_SCOPED(Rounds, RoundsFree)

/* Turns to another order, on the same basis. */
void RoundsAim(Rounds *rounds, int order);

/* Runs rounds until there is a reason to end. It stays LQO_CONVERGED_ITERATING if they are hopeless. */
PetscErrorCode RoundsRun(Rounds *rounds, Goal goal, LQOConvergedReason *reason);

/* Projects the full model on the bases of the present model. */
PetscErrorCode RoundsProject(const Rounds *rounds, Iterate *it);

#endif
