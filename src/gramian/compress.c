/* Compression of the Gramian factor. Each state is judged against its own size, so that a state which is
   small in its units but large in the outputs loses nothing. */
#include "dense/sketch.h"
#include "gramian/gramian.h"
#include <float.h>

/* Singular values below NEGLIGIBLE of the largest are rounding. The rotation pays if at most WORTHWHILE of
   the columns remain, a round guess. It mixes the steps, so if their shifts span more than WIDEST_MIX, the
   rounding of the fast ones would leave the slow ones fewer than four digits. */
static const double NEGLIGIBLE = 1e-14, WORTHWHILE = 0.75, WIDEST_MIX = 1e12;

static PetscErrorCode SketchNormalizedRows(Dense Z, Dense *sketch)
{
  Scoped(Dense) weights = {0};

  PetscCall(DenseZeros(Z.rows, 1, &weights));
  DenseRaisePeaks(weights, Z);
  for (int i = 0; i < Z.rows; i++) weights.v[i] = 1 / fmax(weights.v[i], DBL_MIN);
  PetscCall(DenseUninitialized(SketchRows(Z.rows, Z.cols), Z.cols, sketch));
  return Sketch(Z, weights, *sketch);
}

/* The right singular vectors of R that count; none if they are too many. */
static PetscErrorCode RowSpace(Dense R, Dense *V)
{
  Scoped(Dense) s = {0}, all = {0};
  int rank = 0;

  if (R.rows <= WORTHWHILE * R.cols) { /* more columns than states */
    PetscCall(DenseTranspose(R, &all));
    return DenseQR(all, V, NULL);
  }
  PetscCall(DenseSVD(R, NULL, &s, NULL));
  while (rank < s.rows && s.v[rank] > NEGLIGIBLE * s.v[0]) rank++;
  if (rank > WORTHWHILE * R.cols) return PETSC_SUCCESS;
  PetscCall(DenseSVD(R, NULL, &s, &all));
  return DenseClone(DenseColumns(all, 0, rank), V);
}

PetscErrorCode GramianProjectOutputs(const Gramian *P, Dense X, SmallSystem *S)
{
  PetscCall(SmallCreate(P->outputs.outputs, S));
  PetscCall(DenseMult(P->outputs.C, X, &S->C));
  for (int k = 0; k < S->outputs; k++)
    if (P->outputs.M[k].rows) PetscCall(DenseCongruence(P->outputs.M[k], X, &S->M[k]));
  return PETSC_SUCCESS;
}

static PetscErrorCode Rotate(Gramian *P, Dense V)
{
  Scoped(SmallSystem) outputs = {0};

  PetscCall(GramianExpand(P, V, &P->mix));
  PetscCall(DenseMult(P->Z, V, &P->Z));
  PetscCall(GramianProjectOutputs(P, V, &outputs));
  return SmallMove(&outputs, &P->outputs);
}

PetscErrorCode GramianCompress(Gramian *P)
{
  const MPI_Comm comm = P->adi.G->comm;
  Scoped(Dense) sketch = {0}, R = {0}, V = {0};
  double slowest, fastest;

  BasisRange(P->adi.basis, &slowest, &fastest);

  if (fastest > WIDEST_MIX * slowest) return PETSC_SUCCESS;
  PetscCall(SketchNormalizedRows(P->Z, &sketch));
  PetscCall(TallQR(comm, sketch, NULL, &R));
  PetscCall(DenseFree(&sketch));
  CallOnRoot(comm, RowSpace(R, &V));
  PetscCall(DenseBroadcast(comm, &V));
  if (V.cols > 0) PetscCall(Rotate(P, V));
  P->compress_at = PetscMax(P->compress_at, (V.cols > 0 ? 2 : 3) * P->Z.cols);
  return PETSC_SUCCESS;
}

PetscErrorCode GramianExpand(const Gramian *P, Dense X, Dense *coefficients)
{
  const Dense mix = P->mix;
  const int later = X.rows - mix.cols;
  Scoped(Dense) result = {0};

  PetscCall(DenseZeros(mix.rows + later, X.cols, &result));
  DenseGemm(1, mix, PLAIN, DenseRows(X, 0, mix.cols), PLAIN, 0, DenseRows(result, 0, mix.rows));
  DenseCopy(DenseRows(X, mix.cols, later), DenseRows(result, mix.rows, later));
  return DenseMove(&result, coefficients);
}

PetscErrorCode GramianContract(const Gramian *P, Dense coefficients, Dense *X)
{
  const int early = PetscMin(P->mix.rows, coefficients.rows), later = coefficients.rows - early;
  Scoped(Dense) result = {0};

  PetscCall(DenseZeros(P->Z.cols, coefficients.cols, &result));
  DenseGemm(1, DenseRows(P->mix, 0, early), TRANSPOSED, DenseRows(coefficients, 0, early), PLAIN, 0,
            DenseRows(result, 0, P->mix.cols));
  DenseCopy(DenseRows(coefficients, early, later), DenseRows(result, P->mix.cols, later));
  return DenseMove(&result, X);
}
