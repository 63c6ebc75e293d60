/* lqo report: one HTML page that sets ROMs beside their model. */
#include "core/output.h"
#include "page/page.h"
#include "render/gnuplot.h"

static PetscErrorCode WritePage(const App *app, const Survey *survey)
{
  Scoped(OutputFile) file = {0};

  PetscCall(OutputOpen(app->output, &file));
  Html html = {.stream = file.stream};
  HtmlBegin(&html, app->arguments[0]);
  PageVerdict(&html, survey);
  PetscCall(PageFrequency(&html, survey));
  PetscCall(PageSpectra(&html, survey));
  PetscCall(PageTime(&html, survey));
  HtmlElement(&html, "footer", "Made by lqo %s.", LQO_VERSION);
  HtmlEnd(&html);
  return OutputCommit(&file);
}

static PetscErrorCode Report(App *app)
{
  Scoped(Survey) survey = {0};

  PetscCall(SurveyRead(app, &survey));
  PetscCall(AppCheckOptions(app));
  CallOnRoot(app->comm, GnuplotCheck());
  PetscCall(SurveyRun(app, &survey));
  PetscCall(AppNoteSolver(app, survey.lineup.models[0].analyzer));
  PetscCall(AppCheckSolverOptions(app));
  CallOnRoot(app->comm, WritePage(app, &survey));
  return PetscPrintf(app->comm, "Wrote %s\n", app->output);
}

static const Option options[] = {
    {"-o", "FILE", "where to write the page"},
    TRANSIENT_OPTIONS,
    SWEEP_OPTIONS,
    {"-mor_optimality_tol", "TOL", NULL},
    {0},
};

const Command report_command = {
    .name = "report",
    .purpose = "write a page with a verdict and plots",
    .usage = "MODEL [ROM...] -o page.html",
    .details = "Writes one HTML file with each ROM's error, stability and optimality, and with\n"
               "plots of the responses, the poles and the Hankel values. It needs gnuplot.",
    .example = "lqo report builtin:advdiff rom.mat -o page.html",
    .options = options,
    .min_arguments = 1,
    .max_arguments = INT_MAX,
    .writes = WRITES_FILE,
    .run = Report,
};
