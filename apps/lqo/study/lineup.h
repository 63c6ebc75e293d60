/* The models that a command sets side by side: MODEL, and then each ROM. All functions are collective. */
#ifndef LQO_STUDY_LINEUP_H
#define LQO_STUDY_LINEUP_H

#include "app.h"

typedef struct {
  const char *path;
  char label[24];  /* "full", "ROM 1", ... */
  char prefix[24]; /* of its columns: "", "rom1_", ... */
  PetscInt states;
  LQOSystem system;
  LQOAnalyzer analyzer;
  json_t *summary; /* borrowed: the app's for MODEL, an entry of its "roms" for a ROM */
} Entrant;

typedef struct {
  int count;
  Entrant *models;
  int inputs, outputs;
  bool *linear, *quadratic; /* per output: whether any of the models has such a part */
} Lineup;

/* Creates the analyzers. MODEL's reads the options. */
PetscErrorCode LineupCreate(App *app, Lineup *lineup);

/* Loads the models, and refuses a ROM with other inputs or outputs than MODEL. */
PetscErrorCode LineupLoad(App *app, Lineup *lineup);

PetscErrorCode LineupFree(Lineup *lineup);
DEFINE_SCOPED(Lineup, LineupFree)

/* Raises the failure, if there is one, under the name of the model whose computation it ended. */
PetscErrorCode LineupBlame(const App *app, const Entrant *model, const LQOFailure *failure);

#endif
