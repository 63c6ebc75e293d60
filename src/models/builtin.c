/* The built-in models by name, with their parameters from the options. */
#include "core/arguments.h"
#include <lqo/models.h>
#include <stdbool.h>

enum { SIZE, DIFFUSION, ADVECTION, DEGREE, SPREAD, ABSORBERS, PARAMETERS };

static const struct {
  const char *name, *help;
  bool whole;
} options[PARAMETERS] = {
    [SIZE] = {"-model_size", "Grid points per axis", true},
    [DIFFUSION] = {"-model_diffusion", "Diffusion coefficient", false},
    [ADVECTION] = {"-model_advection", "Advection speed", false},
    [DEGREE] = {"-model_degree", "Total degree of the Legendre basis", true},
    [SPREAD] = {"-model_spread", "Relative spread of the random parameters", false},
    [ABSORBERS] = {"-model_absorbers", "Tuned absorbers on the plate", true},
};

static PetscErrorCode CreateLine(MPI_Comm comm, const double value[], LQOSystem *sys)
{
  return LQOSystemCreateAdvectionDiffusion(comm, (PetscInt)value[SIZE], value[DIFFUSION], value[ADVECTION],
                                           sys);
}

static PetscErrorCode CreateSquare(MPI_Comm comm, const double value[], LQOSystem *sys)
{
  return LQOSystemCreateConvectionDiffusion(comm, 2, (PetscInt)value[SIZE], sys);
}

static PetscErrorCode CreateCube(MPI_Comm comm, const double value[], LQOSystem *sys)
{
  return LQOSystemCreateConvectionDiffusion(comm, 3, (PetscInt)value[SIZE], sys);
}

static PetscErrorCode CreateSprings(MPI_Comm comm, const double value[], LQOSystem *sys)
{
  return LQOSystemCreateSprings(comm, (PetscInt)value[DEGREE], value[SPREAD], sys);
}

static PetscErrorCode CreatePlate(MPI_Comm comm, const double value[], LQOSystem *sys)
{
  return LQOSystemCreatePlate(comm, (PetscInt)value[SIZE], (PetscInt)value[ABSORBERS], sys);
}

typedef struct {
  const char *name;
  PetscErrorCode (*create)(MPI_Comm comm, const double value[], LQOSystem *sys);
  double defaults[PARAMETERS]; /* 0 for a parameter that the model does not have */
} Builtin;

static const Builtin builtins[] = {
    {"advdiff", CreateLine, {[SIZE] = 3000, [DIFFUSION] = 1, [ADVECTION] = 1}},
    {"convdiff2d", CreateSquare, {[SIZE] = 150}},
    {"convdiff3d", CreateCube, {[SIZE] = 24}},
    {"springs", CreateSprings, {[DEGREE] = 3, [SPREAD] = 0.7}},
    {"plate", CreatePlate, {[SIZE] = 24, [ABSORBERS] = 4}},
};

/* Lists the model's options under -help. */
static PetscErrorCode ListOptions(MPI_Comm comm, const Builtin *model, const char prefix[])
{
  PetscOptionsBegin(comm, prefix, "Built-in model", "LQO");
  for (int k = 0; k < PARAMETERS; k++) {
    PetscReal value;

    if (model->defaults[k] == 0) continue;
    PetscCall(PetscOptionsReal(options[k].name, options[k].help, "LQOSystemCreateBuiltin", model->defaults[k],
                               &value, NULL));
  }
  PetscOptionsEnd();
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadParameter(MPI_Comm comm, const Builtin *model, const char prefix[], int k,
                                    double *value)
{
  const char *name = options[k].name;
  char text[64] = "";
  PetscBool set;
  Failure failure;

  *value = model->defaults[k];
  PetscCall(PetscOptionsGetString(NULL, prefix, name, text, sizeof text, &set));
  if (!set) return PETSC_SUCCESS;
  RequireInput(model->defaults[k] != 0, comm, "The option %s does not apply to the model %s.", name,
               model->name);
  CallCaught(&failure, PetscOptionsStringToReal(text, value));
  RequireInput(!failure.code, comm, "The option %s needs a number, not \"%s\".", name, text);
  if (!options[k].whole) return PETSC_SUCCESS;
  RequireInput(*value == floor(*value), comm, "The option %s needs a whole number, not %s.", name, text);
  RequireInput(fabs(*value) < (double)PETSC_MAX_INT, comm, "The option %s is too large: %s.", name, text);
  return PETSC_SUCCESS;
}

PetscErrorCode LQOSystemCreateBuiltin(MPI_Comm comm, const char name[], const char prefix[], LQOSystem *sys)
{
  const Builtin *model = NULL;
  double value[PARAMETERS];
  PetscBool help;

  PetscFunctionBegin;
  RequirePointer(name);
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(builtins); k++)
    if (strcmp(name, builtins[k].name) == 0) model = &builtins[k];
  RequireInput(model, comm,
               "There is no built-in model \"%s\". Choose advdiff, convdiff2d, convdiff3d, springs or plate.",
               name);
  for (int k = 0; k < PARAMETERS; k++) PetscCall(ReadParameter(comm, model, prefix, k, &value[k]));
  PetscCall(PetscOptionsHasHelp(NULL, &help));
  if (help) PetscCall(ListOptions(comm, model, prefix));
  PetscCall(model->create(comm, value, sys));
  PetscFunctionReturn(PETSC_SUCCESS);
}
