#include "support/shifted.h"
#include "support/harness.h"
#include "support/random.h"

/* Couples states i and j so that A stays diagonally dominant, and E too. */
static void Couple(Rig *rig, int i, int j, double drift)
{
  AT(rig->A, i, j) += 1 + drift, AT(rig->A, i, i) -= 1 + drift;
  AT(rig->A, j, i) += 1 - drift, AT(rig->A, j, j) -= 1 - drift;
  AT(rig->E, i, j) += 0.1 * (1 - drift), AT(rig->E, j, i) += 0.1;
}

static PetscErrorCode DrawUncoupled(int n, Rig *rig)
{
  PetscCall(DenseIdentity(n, &rig->E));
  PetscCall(DenseIdentity(n, &rig->A));
  DenseScale(rig->A, -0.25);
  return PETSC_SUCCESS;
}

/* A band of `reach` diagonals on each side, with state i numbered i * stride modulo n. */
static PetscErrorCode DrawBand(int n, int reach, int stride, Rig *rig)
{
  uint64_t seed = 3;

  PetscCall(DrawUncoupled(n, rig));
  for (int i = 0; i < n; i++)
    for (int j = i + 1; j <= i + reach && j < n; j++)
      Couple(rig, i * stride % n, j * stride % n, 0.5 * RandomNumber(&seed));
  return PETSC_SUCCESS;
}

static PetscErrorCode DrawMesh(int size, double drift, Rig *rig)
{
  const int n = size * size * size;

  PetscCall(DrawUncoupled(n, rig));
  for (int i = 0; i < n; i++)
    for (int step = 1; step < n; step *= size)
      if (i / step % size < size - 1) Couple(rig, i, i + step, drift);
  return PETSC_SUCCESS;
}

/* 2 q' = 3 v and M v' = -K q - D v, with the mesh's E as M, its -A as K, and D = K / 10. */
static PetscErrorCode DrawSprings(int size, Rig *rig)
{
  Scoped(Rig) mesh = {0};

  PetscCall(DrawMesh(size, 0, &mesh));
  const int m = mesh.A.rows;
  PetscCall(DenseZeros(2 * m, 2 * m, &rig->E));
  PetscCall(DenseZeros(2 * m, 2 * m, &rig->A));
  for (int i = 0; i < m; i++) AT(rig->E, i, i) = 2, AT(rig->A, i, m + i) = 3;
  DenseCopy(mesh.E, DenseBlock(rig->E, m, m, m, m));
  DenseCopy(mesh.A, DenseBlock(rig->A, m, 0, m, m));
  DenseAdd(DenseBlock(rig->A, m, m, m, m), 0.1, mesh.A);
  return PETSC_SUCCESS;
}

PetscErrorCode RigDraw(Shape shape, int size, Rig *rig)
{
  if (shape == SHAPE_CHAIN) return DrawBand(size, 1, 1, rig);
  if (shape == SHAPE_SHUFFLED) return DrawBand(size, 2, 37, rig);
  if (shape == SHAPE_SPRINGS) return DrawSprings(size, rig);
  return DrawMesh(size, shape == SHAPE_MESH ? 0.3 : 0, rig);
}

static PetscErrorCode CreateSystem(Rig *rig)
{
  Scoped(Mat) E = NULL, A = NULL, B = NULL, C = NULL;
  Scoped(Dense) ones = {0};

  PetscCall(DenseUninitialized(rig->A.rows, 1, &ones));
  DenseFill(ones, 1);
  if (rig->E.rows) PetscCall(SparseFromWhole(WORLD, rig->E, &E));
  PetscCall(SparseFromWhole(WORLD, rig->A, &A));
  PetscCall(SparseFromWhole(WORLD, ones, &B));
  PetscCall(DenseTranspose(ones, &ones));
  PetscCall(SparseFromWhole(WORLD, ones, &C));
  PetscCall(LQOSystemCreate(WORLD, &rig->sys));
  PetscCall(LQOSystemSetDynamics(rig->sys, E, A, B));
  return LQOSystemSetLinearOutput(rig->sys, C);
}

PetscErrorCode RigConnect(Rig *rig)
{
  const Model *model;

  PetscCall(SystemGetModel(rig->sys, &model));
  return DynamicsFirstOrder(model, rig->solver, &rig->G);
}

PetscErrorCode RigStart(Rig *rig, const char *options)
{
  PetscCall(CreateSystem(rig));
  PetscCall(ShiftSolverCreate(WORLD, &rig->solver));
  PetscCall(PetscOptionsCreate(&rig->options));
  PetscCall(PetscOptionsPush(rig->options));
  PetscCall(PetscOptionsInsertString(NULL, options));
  PetscCall(ShiftSolverSetFromOptions(rig->solver, NULL));
  return RigConnect(rig);
}

