/* The products of dense.h. */
#include "dense/lapack.h"

/* dgemm copies its operands first, which for a tall A and a few columns takes up to three times as long as
   the product. So those go through dgemv, in pieces of A that stay in the cache. Pieces of 512 whole rows
   take 1.7 times as long. */
enum { FEW_COLUMNS = 6, TALL_ROWS = 2000, PIECE_ROWS = 4096, PIECE_COLUMNS = 8 };

/* C += alpha op(A) B. */
static void AddFewColumns(double alpha, Dense A, Operand a, Dense B, Dense C)
{
  for (int top = 0; top < A.rows; top += PIECE_ROWS)
    for (int left = 0; left < A.cols; left += PIECE_COLUMNS)
      for (int j = 0; j < C.cols; j++)
        LAPACK(dgemv, OperandLetter(a), INT_ARG(PetscMin(PIECE_ROWS, A.rows - top)),
               INT_ARG(PetscMin(PIECE_COLUMNS, A.cols - left)), &alpha, &AT(A, top, left), &A.ld,
               &AT(B, a == PLAIN ? left : top, j), INT_ARG(1), &(double){1},
               &AT(C, a == PLAIN ? top : left, j), INT_ARG(1));
}

static void Gemm(double alpha, Dense A, Operand a, Dense B, Operand b, double beta, Dense C)
{
  const int inner = a == PLAIN ? A.cols : A.rows;

  if (!C.rows || !C.cols) return;
  if (inner && (b != PLAIN || C.cols > FEW_COLUMNS || A.rows < TALL_ROWS)) {
    LAPACK(dgemm, OperandLetter(a), OperandLetter(b), &C.rows, &C.cols, &inner, &alpha, A.v, &A.ld, B.v,
           &B.ld, &beta, C.v, &C.ld);
    return;
  }
  if (beta == 0) DenseFill(C, 0);
  else if (beta != 1) DenseScale(C, beta);
  AddFewColumns(alpha, A, a, B, C);
}

/* Schur forms and Gramian factors are triangular, and those of uncoupled parts have few blocks. So a product
   of large matrices goes in tiles, each over the span in which neither factor is zero. That is done if it
   leaves at most SPARSE_SHARE of the work. All three are round guesses. */
enum { TILE = 160, MOST_TILES = 32 };
static const double SPARSE_SHARE = 0.8;

typedef struct {
  int begin, end;
} Span;

static Dense Part(Dense X, Operand op, Span rows, Span cols)
{
  if (op == TRANSPOSED)
    return DenseBlock(X, cols.begin, rows.begin, cols.end - cols.begin, rows.end - rows.begin);
  return DenseBlock(X, rows.begin, cols.begin, rows.end - rows.begin, cols.end - cols.begin);
}

static Span Tile(int k, int size)
{
  return (Span){k * TILE, PetscMin(k * TILE + TILE, size)};
}

static bool IsZero(Dense X)
{
  for (int j = 0; j < X.cols; j++)
    for (int i = 0; i < X.rows; i++)
      if (AT(X, i, j) != 0) return false;
  return true;
}

/* Of the columns of op(X), those that each tile of its rows needs. Returns their share. */
static double FindSpans(Dense X, Operand op, Span spans[])
{
  enum { STEP = 16 };
  const int rows = op == PLAIN ? X.rows : X.cols, cols = op == PLAIN ? X.cols : X.rows;
  double needed = 0;

  for (int k = 0; k * TILE < rows; k++) {
    const Span tile = Tile(k, rows);
    Span s = {0, cols};

    while (s.end - s.begin > STEP && IsZero(Part(X, op, tile, (Span){s.begin, s.begin + STEP})))
      s.begin += STEP;
    while (s.end - s.begin > STEP && IsZero(Part(X, op, tile, (Span){s.end - STEP, s.end}))) s.end -= STEP;
    spans[k] = s, needed += (double)(s.end - s.begin) * (tile.end - tile.begin);
  }
  return needed / rows / cols;
}

