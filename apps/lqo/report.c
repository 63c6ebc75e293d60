/* lqo report: one HTML page that sets ROMs beside their model. */
#include "page/page.h"

static PetscErrorCode WritePage(FILE *stream, const void *ctx)
{
  const ReportData *report = ctx;
  Scoped(Html) html = {0};

  PetscCall(HtmlBegin(&html, report->set.models[0].name));
  PageOverview(&html, report);
  PetscCall(PageFrequency(&html, report));
  PageModes(&html, report);
  PetscCall(PageSpectra(&html, report));
  PetscCall(PageTime(&html, report));
  HtmlElement(&html, "footer", "Made by lqo %s.", LQO_VERSION);
  return HtmlEnd(&html, stream);
}

static PetscErrorCode Report(App *app)
{
  Scoped(ReportData) report = {0};

  PetscCall(ReportDataReadOptions(app, &report));
  PetscCall(AppCheckOptions(app));
  CallOnRoot(app->comm, GnuplotCheck());
  PetscCall(ReportDataCompute(app, &report));
  PetscCall(AppNoteSolver(app, report.set.models[0].analyzer));
  AppSetTask("drawing the plots");
  return AppOutputFile(app, WritePage, &report);
}

static const Option options[] = {
    {"-o", "FILE", "where to write the page"},
    {"-mor_target_error", "E", "the error that is good enough (0.01)"},
    NORM_OPTIONS,
    TRANSIENT_OPTIONS,
    SWEEP_OPTIONS,
    {"-mor_optimality_tol", "TOL", NULL},
    {0},
};

const Command report_command = {
    .name = "report",
    .purpose = "write a page with a verdict and plots",
    .usage = "MODEL [ROM...] -o page.html",
    .details = "Writes one HTML file that says whether each ROM is good enough, with plots of\n"
               "the responses, the poles and the Hankel values. It needs gnuplot.",
    .example = "lqo report builtin:advdiff rom.mat -o page.html",
    .options = options,
    .min_arguments = 1,
    .max_arguments = INT_MAX,
    .writes = WRITES_FILE,
    .run = Report,
};
