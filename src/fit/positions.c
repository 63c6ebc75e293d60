#include "fit/positions.h"
#include "fit/gradient.h"
#include "fit/minimize.h"
#include "fit/tuning.h"

/* The first step of L-BFGS turns the basis by this angle. */
static const double FIRST_TURN = 1e-2;

typedef struct {
  const SmallStructure *structure;
  Objective objective;
  double rate;         /* the lowest natural frequency */
  Dense energy;        /* a column: the roots of the diagonal of K + rate^2 M */
  Dense fixed;         /* the static response, if the basis must hold it */
  Dense origin, units; /* the basis is origin + units * X, entry by entry, and then `fixed` */
  bool sample;
} Fitter;

static PetscErrorCode FitterFree(Fitter *fitter)
{
  Dense *const parts[] = {&fitter->energy, &fitter->fixed, &fitter->origin, &fitter->units};

  for (size_t k = 0; k < sizeof parts / sizeof(Dense *); k++) PetscCall(DenseFree(parts[k]));
  return ObjectiveFree(&fitter->objective);
}
DEFINE_SCOPED(Fitter, FitterFree)

/* gY += factor X Y (g + g'). */
static PetscErrorCode AddChain(double factor, Dense X, Dense Y, Dense g, Dense gY)
{
  Scoped(Dense) XY = {0};

  PetscCall(DenseMult(X, Y, &XY));
  DenseGemm(factor, XY, PLAIN, g, PLAIN, 1, gY);
  DenseGemm(factor, XY, PLAIN, g, TRANSPOSED, 1, gY);
  return PETSC_SUCCESS;
}

/* From the gradient by the first-order form of the projection to that by its basis. */
static PetscErrorCode Chain(const SmallStructure *S, Dense Y, const SmallSystem *g, Dense *gY)
{
  const int n = Y.rows, r = Y.cols;
  Scoped(Dense) V = {0}, gV = {0};

  PetscCall(DenseMultNT(S->ports.B, DenseRows(g->B, r, r), gY));
  PetscCall(AddChain(1, S->M, Y, DenseBlock(g->E, r, r, r, r), *gY));
  PetscCall(AddChain(-1, S->D, Y, DenseBlock(g->A, r, r, r, r), *gY));
  PetscCall(AddChain(-1, S->K, Y, DenseBlock(g->A, r, 0, r, r), *gY));
  PetscCall(DenseBlockDiagonal(Y, Y, &V));
  PetscCall(DenseMultTN(S->ports.C, g->C, &gV));
  for (int k = 0; k < g->outputs; k++)
    if (g->M[k].rows) PetscCall(AddChain(1, S->ports.M[k], V, g->M[k], gV));
  DenseAdd(*gY, 1, DenseBlock(gV, 0, 0, n, r));
  DenseAdd(*gY, 1, DenseBlock(gV, n, r, n, r));
  return PETSC_SUCCESS;
}

static PetscErrorCode Basis(const Fitter *fitter, Dense X, Dense *Y)
{
  PetscCall(DenseClone(fitter->origin, Y));
  for (int j = 0; j < X.cols; j++)
    for (int i = 0; i < X.rows; i++) AT(*Y, i, j) += AT(fitter->units, i, j) * AT(X, i, j);
  return DenseAppend(Y, fitter->fixed);
}

/* The logarithm of the error. */
static PetscErrorCode Evaluate(void *ctx, Dense X, double *value, Dense *gradient)
{
  Fitter *fitter = ctx;
  Scoped(SmallStructure) reduced = {0};
  Scoped(SmallSystem) R = {0}, g = {0};
  Scoped(Dense) Y = {0};
  double error = INFINITY;

  PetscCall(Basis(fitter, X, &Y));
  PetscCall(SmallStructureProject(fitter->structure, Y, &reduced));
  PetscCall(SmallStructureFirstOrder(&reduced, &R));
  PetscCall(ObjectiveEvaluate(&fitter->objective, &R, fitter->sample, &error, &g));
  fitter->sample = false, error = fmax(error, PETSC_MACHINE_EPSILON), *value = log(error);
  if (isinf(error)) return PETSC_SUCCESS;
  PetscCall(Chain(fitter->structure, Y, &g, gradient));
  gradient->cols = X.cols;
  for (int j = 0; j < X.cols; j++)
    for (int i = 0; i < X.rows; i++) AT(*gradient, i, j) *= AT(fitter->units, i, j) / (error * error);
  if (!DenseIsFinite(*gradient)) DenseFill(*gradient, 0);
  return PETSC_SUCCESS;
}

/* Replaces Y by the Ritz vectors of what it adds to `known`, the fastest first. Gives their masses. */
static PetscErrorCode RitzVectors(const Fitter *fitter, Dense known, Dense *Y, Dense *masses)
{
  Scoped(Dense) Q = {0}, M = {0};

  PetscCall(DenseClone(known, &Q));
  DenseScaleRows(Q, fitter->energy), DenseScaleRows(*Y, fitter->energy);
  PetscCall(TallOrthonormalize(PETSC_COMM_SELF, Q, 10 * RANK_TOLERANCE, Y));
  DenseDivideRows(*Y, fitter->energy);
  PetscCall(DenseSandwich(*Y, fitter->structure->M, *Y, &M));
  PetscCall(DenseSymmetricEigen(M, (Dense){0}, masses, &Q, NULL));
  return DenseMult(*Y, Q, Y);
}

/* A run of L-BFGS from Y, which has no fixed columns. A change of a Ritz vector by a mode counts by the
   energy that it adds at that vector's frequency. */
