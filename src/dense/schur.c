#include "dense/schur.h"
#include "dense/lapack.h"

static PetscErrorCode SchurOfCoupled(const char *balance, Dense A, Dense *T, Dense *right, Dense *left)
{
  const int n = A.rows;
  Scoped(Dense) F = {0};
  Scoped(Dense) columns = {0};
  int low = 0, high = 0, sorted = 0, info = 0;

  LapackRequireFinite("dgees", A);
  PetscCall(DenseClone(A, &F));
  PetscCall(DenseUninitialized(n, 3, &columns));
  PetscCall(DenseUninitialized(n, n, right));
  PetscCall(DenseUninitialized(n, n, left));
  if (!n) return DenseMove(&F, T);
  double *scale = columns.v, *re = &AT(columns, 0, 1), *im = &AT(columns, 0, 2);
  LAPACK(dgebal, balance, &n, F.v, &F.ld, &low, &high, scale, &info);
  PetscCall(LapackCheck("dgebal", info));
  LapackWithWorkspace(dgees, "V", "N", NULL, &n, F.v, &F.ld, &sorted, re, im, right->v, &right->ld, work,
                      &lwork, NULL, &info);
  PetscCall(LapackCheck("dgees", info));
  for (int j = 0; j < n; j++)
    for (int i = 0; i < n; i++) {
      AT(*left, i, j) = AT(*right, i, j) / scale[i];
      AT(*right, i, j) *= scale[i];
    }
  return DenseMove(&F, T);
}

/* The states that A joins to `seed`, directly or not, in ascending order. They are marked as `taken`. */
static PetscErrorCode Component(Dense A, int seed, bool taken[], int member[], int *count)
{
  taken[member[0] = seed] = true, *count = 1;
  for (int k = 0; k < *count; k++)
    for (int i = seed + 1; i < A.rows; i++)
      if (!taken[i] && (AT(A, i, member[k]) != 0 || AT(A, member[k], i) != 0))
        taken[member[(*count)++] = i] = true;
  return PetscSortMPIInt(*count, member);
}

/* Parts of A that are not coupled, such as the modes of a modal model, are decomposed each by itself. */
static PetscErrorCode Schur(const char *balance, Dense A, Dense *T, Dense *right, Dense *left)
{
  const int n = A.rows;
  Scoped(Dense) form = {0}, part = {0}, V = {0}, W = {0};
  ScopedArray bool *taken = NULL;
  ScopedArray int *member = NULL;

  PetscCall(PetscCalloc1(n, &taken));
  PetscCall(PetscMalloc1(n, &member));
  for (int seed = 0, done = 0, count = 0; done < n; seed++) {
    if (taken[seed]) continue;
    PetscCall(Component(A, seed, taken, member, &count));
    if (count == n) break;
    for (int k = 0; !done && k < 3; k++) PetscCall(DenseZeros(n, n, k == 0 ? &form : k == 1 ? right : left));
    PetscCall(DenseUninitialized(count, count, &part));
    for (int j = 0; j < count; j++)
      for (int i = 0; i < count; i++) AT(part, i, j) = AT(A, member[i], member[j]);
    PetscCall(SchurOfCoupled(balance, part, &part, &V, &W));
    DenseCopy(part, DenseBlock(form, done, done, count, count));
    for (int i = 0; i < count; i++) {
      DenseCopy(DenseRows(V, i, 1), DenseBlock(*right, member[i], done, 1, count));
      DenseCopy(DenseRows(W, i, 1), DenseBlock(*left, member[i], done, 1, count));
    }
    done += count;
  }
  return form.rows ? DenseMove(&form, T) : SchurOfCoupled(balance, A, T, right, left);
}

PetscErrorCode DenseSchur(Dense A, Dense *T, Dense *right, Dense *left)
{
  return Schur("S", A, T, right, left);
}

PetscErrorCode DenseOrthogonalSchur(Dense A, Dense *T, Dense *Q)
{
  Scoped(Dense) same = {0};

  return Schur("N", A, T, Q, &same);
}

