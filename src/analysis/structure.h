/* What the entries of E and A prove about a model. All functions are collective. */
#ifndef LQO_ANALYSIS_STRUCTURE_H
#define LQO_ANALYSIS_STRUCTURE_H

#include "shift/shift.h"

/* Facts that hold for every row of a square matrix. None holds for a matrix-free one. */
typedef struct {
  bool assembled;
  bool full_rows; /* no row is zero */
  bool diagonal;
  bool dominant;                        /* the diagonal entry exceeds the sum of the others' magnitudes */
  bool positive, negative, nonpositive; /* the diagonal entry is */
  bool metzler;                         /* no other entry is negative */
} RowFacts;

/* A NULL X is the identity. */
PetscErrorCode SurveyRows(const Model *G, Mat X, RowFacts *facts);

/* Whether E is singular to working precision, under any scaling of its rows and columns. */
PetscErrorCode MassIsSingular(const Model *G, ShiftSolver solver, RowFacts facts, bool *singular);

/* Two sufficient conditions for stability. The first may solve with A, and the second factor E and A + A'. */
PetscErrorCode IsDiagonallyStable(const Model *G, ShiftSolver solver, bool *proved);
PetscErrorCode IsDissipative(const Model *G, ShiftSolver solver, bool *proved);

#endif
