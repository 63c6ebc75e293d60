#include "shift/krylov.h"

/* What one run of a Krylov method is asked for at most. Refinement goes on from there if it has to. */
static const double TIGHTEST_RTOL = 1e-11;

PetscErrorCode KrylovFree(Krylov *krylov)
{
  PetscCall(KSPDestroy(&krylov->ksp[0]));
  return KSPDestroy(&krylov->ksp[1]);
}

/* A column of X, or a pair of them, is one column of `width` times as many rows. */
static void CopyIn(const PetscScalar *scalars, size_t ld, int width, Dense X)
{
  for (int j = 0; j < X.cols; j++) {
    const size_t offset = (size_t)(j / width) * ld + (size_t)(j % width) * (size_t)X.rows;
    for (int i = 0; i < X.rows; i++) AT(X, i, j) = PetscRealPart(scalars[offset + (size_t)i]);
  }
}

static void CopyOut(Dense X, int width, PetscScalar *scalars, size_t ld)
{
  for (int j = 0; j < X.cols; j++) {
    const size_t offset = (size_t)(j / width) * ld + (size_t)(j % width) * (size_t)X.rows;
    for (int i = 0; i < X.rows; i++) scalars[offset + (size_t)i] = AT(X, i, j);
  }
}

static int Width(const Krylov *krylov)
{
  return ShiftWidth(krylov->request.K.shift);
}

static PetscErrorCode FromVec(Vec v, Dense x)
{
  const PetscScalar *scalars;

  PetscCall(VecGetArrayRead(v, &scalars));
  CopyIn(scalars, 0, x.cols, x);
  return VecRestoreArrayRead(v, &scalars);
}

static PetscErrorCode ToVec(Dense x, Vec v)
{
  PetscScalar *scalars;

  PetscCall(VecGetArrayWrite(v, &scalars));
  CopyOut(x, x.cols, scalars, 0);
  return VecRestoreArrayWrite(v, &scalars);
}

static PetscErrorCode FromMat(Mat A, int width, Dense X)
{
  const PetscScalar *scalars;
  PetscInt ld;

  PetscCall(MatDenseGetLDA(A, &ld));
  PetscCall(MatDenseGetArrayRead(A, &scalars));
  CopyIn(scalars, (size_t)ld, width, X);
  return MatDenseRestoreArrayRead(A, &scalars);
}

static PetscErrorCode ToMat(Dense X, int width, Mat A)
{
  PetscScalar *scalars;
  PetscInt ld;

  PetscCall(MatDenseGetLDA(A, &ld));
  PetscCall(MatDenseGetArrayWrite(A, &scalars));
  CopyOut(X, width, scalars, (size_t)ld);
  return MatDenseRestoreArrayWrite(A, &scalars);
}

static PetscErrorCode Multiply(Mat shell, Vec in, Vec out)
{
  Scoped(Dense) x = {0}, y = {0};
  Krylov *krylov;

  PetscCall(MatShellGetContext(shell, &krylov));
  PetscCall(DenseUninitialized(krylov->pencil->rows, Width(krylov), &x));
  PetscCall(DenseUninitialized(x.rows, x.cols, &y));
  PetscCall(FromVec(in, x));
  PetscCall(PencilApply(krylov->pencil, krylov->request.K, x, y));
  return ToVec(y, out);
}

static PetscErrorCode ApplyBackend(const Krylov *krylov, Dense X)
{
  return krylov->backend->ops->apply(krylov->backend, krylov->request.factor, krylov->request.K, X);
}

static PetscErrorCode Precondition(PC pc, Vec in, Vec out)
{
  Scoped(Dense) x = {0};
  Krylov *krylov;

  PetscCall(PCShellGetContext(pc, &krylov));
  PetscCall(DenseUninitialized(krylov->pencil->rows, Width(krylov), &x));
  PetscCall(FromVec(in, x));
  PetscCall(ApplyBackend(krylov, x));
  return ToVec(x, out);
}

