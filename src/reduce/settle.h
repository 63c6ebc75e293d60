/* Fixed points on the surrogate. Nothing here communicates. */
#ifndef LQO_REDUCE_SETTLE_H
#define LQO_REDUCE_SETTLE_H

#include "reduce/surrogate.h"

typedef struct {
  Iterate it;   /* with its bases in the states of the system that the surrogate was made from */
  bool settled; /* a stable fixed point */
  double error; /* against the surrogate; only CandidateJudge sets it */
  int steps;
  double first_change; /* of the poles, in the first of these steps */
} Candidate;

typedef struct {
  double tolerance;       /* on the pole change of one step */
  int steps;              /* the most to take */
  const Candidate *known; /* an optimum, or NULL: a descent that has come to it ends */
} Effort;

PetscErrorCode CandidateFree(Candidate *candidate);
PetscErrorCode CandidateMove(Candidate *from, Candidate *to);
DEFINE_SCOPED(Candidate, CandidateFree)

PetscErrorCode CandidateJudge(Surrogate *surrogate, Candidate *candidate);

/* Whether a model of this error has come to the settled and judged `known`, which may be NULL. */
PetscErrorCode CandidateIsReached(const Candidate *known, const SmallSystem *modal, double error,
                                  bool *reached);

/* LQO-IRKA from the modal `start`, which may be part of `result`. It is quick, but may cycle. */
PetscErrorCode Settle(const SchurSystem *system, const SmallSystem *start, Effort effort, Candidate *result);

/* The same on the stable part, with steps shortened until they lower the error, so that it cannot cycle. */
PetscErrorCode Descend(Surrogate *surrogate, const SmallSystem *start, Effort effort, Candidate *result);

#endif