void DenseGemm(double alpha, Dense A, Operand a, Dense B, Operand b, double beta, Dense C)
{
  const int inner = a == PLAIN ? A.cols : A.rows;
  Span left[MOST_TILES], right[MOST_TILES];

  if (PetscMin(inner, PetscMin(C.rows, C.cols)) < TILE ||
      PetscMax(inner, PetscMax(C.rows, C.cols)) > MOST_TILES * TILE ||
      FindSpans(A, a, left) * FindSpans(B, b == PLAIN ? TRANSPOSED : PLAIN, right) > SPARSE_SHARE) {
    Gemm(alpha, A, a, B, b, beta, C);
    return;
  }
  for (int j = 0; j * TILE < C.cols; j++)
    for (int i = 0; i * TILE < C.rows; i++) {
      const int begin = PetscMax(left[i].begin, right[j].begin);
      const Span rows = Tile(i, C.rows), cols = Tile(j, C.cols),
                 both = {begin, PetscMax(begin, PetscMin(left[i].end, right[j].end))};

      Gemm(alpha, Part(A, a, rows, both), a, Part(B, b, both, cols), b, beta, Part(C, PLAIN, rows, cols));
    }
}

void DenseMultAccurately(Dense A, Dense X, Dense Y)
{
  for (int j = 0; j < X.cols; j++)
    for (int i = 0; i < A.rows; i++) {
      long double sum = 0;
      for (int l = 0; l < A.cols; l++) sum += (long double)AT(A, i, l) * AT(X, l, j);
      AT(Y, i, j) = (double)sum;
    }
}

static PetscErrorCode Product(Dense A, Operand a, Dense B, Operand b, Dense *result)
{
  Scoped(Dense) C = {0};

  PetscCheck((a == PLAIN ? A.cols : A.rows) == (b == PLAIN ? B.rows : B.cols), PETSC_COMM_SELF,
             PETSC_ERR_PLIB, "The factors of a product, %d x %d and %d x %d, do not fit.", A.rows, A.cols,
             B.rows, B.cols);
  PetscCall(DenseUninitialized(a == PLAIN ? A.rows : A.cols, b == PLAIN ? B.cols : B.rows, &C));
  DenseGemm(1, A, a, B, b, 0, C);
  return DenseMove(&C, result);
}

PetscErrorCode DenseMult(Dense A, Dense B, Dense *AB)
{
  return Product(A, PLAIN, B, PLAIN, AB);
}

PetscErrorCode DenseMultTN(Dense A, Dense B, Dense *AtB)
{
  return Product(A, TRANSPOSED, B, PLAIN, AtB);
}

PetscErrorCode DenseMultNT(Dense A, Dense B, Dense *ABt)
{
  return Product(A, PLAIN, B, TRANSPOSED, ABt);
}

PetscErrorCode DenseSandwich(Dense W, Dense X, Dense V, Dense *WtXV)
{
  Scoped(Dense) XV = {0};

  PetscCall(DenseMult(X, V, &XV));
  return DenseMultTN(W, XV, WtXV);
}

/* The upper triangle, in a few panels of columns: each is searched for zeros anew. */
PetscErrorCode DenseCongruence(Dense X, Dense V, Dense *VtXV)
{
  Scoped(Dense) result = {0}, XV = {0};

  PetscCall(DenseUninitialized(V.cols, V.cols, &result));
  for (int j = 0, width; j < V.cols; j += width) {
    width = V.cols - j < 2 * TILE ? V.cols - j : PetscMin(V.cols - j, PetscMax(TILE, V.cols / 3 + 1));
    PetscCall(DenseMult(X, DenseColumns(V, j, width), &XV));
    DenseGemm(1, DenseColumns(V, 0, j + width), TRANSPOSED, XV, PLAIN, 0,
              DenseBlock(result, 0, j, j + width, width));
    DenseSymmetrize(DenseBlock(result, j, j, width, width));
    DenseCopyTransposed(DenseBlock(result, 0, j, j, width), DenseBlock(result, j, 0, width, j));
  }
  return DenseMove(&result, VtXV);
}
