/* Square assembled matrices, entry by entry. All functions are collective, unless said otherwise. */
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

/* X, of any assembled type, as AIJ with `rows` rows and columns on this rank. If X is that already, the
   result is a new reference to it. */
PetscErrorCode SparseFromAssembled(Mat X, int rows, Mat *aij);

/* Replaces the AIJ matrix X by a new one, (X + X') / 2. */
PetscErrorCode SparseSymmetrize(Mat *X);

/* The structure of an AIJ matrix. Refuses, by its `name`, one that is not real and finite. */
PetscErrorCode SparseSurvey(Mat X, const char *name, LQOMatrixInfo *info);

#endif
