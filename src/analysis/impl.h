/* The state of an LQOAnalyzer, for the files of this folder. All functions are collective. */
#ifndef LQO_ANALYSIS_IMPL_H
#define LQO_ANALYSIS_IMPL_H

#include "analysis/analyzer.h"
#include "core/arguments.h"
#include "gramian/balance.h"

/* Where the figures in the H2 norm come from. Only source.c moves it on from the first. */
typedef enum {
  SOURCE_USUAL,            /* the checked surrogate of a large structure, and else the Gramian */
  SOURCE_GRAMIAN_ON_TRIAL, /* it has taken over for its speed alone, and hands back if it fails */
  SOURCE_GRAMIAN,
  SOURCE_SURROGATE /* the Gramian has failed, or is not of low rank */
} Source;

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
  Source source;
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

  return an->terms.norm.limited || an->source == SOURCE_SURROGATE ||
         (an->source == SOURCE_USUAL && G->structure && G->n > ALWAYS_DENSE);
}

/* With more relative noise than this, no figure is given at all, and no norm, which is read to more
   digits. */
static const double MOST_NOISE = 1e-4, MOST_NOISE_OF_NORM = 1e-6;

/* For an admitted model. Goes on until the remainder is at most `depth` times the norm, and that changes by
   at most `drift` of itself. Sets the shares. */
PetscErrorCode SourceDeepen(LQOAnalyzer an, double depth, double drift);
/* The same for the checked surrogate alone, up to `most` states, and without the shares. */
PetscErrorCode SourceDeepenChecked(LQOAnalyzer an, double depth, double drift, int most, bool *reached);
/* And for the Gramian alone. One that is on trial must be good for any figure, or else hands back. */
PetscErrorCode SourceTryGramian(LQOAnalyzer an, double depth);
/* Fails if the norm has more relative noise than this. */
PetscErrorCode SourceRequireQuiet(LQOAnalyzer an, double most);

/* Admits the model, and deepens its source. */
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
