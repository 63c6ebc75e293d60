/* LQOSystem as the rest of the library sees it. */
#ifndef LQO_SYSTEM_SYSTEM_H
#define LQO_SYSTEM_SYSTEM_H

#include "system/small.h"
#include "tall/tall.h"
#include <lqo/system.h>
#include <stdint.h>

DEFINE_SCOPED(LQOSystem, LQOSystemDestroy)

/* The matrices in the one form that the algorithms use. States are spread as the rows of the caller's A. */
typedef struct {
  MPI_Comm comm;
  PetscInt n, first; /* global size, and this rank's first row */
  int rows;          /* this rank's rows, perhaps none */
  int inputs, outputs;
  Mat E, A;       /* AIJ, or matrix-free beside a `solve`; E is NULL for the identity */
  Mat *M;         /* per output: NULL, or the symmetric part, AIJ or matrix-free */
  Dense B, Ct;    /* tall: B and C'; a column of Ct is zero where an output has no linear part */
  Dense D;        /* whole on every rank; {0} if absent */
  bool symmetric; /* A and E both are */
  LQOShiftedSolveFn *solve;
  void *solve_ctx;
  PetscInt64 version; /* differs between any two set-ups, of any systems: what is cached must match it */
} Model;

/* Sets the system up if needed. The result is borrowed, and valid until the next set-up. Collective. */
PetscErrorCode SystemGetModel(LQOSystem sys, const Model **model);

/* Drops all matrices and notes. The shifted solver stays. Collective. */
PetscErrorCode SystemClear(LQOSystem sys);

/* Adds a sentence for LQOSystemGetNote. Logically collective. */
PetscErrorCode SystemAddNote(LQOSystem sys, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* W'EV, W'AV, W'B, CV and V'M_kV for tall V and W, on every rank. Collective. */
PetscErrorCode ModelProject(const Model *G, Dense V, Dense W, SmallSystem *R);

/* Whether X, one of a model's square matrices or NULL, is known only by its products. */
bool IsMatrixFree(Mat X);

/* The diagonal of an assembled X, as a tall column. Collective. */
PetscErrorCode ModelDiagonal(const Model *G, Mat X, Dense *diagonal);

/* Up to so many states, a model may be gathered, and may have all its poles computed. */
enum { MOST_GATHERED_STATES = 5000, MOST_DIAGONALIZED_STATES = 1500 };

/* A small system of zeros, with no E, and with the inputs and the outputs of G. Not collective. */
PetscErrorCode ModelSmallZeros(const Model *G, int order, SmallSystem *S);

/* The whole of a small model, on every rank. Collective. */
PetscErrorCode ModelGather(const Model *G, SmallSystem *S);

/* The same without the outputs. Collective. */
PetscErrorCode ModelGatherDynamics(const Model *G, SmallSystem *S);

/* A hash of the entries, to about eight digits each, that depends on neither the ranks nor the layout.
   A matrix-free operator counts by its action on a fixed vector. Collective. */
PetscErrorCode ModelFingerprint(const Model *G, uint64_t *fingerprint);

/* A new system on `comm` from an S and a D (or {0}) that every rank holds. Its matrices are dense, and E
   and C are always set. Collective. */
PetscErrorCode SystemFromSmall(MPI_Comm comm, const SmallSystem *S, Dense D, LQOSystem *sys);

#endif
