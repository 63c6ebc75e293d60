/* Assembled matrices, entry by entry. All functions are collective, unless said otherwise. */
#ifndef LQO_SYSTEM_SPARSE_H
#define LQO_SYSTEM_SPARSE_H

#include "core/error.h"
#include <lqo/system.h>

typedef struct {
  PetscInt row, col;
  PetscScalar value;
} Entry;

/* Visits the entries of this rank's rows that are not zero. Not collective. */
PetscErrorCode SparseForEach(Mat X, void (*visit)(Entry entry, void *result), void *result);

/* The square X, of any assembled type, as AIJ with `rows` rows and columns on this rank. If X is that
   already, the result is a new reference to it. In a layout larger than X, that is the leading block, and the
   rest is zero. */
PetscErrorCode SparseFromAssembled(Mat X, int rows, Mat *aij);

/* A new AIJ matrix with the nonzero entries of X, which has any shape and any assembled type. */
PetscErrorCode SparseCopyNonzeros(Mat X, Mat *aij);

/* This rank's rows of a matrix. Row i has the entries from start[i] up to start[i + 1], by rising column. */
typedef struct {
  PetscInt count, *start, *col;
  PetscScalar *value;
} CompressedRows;

/* Makes room for `entries` in `rows->count` rows, which start empty. Neither is collective. */
PetscErrorCode CompressedRowsAllocate(size_t entries, CompressedRows *rows);
PetscErrorCode CompressedRowsFree(CompressedRows *rows);
DEFINE_SCOPED(CompressedRows, CompressedRowsFree)

/* The AIJ matrix with these rows, and `cols` columns that are spread evenly. */
PetscErrorCode SparseFromRows(MPI_Comm comm, const CompressedRows *rows, PetscInt cols, Mat *X);

/* Replaces the AIJ matrix X by a new one, (X + X') / 2. */
PetscErrorCode SparseSymmetrize(Mat *X);

/* The structure of an AIJ matrix. Refuses, by its `name`, one that is not real and finite. */
PetscErrorCode SparseSurvey(Mat X, const char *name, LQOMatrixInfo *info);

#endif
