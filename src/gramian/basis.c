#include "gramian/basis.h"
#include "dense/schur.h"

static double StepGain(double complex shift)
{
  return sqrt(2 * ShiftWidth(shift) * creal(shift));
}

/* S, in the storage given. */
static Dense StepMatrix(double complex shift, double storage[4])
{
  const int width = ShiftWidth(shift);

  storage[0] = -width * creal(shift);
  storage[1] = -cabs(shift);
  storage[2] = cabs(shift);
  storage[3] = 0;
  return (Dense){width, width, 2, storage, NULL};
}

void StepAddSource(double complex shift, double factor, Dense W, Dense F)
{
  for (int i = 0; i < W.cols; i++)
    DenseAdd(DenseColumns(F, i * ShiftWidth(shift), 1), factor * StepGain(shift), DenseColumns(W, i, 1));
}

void StepAddProjection(double complex shift, double factor, Dense X, Dense W)
{
  for (int i = 0; i < W.cols; i++)
    DenseAdd(DenseColumns(W, i, 1), factor * StepGain(shift), DenseColumns(X, i * ShiftWidth(shift), 1));
}

void StepAddProduct(double complex shift, Dense X, Dense F)
{
  double storage[4];
  const Dense S = StepMatrix(shift, storage);

  for (int j = 0; j < X.cols; j += S.cols)
    DenseGemm(1, DenseColumns(X, j, S.cols), PLAIN, S, TRANSPOSED, 1, DenseColumns(F, j, S.cols));
}

void StepSolveSchur(double complex shift, Dense T, Dense F)
{
  double storage[4];
  const Dense S = StepMatrix(shift, storage);

  for (int j = 0; j < F.cols; j += S.cols) SchurSylvester(T, S, PLAIN, DenseColumns(F, j, S.cols));
}

/* Multiplies each pair of columns by the 2 x 2 matrix with the rows (a, b) and (c, d). */
static void MixPairs(Dense X, double a, double b, double c, double d)
{
  for (int j = 0; j < X.cols; j += 2)
    for (int i = 0; i < X.rows; i++) {
      const double first = AT(X, i, j), second = AT(X, i, j + 1);
      AT(X, i, j) = a * first + c * second;
      AT(X, i, j + 1) = b * first + d * second;
    }
}

/* For a pair, the product with an eigenvector (cosine +- i sine, -+1) of S' or S is one complex solve. */
PetscErrorCode StepSolve(const Dynamics *G, double complex shift, Operand op, double tolerance, Dense F)
{
  const double sign = op == PLAIN ? 1 : -1;
  const double cosine = creal(shift) / cabs(shift), sine = sign * cimag(shift) / cabs(shift);
  ShiftTask task = {.shift = shift, .tolerance = tolerance};

  *(op == PLAIN ? &task.right : &task.left) = F;
  if (ShiftWidth(shift) == 2) MixPairs(F, cosine, sine, -sign, 0);
  PetscCall(DynamicsSolve(G, 1, &task));
  if (ShiftWidth(shift) == 2) MixPairs(F, 0, -sign, 1 / sine, sign * cosine / sine);
  return PETSC_SUCCESS;
}

static bool Contains(int count, const double complex shifts[], double complex shift)
{
  for (int i = 0; i < count; i++)
    if (shifts[i] == shift) return true;
  return false;
}

PetscErrorCode FactorAhead(const Dynamics *G, int count, const double complex shifts[], int stride)
{
  ScopedArray double complex *kept = NULL, *fresh = NULL;
  ScopedArray ShiftTask *tasks = NULL;
  ShiftPlan plan;
  int known, found = 0;

  PetscCall(ShiftSolverGetPlan(G->solver, &plan));
  PetscCall(ShiftSolverGetKept(G->solver, &known, &kept));
  if (plan.groups == 1 || Contains(known, kept, shifts[0])) return PETSC_SUCCESS;
  PetscCall(PetscMalloc1(plan.groups, &fresh));
  PetscCall(PetscCalloc1(plan.groups, &tasks));
  for (int i = 0; i < count && found < plan.groups; i++) {
    const double complex shift = shifts[(ptrdiff_t)i * stride];
    if (Contains(known, kept, shift) || Contains(found, fresh, shift)) continue;
    tasks[found].shift = fresh[found] = shift;
    found++;
  }
  return DynamicsSolve(G, found, tasks);
}

