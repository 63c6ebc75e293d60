#include "norm/norm.h"

/* Adds to `total` the norm of left' X right - full. X, `left` and `full` may be absent: X is then zero, and
   `left` the identity. */
static PetscErrorCode AddDifference(Dense left, Dense X, Dense right, Dense full, double *total)
{
  enum { PANEL = 256 }; /* columns at a time, since `full` may have thousands */
  Scoped(Dense) image = {0}, difference = {0};

  if (!X.rows) *total = hypot(*total, DenseNorm(full));
  else PetscCall(left.rows ? DenseMultTN(left, X, &image) : DenseClone(X, &image));
  for (int first = 0; X.rows && first < right.cols; first += PANEL) {
    const int width = PetscMin(PANEL, right.cols - first);

    PetscCall(DenseMult(image, DenseColumns(right, first, width), &difference));
    if (first < full.cols)
      DenseAdd(difference, -1, DenseColumns(full, first, PetscMin(width, full.cols - first)));
    *total = hypot(*total, DenseNorm(difference));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode NormDistance(const SmallSystem *kernels, const SmallSystem *R, Dense inside, Dense outside,
                            int k, Distance *distance)
{
  const Dense none = {0}, c = DenseRows(R->C, k, 1);

  *distance = (Distance){0, 0};
  PetscCall(AddDifference(none, c, inside, DenseRows(kernels->C, k, 1), &distance->within));
  PetscCall(AddDifference(inside, R->M[k], inside, kernels->M[k], &distance->within));
  PetscCall(AddDifference(inside, R->M[k], outside, none, &distance->beyond));
  distance->beyond *= sqrt(2); /* that block and its transpose */
  PetscCall(AddDifference(none, c, outside, none, &distance->beyond));
  return AddDifference(outside, R->M[k], outside, none, &distance->beyond);
}

PetscErrorCode NormDistanceOfSample(const SmallSystem *sample, const SmallSystem *S, Dense X, double *total)
{
  *total = 0;
  for (int k = 0; k < S->outputs; k++) {
    Distance own;
    PetscCall(NormDistance(sample, S, X, DenseColumns(X, 0, 0), k, &own));
    *total = hypot(*total, own.within);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode NormOfDifference(const Norm *norm, const SmallSystem *X, const SmallSystem *Y, Dense *norms)
{
  Scoped(SmallSystem) both = {0}, basis = {0}, kernels = {0};
  Scoped(Dense) Z = {0};

  if (Y) PetscCall(SmallSum(1, X, -1, Y, &both));
  PetscCall(norm->factor(norm, Y ? &both : X, &Z, &basis));
  PetscCall(SmallTransformPorts(Y ? &both : X, Z, DenseColumns(Z, 0, 0), &kernels));
  PetscCall(DenseUninitialized(X->outputs, 1, norms));
  for (int k = 0; k < X->outputs; k++) norms->v[k] = NormOfOutput(&kernels, k);
  return PETSC_SUCCESS;
}
