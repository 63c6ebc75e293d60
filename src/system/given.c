#include "system/given.h"
#include "core/hash.h"
#include <petsc/private/petscimpl.h>

/* What holds for a matrix and all that it is built of. A change to a block of a nest, or to the matrix
   under a transpose, leaves the state of the whole as it was. */
typedef struct {
  uint64_t stamp;
  bool unassembled, matrix_free;
} Parts;

static PetscErrorCode VisitParts(Mat X, Parts *parts);

static PetscErrorCode VisitBlocks(Mat nest, Parts *parts)
{
  PetscInt rows, cols;
  Mat **blocks;

  PetscCall(MatNestGetSubMats(nest, &rows, &cols, &blocks));
  for (PetscInt i = 0; i < rows; i++)
    for (PetscInt j = 0; j < cols; j++)
      if (blocks[i][j]) PetscCall(VisitParts(blocks[i][j], parts));
  return PETSC_SUCCESS;
}

static PetscErrorCode VisitLeaf(Mat X, Parts *parts)
{
  PetscBool assembled, has_rows, convertible;

  PetscCall(MatAssembled(X, &assembled));
  PetscCall(MatHasOperation(X, MATOP_GET_ROW, &has_rows));
  PetscCall(
      PetscObjectTypeCompareAny((PetscObject)X, &convertible, MATIS, MATMPISELL, MATSEQMAIJ, MATMPIMAIJ, ""));
  parts->unassembled |= !assembled;
  parts->matrix_free |= !has_rows && !convertible;
  return PETSC_SUCCESS;
}

static PetscErrorCode VisitParts(Mat X, Parts *parts)
{
  PetscObjectState state;
  PetscBool nest, transpose, hermitian;
  Mat inner = NULL;

  PetscCall(PetscObjectStateGet((PetscObject)X, &state));
  parts->stamp = HashJoin(HashJoin(parts->stamp, (uint64_t)((PetscObject)X)->id), (uint64_t)state);
  PetscCall(PetscObjectTypeCompare((PetscObject)X, MATNEST, &nest));
  PetscCall(PetscObjectTypeCompare((PetscObject)X, MATTRANSPOSEVIRTUAL, &transpose));
  PetscCall(PetscObjectTypeCompare((PetscObject)X, MATHERMITIANTRANSPOSEVIRTUAL, &hermitian));
  if (transpose) PetscCall(MatTransposeGetMat(X, &inner));
  if (hermitian) PetscCall(MatHermitianTransposeGetMat(X, &inner));
  if (inner) return VisitParts(inner, parts);
  return nest ? VisitBlocks(X, parts) : VisitLeaf(X, parts);
}

static PetscErrorCode InspectLocally(MPI_Comm comm, const Given *given, Parts *parts)
{
  MatFactorType factor;
  MatType type;

  RequireInput(CommsMatch(comm, PetscObjectComm((PetscObject)given->matrix)), PETSC_COMM_SELF,
               "%s is on another communicator than its system. Create both on the same one.", given->name);
  PetscCall(MatGetType(given->matrix, &type));
  if (type) PetscCall(VisitParts(given->matrix, parts));
  RequireInput(type && !parts->unassembled, PETSC_COMM_SELF,
               "%s is not assembled. Call MatAssemblyBegin and MatAssemblyEnd on it.", given->name);
  PetscCall(MatGetFactorType(given->matrix, &factor));
  RequireInput(factor == MAT_FACTOR_NONE, PETSC_COMM_SELF,
               "%s holds a factorization. Pass the matrix itself.", given->name);
  return PETSC_SUCCESS;
}

/* A shell's context can change without PETSc knowing, so only its action tells. */
static PetscErrorCode InspectAction(Given *given, bool *changed)
{
  Probe probe;

  PetscCall(AppliedProbe(given->matrix, given->name, &probe));
  const double difference = fabs(probe.norm - given->probe.norm) + fabs(probe.form - given->probe.form);
  if (difference <= 1e-12 * probe.norm) return PETSC_SUCCESS;
  given->probe = probe;
  *changed = true;
  return PETSC_SUCCESS;
}

PetscErrorCode GivenInspect(MPI_Comm comm, Given *given, bool *changed)
{
  PetscLayout rows, cols;
  Parts parts = {0};

  if (!given->matrix) return PETSC_SUCCESS;
  CallAgreed(comm, InspectLocally(comm, given, &parts));
  /* PETSc 3.18 leaves the ownership ranges unset when it converts to SELL. Otherwise this does nothing. */
  PetscCall(MatGetLayouts(given->matrix, &rows, &cols));
  PetscCall(PetscLayoutSetUp(rows));
  PetscCall(PetscLayoutSetUp(cols));
  *changed |= parts.stamp != given->stamp;
  given->stamp = parts.stamp;
  given->info.matrix_free = parts.matrix_free ? PETSC_TRUE : PETSC_FALSE;
  if (parts.matrix_free) PetscCall(InspectAction(given, changed));
  return PETSC_SUCCESS;
}

#define SHAPE "%" PetscInt_FMT " x %" PetscInt_FMT

PetscErrorCode GivenRequireShape(const Given *given, PetscInt rows, PetscInt cols, const char *reason)
{
  PetscInt has_rows, has_cols;

  if (!given->matrix) return PETSC_SUCCESS;
  PetscCall(MatGetSize(given->matrix, &has_rows, &has_cols));
  RequireInput(has_rows == rows && has_cols == cols, PetscObjectComm((PetscObject)given->matrix),
               "%s is " SHAPE ", but must be " SHAPE ": %s.", given->name, has_rows, has_cols, rows, cols,
               reason);
  return PETSC_SUCCESS;
}

PetscErrorCode GivenRequireTranspose(const Given *given)
{
  PetscBool has_transpose = PETSC_TRUE;

  if (given->info.matrix_free)
    PetscCall(MatHasOperation(given->matrix, MATOP_MULT_TRANSPOSE, &has_transpose));
  RequireInput(has_transpose, PetscObjectComm((PetscObject)given->matrix),
               "%s is matrix-free and has no MatMultTranspose. Set one, or assemble %s.", given->name,
               given->name);
  return PETSC_SUCCESS;
}
