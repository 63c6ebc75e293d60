/* The surrogate: a small system that stands in for the full one. Only rank 0 has it, and nothing here
   communicates. */
#ifndef LQO_IRKA_SURROGATE_H
#define LQO_IRKA_SURROGATE_H

#include "irka/step.h"

/* A small system in Schur form. It must not be moved, since G points at S. */
typedef struct {
  SmallSystem S;
  Dense right, left; /* the bases on which the given system projects to S */
  Dynamics G;
} SchurSystem;

typedef struct {
  const Norm *norm;
  SchurSystem whole;
  SchurSystem stable_part; /* the poles that leave the norm finite; empty if all do */
  bool split;

  /* Of the stable part, computed when first needed. */
  Dense Z, Y;          /* the Gramians are Z Z' and Y Y' */
  SmallSystem kernels; /* C Z and Z'M_k Z, with the A and B that describe the basis of Z */
  double size;         /* its norm */
  Dense hankel, balanced_V, balanced_W;
} Surrogate;

/* Of the finite poles of `projected`, with `rate` as for SmallSchurForm. There may be none. */
PetscErrorCode SurrogateCreate(const Norm *norm, const SmallSystem *projected, double rate,
                               Surrogate *surrogate);
PetscErrorCode SurrogateFree(Surrogate *surrogate);
DEFINE_SCOPED(Surrogate, SurrogateFree)

static inline const SchurSystem *SurrogateStable(const Surrogate *surrogate)
{
  return surrogate->split ? &surrogate->stable_part : &surrogate->whole;
}

/* Takes an iterate of `from` to the states of the given system. */
PetscErrorCode SchurSystemLift(const SchurSystem *from, Iterate *it);

/* A spurious unstable pole moves from one surrogate to the next, and a true one stays. Gives such a pole, on
   which the norm is not finite, or NaN. `poles` are those of the last surrogate, and are replaced. */
PetscErrorCode SurrogateSuspect(const Surrogate *surrogate, Dense *poles, double complex *suspect);

/* The v_j and, if `both`, the w_j in the H2 norm of the whole surrogate, whose residuals in the full model
   are orthogonal to the basis, in the `size` states of the given system. They are zero if it has no states,
   or a pole at a shift. */
PetscErrorCode SurrogateVectors(const Surrogate *surrogate, const SmallSystem *data, bool both, int size,
                                Iterate *it);

/* Makes sure of Z, `kernels` and `size`. */
PetscErrorCode SurrogateMeasure(Surrogate *surrogate);
/* The distance of each output of the stable part from that of a Schur form with a finite norm, as a column.
   No squares are subtracted. */
PetscErrorCode SurrogateDistances(Surrogate *surrogate, const SmallSystem *R, Dense *distances);
/* The same over all outputs, and relative. It is infinite if that system is unstable or empty. */
PetscErrorCode SurrogateError(Surrogate *surrogate, const SmallSystem *modal, double *error);

/* Makes sure of the leading `count` Hankel values and balanced directions, or of all there are. */
PetscErrorCode SurrogateBalance(Surrogate *surrogate, int count);
/* Balanced truncation of the stable part, which ends below `order` where the Hankel values become rounding.
   The bases are in the states of the given system. */
PetscErrorCode SurrogateTruncate(Surrogate *surrogate, int order, Iterate *it);
/* The same at a fraction of the cost, with a few random linear outputs in place of each quadratic one. */
PetscErrorCode SurrogateTruncateRoughly(Surrogate *surrogate, int order, Iterate *it);

#endif