static PetscErrorCode Improve(Fitter *fitter, int steps, Dense *Y, double *error)
{
  const SmallStructure *S = fitter->structure;
  Scoped(Dense) masses = {0}, X = {0};
  double value = INFINITY;

  PetscCall(RitzVectors(fitter, fitter->fixed, Y, &masses));
  PetscCall(DenseClone(*Y, &fitter->origin));
  PetscCall(DenseClone(*Y, &fitter->units));
  for (int j = 0; j < Y->cols; j++)
    for (int i = 0; i < Y->rows; i++)
      AT(fitter->units, i, j) =
          1 / sqrt(fabs(AT(S->K, i, i)) +
                   fabs(AT(S->M, i, i)) / fmax(masses.v[j], RANK_TOLERANCE / PetscSqr(fitter->rate)));
  PetscCall(DenseZeros(Y->rows, Y->cols, &X));
  fitter->sample = true;
  PetscCall(Minimize(Evaluate, fitter, steps, FIRST_TURN, X, &value));
  *error = exp(value);
  PetscCall(Basis(fitter, X, Y));
  Y->cols = X.cols;
  return PETSC_SUCCESS;
}

/* The modes that the snapshots hold most of, or else their proper orthogonal decomposition. Both go by the
   mass. */
static PetscErrorCode Start(const Fitter *fitter, Dense snapshots, bool modes, int count, Dense *Y)
{
  const Dense M = fitter->structure->M;
  Scoped(Dense) weighted = {0}, values = {0}, V = {0};

  PetscCall(DenseClone(snapshots, &weighted));
  for (int i = 0; i < M.rows; i++) DenseScale(DenseRows(weighted, i, 1), sqrt(fabs(AT(M, i, i))));
  if (!modes) {
    PetscCall(DenseSVD(weighted, NULL, &values, &V));
    return DenseMult(snapshots, DenseColumns(V, 0, PetscMin(count, V.cols)), Y);
  }
  PetscCall(DenseUninitialized(M.rows, 1, &values));
  for (int i = 0; i < M.rows; i++) values.v[i] = DenseNorm(DenseRows(weighted, i, 1));
  PetscCall(DenseZeros(M.rows, count, Y));
  for (int j = 0; j < count; j++) {
    int top = 0;

    for (int i = 1; i < M.rows; i++) top = values.v[i] > values.v[top] ? i : top;
    AT(*Y, top, j) = 1, values.v[top] = -1;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Prepare(const StructureToFit *given, Fitter *fitter)
{
  const SmallStructure *S = fitter->structure = given->structure;
  const int n = S->K.rows;
  Scoped(Dense) masses = {0};

  fitter->rate = sqrt(fabs(AT(S->K, n - 1, n - 1) / AT(S->M, n - 1, n - 1)));
  PetscCall(DenseUninitialized(n, 1, &fitter->energy));
  PetscCall(DenseClone(DenseColumns(S->ports.B, 0, given->steady ? S->ports.B.cols : 0), &fitter->fixed));
  for (int i = 0; i < n; i++) {
    fitter->energy.v[i] = sqrt(fabs(AT(S->K, i, i)) + PetscSqr(fitter->rate) * fabs(AT(S->M, i, i)));
    DenseScale(DenseRows(fitter->fixed, i, 1), 1 / AT(S->K, i, i));
  }
  return given->steady ? RitzVectors(fitter, DenseColumns(fitter->fixed, 0, 0), &fitter->fixed, &masses)
                       : PETSC_SUCCESS;
}

/* More positions than this would give a singular M. */
static int ModesWithMass(const Fitter *fitter)
{
  const Dense M = fitter->structure->M;
  int count = 0;

  for (int i = 0; i < M.rows; i++)
    count += AT(M, i, i) * PetscSqr(fitter->rate / fitter->energy.v[i]) > RANK_TOLERANCE;
  return count;
}

PetscErrorCode FitPositions(const StructureToFit *given, FitPlan plan, Dense *Y, FitResult *result)
{
  Scoped(Fitter) fitter = {0};
  Scoped(Dense) trial = {0}, masses = {0};

  PetscCall(Prepare(given, &fitter));
  PetscCall(ObjectiveCreate(plan.norm, given->S, 2 * plan.order, &fitter.objective));
  const int count = PetscMin(plan.order, ModesWithMass(&fitter)) - fitter.fixed.cols;
  const bool resumed = Y->cols == plan.order && !given->steady;
  *result = (FitResult){.error = INFINITY};
  if (resumed) PetscCall(Improve(&fitter, BASIS_STEPS, Y, &result->error));
  for (int k = 0; k < 4 && (!resumed || plan.effort == FIT_THOROUGH); k++) {
    double error = INFINITY;

    PetscCall(Start(&fitter, given->snapshots[k / 2], k % 2, PetscMax(count, 0), &trial));
    for (int run = 0; run < (plan.effort == FIT_THOROUGH ? 3 : 1); run++)
      PetscCall(Improve(&fitter, plan.effort == FIT_ROUGH ? BASIS_STEPS / 4 : BASIS_STEPS, &trial, &error));
    if (error < result->error || (!k && !resumed)) {
      result->error = error;
      PetscCall(DenseMove(&trial, Y));
    }
  }
  for (int run = 0; run < BASIS_RUNS && plan.effort != FIT_ROUGH && !result->converged; run++) {
    const double before = result->error;

    PetscCall(Improve(&fitter, BASIS_STEPS, Y, &result->error));
    result->converged = !(result->error < (1 - 10 * plan.tolerance) * before);
  }
  result->size = plan.norm->limited ? fitter.objective.target.size : fitter.objective.surrogate.size;
  PetscCall(DenseAppend(Y, fitter.fixed));
  return RitzVectors(&fitter, DenseColumns(*Y, 0, 0), Y, &masses);
}
