#include "norm/norm.h"

/* Adds to `total` the norm of c X - full. `full` may be absent. */
static PetscErrorCode AddLinear(Dense c, Dense X, Dense full, double *total)
{
  Scoped(Dense) difference = {0};

  PetscCall(DenseMult(c, X, &difference));
  DenseAdd(difference, -1, full);
  *total = hypot(*total, DenseNorm(difference));
  return PETSC_SUCCESS;
}

/* The same for the symmetric X'(M X) - full, by panels of its upper triangle, since it may have thousands of
   columns. */
static PetscErrorCode AddQuadratic(Dense X, Dense MX, Dense full, double *total)
{
  enum { PANEL = 64 };
  Scoped(Dense) difference = {0};

  for (int j = 0; j < X.cols; j += PANEL) {
    const int width = PetscMin(PANEL, X.cols - j);

    PetscCall(DenseMultTN(DenseColumns(X, 0, j + width), DenseColumns(MX, j, width), &difference));
    if (full.rows) DenseAdd(difference, -1, DenseBlock(full, 0, j, j + width, width));
    *total = hypot(*total, hypot(sqrt(2) * DenseNorm(DenseRows(difference, 0, j)),
                                 DenseNorm(DenseRows(difference, j, width))));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode NormDistance(const SmallSystem *kernels, const SmallSystem *R, Dense inside, Dense outside,
                            int k, Distance *distance)
{
  const Dense none = {0}, c = DenseRows(R->C, k, 1);
  Scoped(Dense) image = {0}, cross = {0};

  *distance = (Distance){0, 0};
  PetscCall(AddLinear(c, inside, DenseRows(kernels->C, k, 1), &distance->within));
  PetscCall(AddLinear(c, outside, none, &distance->beyond));
  if (!R->M[k].rows) {
    distance->within = hypot(distance->within, DenseNorm(kernels->M[k]));
    return PETSC_SUCCESS;
  }
  PetscCall(DenseMult(R->M[k], inside, &image));
  PetscCall(AddQuadratic(inside, image, kernels->M[k], &distance->within));
  PetscCall(DenseMultTN(image, outside, &cross));
  distance->beyond = hypot(distance->beyond, sqrt(2) * DenseNorm(cross)); /* that block and its transpose */
  PetscCall(DenseMult(R->M[k], outside, &image));
  return AddQuadratic(outside, image, none, &distance->beyond);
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
