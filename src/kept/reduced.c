/* Between reduced models of a model and of its rest. */
#include "dense/schur.h"
#include "kept/kept.h"

/* A reduced model keeps the same part if that differs by less than this share of the response. */
static const double SAME_PART = 1e-6;

static PetscErrorCode Diagonal(Dense first, Dense second, int size, Dense *both)
{
  PetscCall(DenseClone(first, both));
  PetscCall(DenseResize(size, size, both));
  DenseCopy(second, DenseBlock(*both, size - second.rows, size - second.rows, second.rows, second.rows));
  return PETSC_SUCCESS;
}

PetscErrorCode KeptRestore(const Kept *kept, SmallSystem *S)
{
  const SmallSystem *part = &kept->part;
  const int r = S->A.rows, count = part->A.rows, outputs = kept->inner->outputs;
  Scoped(SmallSystem) R = {0};
  Scoped(Dense) Lt = {0}, cross = {0};

  if (!count) return PETSC_SUCCESS;
  PetscCall(SmallCreate(outputs, &R));
  if (S->E.rows || part->E.rows) {
    PetscCall(DenseIdentity(r + count, &R.E));
    DenseCopy(S->E, R.E);
    DenseCopy(part->E, DenseBlock(R.E, r, r, count, count));
  }
  PetscCall(Diagonal(S->A, part->A, r + count, &R.A));
  PetscCall(DenseClone(S->B, &R.B));
  PetscCall(DenseStack(&R.B, part->B));
  PetscCall(DenseClone(DenseRows(S->C, 0, outputs), &R.C));
  PetscCall(DenseAppend(&R.C, part->C));
  PetscCall(DenseTranspose(kept->weight, &Lt));
  DenseScale(Lt, sqrt(2));
  for (int k = 0; k < outputs; k++) {
    if (!kept->first_extra[k]) continue;
    PetscCall(Diagonal(S->M[k], part->M[k], r + count, &R.M[k]));
    PetscCall(DenseLeastSquares(Lt, DenseRows(S->C, kept->first_extra[k], Lt.rows), RANK_TOLERANCE, &cross));
    DenseCopy(cross, DenseBlock(R.M[k], r, 0, count, r));
    DenseCopyTransposed(cross, DenseBlock(R.M[k], 0, r, r, count));
  }
  return SmallMove(&R, S);
}

/* Gives `rest`, the projection of `whole` on `right`, the further outputs of the weighted kept vectors XL. */
static PetscErrorCode AddCrossOutputs(const Kept *kept, const SmallSystem *whole, Dense XL, Dense right,
                                      SmallSystem *rest)
{
  Scoped(SmallSystem) R = {0};
  Scoped(Dense) cross = {0};

  PetscCall(SmallCreate(kept->rest->outputs, &R));
  PetscCall(DenseMove(&rest->A, &R.A));
  PetscCall(DenseMove(&rest->B, &R.B));
  PetscCall(DenseMove(&rest->C, &R.C));
  PetscCall(DenseResize(R.outputs, right.cols, &R.C));
  for (int k = 0; k < whole->outputs; k++) {
    PetscCall(DenseMove(&rest->M[k], &R.M[k]));
    if (!kept->first_extra[k] || !whole->M[k].rows) continue;
    PetscCall(DenseSandwich(XL, whole->M[k], right, &cross));
    DenseAdd(DenseRows(R.C, kept->first_extra[k], XL.cols), sqrt(2), cross);
  }
  return SmallMove(&R, rest);
}

/* `wanted` has the kept terms of the outputs, and `whole` must have the same at [inside, outside]. */
static PetscErrorCode RequireSame(const SmallSystem *wanted, const SmallSystem *whole, Dense inside,
                                  Dense outside, double size, double slack, const char *what)
{
  double distance = 0;

  for (int k = 0; k < whole->outputs; k++) {
    Distance own;
    PetscCall(NormDistance(wanted, whole, inside, outside, k, &own));
    distance = hypot(distance, hypot(own.within, own.beyond)), size = hypot(size, NormOfOutput(wanted, k));
  }
  RequireInput(distance <= (SAME_PART + slack) * size, PETSC_COMM_SELF,
               "The reduced model does not have the full model's %s, so their difference has no finite norm. "
               "Give one that was reduced from this model.",
               what);
  return PETSC_SUCCESS;
}

/* The size of the response at a real s, in the units of a norm. */
static PetscErrorCode SizeAt(const SmallSystem *S, double s, double *size)
{
  Scoped(SmallSystem) sample = {0};
  Scoped(Dense) X = {0};

  PetscCall(SmallRespond(S, s, &X));
  DenseScale(X, sqrt(2 * s));
  PetscCall(SmallTransformPorts(S, X, X, &sample));
  for (int k = 0; k < S->outputs; k++) *size = hypot(*size, NormOfOutput(&sample, k));
  return PETSC_SUCCESS;
}

