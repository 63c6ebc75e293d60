#include "irka/surrogate.h"
#include "core/hash.h"
#include "dense/schur.h"
#include "dynamics/cases.h"
#include "irka/tuning.h"

static PetscErrorCode SchurSystemFree(SchurSystem *system)
{
  PetscCall(DynamicsFree(&system->G));
  PetscCall(SmallFree(&system->S));
  PetscCall(DenseFree(&system->right));
  return DenseFree(&system->left);
}

PetscErrorCode SurrogateFree(Surrogate *surrogate)
{
  PetscCall(SchurSystemFree(&surrogate->whole));
  PetscCall(SchurSystemFree(&surrogate->stable_part));
  PetscCall(DenseFree(&surrogate->Z));
  PetscCall(DenseFree(&surrogate->Y));
  PetscCall(SmallFree(&surrogate->kernels));
  PetscCall(DenseFree(&surrogate->hankel));
  PetscCall(DenseFree(&surrogate->balanced_V));
  PetscCall(DenseFree(&surrogate->balanced_W));
  *surrogate = (Surrogate){0};
  return PETSC_SUCCESS;
}

static PetscErrorCode SplitOffStable(const SmallSystem *projected, Surrogate *surrogate)
{
  SchurSystem *part = &surrogate->stable_part;
  Scoped(Dense) T = {0}, score = {0};

  PetscCall(SchurEigenvalues(surrogate->whole.S.A, &score));
  for (int i = 0; i < score.rows; i++) {
    score.v[i] = !NormCovers(surrogate->norm, CMPLX(AT(score, i, 0), AT(score, i, 1)), 0);
    surrogate->split |= score.v[i] > 0;
  }
  if (!surrogate->split) return PETSC_SUCCESS;
  PetscCall(DenseClone(surrogate->whole.S.A, &T));
  PetscCall(DenseClone(surrogate->whole.right, &part->right));
  PetscCall(DenseClone(surrogate->whole.left, &part->left));
  PetscCall(SchurKeep(score, 0.5, &T, &part->right, &part->left));
  PetscCall(SmallTransformPorts(projected, part->right, part->left, &part->S));
  PetscCall(DenseMove(&T, &part->S.A));
  return DynamicsSchur(&part->S, &part->G);
}

PetscErrorCode SurrogateCreate(const Norm *norm, const SmallSystem *projected, double rate,
                               Surrogate *surrogate)
{
  SchurSystem *whole = &surrogate->whole;

  PetscCall(SurrogateFree(surrogate));
  surrogate->norm = norm;
  PetscCall(SmallView(projected, &whole->S));
  PetscCall(SmallSchurForm(rate, &whole->S, &whole->right, &whole->left));
  PetscCall(DynamicsSchur(&whole->S, &whole->G));
  return SplitOffStable(projected, surrogate);
}

PetscErrorCode SurrogateSuspect(const Surrogate *surrogate, Dense *poles, double complex *suspect)
{
  const Norm *norm = surrogate->norm;
  Scoped(Dense) now = {0};
  double least = PERSISTENT_POLE;

  *suspect = NAN;
  PetscCall(SchurEigenvalues(surrogate->whole.S.A, &now));
  for (int i = 0; i < now.rows; i++) {
    const double complex pole = CMPLX(AT(now, i, 0), AT(now, i, 1));
    /* Rounding moves a pole on the axis either way. */
    const double margin = norm->limited ? 0 : PETSC_SQRT_MACHINE_EPSILON * cabs(pole);

    for (int k = 0; !NormCovers(norm, pole + margin, 0) && cimag(pole) >= 0 && k < poles->rows; k++) {
      const double complex old = CMPLX(AT(*poles, k, 0), AT(*poles, k, 1));
      const double distance = cabs(old - pole) / cabs(pole);

      if (distance < least && !NormCovers(norm, old + margin, 0)) least = distance, *suspect = pole;
    }
  }
  return DenseMove(&now, poles);
}

PetscErrorCode SchurSystemLift(const SchurSystem *from, Iterate *it)
{
  PetscCall(DenseMult(from->right, it->V, &it->V));
  return DenseMult(from->left, it->W, &it->W);
}

