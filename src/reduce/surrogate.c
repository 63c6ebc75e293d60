#include "reduce/surrogate.h"
#include "dense/schur.h"
#include "system/hash.h"

/* A Hankel value counts as rounding below ROUNDING times the largest, or below SUSPECT times the largest
   if it comes after a drop by the factor CLIFF. */
static const double ROUNDING = 1e-13, SUSPECT = 1e-10, CLIFF = 1e-5;

static PetscErrorCode SchurSystemFree(SchurSystem *system)
{
  PetscCall(HostFree(&system->host));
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
  PetscCall(SmallFree(&surrogate->normal));
  PetscCall(DenseFree(&surrogate->hankel));
  PetscCall(DenseFree(&surrogate->balanced_V));
  PetscCall(DenseFree(&surrogate->balanced_W));
  *surrogate = (Surrogate){0};
  return PETSC_SUCCESS;
}

/* Completes a system whose bases take the given one to the quasi-triangular T. */
static PetscErrorCode Complete(const SmallSystem *projected, Dense *T, SchurSystem *system)
{
  PetscCall(SmallTransformPorts(projected, system->right, system->left, &system->S));
  PetscCall(DenseMove(T, &system->S.A));
  return HostOfSchur(&system->S, &system->host);
}

static PetscErrorCode SplitOffStable(const SmallSystem *projected, Surrogate *surrogate)
{
  SchurSystem *part = &surrogate->stable_part;
  Scoped(Dense) T = {0};

  PetscCall(DenseClone(surrogate->whole.S.A, &T));
  PetscCall(DenseClone(surrogate->whole.right, &part->right));
  PetscCall(DenseClone(surrogate->whole.left, &part->left));
  PetscCall(SchurKeepStable(&T, &part->right, &part->left));
  return Complete(projected, &T, part);
}

PetscErrorCode SurrogateCreate(const SmallSystem *projected, Surrogate *surrogate)
{
  SchurSystem *whole = &surrogate->whole;
  Scoped(Dense) T = {0};
  bool singular = false;

  PetscCall(SurrogateFree(surrogate));
  PetscCall(DenseClone(projected->A, &T));
  PetscCall(DenseSolve(projected->E, PLAIN, T, &singular));
  if (singular) return PETSC_SUCCESS;
  PetscCall(DenseSchur(T, &T, &whole->right, &whole->left));
  PetscCall(DenseSolve(projected->E, TRANSPOSED, whole->left, NULL));
  PetscCall(Complete(projected, &T, whole));
  surrogate->split = !ModalIsStable(&whole->S);
  return surrogate->split ? SplitOffStable(projected, surrogate) : PETSC_SUCCESS;
}

PetscErrorCode SchurSystemLift(const SchurSystem *from, Iterate *it)
{
  PetscCall(DenseMult(from->right, it->V, &it->V));
  return DenseMult(from->left, it->W, &it->W);
}

PetscErrorCode SurrogateVectors(const Surrogate *surrogate, const SmallSystem *data, int size, Iterate *it)
{
  if (surrogate->whole.S.A.rows) {
    PetscCall(InterpolationVectors(&surrogate->whole.host, data, &it->V, &it->W));
    PetscCall(SchurSystemLift(&surrogate->whole, it));
    if (DenseIsFinite(it->V) && DenseIsFinite(it->W)) return PETSC_SUCCESS;
  }
  PetscCall(DenseZeros(size, data->A.rows, &it->V));
  return DenseZeros(size, data->A.rows, &it->W);
}

static PetscErrorCode Normalize(Surrogate *surrogate)
{
  const SmallSystem *S = &SurrogateStable(surrogate)->S;
  SmallSystem *normal = &surrogate->normal;

  if (normal->outputs) return PETSC_SUCCESS;
  PetscCall(SmallCreate(S->outputs, normal));
  PetscCall(SchurGramianFactor(S->A, S->B, &surrogate->Z, &normal->A, &normal->B));
  PetscCall(DenseMult(S->C, surrogate->Z, &normal->C));
  surrogate->norm = DenseNorm(normal->C);
  for (int k = 0; k < S->outputs; k++) {
    if (S->M[k].rows) PetscCall(DenseSandwich(surrogate->Z, S->M[k], surrogate->Z, &normal->M[k]));
    surrogate->norm = hypot(surrogate->norm, DenseNorm(normal->M[k]));
  }
  return PETSC_SUCCESS;
}

/* Hammarling's method, continued into the rows of the reduced model: the Gramian of both together has the
   factor [own shared'; 0 Z]. Gives [shared; own']. */
static PetscErrorCode JointFactor(const SmallSystem *normal, const SmallSystem *modal, Dense *factor)
{
  const int n = normal->A.rows, r = modal->A.rows;
  Scoped(Dense) rest = {0};
  Scoped(Dense) own = {0};

  PetscCall(DenseUninitialized(n + r, r, factor));
  const Dense shared = DenseRows(*factor, 0, n);
  DenseGemm(1, normal->B, PLAIN, modal->B, TRANSPOSED, 0, shared);
  SchurShiftedSolves(normal->A, modal->A, PLAIN, shared);
  PetscCall(DenseClone(modal->B, &rest));
  DenseGemm(-1, shared, TRANSPOSED, normal->B, PLAIN, 1, rest);
  PetscCall(SchurGramianFactor(modal->A, rest, &own, NULL, NULL));
  DenseCopyTransposed(own, DenseRows(*factor, n, r));
  return PETSC_SUCCESS;
}

