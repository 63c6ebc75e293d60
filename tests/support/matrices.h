/* One matrix in the many forms that a PETSc code may hold it in. All functions are collective. */
#ifndef LQO_TESTS_MATRICES_H
#define LQO_TESTS_MATRICES_H

#include "system/system.h"

typedef enum {
  STORE_AIJ,
  STORE_BAIJ,
  STORE_SBAIJ, /* BAIJ, unless the matrix is symmetric and its two layouts agree */
  STORE_DENSE,
  STORE_NEST,
  STORE_TRANSPOSE,
  STORE_SHELL,      /* with MatMult and MatMultTranspose; its context is an AIJ matrix */
  STORE_BARE_SHELL, /* with MatMult alone */
} Storage;

/* Ranks take their rows in pairs, so every size must be even. */
typedef enum { LAYOUT_EVEN, LAYOUT_FIRST_RANK, LAYOUT_LAST_RANK, LAYOUT_HALVING, LAYOUTS } Layout;

typedef struct {
  Storage storage;
  Layout rows, cols;
} Form;

/* A matrix with the entries of X, which every rank holds. NULL for an empty X. */
PetscErrorCode MatrixInForm(MPI_Comm comm, Dense X, Form form, Mat *A);

typedef struct {
  Form E, A, B, C, M;
} SystemForm;

PetscErrorCode SystemInForm(MPI_Comm comm, const SmallSystem *S, SystemForm form, LQOSystem *sys);

/* Copy between a vector and a column that every rank holds whole. */
PetscErrorCode GatherVector(Vec x, Dense column);
PetscErrorCode ScatterVector(Dense column, Vec x);

#endif
