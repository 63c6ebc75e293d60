/* Dynamics: the model E x' = A x + B u, y_k = C_k x + x'M_k x as every algorithm sees it, by products and
   shifted solves. A kind of model, or a wrapper around another, is one file that fills in the operations.
   All functions are collective unless said otherwise. */
#ifndef LQO_DYNAMICS_DYNAMICS_H
#define LQO_DYNAMICS_DYNAMICS_H

#include "shift/shift.h"
#include "small/modal.h"

/* One of the square matrices: A, E, or for k >= 0 the symmetric M_k. */
typedef int Term;
enum { TERM_A = -2, TERM_E = -1 };

typedef enum { TO_USER, FROM_USER } Conversion;

typedef struct Dynamics Dynamics;
typedef struct SecondOrder SecondOrder;

typedef struct {
  /* False for an E that is the identity, and for an M_k that is zero. Not collective. */
  bool (*has)(const Dynamics *G, Term term);
  /* Y = op(term) X, for a term that it has. */
  PetscErrorCode (*apply)(const Dynamics *G, Term term, Operand op, Dense X, Dense Y);
  /* As DynamicsSolve. A small model that only the iteration runs on may have `solve_modal` instead. */
  PetscErrorCode (*solve)(const Dynamics *G, int count, ShiftTask tasks[]);
  /* Optional, from here on. As DynamicsSolveModal, DynamicsConvert, and to release `data`. */
  void (*solve_modal)(const Dynamics *G, const SmallSystem *modal, Operand op, Dense F);
  void (*convert)(const Dynamics *G, Conversion direction, Operand side, Dense X);
  PetscErrorCode (*destroy)(void *data);
} DynamicsOps;

struct Dynamics {
  const DynamicsOps *ops;
  void *data; /* of the case */
  MPI_Comm comm;
  PetscInt n, first; /* the number of states, and this rank's first */
  int rows, inputs, outputs;
  Dense B, Ct;           /* tall: B and C' */
  Dense D;               /* borrowed, and whole on every rank; {0} if absent */
  bool symmetric;        /* E and A both are */
  ShiftSolver solver;    /* behind `solve`: it tells what a shift costs, and which are kept */
  double slow_rate;      /* an estimate of the slowest pole that the inputs reach, or 0 */
  double algebraic_rate; /* a faster pole is that of a penalty or a tiny mass */

  /* All of the rest is borrowed. */
  const SecondOrder *structure; /* if the model is one with symmetric, semidefinite matrices, else NULL */
  Dense moved[2];   /* tall: A is the model's own less moved[0] moved[1]', which moves kept poles */
  Dense kept_norms; /* {0}, or for each output the norm of its terms in kept poles alone, where that is finite
                     */
  int index;        /* 0 if E is nonsingular, or INDEX_UNKNOWN */
  double infinite_shift; /* with an index: a real shift far beyond all finite poles */
};

PetscErrorCode DynamicsFree(Dynamics *G);
DEFINE_SCOPED(Dynamics, DynamicsFree)

static inline bool DynamicsHas(const Dynamics *G, Term term)
{
  return G->ops->has(G, term);
}

static inline Operand OtherSide(Operand side)
{
  return side == PLAIN ? TRANSPOSED : PLAIN;
}

/* Y = op(term) X for a tall X, as a new matrix or into one that does not overlap X. */
PetscErrorCode DynamicsApply(const Dynamics *G, Term term, Operand op, Dense X, Dense *Y);
PetscErrorCode DynamicsApplyInto(const Dynamics *G, Term term, Operand op, Dense X, Dense Y);

/* Solves with shift E - A. A matrix that is singular at a shift with Re >= 0 is bad input. */
static inline PetscErrorCode DynamicsSolve(const Dynamics *G, int count, ShiftTask tasks[])
{
  return G->ops->solve(G, count, tasks);
}

/* Takes from right-hand sides (PLAIN) or from left vectors (TRANSPOSED) their part in the algebraic
   equations, as far as that can be done. Gives the share of X that was still changing then, unless `rest` is
   NULL. */
PetscErrorCode DynamicsPurify(const Dynamics *G, Operand op, Dense X, double *rest);

/* A shift that exceeds the finite poles by this factor purifies two digits in each pass. A structure with
 * constraints has the index 4, since its states include the rates of the multipliers. */
enum { INFINITE_RATIO = 1000, HIGHEST_INDEX = 4 };
/* No shift tells the algebraic equations from the fastest poles. They then pass for such poles. */
enum { INDEX_UNKNOWN = -1 };

/* Overwrites F by the X with A X + E X Ar' + F = 0 (PLAIN) or A'X + E'X Ar + F = 0 (TRANSPOSED), where Ar is
   the A of `modal`: one shifted solve for each of its poles. */
PetscErrorCode DynamicsSolveModal(const Dynamics *G, const SmallSystem *modal, Operand op, Dense F);

/* The rate for SmallSchurForm of a projection of G: 0 unless E is singular. Not collective. */
static inline double DynamicsFiniteRate(const Dynamics *G)
{
  return G->index > 0 ? sqrt(G->slow_rate * G->infinite_shift / INFINITE_RATIO) : 0;
}

/* Takes right (PLAIN) or left (TRANSPOSED) vectors to the states of the user's model, or back. Not
   collective. */
static inline void DynamicsConvert(const Dynamics *G, Conversion direction, Operand side, Dense X)
{
  if (G->ops->convert) G->ops->convert(G, direction, side, X);
}

/* W'EV, W'AV, W'B, CV and V'M_kV, on every rank. */
PetscErrorCode DynamicsProject(const Dynamics *G, Dense V, Dense W, SmallSystem *R);

/* Up to so many states, a model may be gathered (200 MB for each matrix), and may have all its poles
   computed (some seconds). */
enum { MOST_GATHERED_STATES = 5000, MOST_DIAGONALIZED_STATES = 1500 };

/* Makes `wrapper` like G, with these operations and data, and with copies of B and C'. Not collective. */
PetscErrorCode DynamicsWrap(const Dynamics *G, const DynamicsOps *ops, void *data, Dynamics *wrapper);

/* One square matrix of a small model, or {0} if it has no such term, and the whole model, on every rank. */
PetscErrorCode DynamicsGatherTerm(const Dynamics *G, Term term, Dense *whole);
PetscErrorCode DynamicsGather(const Dynamics *G, SmallSystem *S);

/* The rest of this block is not collective. A system of zeros with no E, and G's inputs and outputs. */
PetscErrorCode DynamicsZeroSystem(const Dynamics *G, int order, SmallSystem *S);

/* This rank's rows of the identity. */
PetscErrorCode DynamicsIdentity(const Dynamics *G, Dense *identity);

/* A tall column of random signs, with sizes between 1/2 and 3/2. It depends on the seed, not on the ranks. */
PetscErrorCode DynamicsRandom(const Dynamics *G, int seed, Dense *x);

/* Multiplies each row of the tall X by the entry of such a column. */
PetscErrorCode DynamicsScramble(const Dynamics *G, int seed, Dense X);

/* The scale of the spectrum: |A X| / |E X|, or 0 if E X is zero, and estimates of the least and the greatest
   magnitude of the poles that the inputs reach. */
PetscErrorCode DynamicsRate(const Dynamics *G, Dense X, double *rate);
/* The real shift that a first basis takes beside 0. */
PetscErrorCode DynamicsUpperShift(const Dynamics *G, double *shift);
PetscErrorCode DynamicsSlowestRate(const Dynamics *G, double *rate);
PetscErrorCode DynamicsFastestRate(const Dynamics *G, double *rate);

#endif
