/* The check of a Gramian by direct samples. An iteration that has missed a part of the response has nearly
   always missed the slow one, so the shifts are the slowest rate and the middle of the spectrum. */
#include "gramian/gramian.h"
#include "norm/norm.h"

/* A kept real shift within this factor serves in place of a new one: the iteration has then been there. */
static const double NEAR = 10;

static PetscErrorCode PreferKept(ShiftSolver solver, double *shift)
{
  ScopedArray double complex *kept = NULL;
  const double wanted = *shift;
  double least = log(NEAR);
  int count = 0;

  PetscCall(ShiftSolverGetKept(solver, &count, &kept));
  for (int i = 0; i < count; i++) {
    const double distance = fabs(log(creal(kept[i]) / wanted));
    if (cimag(kept[i]) == 0 && distance < least) least = distance, *shift = creal(kept[i]);
  }
  return PETSC_SUCCESS;
}

/* The solution is that of a first step, which is refined as far as it can be. */
static PetscErrorCode TakeSamples(Gramian *P)
{
  const Dynamics *G = P->adi.G;
  double slowest, fastest;

  BasisRange(P->adi.basis, &slowest, &fastest);
  P->sampled_at[0] = G->slow_rate > 0 ? G->slow_rate : slowest;
  P->sampled_at[1] = sqrt(slowest * fmin(fastest, G->algebraic_rate));
  for (int i = 0; i < SAMPLES; i++) {
    Scoped(Adi) first = {0};
    Scoped(Dense) x = {0};

    PetscCall(PreferKept(G->solver, &P->sampled_at[i]));
    PetscCall(AdiStart(G, G->B, &first));
    PetscCall(AdiRun(&first, &(ShiftBatch){1, {P->sampled_at[i]}}, 1, &x));
    PetscCall(DynamicsProject(G, x, x, &P->samples[i]));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Compare(Gramian *P)
{
  Scoped(Dense) X = {0};

  for (int k = 0; k < P->outputs.outputs; k++) P->shares[k].misfit = 0;
  for (int i = 0; i < SAMPLES; i++) {
    PetscCall(BasisEvaluate(P->adi.basis, P->sampled_at[i], &X));
    PetscCall(GramianContract(P, X, &X));
    for (int k = 0; k < P->outputs.outputs; k++) {
      Share *share = &P->shares[k];
      Distance distance;
      PetscCall(NormDistance(&P->samples[i], &P->outputs, X, DenseColumns(X, 0, 0), k, &distance));
      share->misfit =
          fmax(share->misfit, isnan(distance.within) ? INFINITY : distance.within - share->remainder);
    }
  }
  return PETSC_SUCCESS;
}

PetscErrorCode GramianVerify(Gramian *P)
{
  const Dynamics *G = P->adi.G;

  if (!P->Z.cols) return PETSC_SUCCESS;
  if (!P->samples[SAMPLES - 1].outputs) PetscCall(TakeSamples(P));
  CallOnRoot(G->comm, Compare(P));
  PetscCallMPI(MPI_Bcast(P->shares, G->outputs * (int)sizeof(Share), MPI_BYTE, 0, G->comm));
  P->whole.misfit = 0;
  for (int k = 0; k < G->outputs; k++) P->whole.misfit = hypot(P->whole.misfit, P->shares[k].misfit);
  return PETSC_SUCCESS;
}
