/* Sufficient conditions for the stability of a large model. Each holds with a margin above rounding. */
#include "admit/entries.h"
#include "shift/definite.h"
#include "system/sparse.h"

static const double MARGIN = 1e-13; /* of the diagonal: the rounding of a row of some hundred entries */

/* A Metzler matrix is stable, under any positive diagonal E, if A v < 0 for some v > 0. */
static PetscErrorCode HasPositiveWeights(const Model *model, const Dynamics *G, bool *found)
{
  Scoped(Dense) diagonal = {0}, v = {0}, Av = {0};
  bool singular;
  int failed;

  PetscCall(ShiftSolverIsSingular(G->solver, 0, &singular));
  *found = !singular;
  if (singular) return PETSC_SUCCESS;
  PetscCall(ModelDiagonal(model, model->A, &diagonal));
  DenseScale(diagonal, -1);
  PetscCall(DenseClone(diagonal, &v));
  DynamicsConvert(G, TO_USER, PLAIN, v); /* so that each row has its margin, whatever its units */
  PetscCall(ShiftSolverSolve(G->solver, 1, &(ShiftTask){.shift = 0, .right = v}, &failed));
  PetscCall(TallApply(model->A, PLAIN, v, &Av));
  for (int i = 0; i < model->rows; i++) *found &= v.v[i] > 0 && Av.v[i] < -MARGIN * diagonal.v[i] * v.v[i];
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, found, 1, MPI_C_BOOL, MPI_LAND, model->comm));
  return PETSC_SUCCESS;
}

PetscErrorCode IsDiagonallyStable(const Model *model, const Dynamics *G, bool *proved)
{
  RowFacts E, A = {0};

  PetscCall(SurveyRows(model, model->E, &E));
  if (E.diagonal && E.positive) PetscCall(SurveyRows(model, model->A, &A));
  *proved = A.negative && A.dominant;
  return !*proved && A.negative && A.metzler ? HasPositiveWeights(model, G, proved) : PETSC_SUCCESS;
}

static PetscErrorCode HasDefinitePart(Mat X, double sign, bool *definite)
{
  Scoped(Mat) S = X;

  PetscCall(PetscObjectReference((PetscObject)S));
  PetscCall(SparseSymmetrize(&S));
  return IsDefinite(S, sign, MARGIN, definite);
}

/* Then x'E x falls along every solution. */
PetscErrorCode IsDissipative(const Model *model, const Dynamics *G, bool *proved)
{
  LQOMatrixInfo mass = {.symmetric = PETSC_TRUE};
  RowFacts E, A;
  ShiftPlan plan;

  PetscCall(SurveyRows(model, model->E, &E));
  PetscCall(SurveyRows(model, model->A, &A));
  PetscCall(ShiftSolverGetPlan(G->solver, &plan));
  const double sign = E.positive ? 1 : -1;
  *proved = plan.direct && ((E.positive && A.negative) || (E.negative && A.positive));
  if (*proved && !E.diagonal) PetscCall(SparseSurvey(model->E, "E", &mass));
  *proved = *proved && mass.symmetric;
  if (*proved && !E.dominant) PetscCall(HasDefinitePart(model->E, sign, proved));
  if (*proved) PetscCall(HasDefinitePart(model->A, -sign, proved));
  return PETSC_SUCCESS;
}

/* Then the energy falls along every solution. */
PetscErrorCode IsDamped(const Structure *S, const Dynamics *G, bool *proved)
{
  const Mat matrices[] = {S->K, S->D, S->M};
  ShiftPlan plan;

  PetscCall(ShiftSolverGetPlan(G->solver, &plan));
  *proved = plan.direct && S->D && !G->index && !G->moved[0].cols;
  for (int k = 0; k < 3 && *proved; k++) PetscCall(HasDefinitePart(matrices[k], 1, proved));
  return PETSC_SUCCESS;
}
