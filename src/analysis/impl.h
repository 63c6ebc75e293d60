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
  Terms terms;
  char norm_name[96], norm_note[400];
  bool band_in_hertz, equal_weights;
  Dense weights; /* as the user gave them, or {0} */

  /* What is known of one version of the model. */
  Admission admission;
  Dense poles, kept_poles, frequencies; /* lent to the user */
  SmallSystem steady;                   /* only C and M count: G1(0) and G2(0, 0) */
  double steady_noise;

  /* And of one revision of its rest, from the Gramian or from the checked surrogate. */
  int revision;
  Gramian gramian;
  int retries;
  Checked checked;
  bool
      outgrown; /* the checked surrogate has become too costly or too noisy, and the Gramian has taken over */
  bool adi_failed;      /* and has handed back */
  bool full_rank;       /* the Gramian has proved not to be of low rank, and the model is its own surrogate */
  Share whole, *shares; /* the latter for each of the user's outputs */
  double noise;
  Balance balance; /* only its values, on a checked surrogate */
  Dense stand_in;  /* on rank 0: the right basis of the last stand-in, in the surrogate or the truncation */
  double balance_depth; /* the relative remainder when `balance` was computed */
};

/* Drops what is known of the model, or only of its rest. */
PetscErrorCode AnalyzerForgetModel(LQOAnalyzer an);
PetscErrorCode AnalyzerForgetRest(LQOAnalyzer an);
/* As AnalyzerPrepare, but a structure may have no inputs or outputs yet. */
PetscErrorCode AnalyzerPrepareBare(LQOAnalyzer an);

#define RequireSetting(an, condition, ...) \
  RequireInput(condition, PetscObjectComm((PetscObject)(an)), __VA_ARGS__)

/* Whether the figures come from the checked surrogate, once the model is admitted. Not collective. */
static inline bool AnalyzerChecks(LQOAnalyzer an)
{
  const Dynamics *G = an->admission.G;

  return an->terms.norm.limited || ((G->structure || an->full_rank) && G->n > ALWAYS_DENSE && !an->outgrown);
}

/* Goes on until the remainder is at most `depth` times the norm, and sets the shares. */
PetscErrorCode AnalyzerDeepen(LQOAnalyzer an, double depth);
/* The same, but a checked surrogate stops short of a size at which it would be slow. */
PetscErrorCode AnalyzerPursue(LQOAnalyzer an, double depth);
/* The same for the checked surrogate, whichever the figures come from, and only as far as it can grow. */
PetscErrorCode AnalyzerAdvanceChecked(LQOAnalyzer an, double depth);
/* The depth at which a figure is first looked at. Not collective. */
double AnalyzerFirstDepth(LQOAnalyzer an);

/* The whole of `rom` on every rank, as from AdmitReduced. Refuses one that does not fit the model. */
PetscErrorCode AnalyzerGatherReduced(LQOAnalyzer an, LQOSystem rom, bool measured, SmallSystem *R);

/* Needs the shares. The figure is NaN if the steady state is zero or infinite, or the solver fails there. */
PetscErrorCode AnalyzerSteadyError(LQOAnalyzer an, LQOSystem rom, LQOErrorFigure *figure);

#endif
