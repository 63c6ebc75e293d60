/* A growing orthonormal tall basis U, with U'X U for some square operators X, and U'v for some vectors v. All
   functions are collective. */
#ifndef LQO_TALL_BASIS_H
#define LQO_TALL_BASIS_H
#include "tall/tall.h"

/* A new column must keep this share of its length in the orthogonalization. */
static const double NEW_DIRECTION = 1e-10;

typedef enum { OPERATOR_ZERO, OPERATOR_SYMMETRIC, OPERATOR_GENERAL } OperatorKind;

/* Y = op(operator `index`) X. */
typedef PetscErrorCode OperatorFn(const void *ctx, int index, Operand op, Dense X, Dense Y);

typedef struct {
  /* Set by the owner. */
  MPI_Comm comm;
  PetscInt n, first; /* the global size, and this rank's first row */
  int rows, count;   /* this rank's rows, and the number of operators */
  int limit;         /* the most columns that memory allows */
  OperatorFn *apply;
  const void *ctx;
  OperatorKind *kinds; /* after TallBasisCreate, which makes them all symmetric */
  Dense vectors;       /* tall */

  Dense U; /* its storage has room for `room` columns */
  int room;
  Dense *squares; /* on rank 0, as of the last update */
  Dense along;    /* U'vectors, likewise but on all ranks */
} TallBasis;

/* Completes one whose owner has set its part, with room for `expected` columns. */
PetscErrorCode TallBasisCreate(int expected, TallBasis *P);
PetscErrorCode TallBasisFree(TallBasis *P);
DEFINE_SCOPED(TallBasis, TallBasisFree)

/* Adds, as far as the limit allows, columns that are orthonormal already, and orthogonal to the basis. */
PetscErrorCode TallBasisAppend(TallBasis *P, Dense X);

/* Adds what is new in X, and leaves that in X. */
PetscErrorCode TallBasisExtend(TallBasis *P, Dense *X);

/* Makes U the identity, which the limit must allow. */
PetscErrorCode TallBasisFill(TallBasis *P);

/* Brings the projections up to the present basis. */
PetscErrorCode TallBasisUpdate(TallBasis *P);
/* Releases them, so that the next update makes them anew. */
PetscErrorCode TallBasisForget(TallBasis *P);

/* Keeps only the first `fixed` columns and the span of U X, for the X of rank 0. */
PetscErrorCode TallBasisCompress(TallBasis *P, int fixed, Dense X);

/* Keeps only the first columns, once they have been projected. Not collective. */
void TallBasisTruncate(TallBasis *P, int columns);
/* Gives P the basis and the projections of one with the same operators. */
PetscErrorCode TallBasisCopy(const TallBasis *from, TallBasis *P);

#endif
