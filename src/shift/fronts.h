/* The assembly tree of a sparse matrix that one rank holds, for an elimination without pivoting (Duff and
   Reid, 1983). It depends on the pattern alone, and so serves every shift. */
#ifndef LQO_SHIFT_FRONTS_H
#define LQO_SHIFT_FRONTS_H

#include "shift/polynomial.h"

/* A dense matrix in which consecutive pivots are eliminated. Its other rows and columns are its border. */
typedef struct {
  int first, pivots, size;
  int parent;         /* a later front, which takes what is left of this one, or -1 */
  int child, sibling; /* its last child, and its parent's child before it, or -1 */
  size_t border;      /* where its part of `row` and `within` begins */
  size_t stacked;     /* where on a stack its Schur complement waits for the parent */
} Front;

static inline int FrontBorder(Front front)
{
  return front.size - front.pivots;
}

/* Those of a triangular factor that lie below the front's pivots. */
static inline size_t FrontEntries(Front front)
{
  return (size_t)front.pivots * (size_t)(2 * front.size - front.pivots - 1) / 2;
}

/* An entry of K, in the row or the column of a pivot. */
typedef struct {
  PetscInt index; /* in K */
  int other;      /* its column or its row: in the end, as a place in that pivot's front */
  bool in_row;
} Link;

/* Lists of links, one for each pivot. A symmetric K has those of one triangle, and none `in_row`. */
typedef struct {
  PetscInt *start;
  Link *link;
} Arrows;

typedef struct {
  int count, largest; /* the number of fronts, and their largest size */
  size_t entries;     /* the sum of their FrontEntries */
  size_t stack;       /* the entries of that stack */
  Front *front;       /* each directly after the subtrees of its children */
  int *place;         /* of each state among the pivots */
  int *row;           /* the pivots of each border, ascending */
  int *within;        /* and their places in the parent */
  Arrows arrows;
} Fronts;

/* `order` has the place of each state in an ordering with little fill. */
PetscErrorCode FrontsCreate(const Polynomial *K, const int order[], Fronts *fronts);
PetscErrorCode FrontsFree(Fronts *fronts);

#endif
