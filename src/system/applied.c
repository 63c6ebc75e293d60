#include "system/applied.h"
#include "core/hash.h"

DEFINE_SCOPED(VecScatter, VecScatterDestroy)

/* A scatter between two layouts of one vector. */
static PetscErrorCode CreateTransfer(Vec from, Vec to, VecScatter *transfer)
{
  Scoped(IS) mine = NULL;
  PetscInt first, end;

  PetscCall(VecGetOwnershipRange(to, &first, &end));
  PetscCall(ISCreateStride(PETSC_COMM_SELF, end - first, first, 1, &mine));
  return VecScatterCreate(from, mine, to, mine, transfer);
}

static PetscErrorCode Transfer(VecScatter transfer, Vec from, Vec to, InsertMode mode, ScatterMode direction)
{
  PetscCall(VecScatterBegin(transfer, from, to, mode, direction));
  return VecScatterEnd(transfer, from, to, mode, direction);
}

/* Refuses the product x of the matrix `name`, whose `line` ("row" or "column") each entry comes from. */
static PetscErrorCode RequireRealAndFinite(Vec x, const char *name, const char *line)
{
  const PetscScalar *values;
  PetscInt first, end, i = 0;

  PetscCall(VecGetOwnershipRange(x, &first, &end));
  PetscCall(VecGetArrayRead(x, &values));
  while (i < end - first && isfinite(PetscRealPart(values[i])) && PetscImaginaryPart(values[i]) == 0) i++;
  const PetscScalar bad = i < end - first ? values[i] : 0;
  PetscCall(VecRestoreArrayRead(x, &values));
  RequireInput(isfinite(PetscRealPart(bad)), PETSC_COMM_SELF,
               "%s has a value that is not finite (NaN or Inf) in %s %" PetscInt_FMT ".", name, line,
               first + i + 1);
  RequireInput(PetscImaginaryPart(bad) == 0, PETSC_COMM_SELF,
               "%s has a complex value in %s %" PetscInt_FMT ". The model must be real.", name, line,
               first + i + 1);
  return PETSC_SUCCESS;
}

/* Entries in [-1, 1) that depend only on their global index and the seed. */
static PetscErrorCode FillFixed(Vec x, int seed)
{
  PetscScalar *values;
  PetscInt first, end;

  PetscCall(VecGetOwnershipRange(x, &first, &end));
  PetscCall(VecGetArrayWrite(x, &values));
  for (PetscInt i = first; i < end; i++) values[i - first] = 2 * HashUniform(i, seed) - 1;
  return VecRestoreArrayWrite(x, &values);
}

static PetscErrorCode ProbeWithSeeds(Mat X, const char *name, int right, int left, Probe *probe)
{
  Scoped(Vec) x = NULL, Xx = NULL, y = NULL;
  PetscScalar form;

  PetscCall(MatCreateVecs(X, &x, &Xx));
  PetscCall(VecDuplicate(Xx, &y));
  PetscCall(FillFixed(x, right));
  PetscCall(FillFixed(y, left));
  PetscCall(MatMult(X, x, Xx));
  CallAgreed(PetscObjectComm((PetscObject)X), RequireRealAndFinite(Xx, name, "row"));
  PetscCall(VecNorm(Xx, NORM_2, &probe->norm));
  PetscCall(VecDot(Xx, y, &form));
  probe->form = PetscRealPart(form);
  return PETSC_SUCCESS;
}

PetscErrorCode AppliedProbe(Mat X, const char *name, Probe *probe)
{
  PetscBool has_product;

  PetscCall(MatHasOperation(X, MATOP_MULT, &has_product));
  RequireInput(has_product, PetscObjectComm((PetscObject)X),
               "%s is matrix-free and has no MatMult. Set one with MatShellSetOperation.", name);
  return ProbeWithSeeds(X, name, 0, 1, probe);
}

PetscErrorCode AppliedIsSymmetric(Mat X, const char *name, PetscBool *symmetric)
{
  PetscBool known, marked, has_transpose;
  Probe yXx, xXy;

  PetscCall(MatIsSymmetricKnown(X, &known, &marked));
  PetscCall(MatHasOperation(X, MATOP_MULT_TRANSPOSE, &has_transpose));
  *symmetric = known && marked ? PETSC_TRUE : PETSC_FALSE;
  if (*symmetric || has_transpose) return PETSC_SUCCESS;
  PetscCall(ProbeWithSeeds(X, name, 0, 1, &yXx));
  PetscCall(ProbeWithSeeds(X, name, 1, 0, &xXy));
  RequireInput(fabs(yXx.form - xXy.form) <= 1e-12 * (yXx.norm + xXy.norm), PetscObjectComm((PetscObject)X),
               "%s is matrix-free and has no MatMultTranspose. Set one, or, if %s is symmetric, mark it "
               "MAT_SYMMETRIC with MatSetOption.",
               name, name);
  *symmetric = PETSC_TRUE;
  return PETSC_SUCCESS;
}

static PetscErrorCode FillUnit(Vec x, PetscInt index)
{
  PetscScalar *values;
  PetscInt first, end;

  PetscCall(VecGetOwnershipRange(x, &first, &end));
  PetscCall(VecGetArrayWrite(x, &values));
  for (PetscInt i = first; i < end; i++) values[i - first] = i == index ? 1 : 0;
  return VecRestoreArrayWrite(x, &values);
}

