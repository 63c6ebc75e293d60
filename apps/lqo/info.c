/* lqo info: the sizes, the structure and the stability of a model. */
#include "analysis.h"

static const char *const verdict_names[] = {
    [LQO_STABILITY_NOT_VERIFIED] = "not verified",
    [LQO_STABILITY_PROVED] = "proved",
    [LQO_STABILITY_DISPROVED] = "disproved",
    [LQO_STABILITY_SINGULAR_E] = "singular E",
};

static json_t *JsonMatrix(LQOMatrixInfo info)
{
  return json_pack("{sIsbsb}", "nonzeros", (json_int_t)info.nonzeros, "identity", (int)info.identity,
                   "symmetric", (int)info.symmetric);
}

static PetscErrorCode SummarizeStructure(App *app, LQOSystem model)
{
  LQOMatrixInfo E, A, M;
  PetscInt outputs;
  PetscBool linear;
  Mat D;

  PetscCall(LQOSystemGetDynamicsInfo(model, &E, &A));
  PetscCall(SummarySet(app, "E", JsonMatrix(E)));
  PetscCall(SummarySet(app, "A", JsonMatrix(A)));
  PetscCall(LQOSystemGetFeedthrough(model, &D));
  PetscCall(SummarySet(app, "feedthrough", json_boolean(D)));
  PetscCall(LQOSystemGetSizes(model, NULL, NULL, &outputs));
  json_t *parts = json_array();
  PetscCall(SummarySet(app, "output_parts", parts));
  for (PetscInt k = 0; k < outputs; k++) {
    PetscCall(LQOSystemGetOutputInfo(model, k, &linear, &M));
    json_array_append_new(parts, json_pack("{sbsb}", "linear", (int)linear, "quadratic", !M.zero));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode PrintInfo(App *app, const Analysis *analysis)
{
  LQOStability stability;

  PetscCall(LQOSystemView(analysis->model, NULL));
  PetscCall(SummarizeStructure(app, analysis->model));
  PetscCall(LQOAnalyzerComputeStability(analysis->analyzer, &stability));
  PetscCall(AppCheckSolverOptions(app));
  const Message ground = InOptions(stability.summary);
  PetscCall(SummarySet(app, "stability", json_string(verdict_names[stability.verdict])));
  PetscCall(SummarySet(app, "stability_ground", JsonText(ground.text)));
  if (stability.has_pole)
    PetscCall(SummarySet(app, "pole", JsonReals(2, (PetscReal[]){stability.pole_re, stability.pole_im})));
  return PetscPrintf(app->comm, "Stability %s.\n", ground.text);
}

static const Option options[] = {ANALYSIS_OPTIONS, {0}};

const Command info_command = {
    .name = "info",
    .purpose = "describe a model: sizes, structure and stability",
    .usage = "MODEL",
    .details = "Prints the sizes and the structure of MODEL, and whether its stability is\n"
               "proved, disproved by a pole, or not verified. An unstable model or a singular E\n"
               "is reported here, and refused by the commands that need an H2 norm.",
    .example = "lqo info builtin:convdiff2d",
    .options = options,
    .min_arguments = 1,
    .max_arguments = 1,
    .run = AppAnalyze,
    .analyze = PrintInfo,
};
