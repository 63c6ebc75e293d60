#include "gramian/adi.h"
#include <float.h>

/* A solve that may harm the result by more than SOLVE_ACCURACY is refined, so that errors of 1e-10 are
   resolved. Late solves, which add little, may be as loose as LOOSEST_SOLVE. */
static const double SOLVE_ACCURACY = 1e-11, LOOSEST_SOLVE = 1e-4;

/* Ritz values carry the rounding of the window's fastest shift. Within the margin of that they are not
   clearly stable, and within AXIS_ROUNDING they are on the axis. WIDEST_WINDOW leaves the slowest four
   digits. */
static const double AXIS_MARGIN = 1e-10, AXIS_ROUNDING = 1e-13, WIDEST_WINDOW = 1e12;

/* No step damps the rounding in algebraic equations, so it is taken out whenever the residual has fallen so
   far. */
static const double IMPURE = 1e-5;
/* A step far beyond the finite poles would take that rounding for a response. So the shifts stay this far
 * below the infinite one. */
static const double PAST_THE_POLES = 100;

/* Round numbers: the calls and messages of a step in flops, and the columns from which Ritz values are
   taken. */
static const double STEP_OVERHEAD = 1e5;
enum { WEIGHT_PROBES = 4, MOST_REFINEMENTS = 2, SMALLEST_WINDOW = 32, LARGE_WINDOW = 128 };

/* By products alone, so that E may be matrix-free. */
static PetscErrorCode WeighEquations(const Dynamics *G, Dense *weights)
{
  Scoped(Dense) x = {0};

  PetscCall(DenseZeros(G->rows, 1, weights));
  DenseFill(*weights, DynamicsHas(G, TERM_E) ? DBL_MIN : 1);
  for (int seed = 0; DynamicsHas(G, TERM_E) && seed < WEIGHT_PROBES; seed++) {
    PetscCall(DynamicsRandom(G, seed, &x));
    PetscCall(DynamicsApply(G, TERM_E, PLAIN, x, &x));
    DenseRaisePeaks(*weights, x);
    if (!G->index) continue; /* an algebraic equation counts like a very fast one */
    PetscCall(DynamicsRandom(G, seed, &x));
    PetscCall(DynamicsApply(G, TERM_A, PLAIN, x, &x));
    for (int i = 0; i < G->rows; i++)
      weights->v[i] = fmax(weights->v[i], fabs(x.v[i]) * INFINITE_RATIO / G->infinite_shift);
  }
  for (int i = 0; i < G->rows; i++) weights->v[i] = 1 / weights->v[i];
  return PETSC_SUCCESS;
}

static PetscErrorCode Weighted(const Adi *adi, Dense X, Dense *Y)
{
  PetscCall(DenseClone(X, Y));
  DenseScaleRows(*Y, adi->weights);
  return PETSC_SUCCESS;
}

static PetscErrorCode WeightedNorm(const Adi *adi, Dense X, double *norm)
{
  Scoped(Dense) Y = {0};

  PetscCall(Weighted(adi, X, &Y));
  return TallNorm(adi->G->comm, Y, norm);
}

PetscErrorCode AdiStart(const Dynamics *G, Dense B, Adi *adi)
{
  PetscCall(AdiFree(adi));
  adi->G = G;
  adi->suspect = NAN;
  adi->gain = G->slow_rate > 0 ? 1 / sqrt(2 * G->slow_rate) : 0; /* the first steps may all be fast ones */
  adi->basis.inputs = adi->budget.inputs = B.cols;

  adi->budget.fastest = G->index > 0 ? G->infinite_shift / PAST_THE_POLES : INFINITY;
  PetscCall(DenseClone(B, &adi->W));
  PetscCall(WeighEquations(G, &adi->weights));
  PetscCall(WeightedNorm(adi, B, &adi->residual));
  adi->pure_at = adi->residual;
  return PETSC_SUCCESS;
}

PetscErrorCode AdiFree(Adi *adi)
{
  PetscCall(PetscFree(adi->basis.shifts));
  PetscCall(DenseFree(&adi->W));
  PetscCall(DenseFree(&adi->weights));
  PetscCall(DenseFree(&adi->window));
  PetscCall(ModesFree(&adi->modes));
  PetscCall(SpectrumFree(&adi->spectrum));
  *adi = (Adi){0};
  return PETSC_SUCCESS;
}

