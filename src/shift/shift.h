/* Solves with sigma E - A, for real and complex sigma, in real arithmetic.

   For a complex sigma a block holds each vector as two adjacent columns, Re and Im. A right solve is with
   sigma E - A. A left solve is with its conjugate transpose, which in this layout is the plain transpose
   of the same real operator. For the plain complex transpose, negate the Im columns before and after. */
#ifndef LQO_SHIFT_SHIFT_H
#define LQO_SHIFT_SHIFT_H

#include "tall/tall.h"
#include <lqo/system.h>

typedef struct ShiftSolverData *ShiftSolver;

/* The matrices of s E - A, and how their rows are spread. With an M, the matrix is s^2 M + s E + A instead: E
   is then the damping of a structure, or NULL for none, and A its stiffness. */
typedef struct {
  MPI_Comm comm;
  PetscInt n, first; /* the global size, and this rank's first row */
  int rows;
  Mat E, A; /* E is NULL for the identity */
  bool symmetric;
  LQOShiftedSolveFn *solve; /* the user's own solver, or NULL */
  void *solve_ctx;
  Mat M;
  MatNullSpace near_null; /* for multigrid: that of A, or NULL */
  int block;              /* and the unknowns of one node, or 0 */
} Pencil;

typedef struct {
  double complex shift; /* INFINITY stands for a solve with E, or with M if there is one */
  Dense right, left;    /* tall right-hand sides, overwritten by the solutions; either may be {0} */
  double tolerance;     /* a relative residual that suffices; 0 asks for all the accuracy there is */
} ShiftTask;

typedef struct {
  PetscInt factorizations; /* numeric factorizations or preconditioner set-ups, over all groups */
  double seconds;          /* wall time in the analysis, the factorizations and the solves */
} ShiftCost;

/* What a caller plans by. The same on all ranks, and never taken from a clock. */
typedef struct {
  int groups;          /* how many shifts are worked on at once */
  int capacity;        /* how many factorizations can be kept, at least `groups` */
  bool direct;         /* false if solves are iterative, so that a loose tolerance pays */
  double factor_flops; /* rough cost of a new shift, in real floating-point operations */
  double solve_flops;  /* and of one more vector at a kept shift */
  double basis_bytes;  /* the share of the memory budget, over all ranks, left for tall matrices */
} ShiftPlan;

/* All functions are collective unless said otherwise. */
PetscErrorCode ShiftSolverCreate(MPI_Comm comm, ShiftSolver *solver);
PetscErrorCode ShiftSolverDestroy(ShiftSolver *solver);

/* Reads the options that begin with `prefix` (or NULL) and then "mor_". */
PetscErrorCode ShiftSolverSetFromOptions(ShiftSolver solver, const char *prefix);

/* The number of rank groups, at most the number of ranks, or 0 to choose it from the size and the memory.
   The getter, which is not collective, gives the number in use once there is one. */
PetscErrorCode ShiftSolverSetGroups(ShiftSolver solver, PetscInt groups);
PetscInt ShiftSolverGetGroups(ShiftSolver solver);

/* The bytes, over all ranks, for the kept factorizations and the tall matrices, or 0 to take them from the
   machine. The getter, which is not collective, gives the budget in use once there is one. */
PetscErrorCode ShiftSolverSetMemory(ShiftSolver solver, double bytes);
double ShiftSolverGetMemory(ShiftSolver solver);

/* A borrowed KSP that describes the solver: its type and tolerances, and the type and factorization package
   of its PC, pass to the solvers of the rank groups. Drops the kept factorizations. */
PetscErrorCode ShiftSolverGetKSP(ShiftSolver solver, KSP *ksp);

/* A sentence for the user if the solver is not the one asked for or the usual one, else NULL. It is known
   after the first plan or solve. Not collective. */
const char *ShiftSolverGetNote(ShiftSolver solver);

/* Borrows the matrices, and drops the kept factorizations. */
PetscErrorCode ShiftSolverSetPencil(ShiftSolver solver, Pencil pencil);

/* The same, but the solver works on its own copy L E R and L A R, with the diagonals of R and L near the two
   tall columns of `factors`. Pivots and residuals are then judged in those units. Tasks stay in the pencil's
   own. */
PetscErrorCode ShiftSolverEquilibrate(ShiftSolver solver, Pencil pencil, Dense factors);

PetscErrorCode ShiftSolverGetPlan(ShiftSolver solver, ShiftPlan *plan);

/* Does the tasks, spread over the rank groups. A factorization is kept while memory allows, and serves
   every later task with the very same shift or its conjugate. `*singular` is the index of a task whose matrix
   is singular, or -1. If there is one, no task has a valid solution. */
PetscErrorCode ShiftSolverSolve(ShiftSolver solver, int count, ShiftTask tasks[], int *singular);

/* Factors at `shift`, and tests whether the matrix is singular to working precision. */
PetscErrorCode ShiftSolverIsSingular(ShiftSolver solver, double complex shift, bool *singular);

/* The finite shifts whose factorizations are kept, each with Im >= 0. Free the array with PetscFree.
   Not collective. */
PetscErrorCode ShiftSolverGetKept(ShiftSolver solver, int *count, double complex **shifts);

/* Says that the kept factorizations will not be needed again. */
PetscErrorCode ShiftSolverForget(ShiftSolver solver);

/* The totals since the solver was created. Not collective. */
ShiftCost ShiftSolverGetCost(ShiftSolver solver);

PetscErrorCode ShiftSolverView(ShiftSolver solver, PetscViewer viewer);

/* |target - shift|^2 / |target + conj(shift)|^2. It takes no root, since ADI needs some 100,000 of these for
   a batch, and is scaled so that no square overflows. */
static inline double ShiftContractionSquared(double complex target, double complex shift)
{
  const double complex difference = target - shift;
  const double sum = creal(target) + creal(shift);

  if (!(sum > 0)) return target != shift;
  const double scale = 1 / (sum + fabs(cimag(difference)));
  const double re = creal(difference) * scale, im = cimag(difference) * scale, re_sum = sum * scale;
  return (re * re + im * im) / (re_sum * re_sum + im * im);
}

/* The factor by which a rational Krylov or an ADI step at `shift` lowers what a step at `target` would remove
   (a Cayley transform). Every choice between a kept shift and a new one goes by it. */
static inline double ShiftContraction(double complex target, double complex shift)
{
  return sqrt(ShiftContractionSquared(target, shift));
}

/* For qsort, on complex numbers or pairs of real ones. */
static inline int CompareMagnitudes(const void *first, const void *second)
{
  const double *x = first, *y = second, a = hypot(x[0], x[1]), b = hypot(y[0], y[1]);

  return (a > b) - (a < b);
}

/* From this tolerance on, a direct solve is not checked by its residual. */
static const double ROUGH_SOLVE = 1e-2;

/* Y += shift X, for columns as a solve at that shift has them. Not collective. */
void ShiftAddMultiple(double complex shift, Dense X, Dense Y);

/* The columns that one vector takes at this shift. */
static inline int ShiftWidth(double complex shift)
{
  return cimag(shift) == 0 ? 1 : 2;
}

#endif