/* The part of the Schur form S with the `count` poles that are nearest to the kept ones, or all others. */
static PetscErrorCode Select(const Kept *kept, const SmallSystem *S, bool others, SmallSystem *part,
                             Dense *right)
{
  const int count = KeptPoles(kept);
  Scoped(Dense) poles = {0}, wanted = {0}, score = {0}, T = {0}, left = {0};

  PetscCall(SchurEigenvalues(S->A, &poles));
  PetscCall(SchurEigenvalues(kept->part.A, &wanted));
  PetscCall(DenseZeros(poles.rows, 2, &score));
  for (int i = 0; i < poles.rows; i++) {
    double least = INFINITY;
    for (int j = 0; j < count; j++)
      least = fmin(least, hypot(AT(poles, i, 0) - AT(wanted, j, 0), AT(poles, i, 1) - AT(wanted, j, 1)));
    AT(score, i, 0) = AT(score, i, 1) = least;
  }
  PetscCall(PetscSortReal(poles.rows, &AT(score, 0, 1)));
  const double limit = count < poles.rows ? AT(score, count, 1) : INFINITY;
  for (int i = 0; i < poles.rows; i++) score.v[i] = (score.v[i] < limit) == others;
  PetscCall(DenseClone(S->A, &T));
  PetscCall(DenseIdentity(T.rows, right));
  PetscCall(DenseIdentity(T.rows, &left));
  PetscCall(SchurKeep(score, 0.5, &T, right, &left));
  PetscCall(SmallTransformPorts(S, *right, left, part));
  return DenseMove(&T, &part->A);
}

PetscErrorCode KeptTakePoles(const Kept *kept, SmallSystem *S)
{
  const char *what = kept->kind == KEPT_AXIS ? "rigid-body modes or poles on the axis" : "unstable poles";
  Scoped(SmallSystem) own = {0}, rest = {0}, wanted = {0};
  Scoped(Dense) X = {0}, right = {0}, inside = {0}, outside = {0};
  double size = 0;

  if (!KeptPoles(kept)) return PETSC_SUCCESS;
  PetscCall(Select(kept, S, false, &own, &X));
  PetscCall(Select(kept, S, true, &rest, &right));
  PetscCall(KeptMirror(kept, own.A, &own.A));
  RequireInput(
      ModalIsStable(&own), PETSC_COMM_SELF,
      "The reduced model does not have the full model's %s. Give one that was reduced from this model.",
      what);
  PetscCall(NORM_H2.factor_in_basis(&NORM_H2, &kept->basis, &own, &inside, &outside));
  PetscCall(SmallTransformPorts(&kept->part, kept->mirror, kept->mirror, &wanted));
  PetscCall(SizeAt(&rest, kept->rate, &size));
  PetscCall(RequireSame(&wanted, &own, inside, outside, size, kept->slack, what));
  PetscCall(DenseMult(X, inside, &X));
  if (kept->counts) {
    PetscCall(DenseLeastSquares(kept->mirror, kept->weight, RANK_TOLERANCE, &inside));
    PetscCall(DenseMult(X, inside, &X));
  }
  PetscCall(AddCrossOutputs(kept, S, X, right, &rest));
  return SmallMove(&rest, S);
}

PetscErrorCode KeptTakePolynomial(const Kept *kept, const SmallSystem *whole, Dense polynomial, Dense right,
                                  SmallSystem *S)
{
  const double rate = kept->inner->slow_rate;
  const int m = S->B.cols;
  Scoped(SmallSystem) wanted = {0}, own = {0};
  Scoped(Dense) X = {0}, inside = {0};
  double size = 0;

  /* The feedthrough is compared apart. */
  PetscCall(SmallTransformPorts(whole, polynomial, polynomial, &own));
  DenseFill(DenseColumns(own.C, 0, m), 0);
  PetscCall(DenseIdentity(polynomial.cols, &inside));
  DenseScale(inside, sqrt(rate));
  PetscCall(kept->seen.cols ? DenseMultTN(kept->seen, inside, &X) : DenseZeros(0, inside.cols, &X));
  if (kept->seen.cols) PetscCall(SmallTransformPorts(&kept->part, X, X, &wanted));
  else {
    PetscCall(SmallCreate(own.outputs, &wanted));
    PetscCall(DenseZeros(own.outputs, inside.cols, &wanted.C));
  }
  for (int k = 0; k < own.outputs; k++)
    if (!wanted.M[k].rows) PetscCall(DenseZeros(inside.cols, inside.cols, &wanted.M[k]));
  DenseFill(DenseColumns(wanted.C, 0, m), 0);
  PetscCall(SizeAt(S, kept->rate, &size));
  PetscCall(RequireSame(&wanted, &own, inside, DenseColumns(inside, 0, 0), size, 0,
                        "algebraic terms of the outputs"));
  if (!kept->seen.cols) return PETSC_SUCCESS;
  PetscCall(DenseMult(polynomial, kept->seen, &X));
  PetscCall(DenseMult(X, kept->weight, &X));
  return AddCrossOutputs(kept, whole, X, right, S);
}
