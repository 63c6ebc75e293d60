/* Poles and residues make poor coordinates: they are singular where two poles meet. Instead, a model near
   the anchor (A0, B0) takes the states whose cross Gramian with the anchor's is I. Then
   A = A0 - (B - B0) B0', and the squared H2 length of a small change is |L'dB|^2 + |dC|^2 + sum |dM_k|^2.
   A point is the matrix [B, L'B, C', M_1, ...], of which all but the first block counts in inner products. */
#include "irka/lbfgs.h"
#include "dense/schur.h"
#include "irka/tuning.h"

PetscErrorCode LbfgsFree(Lbfgs *lbfgs)
{
  Dense *const parts[] = {&lbfgs->A,    &lbfgs->B,    &lbfgs->L, &lbfgs->point,
                          &lbfgs->step, &lbfgs->next, &lbfgs->S, &lbfgs->Y};

  for (size_t k = 0; k < sizeof parts / sizeof(Dense *); k++) PetscCall(DenseFree(parts[k]));
  return PETSC_SUCCESS;
}

/* [C', M_1, ...] in the states X^-1 x, with the M_k scaled by `weight`. */
static PetscErrorCode AppendOutputs(const SmallSystem *S, Dense X, double weight, Dense *point)
{
  Scoped(Dense) part = {0};

  PetscCall(DenseUninitialized(X.cols, S->outputs, &part));
  DenseGemm(1, X, TRANSPOSED, S->C, TRANSPOSED, 0, part);
  PetscCall(DenseAppend(point, part));
  for (int k = 0; k < S->outputs; k++) {
    if (!S->M[k].rows) continue;
    PetscCall(DenseSandwich(X, S->M[k], X, &part));
    DenseScale(part, weight);
    PetscCall(DenseAppend(point, part));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Anchor(Lbfgs *lbfgs, const SmallSystem *modal)
{
  Scoped(Dense) Z = {0}, outputs = {0};

  PetscCall(SchurGramianFactor(modal->A, modal->B, &Z, &lbfgs->A, &lbfgs->B));
  PetscCall(AppendOutputs(modal, Z, sqrt(2), &outputs));
  return SchurDualGramianFactor(lbfgs->A, outputs, &lbfgs->L);
}

/* Leaves `point` empty if the model is too far from the anchor to have coordinates. */
static PetscErrorCode Locate(const Lbfgs *lbfgs, const SmallSystem *modal, Dense *point)
{
  Scoped(Dense) X = {0}, weighted = {0};
  bool singular = false;

  PetscCall(DenseMultNT(lbfgs->B, modal->B, &X));
  SchurShiftedSolves(lbfgs->A, modal->A, PLAIN, X);
  PetscCall(DenseTranspose(X, &X));
  PetscCall(DenseClone(modal->B, point));
  PetscCall(DenseSolve(X, PLAIN, *point, &singular));
  if (singular) return DenseFree(point);
  PetscCall(DenseMultTN(lbfgs->L, *point, &weighted));
  PetscCall(DenseAppend(point, weighted));
  return AppendOutputs(modal, X, 1, point);
}

/* The modal form of a point, with the quadratic outputs that `like` has. It is empty if there is none. */
static PetscErrorCode ModelAt(const Lbfgs *lbfgs, Dense point, const SmallSystem *like, SmallSystem *modal)
{
  const int r = point.rows, m = lbfgs->B.cols;
  Scoped(SmallSystem) S = {0};

  PetscCall(SmallCreate(like->outputs, &S));
  S.B = DenseColumns(point, 0, m);
  PetscCall(DenseTranspose(lbfgs->A, &S.A));
  DenseGemm(-1, S.B, PLAIN, lbfgs->B, TRANSPOSED, -1, S.A); /* A0 + B0 B0' = -A0' */
  PetscCall(DenseTranspose(DenseColumns(point, 2 * m, S.outputs), &S.C));
  for (int k = 0, column = 2 * m + S.outputs; k < S.outputs; column += like->M[k++].cols)
    if (like->M[k].rows) S.M[k] = DenseColumns(point, column, r);
  return ModalForm(&S, modal);
}

static Dense AsColumn(Dense X)
{
  return (Dense){X.rows * X.cols, 1, X.rows * X.cols, X.v, NULL};
}

static double Inner(const Lbfgs *lbfgs, Dense x, Dense y)
{
  const int first = lbfgs->B.rows * lbfgs->B.cols;
  return DenseInner(DenseRows(x, first, x.rows - first), DenseRows(y, first, y.rows - first));
}

static PetscErrorCode Remember(Dense column, Dense *history)
{
  const int kept = PetscMin(history->cols, LBFGS_MEMORY - 1);

  PetscCall(DenseClone(DenseColumns(*history, history->cols - kept, kept), history));
  return DenseAppend(history, column);
}

/* Adds the pair (s, y) of the last step. Powell's damping keeps the curvature s'y at no less than
   LBFGS_DAMPING times the one predicted, so that steps away from a saddle grow by a bounded factor. */
static PetscErrorCode Update(Lbfgs *lbfgs, Dense step)
{
  const Dense s = AsColumn(lbfgs->point), before = AsColumn(lbfgs->step);
  Scoped(Dense) y = {0};

  DenseScale(s, -1);
  DenseAdd(s, 1, AsColumn(lbfgs->next));
  const double expected = Inner(lbfgs, s, before), found = expected - Inner(lbfgs, s, step);
  if (!(expected > 0)) return PETSC_SUCCESS;
  PetscCall(DenseClone(before, &y));
  DenseAdd(y, found >= LBFGS_DAMPING * expected ? -1 : -(1 - LBFGS_DAMPING) * expected / (expected - found),
           step);
  PetscCall(Remember(s, &lbfgs->S));
  return Remember(y, &lbfgs->Y);
}

/* The two loops of L-BFGS. */
static void ApplyInverseHessian(const Lbfgs *lbfgs, Dense step)
{
  double share[LBFGS_MEMORY], curvature[LBFGS_MEMORY];

  for (int k = lbfgs->S.cols - 1; k >= 0; k--) {
    const Dense s = DenseColumns(lbfgs->S, k, 1), y = DenseColumns(lbfgs->Y, k, 1);
    curvature[k] = Inner(lbfgs, s, y);
    share[k] = Inner(lbfgs, s, step) / curvature[k];
    DenseAdd(step, -share[k], y);
  }
  for (int k = 0; k < lbfgs->S.cols; k++) {
    const Dense s = DenseColumns(lbfgs->S, k, 1), y = DenseColumns(lbfgs->Y, k, 1);
    DenseAdd(step, share[k] - Inner(lbfgs, y, step) / curvature[k], s);
  }
}

/* Leaves `guess` empty if the models have no coordinates. */
static PetscErrorCode Guess(Lbfgs *lbfgs, const SmallSystem *image, const SmallSystem *data,
                            SmallSystem *guess)
{
  Scoped(Dense) step = {0};

  if (!lbfgs->A.rows) PetscCall(Anchor(lbfgs, image));
  if (!lbfgs->next.rows) PetscCall(Locate(lbfgs, data, &lbfgs->next));
  PetscCall(Locate(lbfgs, image, &step));
  if (!step.cols || step.cols != lbfgs->next.cols) return PETSC_SUCCESS;
  DenseAdd(step, -1, lbfgs->next);
  if (lbfgs->point.rows) PetscCall(Update(lbfgs, AsColumn(step)));
  PetscCall(DenseClone(lbfgs->next, &lbfgs->point));
  PetscCall(DenseClone(step, &lbfgs->step));
  ApplyInverseHessian(lbfgs, AsColumn(step));
  DenseAdd(lbfgs->next, 1, step);
  return LbfgsHasHistory(lbfgs) ? ModelAt(lbfgs, lbfgs->next, image, guess) : SmallClone(image, guess);
}

PetscErrorCode LbfgsAdvance(Lbfgs *lbfgs, const SmallSystem *image, double change, SmallSystem *data)
{
  Scoped(SmallSystem) guess = {0};
  double extra = INFINITY;

  if (change < LBFGS_RADIUS && ModalIsStable(image) && ModalIsStable(data))
    PetscCall(Guess(lbfgs, image, data, &guess));
  if (ModalIsStable(&guess)) PetscCall(ModalPoleChange(&guess, image, &extra));
  if (extra < LBFGS_LONGEST) return SmallMove(&guess, data);
  PetscCall(LbfgsFree(lbfgs));
  return SmallClone(image, data);
}
