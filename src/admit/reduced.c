#include "admit/admit.h"
#include "admit/poles.h"
#include "dense/schur.h"

/* Two feedthroughs are the same up to what a file in text may have lost. One that was computed from algebraic
   equations has fewer digits. */
static const double GIVEN_SLACK = 1e-12, COMPUTED_SLACK = 1e-6;

/* The first kind of kept poles from which on all count. */
static KeptKind FirstCounted(const Admission *admission)
{
  KeptKind kind = KEPT_KINDS;

  while (kind > KEPT_AXIS && admission->kept[kind - 1].counts) kind--;
  return kind;
}

static void Weigh(const Admission *admission, double power, const SmallSystem *S)
{
  for (int k = 0; k < admission->weights.rows; k++) {
    DenseScale(DenseRows(S->C, k, 1), pow(admission->weights.v[k], power));
    DenseScale(S->M[k], pow(admission->weights.v[k], power));
  }
}

void AdmitUnweight(const Admission *admission, const SmallSystem *S)
{
  Weigh(admission, -1, S);
}

int AdmitOwner(const Admission *admission, int output)
{
  for (int kind = KEPT_KINDS - 1; kind >= 0; kind--) output = KeptOwner(&admission->kept[kind], output);
  return output;
}

static PetscErrorCode RestoreFrom(const Admission *admission, KeptKind first, SmallSystem *S)
{
  for (int kind = KEPT_KINDS - 1; kind >= (int)first; kind--)
    PetscCall(KeptRestore(&admission->kept[kind], S));
  return PETSC_SUCCESS;
}

PetscErrorCode AdmitRestoreCounted(const Admission *admission, SmallSystem *S)
{
  return RestoreFrom(admission, FirstCounted(admission), S);
}

/* The model's own D, and what its algebraic equations pass on. */
static PetscErrorCode Feedthrough(const Admission *admission, Dense *D)
{
  PetscCall(DenseClone(admission->kept[KEPT_POLYNOMIAL].D, D));
  if (!D->rows) return DenseClone(admission->model->D, D);
  if (admission->weights.rows) DenseDivideRows(*D, admission->weights);
  DenseAdd(*D, 1, admission->model->D);
  return PETSC_SUCCESS;
}

PetscErrorCode AdmitRestore(const Admission *admission, SmallSystem *S, Dense *D)
{
  PetscCall(RestoreFrom(admission, KEPT_POLYNOMIAL, S));
  AdmitUnweight(admission, S);
  return Feedthrough(admission, D);
}

PetscErrorCode AdmitRestoreBases(const Admission *admission, Dense *V, Dense *W)
{
  for (int kind = KEPT_KINDS - 1; kind >= 0; kind--)
    PetscCall(KeptRestoreBases(&admission->kept[kind], V, W));
  return PETSC_SUCCESS;
}

/* A reduced model as AdmitSmall gives it. */
typedef struct {
  SmallSystem *S;
  double rate;
  Dense polynomial, D;
} Gathered;

static PetscErrorCode RequireSameFeedthrough(const Admission *admission, const Gathered *given)
{
  const SmallSystem *S = given->S;
  Scoped(Dense) difference = {0}, own = {0}, X = {0};

  PetscCall(Feedthrough(admission, &difference));
  double allowed = GIVEN_SLACK * DenseNorm(difference);
  if (admission->kept[KEPT_POLYNOMIAL].D.rows || given->polynomial.cols) {
    PetscCall(SmallRespond(S, given->rate > 0 ? given->rate : admission->kept[KEPT_POLYNOMIAL].rate, &X));
    PetscCall(DenseMult(S->C, X, &own));
    allowed = COMPUTED_SLACK * (DenseNorm(difference) + DenseNorm(own));
  }
  PetscCall(DenseResize(S->outputs, S->B.cols, &difference));
  DenseAdd(difference, -1, given->D);
  if (given->polynomial.cols)
    DenseGemm(-1, S->C, PLAIN, DenseColumns(given->polynomial, 0, S->B.cols), PLAIN, 1, difference);
  RequireInput(DenseNorm(difference) <= allowed, PETSC_COMM_SELF,
               "The reduced model's feedthrough D differs from the full model's, so their difference has no "
               "H2 norm. Give both the same D.");
  return PETSC_SUCCESS;
}

static PetscErrorCode TakePolynomial(const Kept *kept, const Gathered *given)
{
  const int m = given->S->B.cols;
  Scoped(SmallSystem) whole = {0};
  Scoped(Dense) X = {0}, right = {0}, left = {0};

  PetscCall(SmallClone(given->S, &whole));
  PetscCall(SmallSchurForm(given->rate, given->S, &right, &left));
  if (!kept->X.cols && !given->polynomial.cols) return PETSC_SUCCESS;
  PetscCall(DenseZeros(whole.A.rows, HIGHEST_INDEX * m, &X));
  for (int j = 0; j * m < given->polynomial.cols; j++)
    DenseAdd(DenseColumns(X, j * m, m), pow(kept->rate / given->rate, j),
             DenseColumns(given->polynomial, j * m, m));
  return KeptTakePolynomial(kept, &whole, X, right, given->S);
}

/* A model that keeps nothing stays as it is stored, which no decomposition has rounded. */
static PetscErrorCode TakeKept(const Admission *admission, const Gathered *given, KeptKind end)
{
  PetscCall(RequireSameFeedthrough(admission, given));
  Weigh(admission, 1, given->S);
  if (given->rate == 0 && !admission->kept[KEPT_POLYNOMIAL].X.cols && !AdmitKeptPoles(admission))
    return PETSC_SUCCESS;
  PetscCall(TakePolynomial(&admission->kept[KEPT_POLYNOMIAL], given));
  for (KeptKind kind = KEPT_AXIS; kind < end; kind++)
    PetscCall(KeptTakePoles(&admission->kept[kind], given->S));
  return PETSC_SUCCESS;
}

PetscErrorCode AdmitReduced(Admission *admission, const Model *reduced, bool measured, SmallSystem *R)
{
  const MPI_Comm comm = admission->model->comm;
  const Norm *norm = &admission->terms->norm;
  Scoped(Dense) polynomial = {0}, poles = {0};
  double rate = 0;

  PetscCall(AdmitSmall(reduced, R, &rate, &polynomial));
  CallOnRoot(comm, TakeKept(admission, &(Gathered){R, rate, polynomial, reduced->D},
                            measured ? FirstCounted(admission) : KEPT_KINDS));
  PetscCall(SmallBroadcast(comm, R));
  if (!R->A.rows) return PETSC_SUCCESS;
  PetscCall(SmallPoles(comm, R, 0, &poles, NULL));
  RequireInput(poles.rows > 0, comm, "The reduced model's E is singular. Reduce again, to a lower order.");
  for (int i = 0; i < poles.rows; i++) {
    const double complex pole = CMPLX(AT(poles, i, 0), AT(poles, i, 1));

    if (admission->terms->keep_unstable && creal(pole) >= 0)
      PetscCall(AdmitStableNear(admission, pole, true));
    RequireInput(NormCovers(norm, pole, 0), comm,
                 "The reduced model is unstable: it has a pole at %s, and so no H2 norm. Reduce again, with "
                 "another order or start.",
                 NameOfPole(pole).text);
  }
  return PETSC_SUCCESS;
}
