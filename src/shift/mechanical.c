#include "shift/mechanical.h"
#include <float.h>

PetscErrorCode MechanicalFree(Mechanical *model)
{
  PetscCall(PolynomialFree(&model->Q));
  return PetscFree2(model->pairs, model->pair_of);
}

/* Whether row i says e q' = a v and no more. */
static bool ReadPair(const Polynomial *K, int i, Pair *pair)
{
  if (K->start[i + 1] - K->start[i] != 2) return false;
  const PetscInt first = K->start[i], own = first + (K->column[first] != i), other = 2 * first + 1 - own;

  *pair = (Pair){i, (int)K->column[other], K->term[1][own], -K->term[0][other]};
  return pair->e != 0 && K->term[0][own] == 0 && K->term[1][other] == 0;
}

static bool IsVelocity(const Mechanical *model, PetscInt state)
{
  return model->pairs[model->pair_of[state]].velocity == state;
}

/* Whether every state is in one pair, and E has no entries for positions but the e_p. */
static bool FindPairs(Mechanical *model)
{
  const Polynomial *K = model->K;
  int count = 0;
  Pair pair;

  for (int i = 0; i < K->rows; i++) model->pair_of[i] = -1;
  for (int i = 0; i < K->rows; i++) {
    if (model->pair_of[i] >= 0 || !ReadPair(K, i, &pair) || model->pair_of[pair.velocity] >= 0) continue;
    model->pair_of[i] = model->pair_of[pair.velocity] = count;
    model->pairs[count++] = pair;
  }
  if (2 * count != K->rows) return false;
  for (const Pair *p = model->pairs; p < model->pairs + count; p++)
    for (PetscInt k = K->start[p->velocity]; k < K->start[p->velocity + 1]; k++)
      if (K->term[1][k] != 0 && !IsVelocity(model, K->column[k])) return false;
  return true;
}

static PetscErrorCode AppendRow(Mechanical *model, int p)
{
  const Polynomial *K = model->K;
  Polynomial *Q = &model->Q;
  const PetscInt begin = K->start[model->pairs[p].velocity], end = K->start[model->pairs[p].velocity + 1];
  PetscInt *columns = Q->column + Q->start[p], length = end - begin, place = 0;

  for (PetscInt k = begin; k < end; k++) columns[k - begin] = model->pair_of[K->column[k]];
  PetscCall(PetscSortRemoveDupsInt(&length, columns));
  Q->start[p + 1] = Q->start[p] + length;
  for (PetscInt k = begin; k < end; k++) {
    const int j = model->pair_of[K->column[k]], raised = IsVelocity(model, K->column[k]);
    const double factor = raised ? model->pairs[j].e / model->pairs[j].a : 1;
    PetscCall(PetscFindInt(j, length, columns, &place));
    for (int d = 0; d < 2; d++) Q->term[d + raised][Q->start[p] + place] += factor * K->term[d][k];
  }
  return PETSC_SUCCESS;
}

/* Symmetric but for rounding, which the refinement of each solve makes up for. */
static PetscErrorCode DetectSymmetry(Polynomial *Q)
{
  Q->symmetric = true;
  for (int i = 0; i < Q->rows && Q->symmetric; i++)
    for (PetscInt k = Q->start[i]; k < Q->start[i + 1]; k++) {
      const PetscInt j = Q->column[k], begin = Q->start[j];
      PetscInt place = 0;
      PetscCall(PetscFindInt(i, Q->start[j + 1] - begin, Q->column + begin, &place));
      for (int d = 0; d <= Q->degree; d++)
        if (place < 0 ||
            fabs(Q->term[d][k] - Q->term[d][begin + place]) > 8 * DBL_EPSILON * fabs(Q->term[d][k]))
          Q->symmetric = false;
    }
  return PETSC_SUCCESS;
}

PetscErrorCode MechanicalCreate(const Polynomial *K, Mechanical *model, bool *found)
{
  const int half = K->rows / 2;

  *model = (Mechanical){.K = K, .Q = {.comm = K->comm, .n = half, .rows = half, .degree = 2}};
  PetscCall(PetscMalloc2(half + 1, &model->pairs, K->rows, &model->pair_of));
  *found = FindPairs(model);
  if (!*found) return PETSC_SUCCESS;
  PetscCall(PolynomialAllocate(&model->Q, (size_t)PolynomialEntries(K)));
  for (int p = 0; p < half; p++) PetscCall(AppendRow(model, p));
  return DetectSymmetry(&model->Q);
}

