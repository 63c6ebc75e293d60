/* The scale of a model's spectrum. */
#include "dynamics/dynamics.h"

/* Power steps to let the iteration settle, and as many again to measure. A guess that gives the decade. */
enum { POWER_STEPS = 12 };

/* The upper shift over |A B| / |E B|, and the ShiftContraction up to which a kept one serves. Round numbers.
 */
static const double UPPER_SHIFT = 0.3, SAME_SHIFT = 0.3;

PetscErrorCode DynamicsRate(const Dynamics *G, Dense X, double *rate)
{
  Scoped(Dense) image = {0};
  double stiffness = 0, mass = 0;

  PetscCall(DynamicsApply(G, TERM_A, PLAIN, X, &image));
  PetscCall(TallNorm(G->comm, image, &stiffness));
  PetscCall(DynamicsApplyInto(G, TERM_E, PLAIN, X, image));
  PetscCall(TallNorm(G->comm, image, &mass));
  *rate = mass > 0 ? stiffness / mass : 0;
  return PETSC_SUCCESS;
}

PetscErrorCode DynamicsUpperShift(const Dynamics *G, double *shift)
{
  ScopedArray double complex *kept = NULL;
  int count = 0;

  PetscCall(DynamicsRate(G, G->B, shift));
  *shift *= UPPER_SHIFT;
  PetscCall(ShiftSolverGetKept(G->solver, &count, &kept));
  for (int k = 0; k < count; k++)
    if (cimag(kept[k]) == 0 && ShiftContraction(*shift, kept[k]) < SAME_SHIFT) *shift = creal(kept[k]);
  return PETSC_SUCCESS;
}

/* The spectral radius of (shift E - A)^-1 term, by the power method from B. The growth of one step swings
   when the poles are complex, so this takes a geometric mean. */
static PetscErrorCode SpectralRadius(const Dynamics *G, double shift, Term term, double *radius)
{
  Scoped(Dense) X = {0};
  double growth = 0, logarithm = 0;

  PetscCall(DenseClone(G->B, &X));
  for (int step = -POWER_STEPS; step < POWER_STEPS; step++) {
    PetscCall(DynamicsApply(G, term, PLAIN, X, &X));
    PetscCall(DynamicsSolve(G, 1, &(ShiftTask){.shift = shift, .right = X, .tolerance = 1e-4}));
    PetscCall(TallNorm(G->comm, X, &growth));
    if (growth > 0) DenseScale(X, 1 / growth);
    if (step >= 0) logarithm += log(growth);
  }
  *radius = exp(logarithm / POWER_STEPS);
  return PETSC_SUCCESS;
}

PetscErrorCode DynamicsSlowestRate(const Dynamics *G, double *rate)
{
  PetscCall(SpectralRadius(G, 0, TERM_E, rate));
  *rate = 1 / *rate;
  return PETSC_SUCCESS;
}

PetscErrorCode DynamicsFastestRate(const Dynamics *G, double *rate)
{
  *rate = G->infinite_shift / INFINITE_RATIO;
  return G->index ? PETSC_SUCCESS : SpectralRadius(G, INFINITY, TERM_A, rate);
}
