#include "support/random.h"

/* The upper bits of Knuth's 64-bit congruential generator, folded so that near seeds part at once. */
double RandomNumber(uint64_t *seed)
{
  *seed = *seed * 6364136223846793005U + 1442695040888963407U;
  const uint64_t bits = (*seed ^ (*seed >> 29)) * 6364136223846793005U;
  return ldexp((double)(bits >> 12) + 0.5, -51) - 1;
}

PetscErrorCode RandomDense(uint64_t *seed, int rows, int cols, Dense *X)
{
  PetscCall(DenseZeros(rows, cols, X));
  for (int j = 0; j < cols; j++)
    for (int i = 0; i < rows; i++) AT(*X, i, j) = RandomNumber(seed);
  return PETSC_SUCCESS;
}

/* Entries on the diagonal and on two bands on each side, so that both norms are below 5. */
static PetscErrorCode RandomBands(uint64_t *seed, int n, Dense *X)
{
  PetscCall(DenseZeros(n, n, X));
  for (int j = 0; j < n; j++)
    for (int i = 0; i < n; i++)
      if (abs(i - j) <= 1 || abs(i - j) == 5) AT(*X, i, j) = RandomNumber(seed);
  return PETSC_SUCCESS;
}

/* factor I + bands. Its symmetric part is definite if |factor| >= 5. */
static PetscErrorCode RandomDefinite(uint64_t *seed, int n, double factor, Dense *X)
{
  PetscCall(RandomBands(seed, n, X));
  for (int i = 0; i < n; i++) AT(*X, i, i) += factor;
  return PETSC_SUCCESS;
}

/* A + A' is negative definite, which neither a skew part nor a congruence changes. */
static PetscErrorCode RandomDissipative(uint64_t *seed, RandomSpec spec, Dense *A)
{
  const int n = spec.states;

  PetscCall(RandomDefinite(seed, n, -5, A));
  for (int i = 1; i < n; i += 3) {
    const double rotation = 10 * RandomNumber(seed);
    AT(*A, i, i - 1) += rotation;
    AT(*A, i - 1, i) -= rotation;
  }
  for (int j = 0; j < n; j++)
    for (int i = 0; i < n; i++) AT(*A, i, j) *= 0.2 * pow(10, (double)(i + j) / n);
  if (spec.symmetric) DenseSymmetrize(*A);
  return PETSC_SUCCESS;
}

/* A definite E and a dissipative A make a stable pencil. Mixing its equations keeps the poles. */
static PetscErrorCode RandomPencil(uint64_t *seed, RandomSpec spec, SmallSystem *S)
{
  Scoped(Dense) mixing = {0};

  PetscCall(RandomDissipative(seed, spec, &S->A));
  if (spec.identity_mass) return PETSC_SUCCESS;
  PetscCall(RandomDefinite(seed, spec.states, 5, &S->E));
  DenseSymmetrize(S->E);
  DenseScale(S->E, 0.2);
  if (spec.symmetric) return PETSC_SUCCESS;
  PetscCall(RandomDefinite(seed, spec.states, 5, &mixing));
  DenseScale(mixing, 0.2);
  PetscCall(DenseMult(mixing, S->E, &S->E));
  return DenseMult(mixing, S->A, &S->A);
}

static PetscErrorCode RandomMatrices(RandomSpec spec, SmallSystem *S)
{
  uint64_t seed = spec.seed;

  PetscCall(SmallCreate(spec.outputs, S));
  PetscCall(RandomPencil(&seed, spec, S));
  PetscCall(RandomDense(&seed, spec.states, spec.inputs, &S->B));
  PetscCall(RandomDense(&seed, spec.outputs, spec.states, &S->C));
  if (spec.no_linear) DenseFill(S->C, 0);
  for (int k = 0; k < spec.outputs && !spec.no_quadratic; k++)
    PetscCall(RandomBands(&seed, spec.states, &S->M[k]));
  return PETSC_SUCCESS;
}

PetscErrorCode RandomSmallSystem(RandomSpec spec, SmallSystem *S)
{
  PetscCall(RandomMatrices(spec, S));
  for (int k = 0; k < spec.outputs; k++) DenseSymmetrize(S->M[k]);
  return PETSC_SUCCESS;
}

PetscErrorCode SparseFromWhole(MPI_Comm comm, Dense X, Mat *A)
{
  PetscInt first, end;

  PetscCall(MatCreateAIJ(comm, PETSC_DECIDE, PETSC_DECIDE, X.rows, X.cols, X.cols, NULL, X.cols, NULL, A));
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  for (PetscInt i = first; i < end; i++)
    for (PetscInt j = 0; j < X.cols; j++)
      if (AT(X, i, j) != 0) PetscCall(MatSetValue(*A, i, j, AT(X, i, j), INSERT_VALUES));
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY);
}

PetscErrorCode RandomSystem(MPI_Comm comm, RandomSpec spec, LQOSystem *sys)
{
  Scoped(SmallSystem) S = {0};
  Scoped(Mat) E = NULL, A = NULL, B = NULL, C = NULL;

  PetscCall(RandomMatrices(spec, &S));
  if (!spec.identity_mass) PetscCall(SparseFromWhole(comm, S.E, &E));
  PetscCall(SparseFromWhole(comm, S.A, &A));
  PetscCall(SparseFromWhole(comm, S.B, &B));
  if (!spec.no_linear) PetscCall(SparseFromWhole(comm, S.C, &C));
  PetscCall(LQOSystemCreate(comm, sys));
  PetscCall(LQOSystemSetDynamics(*sys, E, A, B));
  PetscCall(LQOSystemSetLinearOutput(*sys, C));
  for (int k = 0; k < spec.outputs && !spec.no_quadratic; k++) {
    Scoped(Mat) M = NULL;
    PetscCall(SparseFromWhole(comm, S.M[k], &M));
    PetscCall(LQOSystemSetQuadraticOutput(*sys, k, M));
  }
  return PETSC_SUCCESS;
}
