/* Which models are admitted, and in what form. Only here is a model wrapped, or refused for dependent
   equations or an unstable pole. The wrappers, from the inside: units, weights, and then each kind of kept
   part is taken away. All functions are collective unless said otherwise. */
#ifndef LQO_ADMIT_ADMIT_H
#define LQO_ADMIT_ADMIT_H
#include "admit/stability.h"
#include "dynamics/second_order.h"
#include "kept/kept.h"

/* What the user has chosen. */
typedef struct {
  Norm norm;
  bool keep_unstable;
  const char *prefix; /* of the options */
} Terms;

/* One version of a model. It must not be moved. */
typedef struct {
  const Model *model;
  PetscInt64 version;
  const Terms *terms;
  SecondOrder second;
  Dynamics given, scaled, weighted;
  Dynamics *whole; /* the model in good units, with the user's outputs. NULL until AdmitWrap. */
  /* Positive if the response has confirmed the units of the entries: the slow rate that it showed. Set before
     AdmitWrap, from an earlier run on the model, it spares a factorization. */
  double confirmed_rate;
  bool solvable; /* AdmitSolvable has passed */
  Dense weights; /* a column, or {0} for none */
  Kept kept[KEPT_KINDS];
  const Dynamics *G;   /* the rest, which is measured and reduced. NULL until AdmitRest. */
  int revision;        /* rises whenever G is made anew */
  Stability stability; /* of G */
} Admission;

/* Takes up a model that is set up, and gives it to the solver. */
PetscErrorCode AdmitBegin(const Model *model, const Terms *terms, ShiftSolver solver, Admission *admission);
PetscErrorCode AdmissionFree(Admission *admission);

/* Each of these includes the one before, and does nothing twice. AdmitSolvable finds the algebraic equations,
   and refuses dependent ones. AdmitRest also splits off the rigid-body modes. */
PetscErrorCode AdmitWrap(Admission *admission);
PetscErrorCode AdmitSolvable(Admission *admission);
PetscErrorCode AdmitRest(Admission *admission);

/* Makes G anew, with a copy of these weights, or {0}. */
PetscErrorCode AdmitWeights(Admission *admission, Dense weights);

/* Keeps or refuses the poles that this scrutiny shows not to be stable. A limited norm refuses none. */
PetscErrorCode AdmitStable(Admission *admission, Scrutiny scrutiny);

/* The same for a pole near `guess`, which is either `close` to a pole or only a hint. If it is kept, the work
   on the old G is void, and this fails with REVISED. */
PetscErrorCode AdmitStableNear(Admission *admission, double complex guess, bool close);

static const PetscErrorCode REVISED = PETSC_ERR_ARG_WRONGSTATE;

/* The whole of a small model, on every rank, in good units but with no entry rounded. With a singular E, S
   has what its algebraic equations leave of B. Then `*rate` is not 0, and `polynomial` is its X, as in Kept.
   Both may be NULL for a model that must have no such equations. */
PetscErrorCode AdmitSmall(const Model *model, SmallSystem *S, double *rate, Dense *polynomial);

/* reduced.c: between the reduced models of the user's model and those of G.

   Kept poles that count in a limited norm are not orthogonal to the rest there, so they are measured with it.
   The measured model is G with those poles. */

/* The user's `reduced` as one of the measured model or else of G, on every rank. It is refused if it keeps
 * something else, or has no finite norm. Its unstable poles are hints for AdmitStableNear. */
PetscErrorCode AdmitReduced(Admission *admission, const Model *reduced, bool measured, SmallSystem *R);
/* Tall bases of a reduced model of G become those of the user's model. */
PetscErrorCode AdmitRestoreBases(const Admission *admission, Dense *V, Dense *W);

/* Nothing communicates from here on. A reduced model of G becomes one of the measured model, or of the user's
   model with the feedthrough D. */
PetscErrorCode AdmitRestoreCounted(const Admission *admission, SmallSystem *S);
PetscErrorCode AdmitRestore(const Admission *admission, SmallSystem *S, Dense *D);
/* Takes the weights off the user's outputs of S. */
void AdmitUnweight(const Admission *admission, const SmallSystem *S);
/* The user's output that an output of G belongs to. */
int AdmitOwner(const Admission *admission, int output);

static inline int AdmitKeptPoles(const Admission *admission)
{
  return KeptPoles(&admission->kept[KEPT_AXIS]) + KeptPoles(&admission->kept[KEPT_UNSTABLE]);
}

#endif
