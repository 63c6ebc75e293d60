/* LQOAnalyzer as the rest of the library sees it. All functions are collective. */
#ifndef LQO_ANALYSIS_ANALYZER_H
#define LQO_ANALYSIS_ANALYZER_H

#include "admit/admit.h"
#include "gramian/gramian.h"
#include "subspace/checked.h"

DEFINE_SCOPED(LQOAnalyzer, LQOAnalyzerDestroy)

/* Sets the system up, and drops what is known of it if it has changed. Lends its admission, unless that
   argument is NULL. */
PetscErrorCode AnalyzerPrepare(LQOAnalyzer an, Admission **admission);

/* Also admits the model to the norm, with its weights, so that the admission has its G. */
PetscErrorCode AnalyzerAdmit(LQOAnalyzer an);

/* What the user has chosen, and the admission as it stands. Not collective. */
const Terms *AnalyzerTerms(LQOAnalyzer an);
const Admission *AnalyzerAdmission(LQOAnalyzer an);
/* A number that differs between any two choices of the norm and the weights, and is 0 for the default. Not
   collective. */
double AnalyzerTermsKey(LQOAnalyzer an);

/* Makes `call` again for as long as it fails with REVISED. */
#define CallUntilAdmitted(an, call)                                                   \
  for (bool again_ = true; again_;) {                                                 \
    const int revision_ = AnalyzerAdmission(an)->revision;                            \
    Failure failure_ = {0};                                                           \
    if (AnalyzerTerms(an)->keep_unstable) CallCaught(&failure_, call);                \
    else PetscCall(call);                                                             \
    again_ = failure_.code == REVISED && AnalyzerAdmission(an)->revision > revision_; \
    if (!again_) PetscCall(FailureRethrow(PETSC_COMM_SELF, &failure_));               \
  }

/* Lets the checked surrogate begin with a copy of a basis that a reduction has made, if there will be one. */
PetscErrorCode AnalyzerOffer(LQOAnalyzer an, const Subspace *space);

/* The Gramian as far as it has come, if that is one of the whole model, and else NULL. `outputs` gets the
   user's own on its factor. */
PetscErrorCode AnalyzerLendGramian(LQOAnalyzer an, const Gramian **P, SmallSystem *outputs);

/* On rank 0, a Schur form that stands for G in the norm when a model of this order is fitted. `*remainder` is
   its relative error, which is at most `depth` unless it cannot be lowered, and is then 0. */
PetscErrorCode AnalyzerStandIn(LQOAnalyzer an, int order, double depth, SmallSystem *S, double *remainder);
/* The same from the checked surrogate in any case, which is lent. */
PetscErrorCode AnalyzerStandInChecked(LQOAnalyzer an, int order, double depth, SmallSystem *S,
                                      Checked **checked);
/* Straight after AnalyzerStandIn: replaces rank 0's X, in its states, by tall ones. */
PetscErrorCode AnalyzerLift(LQOAnalyzer an, Dense *X);
/* G1(0) and G2(0, 0) of G, as the C and the M of `steady`. */
PetscErrorCode AnalyzerSteadyState(LQOAnalyzer an, SmallSystem *steady);

/* LQOAnalyzerComputeError for a reduced model R of G that every rank holds. The error of an unstable R is
   infinite. It needs full-order solves only for an error smaller than any before. An error that fails its
   check is NaN if `resolved` is NULL, and else PETSC_ERR_CONV_FAILED. */
PetscErrorCode AnalyzerErrorOfSmall(LQOAnalyzer an, const SmallSystem *R, double *error, bool *resolved);

/* The balanced truncation of G, on every rank. Its order is lower than `order` if there are fewer Hankel
   values above rounding. After the first call, only a much higher order needs full-order solves. The second
   function also gives the modal form, and the tall bases unless they are left to AnalyzerBalancingBases. */
PetscErrorCode AnalyzerTruncate(LQOAnalyzer an, int order, SmallSystem *R);
PetscErrorCode AnalyzerTruncateFully(LQOAnalyzer an, int order, Iterate *it);
/* After that: whether the last Hankel value kept equals the next, so that the truncation is arbitrary. Not
   collective. */
bool AnalyzerCutsTie(LQOAnalyzer an, int order);

/* The tall V and W of balanced truncation, for the admitted G, with W'EV = I. They have `order` columns, or
   as many as there are Hankel values above rounding, if those are fewer. Leading columns are the bases of
   lower orders. */
PetscErrorCode AnalyzerBalancingBases(LQOAnalyzer an, int order, Dense *V, Dense *W);

#endif
