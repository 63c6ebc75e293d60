/* lqo freqresp: the frequency responses of a model and its ROMs. */
#include "render/csv.h"
#include "study/sweep.h"

/* A complex number is laid out as two doubles. */
static PetscErrorCode AddComplex(Csv *csv, const PetscComplex *values, size_t stride, const char *name)
{
  PetscCall(CsvAdd(csv, (const double *)values, 2 * stride, "%s_re", name));
  return CsvAdd(csv, (const double *)values + 1, 2 * stride, "%s_im", name);
}

static PetscErrorCode AddKernel(Csv *csv, const ModelSet *set, const char *prefix, Kernel kernel,
                                const PetscComplex *values)
{
  const int m = set->inputs;
  const size_t width = KernelWidth(set, kernel), stride = width * (size_t)set->outputs;
  char name[80];

  for (size_t c = 0; c < stride; c++) {
    const int k = (int)(c / width), j = (int)(c % width);
    if (kernel == KERNEL_LINEAR)
      PetscCall(PetscSNPrintf(name, sizeof name, "%sg_y%d_u%d", prefix, k + 1, j + 1));
    else if (!set->quadratic[k]) continue;
    else
      PetscCall(PetscSNPrintf(name, sizeof name, "%s%s_y%d_u%d_u%d", prefix,
                              kernel == KERNEL_DOUBLED ? "g2" : "g2dc", k + 1, j / m + 1, j % m + 1));
    PetscCall(AddComplex(csv, values + c, stride, name));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode WriteTable(App *app, const ModelSet *set, const Sweep *sweep)
{
  Scoped(Csv) csv = {.rows = (size_t)sweep->points};

  PetscCall(CsvAdd(&csv, sweep->omega, 1, "omega"));
  for (int i = 0; i < set->count; i++)
    for (Kernel kernel = KERNEL_LINEAR; kernel < KERNEL_COUNT; kernel++) {
      const PetscComplex *values = sweep->responses[i].values[kernel];
      if (values) PetscCall(AddKernel(&csv, set, set->models[i].prefix, kernel, values));
    }
  return AppOutputFile(app, CsvWrite, &csv);
}

static PetscErrorCode RunAll(App *app, const ModelSet *set, Sweep *sweep)
{
  const double start = MPI_Wtime();
  PetscInt factorizations;

  PetscCall(SweepPrepare(set, NULL, sweep));
  for (int i = 0; i < set->count; i++) {
    LQOFailure failure;
    AppCatch(&failure, SweepRun(set, i, sweep));
    PetscCall(RaiseForModel(app, &set->models[i], &failure));
  }
  PetscCall(LQOAnalyzerGetSolverCost(set->models[0].analyzer, &factorizations, NULL));
  PetscCall(SummarySet(app, "seconds", JsonReal(MPI_Wtime() - start)));
  PetscCall(SummarySet(app, "factorizations", json_integer(factorizations)));
  return SummarySet(app, "omega", JsonReals(sweep->points, sweep->omega));
}

static PetscErrorCode FrequencyResponse(App *app)
{
  Scoped(ModelSet) set = {0};
  Scoped(Sweep) sweep = {0};

  PetscCall(ModelSetCreate(app, &set));
  PetscCall(SweepReadOptions(app, &set, &sweep));
  PetscCall(AppCheckOptions(app));
  PetscCall(ModelSetLoad(app, &set));
  PetscCall(RunAll(app, &set, &sweep));
  PetscCall(AppNoteSolver(app, set.models[0].analyzer));
  (void)snprintf(app->output_detail, sizeof app->output_detail,
                 ", with %" PetscInt_FMT " frequencies from %.9g to %.9g", sweep.points,
                 (double)sweep.omega[0], (double)sweep.omega[sweep.points - 1]);
  return WriteTable(app, &set, &sweep);
}

static const Option options[] = {
    SWEEP_OPTIONS,
    {"-o", "FILE", "write the responses as CSV"},
    {"-mor_partitions", "K", "work on K frequencies at once, in groups of ranks"},
    {0},
};

const Command freqresp_command = {
    .name = "freqresp",
    .purpose = "compute frequency responses",
    .usage = "MODEL [ROM...] [-omega W1,W2,...] -o g.csv",
    .details = "Evaluates G1(iw), G2(iw, iw) and G2(-iw, iw) of MODEL and of each ROM. Their\n"
               "columns begin with g, g2 and g2dc, as in g_y1_u1_re and rom1_g2_y1_u1_u2_im.",
    .example = "lqo freqresp builtin:advdiff rom.mat -omega_range 0.1,1e6 -o g.csv",
    .options = options,
    .min_arguments = 1,
    .max_arguments = INT_MAX,
    .writes = WRITES_FILE,
    .run = FrequencyResponse,
};
