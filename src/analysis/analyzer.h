/* LQOAnalyzer as the rest of the library sees it. All functions are collective. */
#ifndef LQO_ANALYSIS_ANALYZER_H
#define LQO_ANALYSIS_ANALYZER_H

#include "admit/admit.h"
#include "norm/norm.h"

DEFINE_SCOPED(LQOAnalyzer, LQOAnalyzerDestroy)

/* Sets the system up, and drops what is known of it if it has changed. Lends its admission, unless that
   argument is NULL. */
PetscErrorCode AnalyzerPrepare(LQOAnalyzer an, Admission **admission);

/* The norm in which models are judged. Not collective. */
const Norm *AnalyzerNorm(LQOAnalyzer an);

/* LQOAnalyzerComputeError for an R that every rank holds. The error of an unstable R is infinite. It needs
   full-order solves only for an error smaller than any before. An error that fails its check is NaN if
   `resolved` is NULL, and else PETSC_ERR_CONV_FAILED. */
PetscErrorCode AnalyzerErrorOfSmall(LQOAnalyzer an, const SmallSystem *R, double *error, bool *resolved);

/* The balanced truncation, with no E, on every rank. Its order is lower than `order` if there are fewer
   Hankel values above rounding. After the first call, only a much higher order needs full-order solves. */
PetscErrorCode AnalyzerTruncate(LQOAnalyzer an, int order, SmallSystem *R);

/* After that: whether the last Hankel value kept equals the next, so that the truncation is arbitrary. Not
 * collective. */
bool AnalyzerCutsTie(LQOAnalyzer an, int order);

/* The tall V and W of balanced truncation, for the admitted G, with W'EV = I. They have `order` columns, or
   as many as there are Hankel values above rounding, if those are fewer. Leading columns are the bases of
   lower orders. */
PetscErrorCode AnalyzerBalancingBases(LQOAnalyzer an, int order, Dense *V, Dense *W);

#endif