static PetscErrorCode PreconditionBlock(PC pc, Mat in, Mat out)
{
  Scoped(Dense) X = {0};
  Krylov *krylov;
  PetscInt vectors;

  PetscCall(PCShellGetContext(pc, &krylov));
  PetscCall(MatGetSize(in, NULL, &vectors));
  PetscCall(DenseUninitialized(krylov->pencil->rows, Width(krylov) * (int)vectors, &X));
  PetscCall(FromMat(in, Width(krylov), X));
  PetscCall(ApplyBackend(krylov, X));
  return ToMat(X, Width(krylov), out);
}

PetscErrorCode KrylovGetType(const Krylov *krylov, KSPType *type)
{
  PetscCall(KSPGetType(krylov->settings->ksp, type));
  if (!*type) *type = krylov->backend->kind == BACKEND_ITERATIVE ? KSPGMRES : KSPPREONLY;
  return PETSC_SUCCESS;
}

static PetscErrorCode AttachShells(Krylov *krylov, KSP ksp)
{
  const Pencil *pencil = krylov->pencil;
  const PetscInt rows = Width(krylov) * (PetscInt)pencil->rows, n = Width(krylov) * pencil->n;
  Scoped(Mat) shell = NULL;
  PC pc;

  PetscCall(MatCreateShell(pencil->comm, rows, rows, n, n, krylov, &shell));
  PetscCall(MatShellSetOperation(shell, MATOP_MULT, ShellOperation(Multiply)));
  PetscCall(KSPSetOperators(ksp, shell, shell));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetContext(pc, krylov));
  PetscCall(PCShellSetName(pc, krylov->backend->name));
  PetscCall(PCShellSetApply(pc, Precondition));
  PetscCall(PCShellSetMatApply(pc, PreconditionBlock));
  return KSPSetSkipPCSetFromOptions(ksp, PETSC_TRUE);
}

/* The real form of a complex shift is unsymmetric whatever the model, so CG and MINRES cannot take it. */
static PetscErrorCode ReplaceSymmetricMethod(const Krylov *krylov, KSP ksp)
{
  PetscBool symmetric;

  PetscCall(PetscObjectTypeCompareAny((PetscObject)ksp, &symmetric, KSPCG, KSPMINRES, KSPCR, KSPSYMMLQ, ""));
  return symmetric && Width(krylov) == 2 ? KSPSetType(ksp, KSPGMRES) : PETSC_SUCCESS;
}

/* On the right, a preconditioner leaves the norm that is tested that of the true residual. CG has no
   right side, and is asked for that norm. */
static PetscErrorCode PreferRightSide(KSP ksp)
{
  PetscBool can;

  PetscCall(PetscObjectTypeCompareAny((PetscObject)ksp, &can, KSPGMRES, KSPLGMRES, KSPDGMRES, KSPBCGS,
                                      KSPTFQMR, ""));
  if (can) return KSPSetPCSide(ksp, PC_RIGHT);
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPCG, &can));
  return can ? KSPSetNormType(ksp, KSP_NORM_UNPRECONDITIONED) : PETSC_SUCCESS;
}

static PetscErrorCode CreateKSP(Krylov *krylov, KSP *ksp)
{
  const Settings *settings = krylov->settings;
  PetscReal rtol, atol, dtol;
  PetscInt iterations;
  KSPType type;

  PetscCall(KSPCreate(krylov->pencil->comm, ksp));
  PetscCall(KSPSetOptionsPrefix(*ksp, settings->prefix));
  PetscCall(AttachShells(krylov, *ksp));
  PetscCall(KrylovGetType(krylov, &type));
  PetscCall(KSPSetType(*ksp, type));
  PetscCall(PreferRightSide(*ksp));
  PetscCall(KSPGetTolerances(settings->ksp, &rtol, &atol, &dtol, &iterations));
  PetscCall(KSPSetTolerances(*ksp, rtol, atol, dtol, iterations));
  if (settings->from_options) PetscCall(KSPSetFromOptions(*ksp));
  PetscCall(KSPGetTolerances(*ksp, &rtol, NULL, NULL, NULL));
  krylov->rtol = rtol;
  return ReplaceSymmetricMethod(krylov, *ksp);
}

