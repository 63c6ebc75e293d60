#include "study/lineup.h"

PetscErrorCode LineupCreate(App *app, Lineup *lineup)
{
  const int count = PetscMax(app->argument_count, 1);

  PetscCall(PetscCalloc1(count, &lineup->models));
  lineup->count = count;
  for (int i = 0; i < count; i++) {
    Entrant *model = &lineup->models[i];
    PetscCall(PetscSNPrintf(model->label, sizeof model->label, i ? "ROM %d" : "full", i));
    if (i) PetscCall(PetscSNPrintf(model->prefix, sizeof model->prefix, "rom%d_", i));
    PetscCall(LQOAnalyzerCreate(app->comm, &model->analyzer));
  }
  return LQOAnalyzerSetFromOptions(lineup->models[0].analyzer);
}

static PetscErrorCode LoadFull(App *app, Lineup *lineup)
{
  Entrant *full = &lineup->models[0];
  PetscInt m, p;

  PetscCall(AppLoadModel(app, &full->system));
  PetscCall(LQOSystemGetSizes(full->system, &full->states, &m, &p));
  lineup->inputs = (int)m;
  lineup->outputs = (int)p;
  full->summary = app->summary;
  PetscCall(PetscCalloc2(p, &lineup->linear, p, &lineup->quadratic));
  return SummarySet(app, "roms", json_array());
}

static PetscErrorCode LoadReduced(App *app, const Lineup *lineup, Entrant *rom)
{
  PetscInt m, p;

  PetscCall(AppLoadReduced(app, rom->path, &rom->system));
  PetscCall(LQOSystemGetSizes(rom->system, &rom->states, &m, &p));
  RequireInput(m == lineup->inputs && p == lineup->outputs, app->comm,
               "The inputs and outputs do not match: %s has %" PetscInt_FMT " and %" PetscInt_FMT
               ", but %s has %d and %d. Give a ROM of this model, and the -add_output that it was made with.",
               rom->path, m, p, lineup->models[0].path, lineup->inputs, lineup->outputs);
  rom->summary = json_pack("{so sI}", "file", JsonText(rom->path), "order", (json_int_t)rom->states);
  json_array_append_new(json_object_get(app->summary, "roms"), rom->summary);
  return PETSC_SUCCESS;
}

static PetscErrorCode NoteParts(LQOSystem system, Lineup *lineup)
{
  Mat D;

  PetscCall(LQOSystemGetFeedthrough(system, &D));
  for (int k = 0; k < lineup->outputs; k++) {
    PetscBool linear;
    LQOMatrixInfo M;
    PetscCall(LQOSystemGetOutputInfo(system, k, &linear, &M));
    lineup->linear[k] |= linear || D;
    lineup->quadratic[k] |= !M.zero;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LineupLoad(App *app, Lineup *lineup)
{
  for (int i = 0; i < lineup->count; i++) {
    Entrant *model = &lineup->models[i];
    model->path = app->arguments[i];
    PetscCall(i ? LoadReduced(app, lineup, model) : LoadFull(app, lineup));
    PetscCall(LQOAnalyzerSetSystem(model->analyzer, model->system));
    PetscCall(NoteParts(model->system, lineup));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LineupFree(Lineup *lineup)
{
  for (; lineup->count; lineup->count--) {
    PetscCall(LQOAnalyzerDestroy(&lineup->models[lineup->count - 1].analyzer));
    PetscCall(LQOSystemDestroy(&lineup->models[lineup->count - 1].system));
  }
  PetscCall(PetscFree2(lineup->linear, lineup->quadratic));
  return PetscFree(lineup->models);
}

PetscErrorCode LineupBlame(const App *app, const Entrant *model, const LQOFailure *failure)
{
  PetscCheck(!failure->code, app->comm, failure->code, "%s: %s", model->path, failure->message);
  return PETSC_SUCCESS;
}
