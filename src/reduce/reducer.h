/* The inside of LQOReducer, and the methods that fill in its result. All functions are collective. */
#ifndef LQO_REDUCE_REDUCER_H
#define LQO_REDUCE_REDUCER_H

#include "analysis/analyzer.h"
#include "core/arguments.h"
#include "core/notes.h"
#include "reduce/step.h"
#include <lqo/reducer.h>
#include <signal.h>

enum { MOST_MONITORS = 8 };

typedef struct {
  LQOMonitorFn *call;
  void *ctx;
  LQOContextDestroyFn *destroy;
} Monitor;

typedef struct {
  LQOReducerType type;
  LQOAcceleration acceleration;
  PetscInt order, max_it, max_basis;
  PetscReal tol, target_error;
  LQOStart start;
  LQOSystem start_model;
  PetscReal imag_low, imag_high;
  LQOSpacing imag_spacing;
  PetscBool warm_start, compute_error;
  char *checkpoint;
} Settings;

typedef struct {
  LQOConvergedReason reason;
  Iterate it; /* with tall bases, which balanced truncation leaves until they are asked for */
  LQOSystem rom;
  Mat V, W;
  PetscInt64 version; /* of the model that was reduced */
  PetscInt states;
  int count; /* of the steps, and of their models */
  LQOStep *steps;
  SmallSystem *models;
  bool has_error, resolved;
  double error;
  LQOCost cost, error_cost;
  Notes notes; /* for the reduced system */
} Result;

struct _p_LQOReducer {
  PETSCHEADER(int);
  LQOAnalyzer analyzer;
  Settings settings;
  Monitor monitors[MOST_MONITORS];
  int monitor_count;
  volatile sig_atomic_t stop_requested;
  Result result;
};

DEFINE_SCOPED(LQOReducer, LQOReducerDestroy)

extern const char *const reducer_type_names[], *const acceleration_names[], *const start_names[],
                                                                                *const spacing_names[];

/* One solve. */
typedef struct {
  LQOReducer red;
  const Settings *settings;
  Result *result;
  const Model *G;
  ShiftSolver solver;
  MPI_Comm comm;
  Host full;
  const Scaling *scaling;
  int order;               /* beside a target error, the highest to try */
  Iterate *previous;       /* the last solve's result if this one is to start from it, else empty */
  PetscInt factorizations; /* the solver's count before this solve */
} Job;

/* result.c */
PetscErrorCode ResultFree(Result *result);
PetscErrorCode ResultAddNote(Result *result, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* solve.c: enters a step into the history and calls the monitors, which may ask to stop. */
PetscErrorCode JobRecord(const Job *job, const SmallSystem *model, LQOStep step, bool *stop);

/* solve.c: the true error of the result, unless it is known. */
PetscErrorCode ReducerComputeError(LQOReducer red);

/* starts.c: the modal data of the start that the settings name. */
PetscErrorCode StartData(const Job *job, SmallSystem *data);

/* eigs.c */
PetscErrorCode SlowestPoles(const Job *job, int count, SmallSystem *data);

/* The methods: published.c, rounds.c, safeguard.c, target.c and truncate.c. */
PetscErrorCode InterpolateOnce(const Job *job);
PetscErrorCode IteratePublished(const Job *job);
PetscErrorCode IterateFromTruncation(const Job *job);
PetscErrorCode IterateAccelerated(const Job *job);
PetscErrorCode IterateToTarget(const Job *job);
PetscErrorCode Truncate(const Job *job);

/* published.c: steps on the full model from the modal `start`, with mixing. */
PetscErrorCode IterateOnModel(const Job *job, const SmallSystem *start);

/* truncate.c: if the system's own order is below the one wanted, makes that realization the result. */
PetscErrorCode TruncateIfExact(const Job *job, bool *exact);

/* view.c: -mor_converged_reason and -mor_view, after a solve. */
PetscErrorCode ReducerViewFromOptions(LQOReducer red);
PetscErrorCode ReducerMonitorFromOptions(LQOReducer red);

#endif
