/* The state of an LQOAnalyzer, for the files of this folder. All functions are collective. */
#ifndef LQO_ANALYSIS_IMPL_H
#define LQO_ANALYSIS_IMPL_H

#include "analysis/analyzer.h"
#include "core/arguments.h"
#include "gramian/balance.h"

/* How hard stability has been looked into. Each level includes those before it. */
typedef enum { SCRUTINY_NONE, SCRUTINY_SCREEN, SCRUTINY_SEARCH, SCRUTINY_PROOF } Scrutiny;

/* What is known of one version of the model. */
typedef struct {
  const Model *G;
  PetscInt64 version;
  Gramian gramian;
  Balance balance;
  double balance_depth; /* the Gramian's relative remainder when `balance` was computed */
  Dense poles;          /* as from SmallPoles, or {0} */
  LQOStability stability;
  Scrutiny scrutiny;
} Findings;

struct _p_LQOAnalyzer {
  PETSCHEADER(int);
  LQOSystem system;
  ShiftSolver solver;
  PetscReal gramian_tol, optimality_tol;
  PetscInt gramian_max_it;
  Findings found;
};

/* Looks into stability this hard, and refuses a singular E or an unstable model. */
PetscErrorCode AnalyzerRequireStable(LQOAnalyzer an, Scrutiny scrutiny);

/* Refuses the model if the pole that `guess`, a close one, converges to is unstable. */
PetscErrorCode AnalyzerRefuseUnstableAt(LQOAnalyzer an, double complex guess);

/* Advances the Gramian of a stable model until its remainder is at most `depth` times the norm. */
PetscErrorCode AnalyzerDeepen(LQOAnalyzer an, double depth);

/* The whole of `rom`, on every rank. Refuses one that is unstable or does not fit the model. */
PetscErrorCode AnalyzerGatherReduced(LQOAnalyzer an, LQOSystem rom, SmallSystem *R);

#endif