/* Adds to `total` the norm of left right' - full, where `full` is padded with zeros. */
static PetscErrorCode AddDistance(Dense left, Dense right, Dense full, double *total)
{
  Scoped(Dense) difference = {0};

  PetscCall(DenseMultNT(left, right, &difference));
  DenseAdd(difference, -1, full);
  *total = hypot(*total, DenseNorm(difference));
  return PETSC_SUCCESS;
}

PetscErrorCode SurrogateError(Surrogate *surrogate, const SmallSystem *modal, double *error)
{
  const SmallSystem *normal = &surrogate->normal;
  Scoped(Dense) factor = {0};
  Scoped(Dense) weighted = {0};
  double total = 0;

  *error = INFINITY;
  if (!modal->A.rows || !ModalIsStable(modal) || !SurrogateStable(surrogate)->S.A.rows) return PETSC_SUCCESS;
  PetscCall(Normalize(surrogate));
  PetscCall(JointFactor(normal, modal, &factor));
  PetscCall(AddDistance(modal->C, factor, normal->C, &total));
  for (int k = 0; k < modal->outputs; k++) {
    if (!modal->M[k].rows) {
      total = hypot(total, DenseNorm(normal->M[k]));
      continue;
    }
    PetscCall(DenseMult(factor, modal->M[k], &weighted));
    PetscCall(AddDistance(weighted, factor, normal->M[k], &total));
  }
  if (!isnan(total / surrogate->norm)) *error = total / surrogate->norm;
  return PETSC_SUCCESS;
}

/* Y with Y Y' the observability Gramian, whose right-hand side is [C', M_1 Z, ...]. */
static PetscErrorCode ObservabilityFactor(const SchurSystem *system, Dense Z, Dense *Y)
{
  Scoped(Dense) source = {0};
  Scoped(Dense) MZ = {0};

  PetscCall(DenseClone(system->host.Ct, &source));
  for (int k = 0; k < system->S.outputs; k++) {
    if (!system->S.M[k].rows) continue;
    PetscCall(DenseMult(system->S.M[k], Z, &MZ));
    PetscCall(DenseAppend(&source, MZ));
    if (source.cols < 2 * source.rows) continue;
    PetscCall(DenseTranspose(source, &source));
    PetscCall(DenseQR(source, NULL, &source));
    PetscCall(DenseTranspose(source, &source));
  }
  return SchurDualGramianFactor(system->S.A, source, Y);
}

/* An orthonormal Q of `count` columns whose span holds the leading right singular vectors of X, by subspace
   iteration. */
static PetscErrorCode LeadingSubspace(Dense X, int count, Dense *Q)
{
  PetscCall(DenseUninitialized(X.rows, count, Q));
  for (int k = 0; k < X.rows * count; k++) Q->v[k] = HashUniform(k, 0) - 0.5;
  for (int pass = 0; pass < 5; pass++) {
    PetscCall(pass % 2 ? DenseMult(X, *Q, Q) : DenseMultTN(X, *Q, Q));
    PetscCall(DenseQR(*Q, Q, NULL));
  }
  return PETSC_SUCCESS;
}

/* Makes sure of the leading `count` Hankel values and balanced directions, or of all there are. */
static PetscErrorCode Balance(Surrogate *surrogate, int count)
{
  const int states = SurrogateStable(surrogate)->S.A.rows, sketched = 2 * count + 20;
  Scoped(Dense) product = {0};
  Scoped(Dense) Q = {0};

  if (surrogate->hankel.rows >= PetscMin(count, states)) return PETSC_SUCCESS;
  PetscCall(Normalize(surrogate));
  if (!surrogate->Y.rows)
    PetscCall(ObservabilityFactor(SurrogateStable(surrogate), surrogate->Z, &surrogate->Y));
  PetscCall(DenseMultTN(surrogate->Y, surrogate->Z, &product));
  if (3 * sketched < 2 * states) {
    PetscCall(LeadingSubspace(product, sketched, &Q));
    PetscCall(DenseMult(product, Q, &product));
  }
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
  PetscCall(Balance(surrogate, most));
  const double *value = surrogate->hankel.v;
  for (*rank = 0; *rank < PetscMin(most, surrogate->hankel.rows); ++*rank) {
    const double next = value[*rank];
    if (next <= ROUNDING * value[0] || (next < SUSPECT * value[0] && next < CLIFF * value[*rank - 1])) break;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode SurrogateTruncate(Surrogate *surrogate, int order, Iterate *it)
{
  const SchurSystem *stable = SurrogateStable(surrogate);

  PetscCall(Rank(surrogate, order, &order));
  if (!order) return IterateFree(it);
  PetscCall(IterateFromBases(&stable->host, DenseColumns(surrogate->balanced_V, 0, order),
                             DenseColumns(surrogate->balanced_W, 0, order), it));
  return SchurSystemLift(stable, it);
}

PetscErrorCode SurrogateSlowest(const Surrogate *surrogate, int order, Iterate *it)
{
  const SchurSystem *stable = SurrogateStable(surrogate);
  Scoped(Dense) Q = {0};

  PetscCall(SchurSlowestSubspace(stable->S.A, order, &Q));
  PetscCall(IterateFromBases(&stable->host, Q, Q, it));
  return SchurSystemLift(stable, it);
}