/* The window grows with the factor, whose later steps need a finer picture of the spectrum. */
static int WindowColumns(const Adi *adi)
{
  const int wanted = PetscMax(BasisColumns(adi->basis) / 4, 12 * adi->basis.inputs);

  return PetscMax(PetscClipInterval(wanted, SMALLEST_WINDOW, LARGE_WINDOW), 2 * adi->basis.inputs);
}

PetscErrorCode AdiChoose(Adi *adi, ShiftBatch *batch)
{
  Scoped(Dense) x = {0};
  double rate = 0;

  adi->budget.columns = WindowColumns(adi) / 2;
  adi->budget.column_flops =
      STEP_OVERHEAD + (double)adi->G->n * (4.0 * WindowColumns(adi) + BasisColumns(adi->basis));
  PetscCall(ChooseShifts(adi->G->comm, adi->G->solver, adi->spectrum, &adi->budget, batch));
  if (batch->count == 0) PetscCall(ChooseKeptShifts(adi->G->solver, adi->budget.fastest, batch));
  if (batch->count > 0) return PETSC_SUCCESS;
  PetscCall(DynamicsRandom(adi->G, 0, &x));
  PetscCall(DynamicsRate(adi->G, x, &rate));
  batch->shifts[batch->count++] = rate > 0 ? rate : 1;
  return PETSC_SUCCESS;
}

/* defect = A z + E z S' + W g'. Its size against the damping term is about the relative error of z. */
static PetscErrorCode StepDefect(const Adi *adi, double complex shift, Dense z, Dense Ez, Dense *defect,
                                 double *relative)
{
  double size, mass;

  PetscCall(DynamicsApply(adi->G, TERM_A, PLAIN, z, defect));
  StepAddProduct(shift, Ez, *defect);
  StepAddSource(shift, 1, adi->W, *defect);
  PetscCall(WeightedNorm(adi, *defect, &size));
  PetscCall(WeightedNorm(adi, Ez, &mass));
  *relative = size > 0 ? size / (creal(shift) * mass) : 0;
  return PETSC_SUCCESS;
}

/* Forming shift E - A rounds a slow shift against the entries of a stiff A, which alone would hide errors
   below 1e-8. Refinement removes that, and its last correction measures what is left. */
static PetscErrorCode SolveStep(Adi *adi, double complex shift, double importance, Dense z, Dense Ez)
{
  const Dynamics *G = adi->G;
  const double tolerance = fmin(LOOSEST_SOLVE, 0.1 * SOLVE_ACCURACY / importance);
  Scoped(Dense) correction = {0};
  double length, error;

  StepAddSource(shift, 1, adi->W, z);
  PetscCall(StepSolve(G, shift, PLAIN, tolerance, z));
  PetscCall(DynamicsApplyInto(G, TERM_E, PLAIN, z, Ez));
  PetscCall(TallNorm(G->comm, z, &length));
  if (length > 0) adi->gain = fmax(adi->gain, length / adi->residual);
  PetscCall(StepDefect(adi, shift, z, Ez, &correction, &error));
  for (int pass = 0; pass < MOST_REFINEMENTS && importance * error > SOLVE_ACCURACY; pass++) {
    if (pass > 0) PetscCall(StepDefect(adi, shift, z, Ez, &correction, &error));
    PetscCall(StepSolve(G, shift, PLAIN, LOOSEST_SOLVE, correction));
    DenseAdd(z, 1, correction);
    PetscCall(DynamicsApplyInto(G, TERM_E, PLAIN, z, Ez));
    PetscCall(TallNorm(G->comm, correction, &error));
    error /= length;
  }
  adi->noise = hypot(adi->noise, importance * error);
  return PETSC_SUCCESS;
}

/* Records the batch, and makes room for it at the end of the window, which loses its oldest steps. */
static PetscErrorCode RecordBatch(Adi *adi, const ShiftBatch *batch, int columns)
{
  RationalBasis *basis = &adi->basis;
  Scoped(Dense) window = {0};
  int steps = batch->count;

  PetscCall(PetscRealloc((size_t)(basis->steps + batch->count) * sizeof *basis->shifts, &basis->shifts));
  for (int i = 0; i < batch->count; i++) basis->shifts[basis->steps++] = batch->shifts[i];
  const int wanted = WindowColumns(adi);
  while (steps < adi->window_steps + batch->count && BasisColumns(BasisTail(*basis, steps)) < wanted) steps++;
  const int old = BasisColumns(BasisTail(*basis, steps)) - columns;
  PetscCall(DenseUninitialized(adi->W.rows, old + columns, &window));
  if (old > 0)
    DenseCopy(DenseColumns(adi->window, adi->window.cols - old, old), DenseColumns(window, 0, old));
  adi->window_steps = steps;
  return DenseMove(&window, &adi->window);
}