/* Turns the last states of A by the orthogonal V, and the columns of Q with them. */
static PetscErrorCode TurnLast(Dense V, Dense *A, Dense *Q)
{
  Scoped(Dense) turn = {0};

  PetscCall(DenseIdentity(A->rows - V.rows, &turn));
  PetscCall(DenseBlockDiagonal(turn, V, &turn));
  PetscCall(DenseSandwich(turn, *A, turn, A));
  return DenseMult(*Q, turn, Q);
}

/* Kublanovskaya's staircase: the null space comes first, then that of what is left, and so on. */
PetscErrorCode DenseStaircaseSchur(Dense A, double threshold, Dense *T, Dense *Q)
{
  Scoped(Dense) F = {0}, s = {0}, V = {0}, turn = {0}, rest = {0};
  int size = A.rows; /* of what is left */

  PetscCall(DenseClone(A, &F));
  PetscCall(DenseIdentity(A.rows, Q));
  for (int rank = 0; size; size = rank, rank = 0) {
    const int first = A.rows - size;

    PetscCall(DenseSVD(DenseBlock(F, first, first, size, size), &turn, &s, &V));
    while (rank < size && s.v[rank] > threshold) rank++;
    if (rank == size) break;
    PetscCall(DenseClone(DenseColumns(V, rank, size - rank), &turn));
    PetscCall(DenseAppend(&turn, DenseColumns(V, 0, rank)));
    PetscCall(TurnLast(turn, &F, Q));
    DenseFill(DenseBlock(F, first, first, size, size - rank), 0);
  }
  PetscCall(DenseOrthogonalSchur(DenseBlock(F, A.rows - size, A.rows - size, size, size), &rest, &turn));
  PetscCall(TurnLast(turn, &F, Q));
  DenseCopy(rest, DenseBlock(F, A.rows - size, A.rows - size, size, size));
  return DenseMove(&F, T);
}

PetscErrorCode SchurEigenvalues(Dense T, Dense *values)
{
  PetscCall(DenseZeros(T.rows, 2, values));
  for (int i = 0; i < T.rows; i++) {
    AT(*values, i, 0) = AT(T, i, i); /* LAPACK gives a 2 x 2 block equal diagonal entries */
    if (i == 0 || AT(T, i, i - 1) == 0) continue;
    AT(*values, i - 1, 1) = sqrt(fabs(AT(T, i, i - 1))) * sqrt(fabs(AT(T, i - 1, i)));
    AT(*values, i, 1) = -AT(*values, i - 1, 1);
  }
  return PETSC_SUCCESS;
}

/* Moves the eigenvalues with a `score` below `limit` to the front, and gives the Q that does so. LAPACK may
   give up a swap of two eigenvalues that it cannot tell apart, which is no error. */
static PetscErrorCode Reorder(Dense T, Dense score, double limit, Dense Q)
{
  const int n = T.rows;
  Scoped(Dense) work = {0};
  ScopedArray int *chosen = NULL;
  int count = 0, integer_work = 0, info = 0;
  double unused = 0;

  PetscCall(DenseUninitialized(n, 3, &work));
  PetscCall(PetscMalloc1(n, &chosen));
  for (int i = 0; i < n; i++) chosen[i] = score.v[i] < limit;
  LAPACK(dtrsen, "N", "V", chosen, &n, T.v, &T.ld, Q.v, &Q.ld, work.v, &AT(work, 0, 1), &count, &unused,
         &unused, &AT(work, 0, 2), &n, &integer_work, INT_ARG(1), &info);
  return LapackCheck("dtrsen", PetscMin(info, 0));
}

PetscErrorCode SchurMagnitudes(Dense T, Dense *sizes)
{
  PetscCall(SchurEigenvalues(T, sizes));
  for (int i = 0; i < T.rows; i++) sizes->v[i] = hypot(AT(*sizes, i, 0), AT(*sizes, i, 1));
  sizes->cols = 1;
  return PETSC_SUCCESS;
}

