/* LU by any package that PETSc has, on the real form of K. */
#include "dense/lapack.h"
#include "shift/petsc_pc.h"
#include <float.h>

static PetscErrorCode IsAvailable(MPI_Comm comm, const char *package, bool *available)
{
  Scoped(Mat) matrix = NULL;
  PetscBool found = PETSC_FALSE;

  PetscCall(MatCreate(comm, &matrix));
  PetscCall(MatSetSizes(matrix, 1, 1, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetType(matrix, MATAIJ));
  PetscCall(MatGetFactorAvailable(matrix, package, MAT_FACTOR_LU, &found));
  *available = found;
  return PETSC_SUCCESS;
}

static PetscErrorCode ConfigureLU(const PCBackend *backend, PC pc)
{
  PetscCall(PCSetOptionsPrefix(pc, backend->settings->prefix));
  PetscCall(PCSetType(pc, PCLU));
  PetscCall(PCFactorSetMatSolverType(pc, backend->package));
  if (strcmp(backend->package, MATSOLVERPETSC) != 0) return PETSC_SUCCESS;
  /* PETSc's own LU does not pivot, and its test for a zero pivot is absolute. */
  PetscCall(PCFactorSetZeroPivot(pc, DBL_MIN));
  return PCFactorReorderForNonzeroDiagonal(pc, DBL_MIN);
}

/* A sequential package in a group of several ranks: each rank factors a copy. */
static PetscErrorCode ConfigureRedundantLU(const PCBackend *backend, PC pc)
{
  KSP ksp;
  PC inner;

  PetscCall(PCSetOptionsPrefix(pc, backend->settings->prefix));
  PetscCall(PCAppendOptionsPrefix(pc, "sub_"));
  PetscCall(PCSetType(pc, PCREDUNDANT));
  PetscCall(PCRedundantGetKSP(pc, &ksp));
  PetscCall(KSPGetPC(ksp, &inner));
  return ConfigureLU(backend, inner);
}

/* Whether K(shift) has a row with entries, but none on the diagonal. */
static PetscErrorCode HasZeroOnDiagonal(const Polynomial *K, double complex shift, bool *found)
{
  *found = false;
  for (int i = 0; i < K->rows; i++) {
    double sizes[2] = {0, 0}; /* off the diagonal, and on it */
    for (PetscInt k = K->start[i]; k < K->start[i + 1]; k++)
      sizes[K->column[k] == K->first + i] += Magnitude(PolynomialEntry(K, shift, k));
    if (sizes[0] > 0 && sizes[1] == 0) *found = true;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, found, 1, MPI_C_BOOL, MPI_LOR, K->comm));
  return PETSC_SUCCESS;
}

/* SuperLU_DIST and PETSc's own LU fix their pivots beforehand. */
static bool Pivots(const char *package)
{
  return strcmp(package, MATSOLVERSUPERLU_DIST) != 0 && strcmp(package, MATSOLVERPETSC) != 0;
}

/* A zero pivot is no proof of a singular matrix if the package took it from a row with a zero on the
 * diagonal. */
static PetscErrorCode RefuseIfPivotingIsNeeded(const PCBackend *backend, double complex shift)
{
  const Polynomial *K = backend->K;
  bool zero_diagonal = false;

  if (!Pivots(backend->package)) PetscCall(HasZeroOnDiagonal(K, shift, &zero_diagonal));
  PetscCheck(!zero_diagonal, K->comm, PETSC_ERR_MAT_LU_ZRPVT,
             "The package %s does not pivot, and s E - A has zeros on its diagonal at s = %.6g%+gi. Choose "
             "another with -%spc_factor_mat_solver_type, or, for a mechanical model, one rank in each group "
             "with LQOAnalyzerSetPartitions().",
             backend->package, creal(shift), cimag(shift), backend->settings->prefix);
  return PETSC_SUCCESS;
}

static PetscErrorCode SetUp(PCBackend *backend, PCFactor *factor, Operand op)
{
  PCFailedReason reason;

  PetscCall(PCFactorSetUp(backend, factor, (Shifted){factor->base.shift, op}, &reason));
  if (reason == PC_FACTOR_OUTMEMORY) return OutOfMemory(backend->K->comm, backend->settings->prefix);
  if (reason == PC_NOERROR) return PETSC_SUCCESS;
  factor->base.singular = true;
  return RefuseIfPivotingIsNeeded(backend, factor->base.shift);
}

static PetscErrorCode PackageFactorize(Backend *backend, double complex shift, Factor **factor)
{
  PetscCall(PCFactorCreate(shift, factor));
  return SetUp((PCBackend *)backend, (PCFactor *)*factor, PLAIN);
}

static PetscErrorCode SolvesTransposed(PC pc, bool *can)
{
  PetscBool lu, has = PETSC_FALSE;
  Mat factors;

  PetscCall(PCGetWorking(pc, &pc));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCLU, &lu));
  if (lu) {
    PetscCall(PCFactorGetMatrix(pc, &factors));
    PetscCall(MatHasOperation(factors, MATOP_SOLVE_TRANSPOSE, &has));
  }
  *can = has;
  return PETSC_SUCCESS;
}

