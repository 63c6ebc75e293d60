/* LQO-IRKA on the surrogate, to a fixed point. Nothing here communicates. */
#ifndef LQO_IRKA_ITERATION_H
#define LQO_IRKA_ITERATION_H

#include "irka/surrogate.h"

/* Where an iteration ended. */
typedef struct {
  Iterate it;     /* with its bases in the states of the system that the surrogate was made from */
  bool converged; /* it is a stable fixed point */
  double error;   /* against the surrogate, once measured */
  int steps;
  double first_change; /* of the poles, in the first of these steps */
} Candidate;

typedef struct {
  double change; /* of the poles in one step, below which the iteration has converged */
  int steps;     /* the most to take */
} Tolerances;

PetscErrorCode CandidateFree(Candidate *candidate);
PetscErrorCode CandidateMove(Candidate *from, Candidate *to);
DEFINE_SCOPED(Candidate, CandidateFree)

static inline PetscErrorCode CandidateMeasure(Surrogate *surrogate, Candidate *candidate)
{
  return SurrogateError(surrogate, &candidate->it.modal, &candidate->error);
}

/* Whether a model with this error is on its way to the `known` optimum. */
PetscErrorCode CandidateRepeats(const Candidate *known, const SmallSystem *modal, double error,
                                bool *repeats);

/* The fixed-point iteration with L-BFGS, from the modal `start`, which may be part of `result`. It is quick,
   but may cycle. */
PetscErrorCode IrkaIterate(const Norm *norm, const SchurSystem *system, const SmallSystem *start,
                           Tolerances tolerances, Candidate *result);

/* The same on the stable part, with backtracking: a step is halved until it lowers the error, so the
   iteration cannot cycle. It ends early if it repeats the `known` optimum, which may be NULL. The result is
   measured. */
PetscErrorCode IrkaExplore(Surrogate *surrogate, const SmallSystem *start, Tolerances tolerances,
                           const Candidate *known, Candidate *result);

static inline PetscErrorCode IrkaBacktrack(Surrogate *surrogate, const SmallSystem *start,
                                           Tolerances tolerances, Candidate *result)
{
  return IrkaExplore(surrogate, start, tolerances, NULL, result);
}

#endif
