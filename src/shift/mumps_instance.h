/* One instance of real or complex MUMPS: an analysis of K's pattern, and perhaps the factors at one shift.
   It is called directly, since PETSc's interface has only the arithmetic of its own scalars. */
#ifndef LQO_SHIFT_MUMPS_INSTANCE_H
#define LQO_SHIFT_MUMPS_INSTANCE_H

#include "shift/backend.h"
#include <dmumps_c.h>
#include <zmumps_c.h>

enum { MUMPS_CONTROLS = 60, MUMPS_REAL_CONTROLS = 15 };

typedef struct {
  bool given;
  double value;
} MumpsControl;

/* What all instances for one K share. */
typedef struct {
  const Polynomial *K;
  const char *prefix;      /* of the options that a message may name */
  PetscInt count;          /* this rank's entries, of the lower triangle if K is symmetric */
  MUMPS_INT *row, *column; /* their places, counted from 1 */
  MUMPS_INT *order;        /* on the first rank: the place of each state among the pivots; NULL for AMF */
  int slack;               /* percent of workspace beyond the estimate; grows when MUMPS asks */
  bool maybe_definite;
  MumpsControl icntl[MUMPS_CONTROLS], cntl[MUMPS_REAL_CONTROLS]; /* the user's */
} MumpsProblem;

typedef struct MumpsInstance {
  Factor base;
  int width;
  bool started;
  int analysed_slack;
  double *values;  /* of the matrix, as long as MUMPS may read them */
  Pages workspace; /* holds the factors */
  union {
    DMUMPS_STRUC_C d;
    ZMUMPS_STRUC_C z;
  } id;
  struct MumpsInstance *next; /* in a list of idle instances */
} MumpsInstance;

/* All are collective over the ranks of K. */

/* Starts an instance for shifts of this width, and analyses the pattern. */
PetscErrorCode MumpsInstanceCreate(const MumpsProblem *problem, int width, MumpsInstance **result);
PetscErrorCode MumpsInstanceDestroy(MumpsInstance **instance);

/* What the analysis predicts. */
Estimate MumpsInstanceEstimate(MumpsInstance *instance);

/* Replaces `order` by the ordering of the analysis, counted from 0. There is none on several ranks, nor for
   another solver to take if the user has set a control. */
PetscErrorCode MumpsInstanceOrder(const MumpsProblem *problem, MumpsInstance *instance, int **order);

/* Factors at the shift of the base, with more workspace as long as MUMPS asks for it. */
PetscErrorCode MumpsInstanceFactor(MumpsProblem *problem, MumpsInstance *instance);

/* Frees the factors, and keeps the analysis. */
void MumpsInstanceIdle(MumpsInstance *instance);

PetscErrorCode MumpsInstanceSolve(const MumpsProblem *problem, MumpsInstance *instance, Operand op, Dense X);

#endif