/* Two passes, so that the last eigenvalue wanted, which may be half a pair, comes after the others. */
PetscErrorCode SchurSlowestSubspace(Dense T, int count, Dense *Q)
{
  Scoped(Dense) F = {0};
  Scoped(Dense) sizes = {0};

  PetscCall(DenseClone(T, &F));
  PetscCall(DenseIdentity(T.rows, Q));
  PetscCall(SchurMagnitudes(F, &sizes));
  PetscCall(PetscSortReal(T.rows, sizes.v));
  const double last = sizes.v[count - 1];
  for (int pass = 1; pass >= -1; pass -= 2) {
    PetscCall(SchurMagnitudes(F, &sizes));
    PetscCall(Reorder(F, sizes, last * (1 + pass * 1e-10), *Q));
  }
  Q->cols = count;
  return PETSC_SUCCESS;
}

PetscErrorCode SchurMirror(Dense T, Dense *mirrored)
{
  PetscCall(DenseTranspose(T, mirrored));
  for (size_t k = 0, l = (size_t)T.rows * (size_t)T.rows; k + 1 < l--; k++) {
    const double entry = mirrored->v[k];
    mirrored->v[k] = mirrored->v[l], mirrored->v[l] = entry;
  }
  return PETSC_SUCCESS;
}

/* With T11 X - X T22 = T12, the rows [I, X] span the left invariant subspace of T11. X' is what is solved
   for, with its rows reversed. */
static PetscErrorCode Decoupling(Dense T, int kept, Dense *Xt)
{
  const int rest = T.rows - kept;
  Scoped(Dense) S = {0};

  PetscCall(SchurMirror(DenseBlock(T, kept, kept, rest, rest), &S));
  PetscCall(DenseTranspose(DenseBlock(T, 0, kept, kept, rest), Xt));
  DenseScale(S, -1);
  DenseScale(*Xt, -1);
  DenseReverseRows(*Xt);
  SchurSylvester(S, DenseBlock(T, 0, 0, kept, kept), PLAIN, *Xt);
  DenseReverseRows(*Xt);
  return PETSC_SUCCESS;
}

PetscErrorCode SchurKeep(Dense score, double limit, Dense *T, Dense *right, Dense *left)
{
  const int n = T->rows;
  Scoped(Dense) Q = {0}, Xt = {0};
  int kept = 0;

  for (int i = 0; i < n; i++) kept += score.v[i] < limit;
  if (kept == n) return PETSC_SUCCESS;
  PetscCall(DenseIdentity(n, &Q));
  PetscCall(Reorder(*T, score, limit, Q));
  if (kept && AT(*T, kept, kept - 1) != 0) kept--;
  PetscCall(Decoupling(*T, kept, &Xt));
  const Dense front = DenseColumns(Q, 0, kept);
  PetscCall(DenseMult(*right, front, right));
  DenseGemm(1, DenseColumns(Q, kept, n - kept), PLAIN, Xt, PLAIN, 1, front);
  PetscCall(DenseMult(*left, front, left));
  return DenseResize(kept, kept, T);
}

PetscErrorCode SchurKeepStable(Dense *T, Dense *right, Dense *left)
{
  Scoped(Dense) values = {0};

  PetscCall(SchurEigenvalues(*T, &values));
  return SchurKeep(values, 0, T, right, left);
}

PetscErrorCode SchurKeepLargest(int count, Dense *T, Dense *right, Dense *left)
{
  Scoped(Dense) score = {0}, sorted = {0};

  PetscCall(SchurMagnitudes(*T, &score));
  DenseScale(score, -1);
  PetscCall(DenseClone(score, &sorted));
  PetscCall(PetscSortReal(T->rows, sorted.v));
  return SchurKeep(score, count < T->rows ? sorted.v[count] : INFINITY, T, right, left);
}
