#include "interp/modal.h"

/* The places of the eigenvalues with Im >= 0, the largest in magnitude first. */
static int SortedModes(Dense values, int order[])
{
  int count = 0;

  for (int j = 0; j < values.rows; j++) {
    if (AT(values, j, 1) < 0) continue;
    const double size = hypot(AT(values, j, 0), AT(values, j, 1));
    int place = count++;
    for (; place > 0 && hypot(AT(values, order[place - 1], 0), AT(values, order[place - 1], 1)) < size;
         place--)
      order[place] = order[place - 1];
    order[place] = j;
  }
  return count;
}

void ModalSetPole(Dense A, int j, double complex pole)
{
  AT(A, j, j) = creal(pole);
  if (cimag(pole) == 0) return;
  AT(A, j + 1, j + 1) = creal(pole);
  AT(A, j, j + 1) = cimag(pole);
  AT(A, j + 1, j) = -cimag(pole);
}

/* X S = S A, with A block diagonal. */
static PetscErrorCode Diagonalize(Dense X, Dense *A, Dense *S)
{
  Scoped(Dense) values = {0};
  Scoped(Dense) vectors = {0};
  ScopedArray int *order = NULL;

  PetscCall(DenseEigen(X, &values, &vectors));
  PetscCall(PetscMalloc1(X.rows, &order));
  PetscCall(DenseZeros(values.rows, values.rows, A));
  PetscCall(DenseUninitialized(X.rows, X.rows, S));
  const int modes = SortedModes(values, order);
  for (int k = 0, j = 0; k < modes; k++) {
    const int width = AT(values, order[k], 1) == 0 ? 1 : 2;
    ModalSetPole(*A, j, CMPLX(AT(values, order[k], 0), AT(values, order[k], 1)));
    DenseCopy(DenseColumns(vectors, order[k], width), DenseColumns(*S, j, width));
    j += width;
  }
  return PETSC_SUCCESS;
}

/* Overwrites B by S^-1 B, and scales the columns of S so that each pole's rows of it have length 1. */
static PetscErrorCode UnitDirections(const SmallSystem *modal, Dense S, Dense B, bool *singular)
{
  PetscCall(DenseSolve(S, PLAIN, B, singular));
  FOR_EACH_MODE (j, modal) {
    const Dense direction = DenseRows(B, j, ModalWidth(modal, j));
    const double length = DenseNorm(direction);
    if (length == 0) continue;
    DenseScale(direction, 1 / length);
    DenseScale(DenseColumns(S, j, direction.rows), length);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode LeftVectors(Dense E, Dense S, Dense *left, bool *singular)
{
  Scoped(Dense) ES = {0};

  PetscCall(E.rows ? DenseMult(E, S, &ES) : DenseClone(S, &ES));
  PetscCall(DenseIdentity(S.rows, left));
  return DenseSolve(ES, TRANSPOSED, *left, singular);
}

static PetscErrorCode TryModalForm(const SmallSystem *R, SmallSystem *modal, Dense *right, Dense *left,
                                   bool *failed)
{
  Scoped(SmallSystem) X = {0};
  Scoped(Dense) S = {0};

  PetscCall(SmallClone(R, &X));
  PetscCall(SmallRemoveMass(&X, failed));
  *failed = *failed || !DenseIsFinite(X.A);
  if (*failed) return PETSC_SUCCESS;
  PetscCall(Diagonalize(X.A, &X.A, &S));
  PetscCall(UnitDirections(&X, S, X.B, failed));
  if (!*failed && left) PetscCall(LeftVectors(R->E, S, left, failed));
  if (*failed) return PETSC_SUCCESS;
  PetscCall(DenseMult(X.C, S, &X.C));
  for (int k = 0; k < X.outputs; k++)
    if (X.M[k].rows) PetscCall(DenseSandwich(S, X.M[k], S, &X.M[k]));
  if (right) PetscCall(DenseMove(&S, right));
  return SmallMove(&X, modal);
}

PetscErrorCode ModalForm(const SmallSystem *R, SmallSystem *modal, Dense *right, Dense *left, bool *ok)
{
  bool failed = false;

  PetscCall(TryModalForm(R, modal, right, left, &failed));
  if (ok) *ok = !failed;
  PetscCheck(ok || !failed, PETSC_COMM_SELF, PETSC_ERR_USER_INPUT,
             "The reduced model has no poles and residues: its E is singular, or it cannot be diagonalized.");
  return PETSC_SUCCESS;
}

bool ModalIsStable(const SmallSystem *modal)
{
  for (int j = 0; j < modal->A.rows; j++)
    if (!(AT(modal->A, j, j) < 0)) return false;
  return true;
}

void ModalMirror(SmallSystem *modal)
{
  for (int j = 0; j < modal->A.rows; j++) AT(modal->A, j, j) = -fabs(AT(modal->A, j, j));
}

bool ModalOscillates(const SmallSystem *modal)
{
  FOR_EACH_MODE (j, modal)
    if (cimag(ModalPole(modal, j)) > 2 * fabs(creal(ModalPole(modal, j)))) return true;
  return false;
}