int BasisColumns(RationalBasis basis)
{
  int columns = 0;

  for (int step = 0; step < basis.steps; step++) columns += basis.inputs * ShiftWidth(basis.shifts[step]);
  return columns;
}

RationalBasis BasisTail(RationalBasis basis, int steps)
{
  return (RationalBasis){basis.inputs, steps, basis.shifts + (basis.steps - steps)};
}

void BasisRange(RationalBasis basis, double *slowest, double *fastest)
{
  *slowest = INFINITY, *fastest = 0;
  for (int step = 0; step < basis.steps; step++)
    *slowest = fmin(*slowest, cabs(basis.shifts[step])), *fastest = fmax(*fastest, cabs(basis.shifts[step]));
}

PetscErrorCode BasisInput(RationalBasis basis, Dense *g)
{
  PetscCall(DenseZeros(BasisColumns(basis), basis.inputs, g));
  for (int step = 0, row = 0; step < basis.steps; step++)
    for (int i = 0; i < basis.inputs; i++, row += ShiftWidth(basis.shifts[step]))
      AT(*g, row, i) = StepGain(basis.shifts[step]);
  return PETSC_SUCCESS;
}

static void PutState(double complex value, int width, int row, int input, Dense X)
{
  AT(X, row, width * input) = creal(value);
  if (width == 2) AT(X, row, 2 * input + 1) = cimag(value);
}

/* Each step passes on the share `factor` of its input, as an all-pass filter does. */
void BasisResolve(RationalBasis basis, double complex s, double complex factor, Dense X)
{
  const int parts = X.cols / basis.inputs;

  for (int step = 0, row = 0; step < basis.steps; step++) {
    const double complex shift = basis.shifts[step];
    const int width = ShiftWidth(shift);
    const double complex x = StepGain(shift) * factor / (s + shift) / (width == 2 ? s + conj(shift) : 1);

    for (int i = 0; i < basis.inputs; i++, row += width) {
      PutState(width == 1 ? x : s * x, parts, row, i, X);
      if (width == 2) PutState(-cabs(shift) * x, parts, row + 1, i, X);
    }
    factor *= (s - shift) / (s + shift);
    if (width == 2) factor *= (s - conj(shift)) / (s + conj(shift));
  }
}

PetscErrorCode BasisEvaluate(RationalBasis basis, double s, Dense *X)
{
  PetscCall(DenseZeros(BasisColumns(basis), basis.inputs, X));
  BasisResolve(basis, s, sqrt(2 * s), *X);
  return PETSC_SUCCESS;
}

/* Block j of T'x is S_j' x_j - g_j later, where `later` sums g_i' x_i over i > j. */
static void ApplyTransposedToColumn(RationalBasis basis, int rows, double x[], Dense later)
{
  DenseFill(later, 0);
  for (int step = basis.steps - 1, row = rows; step >= 0; step--) {
    double storage[4];
    const Dense S = StepMatrix(basis.shifts[step], storage);
    const double gain = StepGain(basis.shifts[step]);

    for (int i = basis.inputs - 1; i >= 0; i--) {
      row -= S.rows;
      const double first = x[row];
      x[row] = AT(S, 0, 0) * first - gain * later.v[i];
      if (S.rows == 2) {
        x[row] += AT(S, 1, 0) * x[row + 1];
        x[row + 1] = AT(S, 0, 1) * first;
      }
      later.v[i] += gain * first;
    }
  }
}

PetscErrorCode BasisApplyTransposed(RationalBasis basis, Dense X)
{
  Scoped(Dense) later = {0};

  PetscCall(DenseZeros(basis.inputs, 1, &later));
  for (int j = 0; j < X.cols; j++) ApplyTransposedToColumn(basis, X.rows, &AT(X, 0, j), later);
  return PETSC_SUCCESS;
}
