#include "study/survey.h"

static PetscErrorCode FindStability(Survey *survey, int i)
{
  const Entrant *model = &survey->lineup.models[i];
  LQOStability *stability = &survey->findings[i].stability;

  PetscCall(LQOAnalyzerComputeStability(model->analyzer, stability));
  json_object_set_new(model->summary, "stable",
                      stability->verdict == LQO_STABILITY_NOT_VERIFIED
                          ? json_null()
                          : json_boolean(stability->verdict == LQO_STABILITY_PROVED));
  return PETSC_SUCCESS;
}

static PetscErrorCode FindPoles(Survey *survey, int i)
{
  Findings *found = &survey->findings[i];
  return LQOAnalyzerComputePoles(survey->lineup.models[i].analyzer, &found->pole_count, &found->pole_re,
                                 &found->pole_im);
}

static PetscErrorCode FindH2(Survey *survey, int i)
{
  const Entrant *models = survey->lineup.models;
  Findings *found = &survey->findings[i];

  if (i)
    PetscCall(LQOAnalyzerComputeError(models[0].analyzer, models[i].system, &found->h2, &found->resolved));
  else PetscCall(LQOAnalyzerComputeNorm(models[0].analyzer, &found->h2));
  json_object_set_new(models[i].summary, i ? "h2_error_relative" : "h2_norm", JsonReal(found->h2));
  if (i) json_object_set_new(models[i].summary, "h2_error_resolved", json_boolean(found->resolved));
  return PETSC_SUCCESS;
}

static PetscErrorCode FindHankel(Survey *survey, int i)
{
  Findings *found = &survey->findings[i];
  const PetscReal *values;

  PetscCall(LQOAnalyzerComputeHankelValues(survey->lineup.models[i].analyzer, &found->hankel_count, &values));
  PetscCall(PetscMalloc1(found->hankel_count, &found->hankel));
  return PetscArraycpy(found->hankel, values, found->hankel_count);
}

static PetscErrorCode FindOptimality(Survey *survey, int i)
{
  const Entrant *models = survey->lineup.models;
  LQOOptimality *optimality = &survey->findings[i].optimality;

  if (!i) return PETSC_SUCCESS;
  PetscCall(LQOAnalyzerComputeOptimality(models[0].analyzer, models[i].system, optimality));
  json_object_set_new(models[i].summary, "optimal", json_boolean(optimality->satisfied));
  return PETSC_SUCCESS;
}

/* The first ROM knows the resonances that matter, even where the full model's poles are not known. */
static PetscErrorCode FindFrequencyResponse(Survey *survey, int i)
{
  const Findings *guide = &survey->findings[survey->lineup.count > 1 && !survey->findings[0].pole_count];

  if (!i) {
    PetscCall(SweepPrepare(&survey->lineup, &survey->sweep));
    PetscCall(SweepAddResonances(guide->pole_count, guide->pole_re, guide->pole_im, &survey->sweep));
  }
  return SweepRun(&survey->lineup, i, &survey->sweep);
}

/* Without an input from the user: a smooth pulse, and then time to die away. */
static PetscErrorCode FindTimeResponse(Survey *survey, int i)
{
  Transient *transient = &survey->transient;
  char pulse[128];

  (void)snprintf(pulse, sizeof pulse, "t < %.3g ? sin(pi*t/%.3g)^4 : 0", transient->end / 5,
                 transient->end / 5);
  if (!InputsAreGiven(&transient->inputs)) PetscCall(InputsDriveAll(&transient->inputs, pulse));
  return TransientRun(&survey->lineup, i, transient);
}

static const struct {
  const char *name;
  PetscErrorCode (*find)(Survey *survey, int i);
  bool needs_stability, needs_full; /* of the model itself, and the same part of MODEL */
} parts[PART_COUNT] = {
    [PART_STABILITY] = {"stability", FindStability, false, false},
    [PART_POLES] = {"poles", FindPoles, false, false},
    [PART_H2] = {"H2 norm", FindH2, true, true},
    [PART_HANKEL] = {"Hankel values", FindHankel, true, false},
    [PART_OPTIMALITY] = {"optimality", FindOptimality, true, true},
    [PART_FREQUENCY] = {"frequency response", FindFrequencyResponse, false, true},
    [PART_TIME] = {"time response", FindTimeResponse, false, true},
};

