/* What the last ADI steps tell about the poles that the residual still holds. */
#ifndef LQO_GRAMIAN_RITZ_H
#define LQO_GRAMIAN_RITZ_H

#include "gramian/basis.h"

typedef struct {
  double complex pole; /* with Im >= 0 */
  double energy;       /* the squared length of its part of the residual factor */
  double misfit;       /* |A x - pole E x| / |E x| */
} RitzValue;

typedef struct {
  int count;
  RitzValue *values;
} Spectrum;

PetscErrorCode SpectrumFree(Spectrum *spectrum);

/* The Ritz values on the columns Z of these steps, tested against E Z. `window` is the tall E Z, and W the
   residual factor after them. Needs no product with A. Collective, and the same on every rank. */
PetscErrorCode SpectrumOfWindow(MPI_Comm comm, RationalBasis steps, Dense window, Dense W,
                                Spectrum *spectrum);

#endif
