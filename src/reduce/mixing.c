/* Poles and residues make poor coordinates: they are singular where two poles meet. Instead, a model near
   the anchor (A0, B0) takes the states whose cross Gramian with the anchor's is I. Then A = A0 - (B - B0)
   B0', and the squared H2 length of a small move is |Y' dB|^2 + |dC|^2 + sum |dM_k|^2. A point is the matrix
   [B, Y'B, C', M_1, ...], of which all but the first block counts in inner products. */
#include "reduce/mixing.h"
#include "dense/schur.h"

enum { MEMORY = 12 };

/* Mixing begins when a step moves the poles by less than LOCAL, and may move them by LONGEST_LEAP more. */
static const double LOCAL = 0.2, LONGEST_LEAP = 0.5;

static const double FLATTEST = 0.3;

PetscErrorCode MixerFree(Mixer *mixer)
{
  Dense *const parts[] = {&mixer->A,    &mixer->B,    &mixer->Y,     &mixer->point,
                          &mixer->step, &mixer->next, &mixer->moves, &mixer->turns};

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

static PetscErrorCode Anchor(Mixer *mixer, const SmallSystem *modal)
{
  Scoped(Dense) Z = {0};
  Scoped(Dense) outputs = {0};

  PetscCall(SchurGramianFactor(modal->A, modal->B, &Z, &mixer->A, &mixer->B));
  PetscCall(AppendOutputs(modal, Z, sqrt(2), &outputs));
  return SchurDualGramianFactor(mixer->A, outputs, &mixer->Y);
}

/* Leaves `point` empty if the model is too far from the anchor to have coordinates. */
static PetscErrorCode Locate(const Mixer *mixer, const SmallSystem *modal, Dense *point)
{
  Scoped(Dense) X = {0};
  Scoped(Dense) weighted = {0};
  bool singular = false;

  PetscCall(DenseMultNT(mixer->B, modal->B, &X));
  SchurShiftedSolves(mixer->A, modal->A, PLAIN, X);
  PetscCall(DenseTranspose(X, &X));
  PetscCall(DenseClone(modal->B, point));
  PetscCall(DenseSolve(X, PLAIN, *point, &singular));
  if (singular) return DenseFree(point);
  PetscCall(DenseMultTN(mixer->Y, *point, &weighted));
  PetscCall(DenseAppend(point, weighted));
  return AppendOutputs(modal, X, 1, point);
}

/* The modal form of a point, with the quadratic outputs that `like` has. It is empty if there is none. */
static PetscErrorCode ModelAt(const Mixer *mixer, Dense point, const SmallSystem *like, SmallSystem *modal)
{
  const int r = point.rows, m = mixer->B.cols;
  Scoped(SmallSystem) S = {0};
  bool diagonalized = false;

  PetscCall(SmallCreate(like->outputs, &S));
  S.B = DenseColumns(point, 0, m);
  PetscCall(DenseTranspose(mixer->A, &S.A));
  DenseGemm(-1, S.B, PLAIN, mixer->B, TRANSPOSED, -1, S.A); /* A0 + B0 B0' = -A0' */
  PetscCall(DenseTranspose(DenseColumns(point, 2 * m, S.outputs), &S.C));
  for (int k = 0, column = 2 * m + S.outputs; k < S.outputs; column += like->M[k++].cols)
    if (like->M[k].rows) S.M[k] = DenseColumns(point, column, r);
  return ModalForm(&S, modal, NULL, NULL, &diagonalized);
}

static Dense AsColumn(Dense X)
{
  return (Dense){X.rows * X.cols, 1, X.rows * X.cols, X.v, NULL};
}

static double Inner(const Mixer *mixer, Dense x, Dense y)
{
  const int first = mixer->B.rows * mixer->B.cols;
  return DenseInner(DenseRows(x, first, x.rows - first), DenseRows(y, first, y.rows - first));
}

static PetscErrorCode Remember(Dense column, Dense *history)
{
  const int kept = PetscMin(history->cols, MEMORY - 1);

  PetscCall(DenseClone(DenseColumns(*history, history->cols - kept, kept), history));
  return DenseAppend(history, column);
}

/* Notes how the step has turned over the last move. Powell's damping keeps the curvature at no less than
   FLATTEST times the one expected, so that moves away from a saddle grow, but by steps. */
static PetscErrorCode Learn(Mixer *mixer, Dense step)
{

  const Dense move = AsColumn(mixer->point), before = AsColumn(mixer->step);
  Scoped(Dense) turn = {0};

  DenseScale(move, -1);
  DenseAdd(move, 1, AsColumn(mixer->next));
  const double expected = Inner(mixer, move, before), found = expected - Inner(mixer, move, step);
  if (!(expected > 0)) return PETSC_SUCCESS;
  PetscCall(DenseClone(before, &turn));
  DenseAdd(turn, found >= FLATTEST * expected ? -1 : -(1 - FLATTEST) * expected / (expected - found), step);
  PetscCall(Remember(move, &mixer->moves));
  return Remember(turn, &mixer->turns);
}

/* The two loops of L-BFGS. */
static void ApplyInverseHessian(const Mixer *mixer, Dense step)
{
  double share[MEMORY], curvature[MEMORY];

  for (int k = mixer->moves.cols - 1; k >= 0; k--) {
    const Dense move = DenseColumns(mixer->moves, k, 1), turn = DenseColumns(mixer->turns, k, 1);
    curvature[k] = Inner(mixer, move, turn);
    share[k] = Inner(mixer, move, step) / curvature[k];
    DenseAdd(step, -share[k], turn);
  }
  for (int k = 0; k < mixer->moves.cols; k++) {
    const Dense move = DenseColumns(mixer->moves, k, 1), turn = DenseColumns(mixer->turns, k, 1);
    DenseAdd(step, share[k] - Inner(mixer, turn, step) / curvature[k], move);
  }
}

/* Leaves `guess` empty if the models have no coordinates. */
static PetscErrorCode Guess(Mixer *mixer, const SmallSystem *image, const SmallSystem *data,
                            SmallSystem *guess)
{
  Scoped(Dense) step = {0};

  if (!mixer->A.rows) PetscCall(Anchor(mixer, image));
  if (!mixer->next.rows) PetscCall(Locate(mixer, data, &mixer->next));
  PetscCall(Locate(mixer, image, &step));
  if (!step.cols || step.cols != mixer->next.cols) return PETSC_SUCCESS;
  DenseAdd(step, -1, mixer->next);
  if (mixer->point.rows) PetscCall(Learn(mixer, AsColumn(step)));
  PetscCall(DenseClone(mixer->next, &mixer->point));
  PetscCall(DenseClone(step, &mixer->step));
  ApplyInverseHessian(mixer, AsColumn(step));
  DenseAdd(mixer->next, 1, step);
  return MixerHasMixed(mixer) ? ModelAt(mixer, mixer->next, image, guess) : SmallClone(image, guess);
}

PetscErrorCode MixerAdvance(Mixer *mixer, const SmallSystem *image, double change, SmallSystem *data)
{
  Scoped(SmallSystem) guess = {0};
  double leap = INFINITY;

  if (change < LOCAL && ModalIsStable(image) && ModalIsStable(data))
    PetscCall(Guess(mixer, image, data, &guess));
  if (ModalIsStable(&guess)) PetscCall(ModalPoleChange(&guess, image, &leap));
  if (leap < LONGEST_LEAP) return SmallMove(&guess, data);
  PetscCall(MixerFree(mixer));
  return SmallClone(image, data);
}
