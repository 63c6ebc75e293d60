/* A frequency response from a Gramian, or from the factorizations at a few of its points. */
#ifndef LQO_RESPONSE_INTERPOLANT_H
#define LQO_RESPONSE_INTERPOLANT_H

#include "response/reuse.h"

/* Stores the values at those of the `*count` imaginary points s for which that saves time and meets the
   accuracy. Then `*count` is the number of the others, and `left`, which comes as 0, 1, 2, ..., lists them.
   Collective. */
PetscErrorCode InterpolantEvaluate(const Dynamics *G, const KnownGramian *known, const PetscComplex s[],
                                   Accuracy accuracy, Kernels values, PetscInt *count, PetscInt left[]);

#endif
