#include "response/kernels.h"

PetscErrorCode KernelsSolve(const Dynamics *G, int count, const PetscComplex s[], Dense *X)
{
  ScopedArray ShiftTask *tasks = NULL;
  const int m = G->inputs;

  PetscCall(PetscCalloc1(count, &tasks));
  PetscCall(DenseZeros(G->rows, 2 * m * count, X));
  for (int i = 0; i < count; i++) {
    const Dense block = DenseColumns(*X, 2 * m * i, 2 * m);
    const Dense real_parts = {block.rows, m, 2 * block.ld, block.v, NULL};
    DenseCopy(G->B, real_parts);
    tasks[i] = (ShiftTask){.shift = s[i], .right = ShiftWidth(s[i]) == 2 ? block : real_parts};
  }
  return DynamicsSolve(G, count, tasks);
}

static PetscErrorCode StoreLinear(const Dynamics *G, const PetscInt points[], Dense X, PetscComplex g1[])
{
  const int m = G->inputs;
  Scoped(Dense) CX = {0};

  PetscCall(TallInner(G->comm, G->Ct, X, &CX));
  for (int k = 0; k < G->outputs; k++)
    for (int j = 0; j < X.cols / 2; j++)
      g1[KernelPlace(G, KERNEL_G1, points[j / m], k) + (size_t)(j % m)] =
          CMPLX(AT(CX, k, 2 * j) + (G->D.rows ? AT(G->D, k, j % m) : 0), AT(CX, k, 2 * j + 1));
  return PETSC_SUCCESS;
}

/* From the real products K = X1' M X2. A `sign` of -1 conjugates X1. */
static void StoreQuadratic(Dense K, double sign, PetscComplex g2[])
{
  for (int j = 0; j < K.rows; j += 2)
    for (int l = 0; l < K.cols; l += 2)
      *g2++ = CMPLX(AT(K, j, l) - sign * AT(K, j + 1, l + 1), AT(K, j, l + 1) + sign * AT(K, j + 1, l));
}

PetscErrorCode KernelsStore(const Dynamics *G, const PetscInt points[], Dense X1, Dense X2, Kernels values,
                            Dense *images)
{
  const int width = 2 * G->inputs;
  Scoped(Dense) MX = {0}, K = {0};

  if (values.of[KERNEL_G1]) PetscCall(StoreLinear(G, points, X1, values.of[KERNEL_G1]));
  if (images) PetscCall(DenseZeros(G->outputs, X2.cols / 2, images));
  for (int k = 0; k < G->outputs && (values.of[KERNEL_G2] || values.of[KERNEL_G2_CONJUGATE]); k++) {
    PetscCall(DenseZeros(width, X2.cols, &K));
    if (DynamicsHas(G, k)) {
      PetscCall(DynamicsApply(G, k, PLAIN, X2, &MX));
      for (int j = 0; j < K.cols; j += width)
        DenseGemm(1, DenseColumns(X1, j, width), TRANSPOSED, DenseColumns(MX, j, width), PLAIN, 0,
                  DenseColumns(K, j, width));
      PetscCall(DenseSumOverRanks(G->comm, K));
      for (int j = 0; images && j < images->cols; j++)
        AT(*images, k, j) = DenseNorm(DenseColumns(MX, 2 * j, 2));
    }
    for (int kernel = KERNEL_G2; kernel < KERNELS; kernel++)
      for (int j = 0; values.of[kernel] && j < K.cols; j += width)
        StoreQuadratic(DenseColumns(K, j, width), kernel == KERNEL_G2 ? 1 : -1,
                       values.of[kernel] + KernelPlace(G, kernel, points[j / width], k));
  }
  return PETSC_SUCCESS;
}