PetscErrorCode RigFree(Rig *rig)
{
  PetscCall(ShiftSolverDestroy(&rig->solver));
  PetscCall(LQOSystemDestroy(&rig->sys));
  if (rig->options) PetscCall(PetscOptionsPop());
  PetscCall(PetscOptionsDestroy(&rig->options));
  PetscCall(DenseFree(&rig->E));
  return DenseFree(&rig->A);
}

PetscErrorCode RigRealForm(const Rig *rig, double complex shift, Dense *K)
{
  const int n = rig->A.rows, width = ShiftWidth(shift);
  const bool infinite = isinf(creal(shift));
  const double of_E[2][2] = {{infinite ? 1 : creal(shift), -cimag(shift)}, {cimag(shift), creal(shift)}};
  Scoped(Dense) identity = {0};

  PetscCall(DenseIdentity(n, &identity));
  PetscCall(DenseZeros(width * n, width * n, K));
  for (int i = 0; i < width; i++)
    for (int j = 0; j < width; j++) {
      const Dense block = DenseBlock(*K, i * n, j * n, n, n);
      DenseAdd(block, of_E[i][j], rig->E.rows ? rig->E : identity);
      if (i == j && !infinite) DenseAdd(block, -1, rig->A);
    }
  return PETSC_SUCCESS;
}

/* Raises `*error` to the relative difference between the tall X and op(K)^-1 B. */
static PetscErrorCode Compare(Dense K, Operand op, Dense B, Dense X, double *error)
{
  Scoped(Dense) found = {0}, expected = {0};

  PetscCall(TallGather(WORLD, X, &found));
  PetscCall(DenseClone(B, &expected));
  PetscCall(DenseSolve(K, op, (Dense){K.rows, B.rows * B.cols / K.rows, K.rows, expected.v, NULL}, NULL));
  DenseAdd(found, -1, expected);
  const double difference = DenseNorm(found) / DenseNorm(expected);
  *error = isnan(difference) ? INFINITY : fmax(*error, difference);
  return PETSC_SUCCESS;
}

PetscErrorCode RigSolve(const Rig *rig, int count, const double complex shifts[], double *error)
{
  const Dynamics *G = &rig->G;
  Scoped(Dense) B = {0}, X = {0}, K = {0};
  ScopedArray ShiftTask *tasks = NULL;
  uint64_t seed = 11;

  PetscCall(RandomDense(&seed, (int)G->n, 6 * count, &B));
  PetscCall(DenseClone(DenseRows(B, (int)G->first, G->rows), &X));
  PetscCall(PetscMalloc1(count, &tasks));
  for (int k = 0; k < count; k++) {
    const int width = ShiftWidth(shifts[k]);
    tasks[k] = (ShiftTask){shifts[k], DenseColumns(X, 6 * k, 2 * width), DenseColumns(X, 6 * k + 4, width),
                           rig->tolerance};
  }
  PetscCall(DynamicsSolve(G, count, tasks));
  *error = 0;
  for (int k = 0; k < count; k++) {
    PetscCall(RigRealForm(rig, shifts[k], &K));
    PetscCall(Compare(K, PLAIN, DenseColumns(B, 6 * k, tasks[k].right.cols), tasks[k].right, error));
    PetscCall(Compare(K, TRANSPOSED, DenseColumns(B, 6 * k + 4, tasks[k].left.cols), tasks[k].left, error));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ViewFileHas(const char *words, bool *has)
{
  char text[2048] = "";
  FILE *file = fopen("view.txt", "r");

  PetscCheck(file, PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, "The view was not written.");
  *has = fread(text, 1, sizeof text - 1, file) > 0 && strstr(text, words);
  (void)fclose(file);
  return PETSC_SUCCESS;
}

PetscErrorCode RigViewHas(const Rig *rig, const char *words, bool *has)
{
  Scoped(PetscViewer) viewer = NULL;

  PetscCall(PetscViewerASCIIOpen(WORLD, "view.txt", &viewer));
  PetscCall(ShiftSolverView(rig->solver, viewer));
  PetscCall(PetscViewerDestroy(&viewer));
  CallOnRoot(WORLD, ViewFileHas(words, has));
  PetscCallMPI(MPI_Bcast(has, 1, MPI_C_BOOL, 0, WORLD));
  return PETSC_SUCCESS;
}
