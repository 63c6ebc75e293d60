/* A run of LQOSimulator: the TS takes the steps, and the outputs are sampled after each. Where it pays,
   a projection gives as many of the samples as it can first. */
#include "response/impl.h"
#include "response/projection.h"

/* Adds this rank's share of C_k x + x' M_k x, for each column x of X, to that of Y. */
static PetscErrorCode AddStateOutputs(const Dynamics *G, Dense X, Dense Y)
{
  Scoped(Dense) MX = {0};

  DenseGemm(1, G->Ct, TRANSPOSED, X, PLAIN, 1, Y);
  for (int k = 0; k < G->outputs; k++) {
    if (!DynamicsHas(G, k)) continue;
    PetscCall(DynamicsApply(G, k, PLAIN, X, &MX));
    for (int i = 0; i < X.cols; i++) AT(Y, k, i) += DenseInner(DenseColumns(X, i, 1), DenseColumns(MX, i, 1));
  }
  return PETSC_SUCCESS;
}

/* Adds D u, of which rank 0 has the whole share. */
static PetscErrorCode AddFeedthrough(LQOSimulator sim, Dense D)
{
  Scoped(Dense) u = {0};

  PetscCall(DenseZeros(D.cols, 1, &u));
  for (int i = 0; i < sim->outputs.cols; i++) {
    PetscCall(SourceEvaluate(&sim->source, sim->times[i], u.rows, u.v));
    DenseGemm(1, D, PLAIN, u, PLAIN, 1, DenseColumns(sim->outputs, i, 1));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ShowState(LQOSimulator sim, Dense x)
{
  Scoped(Vec) shown = NULL;

  PetscCall(VecDuplicate(sim->state, &shown));
  PetscCall(StepperShow(&sim->stepper, x, shown));
  return sim->monitor(sim->sampled, sim->times[sim->sampled], shown, sim->monitor_ctx);
}

static const Kept *Polynomial(LQOSimulator sim)
{
  return &AnalyzerAdmission(sim->analyzer)->kept[KEPT_POLYNOMIAL];
}

/* Adds to the stepper's state what the algebraic equations make of the input at a time within the last step.
   The impulses at a jump of the input are left out. */
static PetscErrorCode AddAlgebraicState(LQOSimulator sim, double t, Dense x)
{
  const Kept *kept = Polynomial(sim);
  const Piece *piece = &sim->stepper.piece;
  const int m = sim->stepper.G->inputs;
  Scoped(Dense) u = {0}, derivatives = {0};

  if (!kept->X.cols) return PETSC_SUCCESS;
  PetscCall(DenseZeros(kept->X.cols, 1, &u));
  CallOnRoot(SimulatorComm(sim), SourceEvaluate(&sim->source, t, m, u.v));
  PetscCall(DenseBroadcast(SimulatorComm(sim), &u));
  if (sim->stepper.G->index > 1)
    PetscCall(PieceDerivatives(piece, t - piece->start, 1 / kept->rate, &derivatives));
  for (int j = 1; j < PetscMin(derivatives.rows, HIGHEST_INDEX); j++)
    DenseCopyTransposed(DenseRows(derivatives, j, 1), DenseRows(u, j * m, m));
  DenseGemm(1, kept->X, PLAIN, u, PLAIN, 1, x);
  return PETSC_SUCCESS;
}

/* Takes the next samples, from the stepper's states at their times, which become the whole states. */
static PetscErrorCode Sample(LQOSimulator sim, Dense X)
{
  for (int i = 0; i < X.cols; i++)
    PetscCall(AddAlgebraicState(sim, sim->times[sim->sampled + i], DenseColumns(X, i, 1)));
  PetscCall(AddStateOutputs(sim->stepper.G, X, DenseColumns(sim->outputs, (int)sim->sampled, X.cols)));
  for (int i = 0; i < X.cols; i++, sim->sampled++)
    if (sim->monitor) PetscCall(ShowState(sim, DenseColumns(X, i, 1)));
  return PETSC_SUCCESS;
}

static PetscErrorCode SampleStep(TS ts)
{
  Scoped(Dense) x = {0};
  LQOSimulator sim;
  PetscReal now;

  PetscCall(TSGetApplicationContext(ts, &sim));
  PetscCall(TSGetTime(ts, &now));
  ProgressNote("t = %.4g of %.4g", (double)now, sim->stepper.end);
  PetscCall(DenseUninitialized(sim->stepper.G->rows, 1, &x));
  while (sim->sampled < sim->samples && sim->times[sim->sampled] <= now) {
    StepperEvaluate(&sim->stepper, sim->times[sim->sampled], x);
    PetscCall(Sample(sim, x));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode PrepareStepper(LQOSimulator sim)
{
  Stepper *stepper = &sim->stepper;
  Admission *admission;

  RequireInput(sim->source.evaluate, SimulatorComm(sim),
               "No input is set. Call LQOSimulatorSetInput() first.");
  RequireInput(sim->times, SimulatorComm(sim), "No times are set. Call LQOSimulatorSetUniformTimes() first.");
  PetscCall(AnalyzerPrepare(sim->analyzer, &admission));
  PetscCall(AdmitSolvable(admission));
  sim->proper = *admission->whole, stepper->G = &sim->proper;
  if (Polynomial(sim)->X.cols) sim->proper.B = DenseColumns(Polynomial(sim)->Y, 0, sim->proper.inputs);
  PetscCall(LQOSimulatorGetTolerance(sim, &stepper->tolerance));
  stepper->end = sim->times[sim->samples - 1];
  return StepperStart(stepper, &sim->source);
}

static PetscErrorCode PrepareTS(LQOSimulator sim)
{
  PetscCall(TSReset(sim->ts));
  PetscCall(VecDestroy(&sim->state));
  PetscCall(VecCreateMPI(SimulatorComm(sim), sim->stepper.G->rows, sim->stepper.G->n, &sim->state));
  PetscCall(VecZeroEntries(sim->state));
  PetscCall(TSSetTime(sim->ts, 0));
  PetscCall(TSSetTimeStep(sim->ts, sim->stepper.longest));
  PetscCall(TSSetStepNumber(sim->ts, 0));
  PetscCall(TSSetMaxTime(sim->ts, sim->stepper.end));
  PetscCall(TSSetExactFinalTime(sim->ts, TS_EXACTFINALTIME_STEPOVER));
  return TSSetPostStep(sim->ts, SampleStep);
}

/* Leaves either no samples to take, or a stepper that is ready to start. */
static PetscErrorCode SampleProjection(LQOSimulator sim)
{
  Stepper *stepper = &sim->stepper;
  Scoped(Projection) projection = {0};
  Scoped(Dense) X = {0};
  bool pays = false, found = false;

  PetscCall(ProjectionPays(stepper, &sim->source, sim->samples, &pays));
  const bool needs_derivatives = Polynomial(sim)->X.cols && stepper->G->index > 1; /* of a step's input */
  if (!pays || needs_derivatives || StepsAreWatched(sim->ts)) return PETSC_SUCCESS;
  PetscCall(ProjectionCreate(stepper, &projection));
  while (sim->sampled < sim->samples) {
    const int count = (int)PetscMin(sim->samples - sim->sampled, PROJECTION_BLOCK);

    ProgressNote("t = %.4g of %.4g", (double)sim->times[sim->sampled], stepper->end);
    PetscCall(ProjectionEvaluate(&projection, count, sim->times + sim->sampled, &X, &found));
    if (!found) return StepperStart(stepper, &sim->source);
    PetscCall(Sample(sim, X));
  }
  PetscCall(StepperShow(stepper, DenseColumns(X, X.cols - 1, 1), sim->state));
  PetscCall(TSSetTime(sim->ts, stepper->end));
  return TSSetConvergedReason(sim->ts, TS_CONVERGED_TIME);
}

static PetscErrorCode Integrate(LQOSimulator sim)
{
  TSConvergedReason reason;
  PetscReal reached;

  PetscCall(TSSolve(sim->ts, sim->state));
  PetscCall(TSGetConvergedReason(sim->ts, &reason));
  PetscCall(TSGetTime(sim->ts, &reached));
  PetscCheck(reason != TS_CONVERGED_ITS || sim->sampled == sim->samples, SimulatorComm(sim),
             PETSC_ERR_CONV_FAILED, "The time steps ran out at t = %.9g. Raise TSSetMaxSteps().",
             (double)reached);
  DenseFill(DenseColumns(sim->outputs, (int)sim->sampled, (int)(sim->samples - sim->sampled)), NAN);
  PetscCall(AddAlgebraicState(sim, reached, sim->stepper.state));
  return StepperShow(&sim->stepper, sim->stepper.state, sim->state);
}

PetscErrorCode LQOSimulatorSolve(LQOSimulator sim)
{
  PetscFunctionBegin;
  RequireObject(sim, LQOSIMULATOR_CLASSID);
  LogScope(EVENT_SIMULATE);
  sim->solved = false;
  sim->sampled = 0;
  PetscCall(PrepareStepper(sim));
  PetscCall(PrepareTS(sim));
  const Dynamics *G = sim->stepper.G;
  PetscCall(DenseZeros(G->outputs, (int)sim->samples, &sim->outputs));
  if (G->D.rows) CallOnRoot(G->comm, AddFeedthrough(sim, G->D));

  PetscCall(SampleProjection(sim));
  if (sim->sampled < sim->samples) PetscCall(Integrate(sim));
  PetscCall(DenseSumOverRanks(G->comm, sim->outputs));
  sim->solved = true;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOSimulatorGetOutputs(LQOSimulator sim, const PetscReal *y[])
{
  PetscFunctionBegin;
  RequireObject(sim, LQOSIMULATOR_CLASSID);
  RequireSolved(sim);
  if (y) *y = sim->outputs.v;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOSimulatorGetState(LQOSimulator sim, Vec *x)
{
  PetscFunctionBegin;
  RequireObject(sim, LQOSIMULATOR_CLASSID);
  RequireSolved(sim);
  if (x) *x = sim->state;
  PetscFunctionReturn(PETSC_SUCCESS);
}
