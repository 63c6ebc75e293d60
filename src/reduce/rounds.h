/* The subspace acceleration: rounds of growing the basis and iterating on the surrogate. */
#ifndef LQO_REDUCE_ROUNDS_H
#define LQO_REDUCE_ROUNDS_H

#include "reduce/checkpoint.h"
#include "reduce/settle.h"
#include "reduce/subspace.h"

typedef struct {
  const Job *job;
  Checkpoint state;
  Subspace space;
  bool fresh;      /* the basis has changed since the last round */
  bool saturated;  /* it did not grow when last asked to */
  double residual; /* the largest product of a right and a left residual, before it last grew */
  int inquiries;   /* into unstable poles */

  /* On rank 0. */
  Surrogate surrogate;
  Candidate current;
  Dense unstable; /* the last surrogate's poles, as [Re, Im] */
} Rounds;

/* What a round came to. The same on every rank. */
typedef struct {
  LQOConvergedReason reason;
  bool wants_whole;   /* the basis should become the whole space before the next round */
  bool suspects_pole; /* the surrogate keeps an unstable pole at `pole` */
  double complex pole;
} Verdict;

/* advance.c, on rank 0: makes a new surrogate if the basis is fresh, and iterates on it. */
PetscErrorCode RoundsAdvance(Rounds *rounds, double tolerance, bool searching, Verdict *verdict);

/* What a search at this order may spend. */
SearchPlan RoundsSearchPlan(const Rounds *rounds, int order, double tolerance);

/* rounds.c; all collective. */

/* From the checkpoint, the last result or the seed. `usable` is false if memory is too short for a basis. */
PetscErrorCode RoundsBegin(const Job *job, int order, Rounds *rounds, bool *usable);
PetscErrorCode RoundsFree(Rounds *rounds);
DEFINE_SCOPED(Rounds, RoundsFree)

/* Runs rounds until there is a reason to end. It stays LQO_CONVERGED_ITERATING if the surrogate is of no use.
 */
PetscErrorCode RoundsRun(Rounds *rounds, double tolerance, bool searching, LQOConvergedReason *reason);

/* Projects the full model on the bases of the present model. */
PetscErrorCode RoundsProject(const Rounds *rounds, Iterate *it);

#endif