/* Solves for one vector, with its real and imaginary parts interleaved in `packed`. */
static PetscErrorCode SolveVector(const PCFactor *factor, Operand op, Dense packed)
{
  PetscCall(TallToVec(packed, factor->in));
  if (factor->pc[op]) PetscCall(PCApply(factor->pc[op], factor->in, factor->out));
  else PetscCall(PCApplyTranspose(factor->pc[PLAIN], factor->in, factor->out));
  return TallFromVec(factor->out, packed);
}

static void RotateColumns(double complex phase, Dense X)
{
  const double c = creal(phase), s = -cimag(phase);

  for (int j = 0; X.rows && j < X.cols; j += 2)
    LAPACK(drot, &X.rows, &AT(X, 0, j), INT_ARG(1), &AT(X, 0, j + 1), INT_ARG(1), &c, &s);
}

static PetscErrorCode PackageApply(Backend *backend, Factor *base, Shifted K, Dense X)
{
  PCFactor *factor = (PCFactor *)base;
  const int width = ShiftWidth(K.shift);
  const bool conjugate =
      K.op == TRANSPOSED && width == 2; /* the real form of K' is that of conj(K), transposed */
  Scoped(Dense) packed = {0};
  bool shared = true;

  if (K.op == TRANSPOSED) PetscCall(SolvesTransposed(factor->pc[PLAIN], &shared));
  if (!shared) PetscCall(SetUp((PCBackend *)backend, factor, TRANSPOSED));
  PetscCall(DenseUninitialized(width * X.rows, 1, &packed));
  if (width == 2) RotateColumns(PolynomialPhase(((PCBackend *)backend)->K, K.shift), X);
  if (conjugate) ConjugateColumns(X);
  for (int j = 0; j < X.cols; j += width) {
    PackColumns(DenseColumns(X, j, width), width, packed.v);
    PetscCall(SolveVector(factor, K.op, packed));
    UnpackColumns(packed.v, width, DenseColumns(X, j, width));
  }
  if (conjugate) ConjugateColumns(X);
  return PETSC_SUCCESS;
}

/* The best package that PETSc has: one that works on these ranks, or else a sequential one. It has to pivot
 * if A has zeros on its diagonal. */
static PetscErrorCode ChooseFallback(const Polynomial *K, const char **package)
{
  static const char *const packages[] = {MATSOLVERMUMPS, MATSOLVERUMFPACK, MATSOLVERSUPERLU,
                                         MATSOLVERSUPERLU_DIST, MATSOLVERKLU};
  const MPI_Comm comms[] = {K->comm, PETSC_COMM_SELF};
  bool available = false, zero_diagonal = false;

  PetscCall(HasZeroOnDiagonal(K, 0, &zero_diagonal));
  for (size_t c = 0; c < 2; c++)
    for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(packages); k++) {
      PetscCall(IsAvailable(comms[c], *package = packages[k], &available));
      if (available && (!zero_diagonal || Pivots(*package))) return PETSC_SUCCESS;
    }
  *package = MATSOLVERPETSC;
  return PETSC_SUCCESS;
}

PetscErrorCode PackageBackendCreate(const Polynomial *K, const Settings *settings, Backend **backend)
{
  static const BackendOps ops = {PackageFactorize, PackageApply, PCFactorRelease, PCBackendDestroy};
  PCBackend lu = {.base = {.ops = &ops, .kind = BACKEND_DIRECT}, .K = K, .settings = settings};
  double entries = (double)PolynomialEntries(K);
  bool parallel, sequential;
  PCType type;

  PetscCall(SettingsGetPC(settings, &type, &lu.package));
  if (!lu.package) PetscCall(ChooseFallback(K, &lu.package));
  PetscCall(IsAvailable(K->comm, lu.package, &parallel));
  PetscCall(IsAvailable(PETSC_COMM_SELF, lu.package, &sequential));
  RequireInput(parallel || sequential, K->comm,
               "-%spc_factor_mat_solver_type: this PETSc has no LU from \"%s\". Leave the option out for one "
               "that it has.",
               settings->prefix, lu.package);
  lu.configure = parallel ? ConfigureLU : ConfigureRedundantLU;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &entries, 1, MPI_DOUBLE, MPI_SUM, K->comm));
  /* A package tells its fill only afterwards. This guess is the n log n fill of a plane mesh, four times over
     for the real form of a complex shift, and for both sides. */
  const double n = (double)K->n, fill = PetscMin(entries * log2(n + 2), n * n);
  lu.base.estimate = (Estimate){2 * fill * fill / n, 2 * fill, 40 * fill};
  (void)snprintf(lu.base.name, sizeof lu.base.name, "LU of the real form by %s", lu.package);
  return PCBackendCreate(&lu, backend);
}
