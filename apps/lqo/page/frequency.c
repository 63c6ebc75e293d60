/* The report's plots of the frequency responses and their errors. */
#include "page/page.h"
#include <complex.h>

/* One kernel, over all inputs and a range of the outputs. */
typedef struct {
  Kernel kernel;
  int first, count;
} Channel;

static const char *const titles[KERNEL_COUNT] = {"Linear response G₁(iω)", "Quadratic response G₂(iω, iω)",
                                                 "Quadratic response G₂(−iω, iω)"};

/* The Frobenius norm of model i's values at one frequency, less the full model's if `difference`. */
static double Magnitude(const Survey *survey, Channel channel, int i, bool difference, size_t point)
{
  const size_t width = KernelWidth(&survey->lineup, channel.kernel);
  const size_t start = (point * (size_t)survey->lineup.outputs + (size_t)channel.first) * width;
  const PetscComplex *own = survey->sweep.spectra[i].values[channel.kernel] + start;
  const PetscComplex *full = survey->sweep.spectra[0].values[channel.kernel] + start;
  double norm = 0;

  for (size_t j = 0; j < width * (size_t)channel.count; j++)
    norm = hypot(norm, cabs(difference ? own[j] - full[j] : own[j]));
  return norm;
}

static PetscErrorCode WriteFigure(Html *html, const Survey *survey, Channel channel, bool errors)
{
  Scoped(Plot) plot = {
      .axes = {{"angular frequency ω", SCALE_LOG}, {errors ? "absolute error" : "magnitude", SCALE_LOG}}};
  const Sweep *sweep = &survey->sweep;
  char outputs[32] = "all outputs";

  for (int i = 0; i < survey->lineup.count; i++) {
    const char *name = errors && !i ? "|G|" : survey->lineup.models[i].label;
    Point *points;
    if (!survey->findings[i].known[PART_FREQUENCY]) continue;
    PetscCall(PlotAddCurve(&plot, name, i, (size_t)sweep->points, &points));
    for (size_t w = 0; w < (size_t)sweep->points; w++) {
      points[w][AXIS_X] = sweep->omega[w];
      points[w][AXIS_Y] = Magnitude(survey, channel, i, errors && i, w);
    }
  }
  if (channel.count == 1) (void)snprintf(outputs, sizeof outputs, "y%d", channel.first + 1);
  return HtmlFigure(html, &plot, "%s of %s%s", titles[channel.kernel], outputs, errors ? ": error" : "");
}

static bool HasKernel(const Lineup *lineup, Channel channel)
{
  const bool *has = channel.kernel == KERNEL_LINEAR ? lineup->linear : lineup->quadratic;

  for (int k = channel.first; k < channel.first + channel.count; k++)
    if (has[k]) return true;
  return false;
}

PetscErrorCode PageFrequency(Html *html, const Survey *survey)
{
  const Lineup *lineup = &survey->lineup;
  const int together = lineup->outputs > FEW_OUTPUTS ? lineup->outputs : 1;

  HtmlElement(html, "h2", "Frequency response");
  PageGaps(html, survey, PART_FREQUENCY, "frequency response");
  if (!survey->findings[0].known[PART_FREQUENCY]) return PETSC_SUCCESS;
  if (lineup->inputs > 1 || together > 1)
    HtmlElement(html, "p class=note", "Each curve is the Frobenius norm over all inputs%s.",
                together > 1 ? " and outputs" : "");
  if (lineup->count > 1)
    HtmlElement(html, "p class=note", "Beside the errors, |G| is the full model's response.");
  HtmlMarkup(html, "<div class=grid>");
  for (int first = 0; first < lineup->outputs; first += together)
    for (Channel channel = {KERNEL_LINEAR, first, together}; channel.kernel < KERNEL_COUNT;
         channel.kernel++) {
      if (!HasKernel(lineup, channel)) continue;
      PetscCall(WriteFigure(html, survey, channel, false));
      if (lineup->count > 1) PetscCall(WriteFigure(html, survey, channel, true));
    }
  HtmlMarkup(html, "</div>");
  return PETSC_SUCCESS;
}
