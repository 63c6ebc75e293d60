/* What info, norm, hsv, error and check have in common. */
#ifndef LQO_APP_ANALYSIS_H
#define LQO_APP_ANALYSIS_H

#include "app.h"

typedef struct {
  LQOSystem model;
  LQOSystem rom; /* the second argument, or NULL */
  LQOAnalyzer analyzer;
} Subject;

/* Computes, calls AppCheckSolverOptions, and prints. */
typedef PetscErrorCode AnalysisFn(App *app, const Subject *subject);

/* Reads the options, loads the models, runs `analysis`, and puts its cost in the summary. An iteration that
   does not converge gives a warning and exit status 3 instead of a figure. Collective. */
PetscErrorCode AppAnalyze(App *app, AnalysisFn *analysis);

/* Entries of a command's option table. */
// clang-format off
#define ANALYSIS_OPTIONS \
  {"-mor_partitions", "K", "rank groups that work on different shifts"}, \
  {"-mor_view", NULL, "print the settings and the solver"}
#define GRAMIAN_OPTIONS \
  {"-mor_gramian_tol", "TOL", "relative accuracy of norms and values (1e-10)"}, \
  {"-mor_gramian_max_it", "N", "most steps of the Gramian iteration (10000)"}
// clang-format on

#endif
