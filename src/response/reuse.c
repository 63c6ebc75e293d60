/* The columns of an ADI factor are the coefficients of a series, X(s) = Z phi(s), whose residual has the same
   size at all frequencies. It is judged as a projection is. The round before is the same series without its
   last steps. */
#include "response/reuse.h"

/* Those steps must have at least halved every part of the residual, or else the change that they make would
   say nothing about the error of that part. The shifts stand for the poles. */
static const double LEAST_FALL = 0.5;

/* What a compression of the factor may drop. */
static const double COMPRESSED = 1e-14;

static int StepsBefore(RationalBasis basis)
{
  int before = basis.steps;

  for (int j = 0; j < basis.steps; j++) {
    double left = 1;
    int first = basis.steps;

    while (first > 0 && left > LEAST_FALL) left *= ShiftContraction(basis.shifts[j], basis.shifts[--first]);
    before = PetscMin(before, first);
  }
  return before;
}

typedef struct {
  const Gramian *P;
  RationalBasis basis; /* its first steps */
} PartialSum;

static PetscErrorCode SumStates(const void *ctx, int count, const PetscComplex s[], Dense *Y)
{
  const PartialSum *sum = ctx;
  const int width = 2 * sum->basis.inputs;

  PetscCall(DenseZeros(BasisColumns(sum->basis), count * width, Y));
  for (int i = 0; i < count; i++) BasisResolve(sum->basis, s[i], 1, DenseColumns(*Y, i * width, width));
  return GramianContract(sum->P, *Y, Y);
}

double ReuseCost(const Dynamics *G, const Gramian *P)
{
  double products = P->mix.rows > 0;

  for (int k = 0; k < G->outputs; k++) products += DynamicsHas(G, k);
  return 8.0 * G->inputs * P->Z.cols * (products * P->Z.cols + G->outputs);
}

static PetscErrorCode JudgeSums(const Dynamics *G, const Gramian *P, const Projected *projected, int before,
                                Points points)
{
  PartialSum sum = {P, P->adi.basis};
  const Approximation approximation = {projected, SumStates, &sum, fmax(P->adi.noise, COMPRESSED)};

  sum.basis.steps = before;
  PetscCall(Vouch(G, approximation, points));
  sum.basis = P->adi.basis;
  PetscCall(Vouch(G, approximation, points));
  for (PetscInt i = 0; i < points.count; i++)
    if (points.states[i].status != POINT_VOUCHED) points.states[i] = (PointState){0};
  return PETSC_SUCCESS;
}

PetscErrorCode ReuseGramian(const Dynamics *G, const KnownGramian *known, Points points)
{
  const int before = StepsBefore(known->P->adi.basis);
  Scoped(Projected) projected = {0};

  if (!before) return PETSC_SUCCESS;
  PetscCall(SmallView(&known->outputs, &projected.S));
  PetscCall(ProjectedProbe(G, known->P->Z, &projected));
  CallOnRoot(G->comm, JudgeSums(G, known->P, &projected, before, points));
  return PETSC_SUCCESS;
}
