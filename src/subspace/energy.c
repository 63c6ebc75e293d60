/* A pairs each position with its velocity, so no permutation is stored. With the diagonal matrices Q, S and V
   of an Energy, T = V - S A V A Q. */
#include "subspace/energy.h"

/* Two sums over a row, or over the model, count as equal within this share: far above their rounding, and far
   below what chance gives. */
static const double SAME = 1e-10;

PetscErrorCode EnergyFree(Energy *energy)
{
  energy->G = NULL;
  PetscCall(DenseFree(&energy->positions));
  PetscCall(DenseFree(&energy->coupling));
  return DenseFree(&energy->velocities);
}

PetscErrorCode EnergyApply(const Energy *energy, Operand op, Dense X)
{
  Scoped(Dense) Y = {0}, forces = {0};

  PetscCall(DenseClone(X, &Y));
  DenseScaleRows(Y, op == PLAIN ? energy->positions : energy->coupling);
  PetscCall(DynamicsApply(energy->G, TERM_A, op, Y, &forces));
  DenseScaleRows(forces, energy->velocities);
  PetscCall(DynamicsApplyInto(energy->G, TERM_A, op, forces, Y));
  DenseScaleRows(Y, op == PLAIN ? energy->coupling : energy->positions);
  DenseScaleRows(X, energy->velocities);
  DenseAdd(X, -1, Y);
  return PETSC_SUCCESS;
}

/* A'Q W has the forces V K q in the rows of the velocities. */
PetscErrorCode EnergySolve(const Energy *energy, Dense W)
{
  Scoped(Dense) X = {0}, inverse = {0};

  PetscCall(DenseClone(energy->velocities, &inverse));
  for (int i = 0; i < inverse.rows; i++) inverse.v[i] = inverse.v[i] != 0 ? 1 / inverse.v[i] : 0;
  PetscCall(DenseClone(W, &X));
  DenseScaleRows(X, energy->positions);
  PetscCall(DynamicsApply(energy->G, TERM_A, TRANSPOSED, X, &X));
  DenseScaleRows(X, inverse);
  PetscCall(DynamicsSolve(energy->G, 1, &(ShiftTask){.right = X, .tolerance = ROUGH_SOLVE}));
  DenseScaleRows(W, inverse);
  DenseAdd(W, 1, X);
  return PETSC_SUCCESS;
}

static bool AreEqual(double x, double y)
{
  return fabs(x - y) <= SAME * fabs(x);
}

/* For a random x, a row has a single entry if (A x)^2 = (A 1) (A x^2), and that is on the diagonal if
   A x = (A 1) x. `found` says that half of the rows are such as those of positions. */
static PetscErrorCode FindPositions(const Dynamics *G, Dense x, Energy *energy, bool *found)
{
  Scoped(Dense) powers = {0}, a = {0}, e = {0};
  double count = 0;

  PetscCall(DenseUninitialized(G->rows, 3, &powers));
  for (int i = 0; i < G->rows; i++)
    AT(powers, i, 0) = 1, AT(powers, i, 1) = x.v[i], AT(powers, i, 2) = PetscSqr(x.v[i]);
  PetscCall(DynamicsApply(G, TERM_A, PLAIN, powers, &a));
  PetscCall(DynamicsApply(G, TERM_E, PLAIN, DenseColumns(powers, 0, 2), &e));
  PetscCall(DenseZeros(G->rows, 1, &energy->positions));
  PetscCall(DenseZeros(G->rows, 1, &energy->coupling));
  PetscCall(DenseClone(DenseColumns(powers, 0, 1), &energy->velocities));
  DynamicsConvert(G, TO_USER, PLAIN, energy->velocities);
  DynamicsConvert(G, FROM_USER, TRANSPOSED, energy->velocities);
  for (int i = 0; i < G->rows; i++) {
    if (!AreEqual(PetscSqr(AT(a, i, 1)), a.v[i] * AT(a, i, 2)) || AreEqual(AT(a, i, 1), a.v[i] * x.v[i]) ||
        !AreEqual(AT(e, i, 1), e.v[i] * x.v[i]))
      continue;
    energy->positions.v[i] = 1, energy->coupling.v[i] = 1 / PetscSqr(a.v[i]), energy->velocities.v[i] = 0;
    count++;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &count, 1, MPI_DOUBLE, MPI_SUM, G->comm));
  *found = 2 * count == (double)G->n;
  return PETSC_SUCCESS;
}

/* Whether T'E is symmetric and positive on the random X, both for their positions and for the rest. */
static PetscErrorCode IsInnerProduct(const Energy *energy, Dense X, bool *is)
{
  Scoped(Dense) parts = {0}, images = {0}, gram = {0};

  PetscCall(DenseClone(X, &parts));
  DenseScaleRows(parts, energy->positions);
  PetscCall(DenseAppend(&parts, X));
  DenseAdd(DenseColumns(parts, X.cols, X.cols), -1, DenseColumns(parts, 0, X.cols));
  PetscCall(DynamicsApply(energy->G, TERM_E, PLAIN, parts, &images));
  PetscCall(EnergyApply(energy, TRANSPOSED, images));
  PetscCall(TallInner(energy->G->comm, parts, images, &gram));
  PetscCall(DenseBroadcast(energy->G->comm, &gram));
  *is = true;
  for (int j = 0; j < gram.cols; j++)
    for (int i = 0; i <= j; i++)
      *is = *is && AT(gram, i, i) > 0 &&
            fabs(AT(gram, i, j) - AT(gram, j, i)) <= SAME * sqrt(AT(gram, i, i)) * sqrt(AT(gram, j, j));
  return PETSC_SUCCESS;
}

PetscErrorCode EnergyFind(const Dynamics *G, Energy *energy)
{
  Scoped(Dense) X = {0}, y = {0};
  bool found = false;

  PetscCall(EnergyFree(energy));
  if (G->n % 2 || G->index || G->moved[0].cols || G->symmetric) return PETSC_SUCCESS;
  energy->G = G;
  PetscCall(DynamicsRandom(G, 0, &X));
  PetscCall(FindPositions(G, X, energy, &found));
  if (!found) return EnergyFree(energy);
  PetscCall(DynamicsRandom(G, 1, &y));
  PetscCall(DenseAppend(&X, y));
  PetscCall(IsInnerProduct(energy, X, &found));
  return found ? PETSC_SUCCESS : EnergyFree(energy);
}
