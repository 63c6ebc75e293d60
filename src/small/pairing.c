/* How far the poles have moved: a bottleneck assignment, by augmenting paths. */
#include "small/modal.h"

typedef struct {
  double complex from, to; /* this place's old pole and new pole */
  double nearest;          /* the distance from the search tree to the new pole */
  int partner;             /* the old pole that the new one is paired with, or -1 */
  int via;                 /* the new pole before this one on its path, or -1 */
  bool reached;
} Place;

static double complex PoleAt(const SmallSystem *modal, int j)
{
  return j > 0 && ModalWidth(modal, j - 1) == 2 ? conj(ModalPole(modal, j - 1)) : ModalPole(modal, j);
}

/* The square of |from - to| / |to|. */
static double Distance(double complex from, double complex to)
{
  const double re = creal(from - to), im = cimag(from - to), gap = re * re + im * im;
  return gap == 0 ? 0 : gap / (creal(to) * creal(to) + cimag(to) * cimag(to));
}

/* Adds the old pole `old`, reached through `via`, to the tree, and returns the nearest new pole outside. */
static int Grow(int n, Place places[], int old, int via)
{
  int best = -1;

  for (int j = 0; j < n; j++) {
    if (places[j].reached) continue;
    const double distance = Distance(places[old].from, places[j].to);
    if (distance < places[j].nearest) {
      places[j].nearest = distance;
      places[j].via = via;
    }
    if (best < 0 || places[j].nearest < places[best].nearest) best = j;
  }
  places[best].reached = true;
  return best;
}

/* Finds the old pole `start` a partner, and returns the longest distance that this had to allow. */
static double Augment(int n, Place places[], int start)
{
  double longest = 0;
  int j = -1;

  for (int k = 0; k < n; k++)
    places[k] = (Place){places[k].from, places[k].to, INFINITY, places[k].partner, -1, false};
  for (int old = start; old >= 0; old = places[j].partner) {
    j = Grow(n, places, old, j);
    longest = fmax(longest, places[j].nearest);
  }
  for (; j >= 0; j = places[j].via)
    places[j].partner = places[j].via < 0 ? start : places[places[j].via].partner;
  return longest;
}

PetscErrorCode ModalPoleChange(const SmallSystem *from, const SmallSystem *to, double *change)
{
  const int n = to->A.rows;
  ScopedArray Place *places = NULL;
  double longest = 0;

  *change = INFINITY;
  if (from->A.rows != n) return PETSC_SUCCESS;
  PetscCall(PetscMalloc1(n, &places));
  for (int j = 0; j < n; j++)
    places[j] = (Place){.from = PoleAt(from, j), .to = PoleAt(to, j), .partner = -1};
  for (int j = 0; j < n; j++) longest = fmax(longest, Augment(n, places, j));
  *change = sqrt(longest);
  return PETSC_SUCCESS;
}