/* Entry i of a vector of one real column, or of two columns [Re, Im]. */
static double complex Get(Dense x, PetscInt i)
{
  return CMPLX(AT(x, i, 0), x.cols == 2 ? AT(x, i, 1) : 0);
}

static void Put(Dense x, PetscInt i, double complex value)
{
  AT(x, i, 0) = creal(value);
  if (x.cols == 2) AT(x, i, 1) = cimag(value);
}

/* On the right, Q q = b_v + K_vv (b_q / a). On the left, Q' w = b_q + s (e/a) b_v. */
static double complex CondensedEntry(const Mechanical *model, Shifted op, const Pair *pair, Dense b)
{
  const Polynomial *K = model->K;
  double complex sum = Get(b, pair->velocity);

  if (ShiftIsInfinite(op.shift)) return op.op == PLAIN ? sum : pair->e / pair->a * sum;
  if (op.op == TRANSPOSED) return Get(b, pair->position) + op.shift * (pair->e / pair->a) * sum;
  for (PetscInt k = K->start[pair->velocity]; k < K->start[pair->velocity + 1]; k++) {
    const Pair *other = &model->pairs[model->pair_of[K->column[k]]];
    if (other->velocity == K->column[k])
      sum += PolynomialEntry(K, op.shift, k) * (Get(b, other->position) / other->a);
  }
  return sum;
}

void MechanicalCondense(const Mechanical *model, Shifted K, Dense X, Dense Y)
{
  const int width = ShiftWidth(K.shift);

  for (int j = 0; j < X.cols; j += width)
    for (int p = 0; p < Y.rows; p++)
      Put(DenseColumns(Y, j, width), p,
          CondensedEntry(model, K, &model->pairs[p], DenseColumns(X, j, width)));
}

/* E is diag(e, E_vv), and the leading term of Q is E_vv diag(e/a). */
static void ExpandMass(const Mechanical *model, Operand op, Dense y, Dense x)
{
  for (int p = 0; p < y.rows; p++) {
    const Pair pair = model->pairs[p];
    AT(x, pair.position, 0) /= pair.e;
    AT(x, pair.velocity, 0) = (op == PLAIN ? pair.e / pair.a : 1) * AT(y, p, 0);
  }
}

/* v = (s e q - b_q) / a. */
static void ExpandRight(const Mechanical *model, double complex shift, Dense q, Dense x)
{
  for (int p = 0; p < q.rows; p++) {
    const Pair pair = model->pairs[p];
    Put(x, pair.velocity, (shift * pair.e * Get(q, p) - Get(x, pair.position)) / pair.a);
    Put(x, pair.position, Get(q, p));
  }
}

/* The velocities get w, and the positions (K_vv' w - b_v) / a. */
static void ExpandLeft(const Mechanical *model, double complex shift, Dense w, Dense x)
{
  const Polynomial *K = model->K;

  for (int p = 0; p < w.rows; p++) {
    const Pair pair = model->pairs[p];
    Put(x, pair.position, -Get(x, pair.velocity) / pair.a);
    Put(x, pair.velocity, Get(w, p));
  }
  for (int p = 0; p < w.rows; p++)
    for (PetscInt k = K->start[model->pairs[p].velocity]; k < K->start[model->pairs[p].velocity + 1]; k++) {
      const Pair *other = &model->pairs[model->pair_of[K->column[k]]];
      if (other->velocity != K->column[k]) continue;
      Put(x, other->position,
          Get(x, other->position) + PolynomialEntry(K, shift, k) * (Get(w, p) / other->a));
    }
}

void MechanicalExpand(const Mechanical *model, Shifted K, Dense Y, Dense X)
{
  const int width = ShiftWidth(K.shift);

  for (int j = 0; j < X.cols; j += width) {
    const Dense y = DenseColumns(Y, j, width), x = DenseColumns(X, j, width);
    if (ShiftIsInfinite(K.shift)) ExpandMass(model, K.op, y, x);
    else if (K.op == PLAIN) ExpandRight(model, K.shift, y, x);
    else ExpandLeft(model, K.shift, y, x);
  }
}
