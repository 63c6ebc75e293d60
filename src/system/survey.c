/* The structure of a sparse matrix, from one pass over its entries. */
#include "core/hash.h"
#include "system/sparse.h"
#include <float.h>
#include <stdbool.h>

/* An entry above the diagonal adds its hash to a skew sum, and one below subtracts that of its mirror
   image. So a sum vanishes for a symmetric matrix, and no transpose need be formed to know it. */
enum { NONZEROS, DIAGONAL_ONES, SKEW_EXACT, SKEW_LEADING, SUMS };

typedef struct {
  uint64_t sum[SUMS];
  Entry bad; /* the first that is not real and finite; its value is 0 if there is none */
} Tally;

static void Count(Entry entry, void *result)
{
  Tally *tally = result;
  const double value = PetscRealPart(entry.value);

  if ((!isfinite(value) || PetscImaginaryPart(entry.value) != 0) && tally->bad.value == 0) tally->bad = entry;
  tally->sum[NONZEROS]++;
  if (entry.row == entry.col) {
    tally->sum[DIAGONAL_ONES] += value == 1;
    return;
  }
  const uint64_t place = HashPlace(PetscMin(entry.row, entry.col), PetscMax(entry.row, entry.col));
  const uint64_t sign = entry.row < entry.col ? 1 : UINT64_MAX;
  tally->sum[SKEW_EXACT] += sign * HashJoin(place, ExactBits(value));
  tally->sum[SKEW_LEADING] += sign * HashJoin(place, LeadingBits(value));
}

static PetscErrorCode TallyRows(Mat X, const char *name, Tally *tally)
{
  PetscCall(SparseForEach(X, Count, tally));
  const Entry bad = tally->bad;
  RequireInput(isfinite(PetscRealPart(bad.value)), PETSC_COMM_SELF,
               "%s has a value that is not finite (NaN or Inf) in row %" PetscInt_FMT
               ", column %" PetscInt_FMT ".",
               name, bad.row + 1, bad.col + 1);
  RequireInput(bad.value == 0, PETSC_COMM_SELF,
               "%s has a complex value in row %" PetscInt_FMT ", column %" PetscInt_FMT
               ". The model must be real.",
               name, bad.row + 1, bad.col + 1);
  return PETSC_SUCCESS;
}

typedef struct {
  Mat transpose;
  bool close;
} Comparison;

/* Each entry is held to its own size, since a change of units can make any of them matter. */
static void CompareWithMirror(Entry entry, void *result)
{
  Comparison *comparison = result;
  PetscScalar mirror = 0;

  if (MatGetValue(comparison->transpose, entry.row, entry.col, &mirror) != PETSC_SUCCESS ||
      PetscAbsScalar(entry.value - mirror) > 8 * DBL_EPSILON * PetscAbsScalar(entry.value))
    comparison->close = false;
}

/* Finite-element assembly sums the two triangles in different orders. */
static PetscErrorCode IsSymmetricUpToRounding(Mat X, bool *symmetric)
{
  Scoped(Mat) transpose = NULL;

  PetscCall(MatTranspose(X, MAT_INITIAL_MATRIX, &transpose));
  Comparison comparison = {transpose, true};
  PetscCall(SparseForEach(X, CompareWithMirror, &comparison));
  PetscCallMPI(
      MPI_Allreduce(&comparison.close, symmetric, 1, MPI_C_BOOL, MPI_LAND, PetscObjectComm((PetscObject)X)));
  return PETSC_SUCCESS;
}

PetscErrorCode SparseSurvey(Mat X, const char *name, LQOMatrixInfo *info)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)X);
  Tally tally = {0};
  PetscInt n;

  CallAgreed(comm, TallyRows(X, name, &tally));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, tally.sum, SUMS, MPI_UINT64_T, MPI_SUM, comm));
  PetscCall(MatGetSize(X, &n, NULL));
  bool symmetric = tally.sum[SKEW_EXACT] == 0;
  if (!symmetric && tally.sum[SKEW_LEADING] == 0) PetscCall(IsSymmetricUpToRounding(X, &symmetric));
  *info = (LQOMatrixInfo){
      .nonzeros = (PetscInt64)tally.sum[NONZEROS],
      .zero = (PetscBool)(tally.sum[NONZEROS] == 0),
      .identity = (PetscBool)(tally.sum[NONZEROS] == (uint64_t)n && tally.sum[DIAGONAL_ONES] == (uint64_t)n),
      .symmetric = (PetscBool)symmetric,
  };
  return PETSC_SUCCESS;
}
