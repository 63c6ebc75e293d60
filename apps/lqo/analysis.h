/* What info, norm, hsv, error and check have in common. */
#ifndef LQO_APP_ANALYSIS_H
#define LQO_APP_ANALYSIS_H

#include "app.h"

struct Analysis {
  LQOSystem model;
  LQOSystem rom; /* the second argument, or NULL */
  LQOAnalyzer analyzer;
};

/* Reads the options, loads the models, and calls the command's `analyze`, which computes, calls
   AppCheckSolverOptions, and prints. Then puts the cost in the summary. An iteration that does not converge
   gives a warning and exit status 3 instead of a figure. Collective. */
PetscErrorCode AppAnalyze(App *app);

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
