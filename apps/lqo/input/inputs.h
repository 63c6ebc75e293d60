/* The inputs of a simulation, from -u1, -u2, ... and -u_file. All functions are collective. */
#ifndef LQO_INPUT_INPUTS_H
#define LQO_INPUT_INPUTS_H

#include "app.h"
#include "input/expression.h"
#include "input/table.h"

typedef struct {
  int input; /* from 1; 0 drives every input */
  char *text;
  Expression expression;
} Formula;

typedef struct {
  Formula *formulas;
  int formula_count;
  char path[PETSC_MAX_PATH_LEN]; /* empty without -u_file */
  Table table;                   /* on rank 0 */
  double first_time, last_time;  /* of the table, on all ranks */
  PetscInt model_inputs;
} Inputs;

/* Reads the options, and refuses a bad formula or file. */
PetscErrorCode InputsRead(App *app, Inputs *inputs);
PetscErrorCode InputsFree(Inputs *inputs);

bool InputsAreGiven(const Inputs *inputs);

/* Drives every input by one formula. None may have been given. */
PetscErrorCode InputsDriveAll(Inputs *inputs, const char *text);

/* Refuses an input that the model does not have, or that is given twice. */
PetscErrorCode InputsCheckAgainstModel(App *app, LQOSystem model, Inputs *inputs);

/* Lets the simulator borrow the inputs. */
PetscErrorCode InputsAttach(Inputs *inputs, LQOSimulator simulator);

#endif