/* The last steps of the window, back to one that is so fast that its rounding would hide the poles of the
   others. */
static RationalBasis UsableTail(Adi *adi)
{
  double slowest = INFINITY;
  int steps = 0;

  for (adi->fastest = 0; steps < adi->window_steps; steps++) {
    const double size = cabs(adi->basis.shifts[adi->basis.steps - 1 - steps]);
    if (size > WIDEST_WINDOW * slowest) break;
    slowest = fmin(slowest, size);
    if (steps + 1 < adi->basis.steps) adi->fastest = fmax(adi->fastest, size);
  }
  return BasisTail(adi->basis, steps);
}

/* A small model is diagonalized once its factor is no longer of low rank. */
static PetscErrorCode UpdateSpectrum(Adi *adi)
{
  const Dynamics *G = adi->G;
  const bool dense = !G->index && G->n <= MOST_DIAGONALIZED_STATES && BasisColumns(adi->basis) >= G->n &&
                     adi->basis.steps >= G->n / 8;

  const RationalBasis tail = UsableTail(adi);
  Scoped(Dense) W = {0};

  PetscCall(Weighted(adi, adi->W, &W));
  PetscCall(SpectrumFree(&adi->spectrum));
  if (dense && adi->modes.values.rows == 0) PetscCall(ModesCompute(G, adi->weights, &adi->modes));
  PetscCall(SpectrumOfModes(G->comm, &adi->modes, W, &adi->spectrum));
  if (adi->spectrum.count > 0) return PETSC_SUCCESS;
  const int columns = BasisColumns(tail);
  return SpectrumOfWindow(G->comm, tail, DenseColumns(adi->window, adi->window.cols - columns, columns), W,
                          &adi->spectrum);
}

PetscErrorCode AdiRun(Adi *adi, const ShiftBatch *batch, double importance, Dense *columns)
{
  const MPI_Comm comm = adi->G->comm;
  int count = 0;

  for (int i = 0; i < batch->count; i++) count += adi->W.cols * ShiftWidth(batch->shifts[i]);
  PetscCall(DenseZeros(adi->W.rows, count, columns));
  PetscCall(RecordBatch(adi, batch, count));
  for (int i = 0, first = 0; i < batch->count; i++) {
    const double complex shift = batch->shifts[i];
    const Dense z = DenseColumns(*columns, first, adi->W.cols * ShiftWidth(shift));
    const Dense Ez = DenseColumns(adi->window, adi->window.cols - count + first, z.cols);

    PetscCall(FactorAhead(adi->G, batch->count - i, &batch->shifts[i], 1));
    PetscCall(SolveStep(adi, shift, importance, z, Ez));
    StepAddProjection(shift, -1, Ez, adi->W);
    DenseScaleRows(Ez, adi->weights);
    PetscCall(WeightedNorm(adi, adi->W, &adi->residual));
    PetscCheck(isfinite(adi->residual), comm, PETSC_ERR_CONV_FAILED,
               "The Gramian iteration diverged. The model is probably unstable.");
    first += z.cols;
  }
  if (adi->G->index && adi->residual < IMPURE * adi->pure_at) {
    PetscCall(DynamicsPurify(adi->G, PLAIN, adi->W, NULL));
    adi->pure_at = adi->residual;
  }
  return UpdateSpectrum(adi);
}

bool AdiTakeSuspect(Adi *adi, double misfit, double complex *pole)
{
  const double margin = AXIS_MARGIN * adi->fastest;
  double best = INFINITY;

  for (int i = 0; i < adi->spectrum.count; i++) {
    const RitzValue value = adi->spectrum.values[i];
    /* A Ritz value can reach the axis long before its vector fits, and its shift would be singular. */
    const bool on_axis = fabs(creal(value.pole)) <= AXIS_ROUNDING * adi->fastest;
    const double share = on_axis ? 0 : value.misfit / (misfit * cabs(value.pole) + margin);
    if (creal(value.pole) < -margin || cabs(value.pole) > adi->G->algebraic_rate || !(share < best)) continue;
    if (cabs(value.pole - adi->suspect) < misfit * cabs(value.pole)) continue;
    *pole = value.pole;
    best = share;
  }
  if (best <= 1) adi->suspect = *pole;
  return best <= 1;
}