static PetscErrorCode SolveBlock(const Krylov *krylov, KSP ksp, Dense X)
{
  const Pencil *pencil = krylov->pencil;
  const int width = Width(krylov);
  Scoped(Mat) B = NULL, solution = NULL;

  PetscCall(MatCreateDense(pencil->comm, width * (PetscInt)X.rows, PETSC_DECIDE, width * pencil->n,
                           X.cols / width, NULL, &B));
  PetscCall(MatDuplicate(B, MAT_DO_NOT_COPY_VALUES, &solution));
  PetscCall(ToMat(X, width, B));
  PetscCall(KSPMatSolve(ksp, B, solution));
  return FromMat(solution, width, X);
}

static PetscErrorCode CheckConverged(const Krylov *krylov, KSP ksp)
{
  const char *prefix = krylov->settings->prefix;
  const double complex shift = krylov->request.K.shift;
  KSPConvergedReason reason;
  PetscInt iterations;

  PetscCall(KSPGetConvergedReason(ksp, &reason));
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCheck(reason > 0, krylov->pencil->comm, PETSC_ERR_NOT_CONVERGED,
             "The iterative solve at the shift %.6g%+gi did not converge (%s after %" PetscInt_FMT
             " iterations). Raise -%sksp_max_it, choose another -%spc_type, or leave these options out for a "
             "direct solver.",
             creal(shift), cimag(shift), KSPConvergedReasons[reason], iterations, prefix, prefix);
  return PETSC_SUCCESS;
}

static PetscErrorCode SolveEach(const Krylov *krylov, KSP ksp, Dense X)
{
  const double rtol = krylov->rtol > 0 ? krylov->rtol : PetscMax(krylov->request.tolerance, TIGHTEST_RTOL);
  Scoped(Vec) b = NULL, x = NULL;
  PetscReal atol, dtol;
  PetscInt iterations;
  Mat shell;

  PetscCall(KSPGetTolerances(ksp, NULL, &atol, &dtol, &iterations));
  PetscCall(KSPSetTolerances(ksp, PetscMin(rtol, 0.5), atol, dtol, iterations));
  PetscCall(KSPGetOperators(ksp, &shell, NULL));
  PetscCall(MatCreateVecs(shell, &x, &b));
  for (int j = 0; j < X.cols; j += Width(krylov)) {
    const Dense vector = DenseColumns(X, j, Width(krylov));
    PetscCall(ToVec(vector, b));
    PetscCall(KSPSolve(ksp, b, x));
    PetscCall(CheckConverged(krylov, ksp));
    PetscCall(FromVec(x, vector));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode KrylovSolve(Krylov *krylov, Request request, Dense X)
{
  const BackendKind kind = krylov->backend->kind;
  KSP *ksp = &krylov->ksp[ShiftWidth(request.K.shift) - 1];
  PetscBool once;
  KSPType type;

  krylov->request = request;
  PetscCall(KrylovGetType(krylov, &type));
  const bool plain = kind == BACKEND_DIRECT ? !strcmp(type, KSPPREONLY) : kind != BACKEND_ITERATIVE;
  if (plain && !krylov->settings->watched) return ApplyBackend(krylov, X);
  if (!*ksp) PetscCall(CreateKSP(krylov, ksp));
  PetscCall(PetscObjectTypeCompare((PetscObject)*ksp, KSPPREONLY, &once));
  const PetscErrorCode status = once ? SolveBlock(krylov, *ksp, X) : SolveEach(krylov, *ksp, X);
  if (status) PetscCall(KSPDestroy(ksp));
  return status;
}
