/* Turns a MODEL or a ROM on the command line into a system. */
#include "frame.h"

static PetscErrorCode PrintNotes(App *app, LQOSystem sys)
{
  for (PetscInt i = 0;; i++) {
    const char *note;
    PetscCall(LQOSystemGetNote(sys, i, &note));
    if (!note) return PETSC_SUCCESS;
    PetscCall(AppNote(app, "%s", note));
  }
}

static PetscErrorCode Summarize(App *app, const char *path, LQOSystem model)
{
  PetscInt n, m, p;

  PetscCall(LQOSystemGetSizes(model, &n, &m, &p));
  PetscCall(SummarySet(app, "model", JsonText(path)));
  PetscCall(SummarySet(app, "states", json_integer(n)));
  PetscCall(SummarySet(app, "inputs", json_integer(m)));
  return SummarySet(app, "outputs", json_integer(p));
}

static PetscErrorCode LoadFile(const char *path, LQOSystem model)
{
  char names[4096];
  PetscBool renamed;

  PetscCall(PetscOptionsGetString(NULL, NULL, "-model_names", names, sizeof names, &renamed));
  return LQOSystemLoadWithNames(model, path, renamed ? names : NULL);
}

PetscErrorCode AppLoadModel(App *app, LQOSystem *model)
{
  const char *path = app->arguments[0];

  PetscCall(LQOSystemCreate(app->comm, model));
  PetscCall(LoadFile(path, *model));
  PetscCall(AppCheckModelOptions(app));
  PetscCall(PrintNotes(app, *model));
  return Summarize(app, path, *model);
}

PetscErrorCode AppLoadReduced(App *app, const char *path, LQOSystem *rom)
{
  PetscCall(LQOSystemCreate(app->comm, rom));
  PetscCall(LQOSystemLoad(*rom, path));
  return PrintNotes(app, *rom);
}
