/* The start `eigs`: Galerkin projection on the invariant subspace of the poles of smallest magnitude. */
#include "dense/pencil.h"
#include "reduce/starts.h"
#include <slepceps.h>

DEFINE_SCOPED(EPS, EPSDestroy)

/* As in the paper. */
static const double TOLERANCE = 1e-10;

/* A complex PETSc finds each real direction twice. What is left of the second lies below this. */
static const double REPEATED = 1e-6;

enum { PARTS = PetscDefined(USE_COMPLEX) ? 2 : 1 };

/* The columns of X are the real part of x and, on a complex PETSc, its imaginary part. */
static PetscErrorCode Split(Vec x, Dense X)
{
  const PetscScalar *values = NULL;

  PetscCall(VecGetArrayRead(x, &values));
  for (int i = 0; i < X.rows; i++) {
    AT(X, i, PARTS - 1) = PetscImaginaryPart(values[i]);
    AT(X, i, 0) = PetscRealPart(values[i]);
  }
  return VecRestoreArrayRead(x, &values);
}

static PetscErrorCode Join(Dense X, Vec x)
{
  PetscScalar *values = NULL;

  PetscCall(VecGetArrayWrite(x, &values));
  for (int i = 0; i < X.rows; i++) values[i] = (PetscScalar)CMPLX(AT(X, i, 0), AT(X, i, PARTS - 1));
  return VecRestoreArrayWrite(x, &values);
}

/* y = -A^-1 E x: shift and invert, on the reducer's own solver. */
static PetscErrorCode Invert(const Problem *problem, Vec x, Vec y)
{
  Scoped(Dense) X = {0};

  PetscCall(DenseUninitialized(problem->G->rows, PARTS, &X));
  PetscCall(Split(x, X));
  PetscCall(DynamicsApply(problem->G, TERM_E, PLAIN, X, &X));
  PetscCall(DynamicsSolve(problem->G, 1, &(ShiftTask){.shift = 0, .right = X}));
  return Join(X, y);
}

typedef struct {
  const Problem *problem;
  Failure failure;
} Inversion;

/* An EPS cannot be destroyed after an error inside it. So a failed solve is only recorded, and the identity
   stands in until the EPS has finished. */
static PetscErrorCode ApplyInverse(Mat inverse, Vec x, Vec y)
{
  Inversion *inversion = NULL;

  PetscCall(MatShellGetContext(inverse, (void *)&inversion));
  if (!inversion->failure.code) CallCaught(&inversion->failure, Invert(inversion->problem, x, y));
  if (!FailureIsRecoverable(&inversion->failure)) return FailureRethrow(PETSC_COMM_SELF, &inversion->failure);
  return inversion->failure.code ? VecCopy(x, y) : PETSC_SUCCESS;
}

static PetscErrorCode SolveEigenproblem(const Problem *problem, Mat inverse, int count, EPS *eps)
{
  Scoped(Vec) first = NULL;
  Scoped(Dense) X = {0};
  const char *prefix = NULL;

  PetscCall(EPSCreate(problem->G->comm, eps));
  PetscCall(LQOAnalyzerGetOptionsPrefix(problem->analyzer, &prefix));
  PetscCall(EPSSetOptionsPrefix(*eps, prefix));
  PetscCall(EPSAppendOptionsPrefix(*eps, "mor_"));
  PetscCall(EPSSetOperators(*eps, inverse, NULL));
  PetscCall(EPSSetProblemType(*eps, EPS_NHEP));
  PetscCall(EPSSetWhichEigenpairs(*eps, EPS_LARGEST_MAGNITUDE));
  PetscCall(EPSSetDimensions(*eps, count, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(EPSSetTolerances(*eps, TOLERANCE, PETSC_CURRENT));
  /* SLEPc's own first vector is random in a way that depends on the number of ranks. */
  PetscCall(DynamicsRandom(problem->G, 0, &X));
  PetscCall(MatCreateVecs(inverse, &first, NULL));
  PetscCall(TallToVec(X, first));
  PetscCall(EPSSetInitialSpace(*eps, 1, &first));
  PetscCall(EPSSetFromOptions(*eps));
  return EPSSolve(*eps);
}

static PetscErrorCode InvariantSubspace(const Problem *problem, EPS eps, Mat inverse, int count, Dense *Q)
{
  Scoped(Vec) model = NULL;
  Vec *vectors = NULL;
  PetscInt found = 0;
  const char *prefix = NULL;

  PetscCall(EPSGetOptionsPrefix(eps, &prefix));
  PetscCall(EPSGetConverged(eps, &found));
  PetscCheck(found >= count, problem->G->comm, PETSC_ERR_NOT_CONVERGED,
             "The eigensolver found only %" PetscInt_FMT
             " of %d poles for the start eigs. Try another start, or a larger -%seps_ncv.",
             found, count, prefix);
  PetscCall(DenseUninitialized(problem->G->rows, PARTS * (int)found, Q));
  PetscCall(MatCreateVecs(inverse, &model, NULL));
  PetscCall(VecDuplicateVecs(model, found, &vectors));
  PetscErrorCode code = EPSGetInvariantSubspace(eps, vectors);
  for (int j = 0; !code && j < found; j++) code = Split(vectors[j], DenseColumns(*Q, PARTS * j, PARTS));
  PetscCall(VecDestroyVecs(found, &vectors));
  PetscCall(code);
  Scoped(Dense) values = {0};
  return TallSVD(problem->G->comm, *Q, REPEATED, Q, &values, NULL);
}

/* Keeps exactly `count` poles of a small system, where SLEPc may have found more. */
static PetscErrorCode KeepSlowest(int count, SmallSystem *S)
{
  Scoped(Dense) T = {0}, right = {0}, left = {0}, Q = {0};

  PetscCall(PencilSchur(S->E, S->A, &T, &right, &left, NULL));
  PetscCall(SchurSlowestSubspace(T, count, &Q));
  PetscCall(DenseMult(right, Q, &Q));
  PetscCall(DenseQR(Q, &Q, NULL));
  return SmallProject(S, Q, Q, S);
}

PetscErrorCode SlowestPoles(const Problem *problem, SmallSystem *data)
{
  const int count = problem->order;
  const Dynamics *G = problem->G;
  Inversion inversion = {.problem = problem};
  Scoped(Mat) inverse = NULL;
  Scoped(EPS) eps = NULL;
  Scoped(Dense) Q = {0};

  if (G->n <= 2 * count) PetscCall(DynamicsGather(G, data)); /* the Krylov space would be the whole space */
  else {
    PetscCall(MatCreateShell(problem->G->comm, G->rows, G->rows, G->n, G->n, &inversion, &inverse));
    PetscCall(MatShellSetOperation(inverse, MATOP_MULT, ShellOperation(ApplyInverse)));
    PetscCall(SolveEigenproblem(problem, inverse, count, &eps));
    PetscCall(FailureRethrow(problem->G->comm, &inversion.failure));
    PetscCall(InvariantSubspace(problem, eps, inverse, count, &Q));
    PetscCall(DynamicsProject(G, Q, Q, data));
  }
  CallOnRoot(problem->G->comm, KeepSlowest(count, data));
  return SmallBroadcast(problem->G->comm, data);
}
