/* The state of an LQOAnalyzer, for the files of this folder. All functions are collective. */
#ifndef LQO_ANALYSIS_IMPL_H
#define LQO_ANALYSIS_IMPL_H

#include "analysis/analyzer.h"
#include "core/arguments.h"
#include "gramian/balance.h"

struct _p_LQOAnalyzer {
  PETSCHEADER(int);
  LQOSystem system;
  ShiftSolver solver;
  PetscReal gramian_tol, optimality_tol;
  PetscInt gramian_max_it;
  const Norm *norm;

  /* What is known of one version of the model. */
  Admission admission;
  Gramian gramian;
  Balance balance;
  double balance_depth; /* the Gramian's relative remainder when `balance` was computed */
  int retries;          /* of AnalyzerDeepen */
  SmallSystem steady;   /* only C and M count: G1(0) and G2(0, 0) */
  double steady_noise;
};

/* Advances the Gramian of a stable model until its remainder is at most `depth` times the norm. */
PetscErrorCode AnalyzerDeepen(LQOAnalyzer an, double depth);

/* The whole of `rom`, on every rank. Refuses one that is unstable or does not fit the model. */
PetscErrorCode AnalyzerGatherReduced(LQOAnalyzer an, LQOSystem rom, SmallSystem *R);

/* Needs a Gramian. The figure is NaN if the steady state is zero, or the solver fails at the shift 0. */
PetscErrorCode AnalyzerSteadyError(LQOAnalyzer an, const SmallSystem *R, LQOErrorFigure *figure);

#endif
