#include "gramian/ritz.h"
#include "dense/sketch.h"
#include <float.h>

/* Directions of the window that are weaker than this hold more rounding than information. */
static const double WINDOW_CUTOFF = 1e-8;

PetscErrorCode SpectrumFree(Spectrum *spectrum)
{
  spectrum->count = 0;
  return PetscFree(spectrum->values);
}

/* A Z = E Z T - W g'. */
static PetscErrorCode ImageOfWindow(RationalBasis steps, Dense EZ, Dense W, Dense *AZ)
{
  Scoped(Dense) g = {0};

  PetscCall(DenseTranspose(EZ, AZ));
  PetscCall(BasisApplyTransposed(steps, *AZ));
  PetscCall(DenseTranspose(*AZ, AZ));
  PetscCall(BasisInput(steps, &g));
  DenseGemm(-1, W, PLAIN, g, TRANSPOSED, 1, *AZ);
  return PETSC_SUCCESS;
}

/* An orthonormal U = E Z c, and AU = A Z c. Scales the columns of both operands. */
static PetscErrorCode OrthonormalPair(Dense EZ, Dense AZ, Dense *U, Dense *AU)
{
  Scoped(Dense) left = {0}, s = {0}, V = {0};
  int rank = 0;

  for (int j = 0; j < EZ.cols; j++) {
    const double length = DenseNorm(DenseColumns(EZ, j, 1)), factor = length > DBL_MIN ? 1 / length : 0;
    DenseScale(DenseColumns(EZ, j, 1), factor);
    DenseScale(DenseColumns(AZ, j, 1), factor);
  }
  PetscCall(DenseSVD(EZ, &left, &s, &V));
  for (; rank < s.rows && s.v[rank] > WINDOW_CUTOFF * s.v[0]; rank++)
    DenseScale(DenseColumns(V, rank, 1), 1 / s.v[rank]);
  PetscCall(DenseClone(DenseColumns(left, 0, rank), U));
  return DenseMult(AZ, DenseColumns(V, 0, rank), AU);
}

static PetscErrorCode RayleighRitz(Dense U, Dense AU, Dense W, Spectrum *spectrum)
{
  Scoped(Dense) H = {0}, values = {0}, X = {0}, parts = {0}, misfit = {0};
  bool defective;

  PetscCall(DenseMultTN(U, AU, &H));
  PetscCall(DenseEigen(H, &values, &X));
  PetscCall(DenseMultTN(U, W, &parts));
  PetscCall(DenseSolve(X, PLAIN, parts, &defective));
  if (defective) DenseFill(parts, 1);
  DenseGemm(-1, U, PLAIN, H, PLAIN, 1, AU);
  PetscCall(DenseMult(AU, X, &misfit));
  PetscCall(PetscMalloc1(H.rows, &spectrum->values));
  for (int j = 0, width; j < H.rows; j += width) {
    const double complex pole = CMPLX(AT(values, j, 0), AT(values, j, 1));
    width = ShiftWidth(pole);
    const double length = DenseNorm(DenseColumns(X, j, width));
    const double part = length * DenseNorm(DenseRows(parts, j, width));
    spectrum->values[spectrum->count++] =
        (RitzValue){pole, part * part / width, DenseNorm(DenseColumns(misfit, j, width)) / length};
  }
  return PETSC_SUCCESS;
}

/* R holds [E Z, W] in orthonormal coordinates. */
static PetscErrorCode SpectrumOfTriangle(RationalBasis steps, Dense R, Spectrum *spectrum)
{
  const Dense EZ = DenseColumns(R, 0, R.cols - steps.inputs), W = DenseColumns(R, EZ.cols, steps.inputs);
  Scoped(Dense) AZ = {0}, U = {0}, AU = {0};

  PetscCall(ImageOfWindow(steps, EZ, W, &AZ));
  PetscCall(OrthonormalPair(EZ, AZ, &U, &AU));
  if (DenseNorm(W) > DBL_MIN) DenseScale(W, 1 / DenseNorm(W));
  return RayleighRitz(U, AU, W, spectrum);
}

/* Real shifts need only be roughly right, so a sketch serves. Complex ones must hit their poles: from a
   sketch, lightly damped models took a fifth more factorizations. */
PetscErrorCode SpectrumOfWindow(MPI_Comm comm, RationalBasis steps, Dense window, Dense W, Spectrum *spectrum)
{
  const int columns = window.cols + W.cols;
  const bool real_shifts = window.cols == steps.steps * steps.inputs;
  Scoped(Dense) both = {0}, R = {0};

  PetscCall(SpectrumFree(spectrum));
  PetscCall(DenseUninitialized(real_shifts ? SketchRows(W.rows, columns) : W.rows, columns, &both));
  PetscCall(Sketch(window, (Dense){0}, DenseColumns(both, 0, window.cols)));
  PetscCall(Sketch(W, (Dense){0}, DenseColumns(both, window.cols, W.cols)));
  PetscCall(TallQR(comm, both, NULL, &R));
  CallOnRoot(comm, SpectrumOfTriangle(steps, R, spectrum));
  PetscCallMPI(MPI_Bcast(&spectrum->count, 1, MPI_INT, 0, comm));
  if (!CommIsRoot(comm)) PetscCall(PetscMalloc1(spectrum->count, &spectrum->values));
  PetscCallMPI(MPI_Bcast(spectrum->values, spectrum->count * (int)sizeof(RitzValue), MPI_BYTE, 0, comm));
  return PETSC_SUCCESS;
}