PetscErrorCode SurrogateVectors(const Surrogate *surrogate, const SmallSystem *data, bool both, int size,
                                Iterate *it)
{
  const SchurSystem *whole = &surrogate->whole;

  if (whole->S.A.rows) {
    PetscCall(DenseZeros(whole->S.A.rows, 0, &it->W));
    PetscCall(InterpolationVectors(&NORM_H2, &whole->G, data, &it->V, both ? &it->W : NULL));
    PetscCall(SchurSystemLift(whole, it));
    if (DenseIsFinite(it->V) && DenseIsFinite(it->W)) return PETSC_SUCCESS;
  }
  PetscCall(DenseZeros(size, data->A.rows, &it->V));
  return DenseZeros(size, data->A.rows, &it->W);
}

PetscErrorCode SurrogateMeasure(Surrogate *surrogate)
{
  const SmallSystem *S = &SurrogateStable(surrogate)->S;
  SmallSystem *kernels = &surrogate->kernels;

  if (kernels->outputs) return PETSC_SUCCESS;
  PetscCall(SmallCreate(S->outputs, kernels));
  PetscCall(surrogate->norm->factor(surrogate->norm, S, &surrogate->Z, kernels));
  PetscCall(DenseMult(S->C, surrogate->Z, &kernels->C));
  for (int k = 0; k < S->outputs; k++) {
    if (S->M[k].rows) PetscCall(DenseCongruence(S->M[k], surrogate->Z, &kernels->M[k]));
    surrogate->size = hypot(surrogate->size, NormOfOutput(kernels, k));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode SurrogateDistances(Surrogate *surrogate, const SmallSystem *R, Dense *distances)
{
  const Norm *norm = surrogate->norm;
  Scoped(Dense) inside = {0}, outside = {0};

  if (!norm->factor_in_basis) return NormOfDifference(norm, &SurrogateStable(surrogate)->S, R, distances);
  PetscCall(SurrogateMeasure(surrogate));
  PetscCall(norm->factor_in_basis(norm, &surrogate->kernels, R, &inside, &outside));
  PetscCall(DenseUninitialized(R->outputs, 1, distances));
  for (int k = 0; k < R->outputs; k++) {
    Distance own;

    PetscCall(NormDistance(&surrogate->kernels, R, inside, outside, k, &own));
    distances->v[k] = hypot(own.within, own.beyond);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode SurrogateError(Surrogate *surrogate, const SmallSystem *modal, double *error)
{
  Scoped(Dense) distances = {0};

  *error = INFINITY;
  if (!modal->A.rows || !ModalIsStable(modal) || !SurrogateStable(surrogate)->S.A.rows) return PETSC_SUCCESS;
  PetscCall(SurrogateMeasure(surrogate));
  PetscCall(SurrogateDistances(surrogate, modal, &distances));
  const double relative = DenseNorm(distances) / surrogate->size;
  if (!isnan(relative)) *error = relative;
  return PETSC_SUCCESS;
}

/* Y with Y Y' the observability Gramian, whose right-hand side is [C', M_1 Z, ...]. */
static PetscErrorCode ObservabilityFactor(Surrogate *surrogate, Dense Z)
{
  const SchurSystem *system = SurrogateStable(surrogate);
  Scoped(Dense) source = {0}, MZ = {0};

  PetscCall(DenseClone(system->G.Ct, &source));
  for (int k = 0; k < system->S.outputs; k++) {
    if (!system->S.M[k].rows) continue;
    PetscCall(DenseMult(system->S.M[k], Z, &MZ));
    PetscCall(DenseAppend(&source, MZ));
    if (source.cols < 2 * source.rows) continue;
    PetscCall(DenseTranspose(source, &source));
    PetscCall(DenseQR(source, NULL, &source));
    PetscCall(DenseTranspose(source, &source));
  }
  return surrogate->norm->dual_factor(surrogate->norm, system->S.A, source, &surrogate->Y);
}

/* An orthonormal Q of `count` columns whose span holds the leading right singular vectors of Y'Z, by subspace
   iteration. */
static PetscErrorCode LeadingSubspace(Dense Y, Dense Z, int count, Dense *Q)
{
  PetscCall(DenseUninitialized(Y.cols, count, Q));
  for (int k = 0; k < Y.cols * count; k++) Q->v[k] = HashUniform(k, 0) - 0.5;
  for (int pass = 0; pass < 5; pass++) {
    PetscCall(pass % 2 ? DenseSandwich(Y, Z, *Q, Q) : DenseSandwich(Z, Y, *Q, Q));
    PetscCall(DenseQR(*Q, Q, NULL));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode SurrogateBalance(Surrogate *surrogate, int count)
{
  const int states = SurrogateStable(surrogate)->S.A.rows, sketched = 2 * count + 20;
  Scoped(Dense) product = {0}, Q = {0};

  if (surrogate->hankel.rows >= PetscMin(count, states)) return PETSC_SUCCESS;
  PetscCall(SurrogateMeasure(surrogate));
  if (!surrogate->Y.rows) PetscCall(ObservabilityFactor(surrogate, surrogate->Z));
  if (3 * sketched < 2 * states) PetscCall(LeadingSubspace(surrogate->Y, surrogate->Z, sketched, &Q));
  PetscCall(Q.cols ? DenseSandwich(surrogate->Y, surrogate->Z, Q, &product)
                   : DenseMultTN(surrogate->Y, surrogate->Z, &product));
  PetscCall(DenseSVD(product, &surrogate->balanced_W, &surrogate->hankel, &surrogate->balanced_V));
  if (Q.cols) {
    surrogate->hankel.rows = surrogate->balanced_V.cols = surrogate->balanced_W.cols = sketched * 3 / 4;
    PetscCall(DenseMult(Q, surrogate->balanced_V, &surrogate->balanced_V));
  }
  PetscCall(DenseMult(surrogate->Z, surrogate->balanced_V, &surrogate->balanced_V));
  return DenseMult(surrogate->Y, surrogate->balanced_W, &surrogate->balanced_W);
}

/* The number of Hankel values that are more than rounding, up to `most`. */
static PetscErrorCode Rank(Surrogate *surrogate, int most, int *rank)
{
  PetscCall(SurrogateBalance(surrogate, most));
  const double *value = surrogate->hankel.v;
  for (*rank = 0; *rank < PetscMin(most, surrogate->hankel.rows); ++*rank) {
    const double next = value[*rank];
    if (next <= RANK_TOLERANCE * value[0] ||
        (next < SMALL_HANKEL * value[0] && next < HANKEL_GAP * value[*rank - 1]))
      break;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode SurrogateTruncate(Surrogate *surrogate, int order, Iterate *it)
{
  const SchurSystem *stable = SurrogateStable(surrogate);

  PetscCall(Rank(surrogate, order, &order));
  if (!order) return IterateFree(it);
  PetscCall(IterateFromBases(&stable->G, DenseColumns(surrogate->balanced_V, 0, order),
                             DenseColumns(surrogate->balanced_W, 0, order), it));
  return SchurSystemLift(stable, it);
}

PetscErrorCode SurrogateTruncateRoughly(Surrogate *surrogate, int order, Iterate *it)
{
  Dense *const rough[] = {&surrogate->Y, &surrogate->hankel, &surrogate->balanced_V, &surrogate->balanced_W};
  Scoped(Dense) sketch = {0};

  if (surrogate->Y.rows || !SurrogateStable(surrogate)->S.A.rows)
    return SurrogateTruncate(surrogate, order, it);
  PetscCall(SurrogateMeasure(surrogate));
  PetscCall(DenseUninitialized(surrogate->Z.cols, 2 * order, &sketch));
  for (int k = 0; k < sketch.rows * sketch.cols; k++)
    sketch.v[k] = (HashUniform(k, 1) - 0.5) * sqrt(12.0 / sketch.cols);
  PetscCall(DenseMult(surrogate->Z, sketch, &sketch));
  PetscCall(ObservabilityFactor(surrogate, sketch));
  PetscCall(SurrogateTruncate(surrogate, order, it));
  for (size_t k = 0; k < sizeof rough / sizeof(Dense *); k++) PetscCall(DenseFree(rough[k]));
  return PETSC_SUCCESS;
}
