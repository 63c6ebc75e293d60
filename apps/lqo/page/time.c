/* The report's plots of a time response and its error. */
#include "page/page.h"

static void DescribeInputs(Html *html, const Inputs *inputs)
{
  for (const Formula *formula = inputs->formulas; formula < inputs->formulas + inputs->formula_count;
       formula++)
    if (formula->input) HtmlElement(html, "p class=note", "Input u%d is %s.", formula->input, formula->text);
    else
      HtmlElement(html, "p class=note", "Every input is the pulse %s. Give -u1 or -u_file for another.",
                  formula->text);
  if (inputs->path[0]) HtmlElement(html, "p class=note", "Inputs come from %s.", inputs->path);
}

static double Peak(const Survey *survey, int k)
{
  const size_t p = (size_t)survey->lineup.outputs;
  double peak = 0;

  for (size_t s = 0; s < (size_t)survey->transient.samples; s++)
    peak = fmax(peak, fabs(survey->transient.runs[0].y[s * p + (size_t)k]));
  return peak;
}

/* The error is relative to the peak: a pointwise ratio would show little but where the output crosses zero.
   The curve of an unstable ROM ends once it has left the full model's far behind. */
static void FillCurve(const Survey *survey, int i, int k, bool errors, Point points[])
{
  const Transient *transient = &survey->transient;
  const double peak = Peak(survey, k), far = 10;
  bool ended = false;

  for (size_t s = 0; s < (size_t)transient->samples; s++) {
    const size_t at = s * (size_t)survey->lineup.outputs + (size_t)k;
    const double y = transient->runs[i].y[at], error = fabs(y - transient->runs[0].y[at]) / peak;
    points[s][AXIS_X] = transient->times[s];
    points[s][AXIS_Y] = ended ? NAN : errors ? error : y;
    ended = ended || (error > far && FoundUnstable(&survey->findings[i]));
  }
}

static PetscErrorCode WriteFigure(Html *html, const Survey *survey, int k, bool errors)
{
  const Axis vertical = errors ? (Axis){"|y − y_r| / max |y|", SCALE_LOG} : (Axis){"output y", SCALE_LINEAR};
  Scoped(Plot) plot = {.axes = {{"time t", SCALE_LINEAR}, vertical}};

  for (int i = errors; i < survey->lineup.count; i++) {
    Point *points;
    if (!survey->findings[i].known[PART_TIME]) continue;
    PetscCall(
        PlotAddCurve(&plot, survey->lineup.models[i].label, i, (size_t)survey->transient.samples, &points));
    FillCurve(survey, i, k, errors, points);
  }
  return HtmlFigure(html, &plot, "Output y%d%s", k + 1, errors ? ": error" : "");
}

/* How much output k deserves a plot: by its worst error in a stable ROM, or with no ROM by its size. */
static double Interest(const Survey *survey, int k)
{
  double worst = 0;

  for (int i = 1; i < survey->lineup.count; i++)
    if (survey->findings[i].known[PART_TIME] && !FoundUnstable(&survey->findings[i]))
      worst = fmax(worst, survey->transient.runs[i].errors[k].l2_relative);
  return survey->lineup.count > 1 ? worst : Peak(survey, k);
}

/* Up to FEW_OUTPUTS outputs, in their own order. */
static PetscErrorCode ChooseOutputs(const Survey *survey, int *count, PetscInt chosen[FEW_OUTPUTS])
{
  ScopedArray PetscReal *rank = NULL;
  ScopedArray PetscInt *order = NULL;
  const int p = survey->lineup.outputs;

  PetscCall(PetscMalloc1(p, &rank));
  PetscCall(PetscMalloc1(p, &order));
  for (int k = 0; k < p; k++) {
    rank[k] = -Interest(survey, k);
    order[k] = k;
  }
  PetscCall(PetscSortRealWithArrayInt(p, rank, order));
  *count = PetscMin(p, FEW_OUTPUTS);
  PetscCall(PetscArraycpy(chosen, order, *count));
  return PetscSortInt(*count, chosen);
}

static void WriteErrorTable(Html *html, const Survey *survey, int count, const PetscInt chosen[])
{
  HtmlMarkup(html, "<table>\n<tr><th>Model<th>Output<th>Relative L2 error<th>Largest absolute error");
  for (int i = 1; i < survey->lineup.count; i++)
    for (int c = 0; c < count && survey->findings[i].known[PART_TIME]; c++) {
      const LQOOutputError *error = &survey->transient.runs[i].errors[chosen[c]];
      HtmlMarkup(html, "<tr>");
      HtmlElement(html, "td", "%s", survey->lineup.models[i].label);
      HtmlElement(html, "td", "y%" PetscInt_FMT, chosen[c] + 1);
      HtmlElement(html, "td", "%.2e", (double)error->l2_relative);
      HtmlElement(html, "td", "%.2e", (double)error->max_absolute);
    }
  HtmlMarkup(html, "</table>");
}

PetscErrorCode PageTime(Html *html, const Survey *survey)
{
  const bool compares = survey->lineup.count > 1;
  PetscInt chosen[FEW_OUTPUTS];
  int count = 0;

  HtmlElement(html, "h2", "Time response");
  DescribeInputs(html, &survey->transient.inputs);
  PageGaps(html, survey, PART_TIME, "time response");
  if (!survey->findings[0].known[PART_TIME]) return PETSC_SUCCESS;
  PetscCall(ChooseOutputs(survey, &count, chosen));
  if (count < survey->lineup.outputs)
    HtmlElement(html, "p class=note", "Of the %d outputs, these have the largest %s.", survey->lineup.outputs,
                compares ? "relative errors" : "values");
  HtmlMarkup(html, "<div class=grid>");
  for (int c = 0; c < count; c++) {
    PetscCall(WriteFigure(html, survey, (int)chosen[c], false));
    if (compares) PetscCall(WriteFigure(html, survey, (int)chosen[c], true));
  }
  HtmlMarkup(html, "</div>");
  if (compares) WriteErrorTable(html, survey, count, chosen);
  return PETSC_SUCCESS;
}