/* Why a part is not worth trying, or NULL. */
static const char *Obstacle(const Survey *survey, Part part, int i)
{
  if (parts[part].needs_stability && FoundUnstable(&survey->findings[i])) return "The model is unstable.";
  if (i && parts[part].needs_full && !survey->findings[0].known[part]) return "The full model has none.";
  if (part == PART_HANKEL && survey->findings[i].failures[PART_H2].code && !i)
    return "Its Gramian is not known.";
  return NULL;
}

static PetscErrorCode Find(App *app, Survey *survey, Part part, int i)
{
  Findings *found = &survey->findings[i];
  LQOFailure *failure = &found->failures[part];
  const char *obstacle = Obstacle(survey, part, i);

  if (obstacle) return PetscStrncpy(failure->message, obstacle, sizeof failure->message);
  AppCatch(failure, parts[part].find(survey, i));
  found->known[part] = !failure->code;
  if (part == PART_TIME && !i && failure->code == PETSC_ERR_USER_INPUT)
    return LineupBlame(app, survey->lineup.models, failure);
  if (failure->code)
    PetscCall(AppFallShort(app, "The report lacks the %s of %s. %s", parts[part].name,
                           survey->lineup.models[i].path, failure->message));
  return PETSC_SUCCESS;
}

static PetscErrorCode JudgeStability(App *app, Survey *survey, int i)
{
  const Findings *found = &survey->findings[i];
  const char *path = survey->lineup.models[i].path;

  PetscCall(Find(app, survey, PART_STABILITY, i));
  RequireInput(found->stability.verdict != LQO_STABILITY_SINGULAR_E, app->comm,
               "%s has a singular E, and so algebraic constraints. Eliminate them first.", path);
  return FoundUnstable(found) ? AppWarn(app, "%s is unstable.", path) : PETSC_SUCCESS;
}

PetscErrorCode SurveyRead(App *app, Survey *survey)
{
  PetscCall(LineupCreate(app, &survey->lineup));
  PetscCall(PetscCalloc1(survey->lineup.count, &survey->findings));
  PetscCall(SweepRead(app, &survey->lineup, &survey->sweep));
  return TransientRead(app, &survey->lineup, &survey->transient);
}

PetscErrorCode SurveyRun(App *app, Survey *survey)
{
  PetscInt analysed, simulated;

  PetscCall(LineupLoad(app, &survey->lineup));
  const double start = MPI_Wtime();
  for (int i = 0; i < survey->lineup.count; i++) PetscCall(JudgeStability(app, survey, i));
  PetscCall(TransientPrepare(app, &survey->lineup, &survey->transient));
  for (Part part = PART_POLES; part < PART_COUNT; part++)
    for (int i = 0; i < survey->lineup.count; i++) PetscCall(Find(app, survey, part, i));
  PetscCall(LQOAnalyzerGetSolverCost(survey->lineup.models[0].analyzer, &analysed, NULL));
  PetscCall(LQOSimulatorGetSolverCost(survey->transient.runs[0].simulator, &simulated, NULL));
  PetscCall(SummarySet(app, "factorizations", json_integer(analysed + simulated)));
  return SummarySet(app, "seconds", JsonReal(MPI_Wtime() - start));
}

PetscErrorCode SurveyFree(Survey *survey)
{
  for (int i = 0; survey->findings && i < survey->lineup.count; i++)
    PetscCall(PetscFree(survey->findings[i].hankel));
  PetscCall(PetscFree(survey->findings));
  PetscCall(TransientFree(&survey->transient));
  PetscCall(SweepFree(&survey->sweep));
  return LineupFree(&survey->lineup);
}
