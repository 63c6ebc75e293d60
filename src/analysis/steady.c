/* The error of the steady state: of G1(0) = C X and G2(0, 0) = X'M_k X, with X = -A^-1 B. */
#include "analysis/impl.h"

/* A steady state below this share of what the H2 norm suggests is zero, as that of a velocity is. */
static const double VANISHING = 1e-9;

/* An error is resolved if it is this many times the noise, which then changes it by 1% at most. */
static const double NOISE_MULTIPLE = 100;

enum { REFINEMENTS = 2 };

/* The last refinement measures the noise. */
static PetscErrorCode SolveSteadyState(const Dynamics *G, SmallSystem *steady, double *noise)
{
  Scoped(Dense) X = {0}, defect = {0};
  Scoped(SmallSystem) before = {0};

  PetscCall(DenseZeros(G->rows, G->inputs, &X));
  for (int pass = 0; pass <= REFINEMENTS; pass++) {
    if (pass == REFINEMENTS) PetscCall(DynamicsProject(G, X, X, &before));
    PetscCall(DynamicsApply(G, TERM_A, PLAIN, X, &defect));
    DenseAdd(defect, 1, G->B);
    PetscCall(DynamicsSolve(G, 1, &(ShiftTask){.shift = 0, .right = defect, .tolerance = pass ? 1e-2 : 0}));
    DenseAdd(X, 1, defect);
  }
  PetscCall(DynamicsProject(G, X, X, steady));
  PetscCall(DenseIdentity(G->inputs, &X));
  return NormDistanceOfSample(steady, &before, X, noise);
}

static PetscErrorCode Compare(LQOAnalyzer an, const SmallSystem *R, LQOErrorFigure *figure)
{
  const SmallSystem *steady = &an->steady;
  Scoped(Dense) X = {0};
  double quadratic = 0, slowest, fastest, distance;

  for (int k = 0; k < R->outputs; k++) quadratic = hypot(quadratic, DenseNorm(steady->M[k]));
  BasisRange(an->gramian.adi.basis, &slowest, &fastest);
  const double linear = DenseNorm(steady->C), size = hypot(linear, quadratic);
  const double limit = NOISE_MULTIPLE * fmax(an->steady_noise / size, PETSC_MACHINE_EPSILON);
  if (!(limit < 1) || linear * sqrt(slowest) + quadratic * slowest < VANISHING * an->gramian.whole.norm)
    return PETSC_SUCCESS;
  PetscCall(SmallRespond(R, 0, &X));
  PetscCall(NormDistanceOfSample(steady, R, X, &distance));
  *figure =
      (LQOErrorFigure){fmax(distance / size, limit), distance / size >= limit ? PETSC_TRUE : PETSC_FALSE};
  return PETSC_SUCCESS;
}

PetscErrorCode AnalyzerSteadyError(LQOAnalyzer an, const SmallSystem *R, LQOErrorFigure *figure)
{
  const Dynamics *G = an->admission.G;
  Failure failure = {0};

  *figure = (LQOErrorFigure){NAN, PETSC_FALSE};
  if (!an->steady.outputs) CallCaught(&failure, SolveSteadyState(G, &an->steady, &an->steady_noise));
  if (failure.code)
    return FailureIsRecoverable(&failure) ? PETSC_SUCCESS : FailureRethrow(PETSC_COMM_SELF, &failure);
  CallOnRoot(G->comm, Compare(an, R, figure));
  PetscCallMPI(MPI_Bcast(figure, sizeof *figure, MPI_BYTE, 0, G->comm));
  return PETSC_SUCCESS;
}