PetscErrorCode AppliedToTall(Mat X, Operand op, const char *name, int rows, Dense *tall)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)X);
  Scoped(Vec) unit = NULL, product = NULL, column = NULL;
  Scoped(VecScatter) transfer = NULL;
  PetscInt cols;

  PetscCall(op == PLAIN ? MatCreateVecs(X, &unit, &product) : MatCreateVecs(X, &product, &unit));
  PetscCall(VecGetSize(unit, &cols));
  CallAgreed(comm, DenseUninitialized(rows, (int)cols, tall));
  PetscCall(VecCreateMPI(comm, rows, PETSC_DETERMINE, &column));
  PetscCall(CreateTransfer(product, column, &transfer));
  for (int j = 0; j < tall->cols; j++) {
    PetscCall(FillUnit(unit, j));
    PetscCall(op == PLAIN ? MatMult(X, unit, product) : MatMultTranspose(X, unit, product));
    CallAgreed(comm, RequireRealAndFinite(product, name, op == PLAIN ? "row" : "column"));
    PetscCall(Transfer(transfer, product, column, INSERT_VALUES, SCATTER_FORWARD));
    PetscCall(TallFromVec(column, DenseColumns(*tall, j, 1)));
  }
  return PETSC_SUCCESS;
}

/* A work vector in the layout of the wrapped matrix's rows or columns, and the way there. */
typedef struct {
  Vec work;
  VecScatter transfer;
} Side;

typedef struct {
  Mat inner;
  WrapKind kind;
  Side rows, cols;
} Wrapper;

/* y += op(X) x. */
static PetscErrorCode ApplyInner(const Wrapper *wrapper, Operand op, Vec x, Vec y)
{
  const Side in = op == PLAIN ? wrapper->cols : wrapper->rows;
  const Side out = op == PLAIN ? wrapper->rows : wrapper->cols;

  PetscCall(Transfer(in.transfer, x, in.work, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall((op == PLAIN ? MatMult : MatMultTranspose)(wrapper->inner, in.work, out.work));
  return Transfer(out.transfer, out.work, y, ADD_VALUES, SCATTER_REVERSE);
}

static PetscErrorCode WrapperApply(Mat shell, Operand op, Vec x, Vec y)
{
  Wrapper *wrapper;

  PetscCall(MatShellGetContext(shell, &wrapper));
  PetscCall(VecZeroEntries(y));
  PetscCall(ApplyInner(wrapper, wrapper->kind == WRAP_GENERAL ? op : PLAIN, x, y));
  if (wrapper->kind != WRAP_SYMMETRIC_PART) return PETSC_SUCCESS;
  PetscCall(ApplyInner(wrapper, TRANSPOSED, x, y));
  return VecScale(y, 0.5);
}

static PetscErrorCode WrapperMult(Mat shell, Vec x, Vec y)
{
  return WrapperApply(shell, PLAIN, x, y);
}

static PetscErrorCode WrapperMultTranspose(Mat shell, Vec x, Vec y)
{
  return WrapperApply(shell, TRANSPOSED, x, y);
}

static PetscErrorCode WrapperDestroy(Mat shell)
{
  Wrapper *wrapper;

  PetscCall(MatShellGetContext(shell, &wrapper));
  PetscCall(MatDestroy(&wrapper->inner));
  PetscCall(VecDestroy(&wrapper->rows.work));
  PetscCall(VecDestroy(&wrapper->cols.work));
  PetscCall(VecScatterDestroy(&wrapper->rows.transfer));
  PetscCall(VecScatterDestroy(&wrapper->cols.transfer));
  return PetscFree(wrapper);
}

PetscErrorCode AppliedWrap(Mat X, WrapKind kind, int rows, Mat *shell)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)X);
  Scoped(Vec) outer = NULL;
  Wrapper *wrapper;

  PetscCall(PetscNew(&wrapper));
  PetscCall(MatCreateShell(comm, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, wrapper, shell));
  PetscCall(MatShellSetOperation(*shell, MATOP_DESTROY, ShellOperation(WrapperDestroy)));
  PetscCall(MatShellSetOperation(*shell, MATOP_MULT, ShellOperation(WrapperMult)));
  PetscCall(MatShellSetOperation(*shell, MATOP_MULT_TRANSPOSE, ShellOperation(WrapperMultTranspose)));
  if (kind != WRAP_GENERAL) PetscCall(MatSetOption(*shell, MAT_SYMMETRIC, PETSC_TRUE));
  PetscCall(PetscObjectReference((PetscObject)X));
  *wrapper = (Wrapper){.inner = X, .kind = kind};
  PetscCall(MatCreateVecs(X, &wrapper->cols.work, &wrapper->rows.work));
  PetscCall(MatCreateVecs(*shell, &outer, NULL));
  PetscCall(CreateTransfer(outer, wrapper->cols.work, &wrapper->cols.transfer));
  return CreateTransfer(outer, wrapper->rows.work, &wrapper->rows.transfer);
}
