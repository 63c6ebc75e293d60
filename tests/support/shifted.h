/* Small models for the shifted solver, and its solves held against dense ones. All is collective. */
#ifndef LQO_TESTS_SHIFTED_H
#define LQO_TESTS_SHIFTED_H

#include "dynamics/cases.h"

/* A PETSc with no package at all has no sparse solver that pivots. */
#if defined(LQO_HAVE_MUMPS) || defined(PETSC_HAVE_SUITESPARSE) || defined(PETSC_HAVE_SUPERLU)
enum { SPARSE_SOLVER_PIVOTS = true };
#else
enum { SPARSE_SOLVER_PIVOTS = false };
#endif

typedef enum {
  SHAPE_CHAIN,     /* tridiagonal */
  SHAPE_SHUFFLED,  /* a narrow band, in a random order of the states */
  SHAPE_MESH,      /* convection and diffusion on a cube, with a mass matrix */
  SHAPE_DIFFUSION, /* the same without convection, so symmetric */
  SHAPE_SPRINGS,   /* the first-order form of a mechanical model on that mesh: A has zeros on its diagonal */
} Shape;

/* A model, whole and spread, with its solver. */
typedef struct {
  Dense E, A; /* E is {0} for the identity */
  LQOSystem sys;
  Dynamics G;
  ShiftSolver solver;
  PetscOptions options;
  double tolerance; /* of the tasks */
} Rig;

/* Draws E and A. `size` is the number of states, or of points along each axis of a mesh. */
PetscErrorCode RigDraw(Shape shape, int size, Rig *rig);

/* Makes the system of the rig's E and A, and a solver with these options. They stand in for the
   global database until the rig is freed. */
PetscErrorCode RigStart(Rig *rig, const char *options);

/* Gives the solver the system as it is now. */
PetscErrorCode RigConnect(Rig *rig);

PetscErrorCode RigFree(Rig *rig);
DEFINE_SCOPED(Rig, RigFree)

/* The real form [Re K, -Im K; Im K, Re K] of K = shift E - A. */
PetscErrorCode RigRealForm(const Rig *rig, double complex shift, Dense *K);

/* Solves in one call, for two random vectors on the right and one on the left at each shift, and gives the
   largest relative difference from the dense solutions. */
PetscErrorCode RigSolve(const Rig *rig, int count, const double complex shifts[], double *error);

/* Whether the solver's view has these words. */
PetscErrorCode RigViewHas(const Rig *rig, const char *words, bool *has);

#endif
