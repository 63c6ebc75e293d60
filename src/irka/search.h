/* The search for the best of the surrogate's local optima. */
#ifndef LQO_IRKA_SEARCH_H
#define LQO_IRKA_SEARCH_H

#include "irka/iteration.h"

typedef struct {
  int order;
  double tolerance; /* on the pole change at a fixed point */
  bool thorough;    /* the surrogate is the model itself, so this search is the only one */
} SearchPlan;

/* Replaces `best`, which may be empty, by a better model from another start, if it finds one. A fixed point
   is better than a model that is none. `best` ends measured. Not collective. */
PetscErrorCode Search(Surrogate *surrogate, SearchPlan plan, Candidate *best, bool *improved);

/* The same for the surrogate and the `best` of rank 0, with the trials shared among the ranks. Collective. */
PetscErrorCode SearchTogether(MPI_Comm comm, const Norm *norm, Surrogate *surrogate, SearchPlan plan,
                              Candidate *best, bool *improved);

#endif
