/* The units in which the algorithms see a model. Exact solves do not depend on units, but pivots,
   orthogonality and Galerkin projection do. A model that is well scaled keeps its own. All functions are
   collective. */
#ifndef LQO_ADMIT_SCALING_H
#define LQO_ADMIT_SCALING_H
#include "dynamics/cases.h"

/* A state is fast if it has FAST_RATIO times the ordinary rate, below which SLOW_SHARE of the states lie.
   That passes over a few very slow states, and over many penalties. The rounding of a projection grows with
   the ratio: at 1e6, a rod that is heated through a penalty finds no fixed point. */
static const double FAST_RATIO = 100, SLOW_SHARE = 0.1;

typedef struct {
  Dense factors;     /* tall, as for DynamicsScaled */
  double fast_rate;  /* a state that is faster than this is scaled like an algebraic equation */
  double slow_rate;  /* as in Dynamics */
  bool second_order; /* half the states or more have no a_ii, as positions do not */
} Scaling;

static inline PetscErrorCode ScalingFree(Scaling *scaling)
{
  return DenseFree(&scaling->factors);
}
DEFINE_SCOPED(Scaling, ScalingFree)

/* FAST_RATIO times the ordinary one of the tall `rates`, to a power of two. Infinite if all are zero. */
PetscErrorCode ScalingFastRate(MPI_Comm comm, Dense rates, double *fast);

/* From the entries of E and A. A matrix-free model gets no factors. */
PetscErrorCode ScalingFromEntries(const Model *model, Scaling *scaling);

/* Corrects those factors by the response of `given`, the model's own Dynamics. Entries alone cannot show
   units that drift slowly along the states, or that differ between parts which are coupled one way or not at
   all. `ahead` says that work in the H2 norm will follow. */
PetscErrorCode ScalingFromResponse(const Model *model, const Dynamics *given, bool ahead, Scaling *scaling,
                                   bool *changed);

/* Osborne's balancing, which keeps the product of the two factors. `limits` is {0}, or has the least and the
   greatest value of each right factor. `rates`, if not NULL, gets the size of each state's row and column. */
PetscErrorCode ScalingBalance(const Model *model, Dense limits, Dense factors, Dense *rates);

/* The greatest ratio of two factors of one side, and whether the left ones differ in sign. */
PetscErrorCode ScalingSpan(MPI_Comm comm, Dense factors, double *span, bool *mixed_signs);

#endif
