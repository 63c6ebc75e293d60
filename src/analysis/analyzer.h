/* LQOAnalyzer as the rest of the library sees it. All functions are collective. */
#ifndef LQO_ANALYSIS_ANALYZER_H
#define LQO_ANALYSIS_ANALYZER_H

#include "shift/shift.h"
#include <lqo/analyzer.h>

DEFINE_SCOPED(LQOAnalyzer, LQOAnalyzerDestroy)

/* Sets the system up, drops what was cached if it has changed, and lends the model and its solver. */
PetscErrorCode AnalyzerPrepare(LQOAnalyzer an, const Model **G, ShiftSolver *solver);

/* Refuses a singular E or an unstable model, as far as that shows at almost no cost. */
PetscErrorCode AnalyzerScreen(LQOAnalyzer an);

/* The same with a proof from the rows of A, or else a short search, which takes some factorizations. */
PetscErrorCode AnalyzerRefuseUnstable(LQOAnalyzer an);

/* Looks for a pole near `guess`, and refuses the model if it finds one with Re >= 0. */
PetscErrorCode AnalyzerRefuseUnstableNear(LQOAnalyzer an, double complex guess);

/* LQOAnalyzerComputeError for an R that every rank holds. The error of an unstable R is infinite. It needs
   full-order solves only for an error smaller than any before. */
PetscErrorCode AnalyzerErrorOfSmall(LQOAnalyzer an, const SmallSystem *R, double *error, bool *resolved);

/* The balanced truncation, with no E, on every rank. Its order is lower than `order` if there are fewer
   Hankel values above rounding. After the first call, only a much higher order needs full-order solves. */
PetscErrorCode AnalyzerTruncate(LQOAnalyzer an, int order, SmallSystem *R);

/* The tall V and W of balanced truncation, with W'EV = I. They have `order` columns, or as many as there
   are Hankel values above rounding, if those are fewer. Leading columns are the bases of lower orders. */
PetscErrorCode AnalyzerBalancingBases(LQOAnalyzer an, int order, Dense *V, Dense *W);

#endif
