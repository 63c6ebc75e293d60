/* The report's plots of the poles and the Hankel values. */
#include "page/page.h"

static PetscErrorCode WritePoles(Html *html, const ReportData *report)
{
  Scoped(Plot) plot = {.axes = {{"real part", SCALE_SIGNED_LOG}, {"imaginary part", SCALE_SIGNED_LOG}},
                       .marks = true};

  for (int i = 0; i < report->set.count; i++) {
    const ModelResults *found = &report->results[i];
    Point *points;
    if (!found->status[PART_POLES].known) continue;
    PetscCall(PlotAddCurve(&plot, report->set.models[i].label, i, (size_t)found->pole_count, &points));
    for (PetscInt j = 0; j < found->pole_count; j++) {
      points[j][AXIS_X] = found->pole_re[j];
      points[j][AXIS_Y] = found->pole_im[j];
    }
  }
  return PlotIsEmpty(&plot) ? PETSC_SUCCESS : HtmlFigure(html, &plot, "Poles");
}

static PetscErrorCode WriteHankelValues(Html *html, const ReportData *report)
{
  Scoped(Plot) plot = {.axes = {{"index", SCALE_LINEAR}, {"Hankel singular value", SCALE_LOG}},
                       .marks = true};

  for (int i = 0; i < report->set.count; i++) {
    const ModelResults *found = &report->results[i];
    Point *points;
    if (!found->status[PART_HANKEL].known) continue;
    PetscCall(PlotAddCurve(&plot, report->set.models[i].label, i, (size_t)found->hankel_count, &points));
    for (PetscInt j = 0; j < found->hankel_count; j++) {
      points[j][AXIS_X] = (double)j + 1;
      points[j][AXIS_Y] = found->hankel[j];
    }
  }
  return PlotIsEmpty(&plot) ? PETSC_SUCCESS : HtmlFigure(html, &plot, "Hankel values");
}

PetscErrorCode PageSpectra(Html *html, const ReportData *report)
{
  HtmlElement(html, "h2", "Poles and Hankel values");
  PageMissingParts(html, report, PART_POLES, "poles");
  if (report->results[0].status[PART_POLES].known && !report->results[0].pole_count)
    HtmlElement(html, "p class=note", "The full model has too many poles to compute them all.");
  PageMissingParts(html, report, PART_HANKEL, "Hankel values");
  HtmlMarkup(html, "<div class=grid>");
  PetscCall(WritePoles(html, report));
  PetscCall(WriteHankelValues(html, report));
  HtmlMarkup(html, "</div>");
  return PETSC_SUCCESS;
}
