/* The time responses of a ModelSet, and their errors. All functions are collective. */
#ifndef LQO_STUDY_TRANSIENT_H
#define LQO_STUDY_TRANSIENT_H

#include "input/inputs.h"
#include "study/model_set.h"

/* The arrays over samples are laid out as by LQOSimulatorGetOutputs. */
typedef struct {
  LQOSimulator simulator;
  const PetscReal *y;     /* NULL until the run has succeeded */
  PetscReal *pointwise;   /* a ROM's relative errors */
  LQOOutputError *errors; /* a ROM's, per output */
} Trajectory;

typedef struct {
  Inputs inputs;
  PetscReal end; /* 0 until it is given or chosen */
  PetscInt steps;
  int count;
  Trajectory *runs; /* one for each model */
  PetscInt samples;
  const PetscReal *times;
} Transient;

/* Entries of a command's option table. */
// clang-format off
#define TRANSIENT_OPTIONS \
  {"-u1", "EXPR", "input 1 as a formula in t; likewise -u2 and so on"}, \
  {"-u_file", "FILE", "a CSV file with the time and then the inputs"}, \
  {"-t_end", "T", "where to stop (from -u_file, or the poles)"}, \
  {"-t_steps", "N", "sample the outputs at N + 1 times (1000)"}, \
  {"-u_decimal", "MARK", NULL}, \
  {"-mor_ts_rtol", "TOL", NULL}, \
  {"-mor_ts_max_steps", "N", NULL}, \
  {"-mor_ts_monitor", NULL, NULL}
// clang-format on

PetscErrorCode TransientReadOptions(App *app, const ModelSet *set, Transient *transient);

/* Chooses the end if it was not given, once the models are loaded. */
PetscErrorCode TransientPrepare(App *app, const ModelSet *set, Transient *transient);

/* Simulates model i, after model 0. A ROM's errors also go to its summary. */
PetscErrorCode TransientRun(const ModelSet *set, int i, Transient *transient);

PetscErrorCode TransientFree(Transient *transient);
DEFINE_SCOPED(Transient, TransientFree)

#endif
