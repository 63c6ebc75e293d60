/* Turns a MODEL or a ROM on the command line into a system. */
#include "frame.h"

static PetscErrorCode Summarize(App *app, const char *path, LQOSystem model)
{
  PetscInt n, m, p;

  PetscCall(LQOSystemGetSizes(model, &n, &m, &p));
  PetscCall(SummarySet(app, "model", JsonText(path)));
  PetscCall(SummarySet(app, "states", json_integer(n)));
  PetscCall(SummarySet(app, "inputs", json_integer(m)));
  return SummarySet(app, "outputs", json_integer(p));
}

/* The name after "builtin:", or NULL for a file. */
static const char *BuiltinName(const char *path)
{
  static const char scheme[] = "builtin:";
  return strncmp(path, scheme, strlen(scheme)) ? NULL : path + strlen(scheme);
}

static PetscErrorCode CreateBuiltin(App *app, const char *name, LQOSystem *sys)
{
  PetscCall(LQOSystemCreateBuiltin(app->comm, name, NULL, sys));
  return AppCheckModelOptions(app);
}

static PetscErrorCode LoadWithNames(App *app, const char *path, LQOSystem *sys)
{
  char names[4096];
  PetscBool renamed;

  PetscCall(PetscOptionsGetString(NULL, NULL, "-model_names", names, sizeof names, &renamed));
  PetscCall(AppCheckModelOptions(app));
  PetscCall(LQOSystemCreate(app->comm, sys));
  return LQOSystemLoadWithNames(*sys, path, renamed ? names : NULL);
}

PetscErrorCode AppLoadModel(App *app, LQOSystem *model)
{
  const char *path = app->listing ? "builtin:advdiff" : app->arguments[0], *builtin = BuiltinName(path);
  PetscEnum kind;
  PetscBool append;

  PetscCall(PetscOptionsGetEnum(NULL, NULL, "-add_output", LQOOutputKinds, &kind, &append));
  PetscCall(builtin ? CreateBuiltin(app, builtin, model) : LoadWithNames(app, path, model));
  if (append) PetscCall(LQOSystemAppendOutput(*model, (LQOOutputKind)kind));
  PetscCall(AppNoteSystem(app, *model));
  PetscCall(LQOSystemSetUp(*model));
  return Summarize(app, path, *model);
}

PetscErrorCode AppLoadReduced(App *app, const char *path, LQOSystem *rom)
{
  if (BuiltinName(path)) return CreateBuiltin(app, BuiltinName(path), rom);
  PetscCall(LQOSystemCreate(app->comm, rom));
  PetscCall(LQOSystemLoad(*rom, path));
  return AppNoteSystem(app, *rom);
}
